"""Loops whose misses and cycles follow from Table I by hand."""
import pytest

from harness import pcaxemu, program

STEPS = 16384
K = 1024
BLOCKS_PER_PAGE = 64

L1D = 5
L2 = L1D + 5 + 4  # the L2's lookup; the way back and the L1D's fill
LLC = L2 + 10 + 6
DRAM_OPEN_ROW = LLC + 50 + 20 + 11  # tCAS, the bus, the way back and the LLC's fill
STLB = 8

# Entering and leaving the region can cost a few misses and mispredictions.
ENDS = 600


def measure(loop, *arguments, settings=()):
    machine = ",".join(["base", "l1d.prefetcher=none", "l2.prefetcher=none", *settings])
    command = [program("timing/loops"), loop, *arguments]
    run = pcaxemu("-q", "--roi", "--frames", "colored", "-m", machine, *command)
    assert run.status == 0, run.stderr
    figures = run.report["machines"][0]
    assert sum(figures["cycle_breakdown"].values()) == figures["cycles"]
    return figures


def about(value, slack=ENDS):
    return pytest.approx(value, abs=slack)


@pytest.mark.parametrize("ring, settings, latency, levels_missed", [
    (16 * K, [], L1D, 0),
    (128 * K, [], L2, 1),
    (1024 * K, [], LLC, 2),
    (1024 * K, ["llc.size=512K", "dram.trp=0", "dram.trcd=0", "dram.turnaround=0"], DRAM_OPEN_ROW, 3),
])
def test_a_pointer_chase_takes_each_levels_latency(ring, settings, latency, levels_missed):
    figures = measure("chase", ring, settings=settings)
    cdtlb_misses = STEPS // BLOCKS_PER_PAGE if ring > 256 * K else 0
    for level, cache in enumerate(["l1d", "l2", "llc"]):
        assert figures[f"{cache}_load_misses"] == about(STEPS if level < levels_missed else 0, 8)
    assert figures["load_sites"]["stlb"] == about(cdtlb_misses, 4)
    assert figures["cycles"] == about(STEPS * latency + cdtlb_misses * STLB)
    assert figures["cycle_breakdown"]["translation"] == about(cdtlb_misses * STLB, 4 * STLB)
    assert figures["cycle_breakdown"]["data_caches"] == about(STEPS * (latency - 1))


def test_independent_misses_overlap_while_there_are_mshrs():
    assert measure("chase_four", 128 * K)["cycles"] == about(STEPS * L2)
    one_at_a_time = measure("chase_four", 128 * K, settings=["l1d.mshrs=1"])
    assert one_at_a_time["cycles"] == about(4 * STEPS * (L2 - L1D))


def test_prefetchers_hide_a_sequential_chase():
    figures = measure("chase", 128 * K, settings=["l1d.prefetcher=next_line"])
    assert figures["l1d_load_misses"] == about(STEPS / BLOCKS_PER_PAGE, 8)  # pages lie in unrelated frames
    figures = measure("chase", 1024 * K, settings=["l2.prefetcher=spp"])
    assert figures["l2_load_misses"] < STEPS / 2
    assert STEPS * L2 < figures["cycles"] < STEPS * (L2 + LLC) / 2


@pytest.mark.parametrize("loop, cycles", [
    ("add_apart", 12 / 4),
    ("add_chain", 10),
    ("multiply_and_divide", 3 + 12),
    ("float_chain", 3 + 12),
    ("through_memory", 1 + 3),
])
def test_a_loop_runs_at_its_width_or_its_chain(loop, cycles):
    figures = measure(loop)
    assert figures["cycles"] == about(STEPS * cycles)
    assert figures["cycle_breakdown"]["core"] == about(STEPS * cycles)


def test_each_misprediction_costs_the_penalty():
    short, long = (measure("toss_coins", settings=[f"core.mispredict_penalty={n}"]) for n in (10, 30))
    assert short["mispredictions"] == long["mispredictions"] == about(STEPS / 2, STEPS / 50)
    assert long["cycles"] - short["cycles"] == about(20 * short["mispredictions"], 40)
    assert short["cycle_breakdown"]["branches"] == about((10 + 6) * short["mispredictions"])


def test_champsims_walks_read_one_more_block_that_no_neighbour_shares():
    walks = STEPS // BLOCKS_PER_PAGE
    real, champsim = (measure("chase", 1024 * K, settings=["stlb.entries=48", f"walk.reads={reads}"])
                      for reads in ("real", "champsim"))
    assert real["load_sites"] == champsim["load_sites"]
    assert real["load_sites"]["walk"] == about(walks, 4)
    assert champsim["cycles"] - real["cycles"] == about(walks * LLC)


def cycles_of_sharing(way, gap, cores=4):
    run = pcaxemu("-q", "-m", "base", "--cores", cores, program("timing/sharing"), way, cores, gap)
    assert run.status == 0, run.stderr
    return run.report["machines"][0]["cycles"]


@pytest.mark.parametrize("way, gap", [("plain", 8), ("locked", 0)])
def test_threads_that_share_a_line_are_slow(way, gap):
    assert cycles_of_sharing(way, gap) > 2 * cycles_of_sharing(way, 64)


def test_contended_atomics_take_up_to_a_trip_between_cores_each():
    atomics, trip = 4 * 30000, LLC + 40 - L1D
    assert atomics * trip / 2 < cycles_of_sharing("atomic", 0) < atomics * trip


def test_threads_that_take_turns_with_a_line_are_not_slow():
    assert cycles_of_sharing("relay", 8) == pytest.approx(cycles_of_sharing("relay", 64), rel=0.01)
