"""Repeated --trace: each trace on a core, and in an address space, of its own."""
import lzma

import pytest
from champsim import CODE, DATA, load, record, save
from harness import pcaxemu


def round_of(pages, length):
    return b"".join(load(CODE + 4 * (n % 16), n % pages) for n in range(length))


@pytest.fixture
def traces(tmp_path):
    """Both use the same addresses. The first's pages fit in the CDTLB, and the second's only in the STLB."""
    return save(tmp_path, round_of(10, 9000), "few"), save(tmp_path, round_of(200, 15000), "many")


def mix(paths, *options, cores=2):
    return pcaxemu("--cores", cores, *(word for path in paths for word in ("--trace", path)), *options)


def of_cores(run, field, machine="base"):
    return [core[field] for core in run.machine(machine)["cores"]]


def test_each_trace_has_its_own_tlbs_and_pages(traces):
    run = mix(traces, cores=3)
    assert (run.status, run.report["ending"]) == (0, "end of trace")
    assert run.report["os"]["page_faults"] == (10 + 1) + (200 + 1)
    assert of_cores(run, "instructions") == [9000, 15000, 0]
    assert [(sites["cdtlb"], sites["stlb"], sites["walk"]) for sites in of_cores(run, "load_sites")] == [
        (8990, 0, 10), (0, 14800, 200), (0, 0, 0)]
    assert run.machine("base")["cycles"] == max(of_cores(run, "cycles"))
    assert run.machine("pcax")["pcat_switch_flushes"] == 0


def test_skip_warmup_and_count_apply_to_each_trace(traces):
    run = mix(traces, "--skip", 2001, "--warmup", 5, "--count", 4321)
    assert (of_cores(run, "instructions"), run.report["ending"]) == ([4321, 4321], "count")
    assert [sites["walk"] for sites in of_cores(run, "load_sites")] == [5, 195]


def test_the_others_go_on_when_a_trace_ends(traces):
    run = mix(traces, "-q", "--warmup", 1000, "--count", 12000)
    assert (of_cores(run, "instructions"), run.report["ending"]) == ([8000, 12000], "count")
    assert f"{traces[0]} is shorter than asked for" in run.stderr and str(traces[1]) not in run.stderr
    early = mix(traces, "--warmup", 10000)
    assert (early.status, early.report) == (125, {}) and f"{traces[0]} has only 9000" in early.stderr


def test_a_cut_trace_ends_the_mix_with_a_report(traces, tmp_path):
    cut = save(tmp_path, lzma.compress(round_of(10, 5000)[:-1]))
    run = mix([cut, traces[1]])
    assert (run.status, of_cores(run, "instructions")) == (125, [4999, 4000])


def test_the_traces_compete_for_the_last_level_cache(tmp_path):
    """Each goes round 96 KB, which fits in an LLC of 128 KB, though not twice."""
    path = save(tmp_path, [record(CODE, loads=[DATA + 64 * (n % 1536)]) for n in range(30000)])
    options = ("-m", "base,name=base,llc.size=128K,l2.size=32K,l1d.prefetcher=none,l2.prefetcher=none",
               "--frames", "colored", "--warmup", 10000)
    assert of_cores(mix([path], *options), "llc_load_misses") == [0, 0]
    assert min(of_cores(mix([path, path], *options), "llc_load_misses")) > 5000


def test_a_mix_repeats_on_any_number_of_threads(traces):
    options = ("--inject", "migrate,every=3000,pages=20", "--profile")
    alone, shared = mix(traces, "--threads", 1, *options), mix(traces, "--threads", 3, *options)
    assert alone.figures() == shared.figures()
    assert sum(of_cores(alone, "remote_shootdowns")) == alone.report["os"]["shootdowns"] > 0


def test_more_traces_than_cores_are_refused(traces):
    run = mix([*traces, traces[0]])
    assert run.status == 125 and "add --cores 3" in run.stderr
    again = pcaxemu("--trace", traces[0], "--trace", traces[0])
    assert again.report["instructions"] == 9000 and "replayed once" in again.stderr
