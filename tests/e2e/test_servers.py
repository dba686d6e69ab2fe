"""The presets of real servers, against the published measurements that docs/accuracy.md cites."""
import pytest

from harness import BUILD, pcaxemu, program

LATENCY = BUILD / "guest" / "programs" / "latency"
GHZ = {"neoverse-n1": 3.0, "neoverse-v2": 2.8}


def measure(machine, thp, test, sizes):
    """The cycles of a step, for each size."""
    run = pcaxemu("-q", "-m", machine, "--thp", thp, LATENCY, test, *sizes)
    assert run.status == 0, run.stderr
    return {size: float(cycles) for size, cycles in map(str.split, run.stdout.splitlines())}


@pytest.mark.parametrize("machine, thp, test, nanoseconds", [
    ("neoverse-n1", "never", "random", {"128K": 1.2, "256K": 2.2, "1M": 6.8, "4M": 23.3, "16M": 38.3}),
    ("neoverse-n1", "madvise", "random", {"256K": 1.8, "1M": 2.4, "8M": 24.8, "32M": 63.0}),
    ("neoverse-v2", "madvise", "chase", {"32K": 1.4, "640K": 4.0, "8M": 21.2}),
    ("neoverse-v2,llc.size=1536K", "madvise", "chase", {"6M": 110.0}),  # DRAM, without a block of 544 MB
])
def test_loads_take_the_hardwares_time(machine, thp, test, nanoseconds):
    expected = {size: time * GHZ[machine.split(",")[0]] for size, time in nanoseconds.items()}
    assert measure(machine, thp, test, nanoseconds) == pytest.approx(expected, rel=0.15)


def test_the_v2s_first_tlb_reaches_48_pages():
    assert measure("neoverse-v2", "never", "pages", [48, 51]) == pytest.approx({"48": 4, "51": 9}, rel=0.02)


@pytest.mark.parametrize("machine", GHZ)
@pytest.mark.parametrize("test, cycles", [("syscall", 508), ("pipe", 3482)])
def test_the_kernel_costs_what_was_measured(machine, test, cycles):
    assert measure(machine, "never", test, [200]) == pytest.approx({"200": cycles}, rel=0.05)


@pytest.mark.parametrize("arguments", [[], ["random"], ["walk", "1K"], ["chase", "0"], ["chase", "1KB"]])
def test_the_latency_program_refuses_bad_arguments(arguments):
    run = pcaxemu("-q", "-m", "base", LATENCY, *arguments)
    assert (run.status, run.stdout) == (2, "")
    assert run.stderr.startswith("usage: latency TEST SIZE...")


def test_the_guest_sees_the_same_caches_on_every_machine():
    base, server = (pcaxemu("-q", "-m", machine, program("timing/cache_sizes")).stdout
                    for machine in ("base", "neoverse-v2"))
    assert base == server
    told = dict(map(str.split, base.splitlines()))
    assert [value for name, value in told.items() if "line" in name] == ["64"] * 8
    assert [told[f"sysfs.{index}.size"] for index in range(4)] == ["48K", "32K", "512K", "2048K"]
    assert told["sysconf.l1d_size"] in ("0", str(48 * 1024))  # glibc on arm64 says 0, for unknown
