"""--sample, against full runs. tests/unit/emu/measure has the statistics."""
import functools

import pytest
from champsim import CODE, load, record, save
from harness import pcaxemu, program, qemu

PHASES = program("run/phases")


@functools.cache
def sampled(*arguments):
    return pcaxemu("--sample", *arguments)


def assert_estimates(estimate, full, figures):
    assert (estimate.status, estimate.stdout) == (0, full.stdout)
    assert estimate.report["sampling"]["measured_instructions"] < full.report["instructions"] * 0.8
    for key in ("instructions", "os"):
        assert estimate.report[key] == full.report[key]
    for machine in full.report["machines"]:
        guess = estimate.machine(machine["name"])
        assert sum(guess["load_sites"].values()) == estimate.report["loads"]
        truth = machine | {"speedup": full.report["machines"][0]["cycles"] / machine["cycles"]}
        for figure in figures:
            low, high = guess["intervals"][figure]
            assert low <= truth[figure] <= high and low <= guess[figure] <= high
            assert high < low * 1.5 + 0.001


def test_a_short_run_is_measured_whole_and_says_so():
    short, full = sampled(program("run/mixed")), pcaxemu(program("run/mixed"))
    assert short.report["sampling"]["measured_instructions"] == full.report["instructions"]
    assert short.report["timeline"] == full.report["timeline"] and "whole" in short.stderr
    for machine in full.report["machines"]:
        assert short.machine(machine["name"]).pop("intervals")["ipc"] == [machine["ipc"]] * 2
        del short.machine(machine["name"])["speedup"]
        assert short.machine(machine["name"]) == machine


def test_the_intervals_hold_the_full_runs_figures():
    arguments = ("-m", "base", "-m", "ideal", PHASES)
    assert sampled(*arguments).stdout == qemu(PHASES).stdout
    assert_estimates(sampled(*arguments), pcaxemu(*arguments), ("ipc", "load_mpki", "speedup"))


def test_several_cores_are_sampled_together():
    arguments = ("-m", "base", "--cores", 4, PHASES, 4)
    estimate, full = sampled(*arguments), pcaxemu(*arguments)
    assert_estimates(estimate, full, ("ipc", "load_mpki"))
    for core in estimate.machine("base")["cores"]:
        assert core["instructions"] == pytest.approx(full.report["instructions"] / 4, rel=0.08)


def test_huge_pages_and_injections_stay_coherent_across_the_gaps():
    events = [word for event in ("age,every=1700K", "clean,every=3100K", "split,at=30M") for word in
              ("--inject", event)]
    run = sampled("-m", "pcax", "--no-timing", "--thp", "always", *events, PHASES)
    assert (run.status, run.stdout) == (0, qemu(PHASES).stdout)
    assert run.report["os"]["huge_pages"] > 0 and run.report["os"]["splits"] > 0
    assert run.machine("pcax")["pcat_shootdowns"] == run.report["os"]["shootdowns"]


def test_the_profile_weighs_each_window_as_the_figures_do():
    run = sampled("-m", "base", "--no-timing", "--profile", PHASES)
    sites, worst = run.machine("base")["load_sites"], run.report["profile"]["problem_loads"][0]
    assert worst["symbol"] == "wander"
    assert worst["misses"] == pytest.approx(sites["stlb"] + sites["walk"], rel=0.15)


def test_a_mix_of_traces_is_sampled(tmp_path):
    """One load in ten instructions goes round 200 pages, and so misses the CDTLB."""
    loop = b"".join(load(CODE, page) + record(CODE + 4) * 9 for page in range(200))
    path = save(tmp_path, loop * 200)
    run = sampled("-m", "base", "--no-timing", "--cores", 64, *["--trace", path] * 64)
    assert run.report["sampling"]["measured_instructions"] < run.report["instructions"] == 25600000
    assert run.machine("base")["load_mpki"] == pytest.approx(100)
