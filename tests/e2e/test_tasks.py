"""Threads, processes, signals and time, and the messages with which the kernel ends a run."""
import fcntl
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from harness import PCAXEMU, ROOT, TIMEOUT, execute, pcaxemu, program, qemu

AREAS = ["threads", "futexes", "processes", "execve", "signals", "frames", "timers", "system", "ipc",
         "same_load"]
# What qemu-aarch64 lacks, or leaves to whichever kernel the host has.
BEYOND_QEMU = ["rseq", "locks", "sharing", "jobs", "rights", "tags"]
FAST = ["-m", "pcax", "--no-timing"]
SCENES = program("tasks/scenes")
needs_foreign_host = pytest.mark.skipif(os.uname().machine == "aarch64", reason="the host is ARM64 too")


def scene(*arguments, options=()):
    return pcaxemu(*FAST, *options, SCENES, *arguments)


def facts(*options):
    lines = scene("facts", options=options).stdout.splitlines()
    return {key: int(value) for key, value in map(str.split, lines)}


@pytest.mark.parametrize("area", AREAS)
def test_qemu_agrees_with_the_checks(area):
    # A processor without SVE, whose signal frames are like ours.
    run = qemu("-cpu", "neoverse-n1", program(f"tasks/{area}"), env={**os.environ, "UNDER_QEMU": "1"})
    assert run.status == 0, run.stderr


@pytest.mark.parametrize("area", AREAS + BEYOND_QEMU)
def test_checks_pass_and_the_run_repeats(area):
    first, second = (pcaxemu(*FAST, program(f"tasks/{area}")) for _ in range(2))
    assert first.status == 0, first.stderr
    assert first.figures() == second.figures()


@pytest.mark.parametrize("area", AREAS + BEYOND_QEMU)
def test_checks_pass_under_every_injected_event(area):
    events = {"shootdown": 7001, "clear-access": 5003, "clean": 3001, "migrate": 11003, "swap": 9001}
    options = [f"--inject={event},every={period},pages=8" for event, period in events.items()]
    run = pcaxemu(*FAST, *options, program(f"tasks/{area}"))
    assert run.status == 0, run.stderr
    assert run.report["os"]["swap_ins"] > 0


def test_processes_do_not_share_pcat_entries():
    same_load = program("tasks/same_load")
    run = pcaxemu("-m", "pcax,pcat.context=flush", "-m", "pcax,pcat.context=asid", same_load)
    assert run.status == 0, run.stderr
    assert run.report["os"]["context_switches"] >= 40
    broken = pcaxemu(*FAST, "--break", "context-flush", same_load)
    assert broken.status == 125
    assert "coherence violation" in broken.stderr


def test_time_follows_instructions_and_jumps_over_a_sleep():
    seen = facts("--memory", "64M")
    assert (seen["date"], seen["later"]) == (2051222400, 2051222400 + 365 * 86400)
    assert 2 * 0x20000 < seen["loop"] < 2 * 0x20000 + 100
    assert seen["cpus"] == 1
    assert 63 << 20 < seen["memory"] <= 64 << 20


def test_ids_and_random_bytes_follow_the_seed():
    first, again, other = facts("--seed", 1), facts("--seed", 1), facts("--seed", 2)
    assert first == again
    assert first["pid"] != other["pid"] and first["random"] != other["random"]


def test_a_deadlock_names_what_each_task_waits_for():
    run = scene("deadlock")
    assert run.status == run.report["exit_status"] == 137
    assert "deadlock" in run.stderr
    assert re.search(r"task \d+ \(scenes\) waits in futex for .* 0x[0-9a-f]+", run.stderr)
    assert re.search(r"task \d+ \(reader\) waits in read for .*pipe", run.stderr)


def test_a_fatal_fault_gives_signal_address_pc_and_symbol():
    run = scene("crash")
    assert run.status == 128 + signal.SIGSEGV
    assert re.search(r"SIGSEGV: store to unmapped address 0x10, at PC 0x[0-9a-f]+.*crash", run.stderr)


def test_a_guest_without_memory_is_killed():
    run = scene("lock_too_much", options=["--memory", "16M"])
    assert run.status == 137
    assert re.search(r"out of memory.*--memory", run.stderr)


def test_unsupported_calls_are_named_once():
    run = scene("unsupported")
    assert run.status == 0
    assert run.report["os"]["unsupported_syscalls"] == ["lookup_dcookie", "syscall_1234"]


def test_strace_shows_arguments_results_waits_and_signals():
    lines = scene("exec_host_program", "/no/such", "a\n\"b", options=["--strace"]).stderr
    assert 'execve("/no/such", ["/no/such", "a\\n\\"b"], 0x' in lines
    assert ") = -1 ENOENT (No such file or directory)\n" in lines
    assert re.search(r"^\[\d+\] brk\(\w+\) = 0x[0-9a-f]+$", lines, re.M)
    assert re.search(r"^\[\d+\] exit_group\(\d+\) = \?$", lines, re.M)
    assert ") waits for time to pass\n" in scene("leave_child_running", options=["--strace"]).stderr
    assert "--- SIGSEGV, code 1: store to" in scene("crash", options=["--strace"]).stderr


def test_the_guest_cannot_see_a_host_process():
    first_pid = facts()["pid"]
    seed = ["--seed", 77] if first_pid == os.getpid() else []
    assert scene("probe_host_process", os.getpid(), options=seed).status == 0


@needs_foreign_host
def test_execve_of_a_host_program_fails_with_one_hint_for_each(tmp_path):
    (tmp_path / "alias").symlink_to(sys.executable)
    run = scene("exec_host_program", os.path.realpath(sys.executable), tmp_path / "alias", PCAXEMU)
    assert run.status == 0
    assert len(re.findall(r"execve: .*(ARM64|arm64)", run.stderr)) == 2


@needs_foreign_host
def test_the_search_along_path_passes_over_a_host_program(tmp_path):
    (tmp_path / "scenes").symlink_to(os.path.realpath(sys.executable))
    folders = f"{tmp_path}::{SCENES.parent}"
    assert pcaxemu(*FAST, "scenes", "leave_child_running", env={"PATH": folders}).status == 5
    assert pcaxemu("scenes", env={"PATH": str(tmp_path)}).status == 126
    assert pcaxemu("scenes", env={"PATH": "/no/such"}).status == 127


def test_the_run_ends_with_the_first_process():
    assert scene("leave_child_running").status == 5


@pytest.mark.parametrize("manner", ["pause", "spin"])
def test_sigterm_reaches_the_guest_and_the_report_follows(manner):
    with subprocess.Popen([PCAXEMU, SCENES, "serve", manner], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as server:
        assert server.stdout.readline() == "ready\n"
        server.terminate()
        output, report = server.communicate(timeout=TIMEOUT)
    assert (server.returncode, output) == (signal.SIGTERM, "goodbye\n")
    assert "IPC" in report


@pytest.mark.parametrize("kind", "read write poll fifo flock lockf accept pause naps".split())
@pytest.mark.parametrize("number, manner", [(signal.SIGINT, []), (signal.SIGTERM, ["deaf"])])
def test_a_signal_from_the_host_ends_any_wait(kind, number, manner, tmp_path):
    with open(tmp_path / "locked", "w") as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        fcntl.lockf(locked, fcntl.LOCK_EX)
        command = [PCAXEMU, program("tasks/stuck"), kind, tmp_path / ("fifo" if kind == "fifo" else "locked")]
        with subprocess.Popen(command + manner, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE) as guest:
            assert guest.stdout.readline() == b"ready\n"
            time.sleep(0.05)
            guest.send_signal(number)
            assert guest.wait(timeout=TIMEOUT) == 128 + number
            assert b"IPC" in guest.stderr.read()


def test_host_memory_does_not_grow_with_forks():
    def peak_kilobytes(forks):
        child = subprocess.Popen([PCAXEMU, "-q", *FAST, "--memory", "16M", SCENES, "fork_often", str(forks)])
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
        assert status == 0
        return usage.ru_maxrss

    assert peak_kilobytes(10000) < peak_kilobytes(2000) + 2048


def test_a_shell_runs_pipelines_and_signals_jobs(sysroot):
    script = """
        seq 1 200 | grep 7 | sort -rn | head -2
        yes | head -1
        trap 'echo trapped' USR1; kill -USR1 $$
        sleep 1000 & kill -STOP $!; kill -CONT $!; kill $!; wait $!; echo $?
        (sleep 3600; echo late) & (sleep 60; echo early) & wait
        timeout 5 sleep 1000; echo $?
        exit 3"""
    run = pcaxemu(*FAST, "-L", sysroot, "/bin/dash", "-c", script, env={"PATH": "/usr/bin:/bin"})
    assert (run.status, run.stdout.split()) == (3, "197 187 y trapped 143 early late 124".split()), run.stderr


def test_the_manual_lists_the_system_calls_of_the_table():
    generated = execute([sys.executable, ROOT / "tools" / "syscall-table"])
    assert generated.stdout == (ROOT / "docs" / "syscalls.md").read_text(), "run make syscall-table"
