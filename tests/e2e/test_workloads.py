"""Each workload prints under pcaxemu what it prints under qemu-aarch64.

It runs once on four cores with Linux's memory policy and huge pages, and once as the paper has it, with
injected events."""
import json
import os

import pytest

from harness import PCAXEMU, ROOT, execute
from pcaxemu_tools.workloads.launch import Guest, under_pcaxemu
from pcaxemu_tools.workloads.suite import SUITE

TOOL = ROOT / "tools" / "pcaxemu-workload"
EVENTS = ("shootdown", "clear-access", "clean", "migrate", "swap")
INJECTIONS = [f"--inject={event},every={200 + 10 * number}K,pages=16" for number, event in enumerate(EVENTS)]
SERVER = ["--cores=4", "--mm=linux", "--thp=collapsed",
          *(f"--inject={event},every=3M,pages=64" for event in ("age", "split"))]
# For time's sake, only the paper's run models these start-ups.
START_UP = {"node": "300M", "java": "200M", "cc1": "100M", "redis": "60M"}


def workload(sysroot, *arguments, **keywords):
    return execute([TOOL, "--sysroot", sysroot, "--pcaxemu", PCAXEMU, *arguments], **keywords)


@pytest.mark.parametrize("name, size", [(entry.name, ("2M", "64K")[number % 2])
                                        for number, entry in enumerate(SUITE)])
def test_output_is_qemus(name, size, sysroot, tmp_path):
    expected = workload(sysroot, "--qemu", name)
    assert expected.status == 0 and expected.stdout, expected.stderr

    for options in ([*SERVER, f"--thp-size={size}", f"--skip={START_UP.get(name, 0)}"], INJECTIONS):
        run = workload(sysroot, name, "--", "-m", "pcax", "--no-timing", "--threads=1", "--json", "{}.json",
                       *options, cwd=tmp_path)
        assert run.status == 0, run.stderr
        assert run.stdout == expected.stdout
        report = json.loads((tmp_path / f"{name}.json").read_text())
        assert report["machines"][0]["load_sites"]["pcat_hs"] > 0
        assert (report["os"]["swap_outs"] > 0) == (options == INJECTIONS)
        assert len(report["machines"][0]["cores"]) == (1 if options == INJECTIONS else 4)


def test_a_run_repeats_exactly(sysroot, tmp_path):
    reports = []
    for _ in range(2):
        workload(sysroot, "nginx", "--", "-m", "pcax", "--json", tmp_path / "report.json",
                 env={**os.environ, "TMPDIR": str(tmp_path)})
        reports.append({**json.loads((tmp_path / "report.json").read_text()), "host": None})
    assert reports[0] == reports[1] and reports[0]["exit_status"] == 0


def test_the_callers_limits_do_not_reach_a_workload(sysroot, tmp_path):
    guest = Guest(["/usr/bin/dash", "-c", "ulimit -s; ulimit -n"])
    line = under_pcaxemu(guest, tmp_path, sysroot, PCAXEMU, ["--quiet"]).shell_line()
    assert execute(["sh", "-c", f"ulimit -S -s 4000; ulimit -S -n 300; {line}"]).stdout == "8192\n1024\n"


def test_staged_command_runs_from_any_folder(sysroot, tmp_path):
    staged = workload(sysroot, "--qemu", "--stage", tmp_path / "it's here", "redis")
    assert execute(["sh", "-c", staged.stdout], cwd="/").stdout.split() == ["200", "200", "200"]


@pytest.mark.parametrize("arguments, message", [
    (["ngnix"], "did you mean 'nginx'?"),
    (["chase", "graph", "--", "--json", "one.json"], "would overwrite one.json"),
    (["chase", "--pcaxemu", "absent"], "cannot find absent"),
])
def test_mistakes_are_named(arguments, message, sysroot):
    run = workload(sysroot, *arguments)
    assert run.status == 1 and message in run.stderr
