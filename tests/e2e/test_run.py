"""What a run promises: lockstep, repeatability, the measured window, injections, and how it ends."""
import fcntl
import functools
import json
import os
import pty
import signal
import subprocess

import pytest
from harness import PCAXEMU, TIMEOUT, pcaxemu, program, qemu

MIXED = program("run/mixed")
TIMED = ("cycles", "ipc", "cycle_breakdown", "shootdown_cycles")


@functools.cache
def whole_run():
    return pcaxemu(MIXED)


def test_the_program_prints_what_it_prints_under_qemu():
    assert (whole_run().status, whole_run().stdout) == (0, qemu(MIXED).stdout)
    for machine in whole_run().report["machines"]:
        assert sum(machine["load_sites"].values()) == whole_run().report["loads"]


@pytest.mark.parametrize("name", ["base", "iso", "pcax"])
def test_a_machine_in_lockstep_equals_its_solo_run(name):
    assert pcaxemu("-m", name, MIXED).machine(name) == whole_run().machine(name)


def test_a_machine_with_a_predictor_of_its_own_equals_its_solo_run():
    small = "base,name=small,branch.btb_sets=1,branch.btb_ways=1"
    together = pcaxemu("-m", "base", "-m", small, MIXED)
    assert together.machine("small") == pcaxemu("-m", small, MIXED).machine("small")
    assert together.machine("small")["mispredictions"] > together.machine("base")["mispredictions"]


@pytest.mark.parametrize("windows", [0, 8])
def test_a_machine_with_a_decoded_buffer_of_its_own_equals_its_solo_run(windows):
    small = f"base,name=small,core.decoded_windows={windows}"
    together = pcaxemu("-m", "base", "-m", small, MIXED)
    assert together.machine("small") == pcaxemu("-m", small, MIXED).machine("small")
    assert together.machine("small")["cycles"] > together.machine("base")["cycles"]


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_runs_repeat_on_any_number_of_threads(threads):
    assert pcaxemu("--threads", threads, MIXED).figures() == whole_run().figures()


def test_counts_are_equal_without_timing():
    def counts(run):
        return [{key: value for key, value in part.items() if key not in {*TIMED, "cores"}}
                for machine in run.report["machines"] for part in (machine, *machine["cores"])]

    untimed = pcaxemu("--no-timing", MIXED)
    assert untimed.machine("pcax")["cycles"] is None
    assert counts(untimed) == counts(whole_run())


def test_another_seed_moves_the_frames():
    assert pcaxemu("--seed", 7, MIXED).machine("base")["cycles"] != whole_run().machine("base")["cycles"]


def test_warmup_and_count_cut_the_run_into_parts_that_add_up():
    first, rest = pcaxemu("--count", "1M", MIXED), pcaxemu("--warmup", "1M", MIXED)
    assert (first.status, first.stdout, first.report["instructions"]) == (0, "", 1000000)
    for key in ("instructions", "loads", "stores"):
        assert first.report[key] + rest.report[key] == whole_run().report[key]
    for key in ("cycles", "pcat_shootdowns"):
        assert first.machine("pcax")[key] + rest.machine("pcax")[key] == whole_run().machine("pcax")[key]


def test_skipped_instructions_run_alike_but_warm_nothing():
    events = ["--inject", "clear-access,every=70K", "--inject", "swap,every=110K,pages=50"]
    skipped, warmed = pcaxemu("--skip", "1M", *events, MIXED), pcaxemu("--warmup", "1M", *events, MIXED)
    assert skipped.stdout == whole_run().stdout
    for key in ("instructions", "loads", "stores", "os"):
        assert skipped.report[key] == warmed.report[key]
    assert skipped.machine("base")["cycles"] > warmed.machine("base")["cycles"]


@pytest.mark.parametrize("event, cause", [("shootdown", "injected"), ("clear-access", "clear_access"),
                                          ("clean", "clean"), ("migrate", "migrate"), ("swap", "swap")])
def test_each_event_leaves_the_output_alone(event, cause):
    run = pcaxemu("--inject", f"{event},every=100K", MIXED)
    assert (run.status, run.stdout) == (0, whole_run().stdout)
    assert run.report["instructions"] == whole_run().report["instructions"]
    assert run.report["os"]["shootdowns_by_cause"][cause] > 100
    assert run.machine("pcax")["pcat_shootdowns"] == run.report["os"]["shootdowns"]


@pytest.mark.parametrize("spec, shootdowns", [
    ("at=1000,pages=page", 1), ("every=1000,pages=page", 2), ("at=1000,pages=7", 7),
    ("at=1000,pages=_start", 1), ("at=1000,pages=0x400000-0x401000", 1), ("at=1000,pages=0x1000-0x2000", 0),
    ("at=1M", 0), ("at=1000,pages=0x410000-0x10000000", 65),
])
def test_pages_chooses_what_is_shot_down(spec, shootdowns):
    run = pcaxemu("--set", "os.shootdown_cycles=50", "--inject", f"shootdown,{spec}",
                  program("coherence/sweep65"))
    assert run.report["os"]["shootdowns"] == shootdowns
    assert run.machine("base")["shootdown_cycles"] == 50 * shootdowns


@pytest.mark.parametrize("option, value", [("--inject", "swap,at=1,pages=absent"), ("--log-page", "absent")])
def test_an_unknown_symbol_is_refused_before_the_guest_starts(option, value):
    run = pcaxemu(option, value, MIXED)
    assert (run.status, run.stdout) == (125, "")
    assert "'absent'" in run.stderr and run.stderr.count("\n") == 1


def test_a_repeated_option_says_which_value_it_drops():
    run = pcaxemu("-q", "--count", "5", "--count", "1K", MIXED)
    assert run.report["instructions"] == 1000
    assert run.stderr == "pcaxemu: --count is given more than once: '1K' replaces '5'\n"


def test_an_instruction_of_a_missing_extension_is_explained():
    run = pcaxemu("-q", program("run/needs_sve"))
    assert run.status == 132 and all(word in run.stderr for word in ("0x2598e3e0", "SVE", "-march="))


@pytest.mark.parametrize("options, hint", [
    (["--thp-size", "64K"], "add --thp always"), (["--break", "remote-shootdown"], "add --cores 2"),
    (["--trace-format", "champsim"], "without --trace"),
])
def test_an_option_that_does_nothing_says_so(options, hint):
    run = pcaxemu("-q", "--count", 10, *options, MIXED)
    assert run.status == 0 and hint in run.stderr


def test_a_crash_is_placed_and_still_reported():
    run = pcaxemu(program("run/crash"))
    assert run.status == run.report["exit_status"] == qemu(program("run/crash")).status == 139
    assert all(word in run.stderr for word in ("SIGSEGV", "0x1230", "reckless", "PC 0x4", "MPKI"))


def test_peak_memory_is_our_own_and_not_the_parents():
    ballast = b"x" * (300 << 20)
    peak = pcaxemu(program("coherence/sweep65")).report["host"]["peak_memory_bytes"]
    assert 1 << 20 < peak < len(ballast)


def start(report, *arguments, **keywords):
    return subprocess.Popen([PCAXEMU, "--json", report, *arguments], stdout=subprocess.PIPE, text=True,
                            **keywords)


def test_ctrl_c_ends_the_run_and_reports(tmp_path):
    with start(tmp_path / "report", MIXED, "forever", stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert "\033" not in process.stderr.read()
    assert process.returncode == 130
    assert json.loads((tmp_path / "report").read_text())["instructions"] > 1000000


@pytest.mark.parametrize("number, machines", [(signal.SIGINT, 1), (signal.SIGTERM, 300)])
def test_one_signal_ends_a_guest_that_catches_it(number, machines, tmp_path):
    sweep = "core.rob=" + ",".join(str(100 + n) for n in range(machines))
    with start(tmp_path / "report", "-q", "-m", "base", "--sweep", sweep, program("run/stubborn")) as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(number)
        assert process.stdout.readline() == "caught\n"
    report = json.loads((tmp_path / "report").read_text())
    assert (process.returncode, report["ending"]) == (128 + number, "interrupt")


def test_a_guest_hears_of_the_signal_first(tmp_path):
    with start(tmp_path / "report", "-q", "--skip", "1T", program("run/stubborn"), "gives in") as process:
        assert process.stdout.readline() == "ready\n"
        process.terminate()
        assert process.stdout.readline() == "caught\n"
    assert (process.returncode, json.loads((tmp_path / "report").read_text())["ending"]) == (7, "exit")


def test_a_full_pipe_on_standard_error_does_not_hold_up_the_end(tmp_path):
    unread, theirs = os.pipe()
    os.write(theirs, bytes(fcntl.fcntl(theirs, fcntl.F_GETPIPE_SZ)))
    with start(tmp_path / "report", program("run/stubborn"), stderr=theirs) as process:
        process.stdout.readline()
        process.terminate()
        assert process.wait(TIMEOUT) == json.loads((tmp_path / "report").read_text())["exit_status"] == 143
    os.close(unread)
    os.close(theirs)


def test_a_long_run_shows_progress_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    with start(tmp_path / "report", "--count", "1T", MIXED, "forever", stderr=theirs) as process:
        shown = os.read(ours, 200)
        process.kill()
    os.close(ours)
    os.close(theirs)
    assert all(word in shown for word in (b"measuring", b"(0%)", b"MIPS", b" left"))
