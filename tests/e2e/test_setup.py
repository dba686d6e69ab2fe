"""`make setup`, with scripts in place of the host's package tools, and `make demo`."""
import os
import re

import pytest

from harness import BUILD, ROOT, execute, pcaxemu, qemu

MOCKS = {
    "id": 'echo "$USER_ID"',
    "sudo": 'echo sudo >>"$LOG"; exec "$@"',
    "dpkg-query": 'case "$4" in $ABSENT) exit 1;; *) echo installed;; esac',
    "apt-get": 'sleep 0.2; echo "apt-get $*" >>"$LOG"; exit "$APT_STATUS"',
}
INSTALL = ["apt-get -q update", "apt-get -q install --yes --no-install-recommends libelf-dev"]


def make_setup(folder, *flags, absent="libelf-dev", user=0, apt_status=0, goals=("other",)):
    """Runs `make setup` with a second goal, and returns its status and what happened, in order."""
    for name, script in MOCKS.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    log = folder / "log"
    log.write_text("")
    environment = {"PATH": f"{folder}:{os.environ['PATH']}", "LOG": str(log), "ABSENT": absent,
                   "USER_ID": str(user), "APT_STATUS": str(apt_status)}
    run = execute(["make", *flags, f"BUILD={folder}/build",
                   "--eval", f"other:; @echo other >>{log}", *goals, "setup"], env=environment,
                  cwd=ROOT)
    return run.status, log.read_text().splitlines()


@pytest.mark.parametrize("conditions, events", [
    ({}, [*INSTALL, "other"]),
    ({"user": 1000}, ["sudo", INSTALL[0], "sudo", INSTALL[1], "other"]),
    ({"absent": "nothing"}, ["other"]),
])
@pytest.mark.parametrize("flags", [[], ["-j4"], ["-s"]])
def test_missing_packages_are_installed_before_any_other_goal(tmp_path, conditions, events, flags):
    assert make_setup(tmp_path, *flags, **conditions) == (0, events)


def test_failed_install_stops_make(tmp_path):
    assert make_setup(tmp_path, apt_status=100) == (2, INSTALL)


def test_dry_run_installs_nothing(tmp_path):
    assert make_setup(tmp_path, "-n") == (0, [])


def test_only_the_goals_packages_are_installed(tmp_path):
    def installed(*goals):
        _, events = make_setup(tmp_path, "-o", "all", "-o", "demo", "-o", "test", absent="*", goals=goals)
        return set(events[1].split()[5:])

    build, demo, test, everything = installed("all"), installed("demo"), installed("test"), installed()
    assert "libunicorn-dev" in build and demo - build == {"gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"}
    assert demo < test < everything
    assert "python3-matplotlib" in test and {"clang-tidy", "mypy"} <= everything - test


def test_demo_shows_a_gain_a_stale_dirty_bit_and_a_shootdown():
    demo = execute([ROOT / "tools/demo", BUILD])
    assert demo.status == 0, demo.stderr
    assert qemu(BUILD / "guest/programs/stages").stdout in demo.stdout
    assert float(re.search(r"^  IPC .* \+([\d.]+)%$", demo.stderr, re.M)[1]) > 10
    assert re.search(r"(?s)made to suit PCAX.*PCAT-M, with a stale Dirty bit.*kernel +shootdown.*load walks",
                     demo.stdout)


def test_pcax_serves_the_dispatch_example():
    command = [BUILD / "guest/programs/dispatch", 30000]
    run = pcaxemu("--no-timing", *command)
    assert run.stdout == qemu(*command).stdout
    assert run.machine("base")["l1i_mpki"] > 10
    assert run.machine("pcax")["load_mpki"] < 0.75 * run.machine("base")["load_mpki"]


def test_ci_installs_what_each_of_its_goals_needs():
    commands = [line.split() for line in (ROOT / ".ci/run").read_text().splitlines()]
    assert [words[1] for words in commands if words[:1] == ["make"]] == ["setup"] * 5
