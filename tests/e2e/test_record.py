"""--record: what ChampSim would read in the file, and what pcaxemu makes of it again."""
import bz2
import gzip
import lzma
import resource

import pytest

from champsim import FLAGS, PC, SP, records
from harness import pcaxemu, program

BRANCHES = program("trace/branches")
PLANTED = program("profile/planted")


def recorded(path, *arguments):
    run = pcaxemu("--record", path, *arguments)
    assert run.status == 0, run.stderr
    return path.read_bytes()


def kind(record):
    """By the table in docs/traces.md."""
    if PC not in record.writes:
        return "-"
    reads = {register if register in (PC, SP, FLAGS) else "other" for register in record.reads}
    if SP in record.writes:
        assert SP in reads
        return "return" if PC not in reads else "indirect call" if "other" in reads else "call"
    if reads in ({PC, FLAGS}, {PC, "other"}):
        return "taken" if record.taken else "not taken"
    return {(): "jump", ("other",): "indirect jump"}[tuple(reads)]


def test_branches_and_dependences_are_as_champsim_reads_them(tmp_path):
    trace = list(records(recorded(tmp_path / "trace", BRANCHES)))
    assert [kind(record) for record in trace] == [
        "-", "-", "-", "-", "-", "not taken", "taken", "jump", "call", "return", "-", "indirect call",
        "return", "-", "indirect jump", "-", "-", "-"]
    assert all(record.is_branch == (kind(record) != "-") for record in trace)
    assert all(record.taken == (kind(record) not in ("-", "not taken")) for record in trace)

    number, push, pop, atomic, compare, on_flags, on_register = trace[:7]
    assert push.reads == number.writes | {SP} and push.stores == pop.loads and not push.loads
    assert len(pop.writes) == 2 and not pop.writes & {SP, FLAGS, PC}
    assert atomic.stores and not atomic.loads
    assert compare.reads == pop.writes and compare.writes == {FLAGS} and FLAGS in on_flags.reads
    assert on_register.reads - {PC} < pop.writes


@pytest.mark.parametrize("ending, unpack", [(".xz", lzma.decompress), (".gz", gzip.decompress),
                                            (".bz2", bz2.decompress)])
def test_the_name_chooses_the_compression(ending, unpack, tmp_path):
    assert unpack(recorded(tmp_path / f"trace{ending}", BRANCHES)) == recorded(tmp_path / "trace", BRANCHES)


def test_only_measured_instructions_are_recorded(tmp_path):
    whole = recorded(tmp_path / "whole", BRANCHES)
    part = recorded(tmp_path / "part", "--skip", 2, "--warmup", 3, "--count", 6, BRANCHES)
    assert part == whole[5 * 64:11 * 64]


def test_a_recorded_program_replays_with_the_same_counts(tmp_path):
    path = tmp_path / "trace.zst"
    live = pcaxemu("--record", path, PLANTED)
    replayed = pcaxemu("--trace", path)
    assert path.read_bytes()[:4] == b"\x28\xb5\x2f\xfd"
    for count in "instructions", "loads", "stores":
        assert replayed.report[count] == live.report[count] > 0
    for figure in "load_mpki", "branch_mpki":
        assert replayed.machine("base")[figure] == pytest.approx(live.machine("base")[figure], rel=0.01)


def test_an_unwritable_file_is_refused_before_the_run(tmp_path):
    run = pcaxemu("--record", tmp_path / "absent" / "trace", PLANTED)
    assert (run.status, run.stdout) == (125, "") and "absent/trace" in run.stderr


@pytest.mark.parametrize("name", ["trace", "trace.gz"])
def test_a_failed_write_leaves_the_earlier_file(name, tmp_path):
    path = tmp_path / name
    path.write_text("earlier")
    run = pcaxemu("--record", path, PLANTED,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40000, 40000)))
    assert run.status == 125 and f"cannot write {path}" in run.stderr
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_full_disk_is_an_error():
    run = pcaxemu("--record", "/dev/full", BRANCHES)
    assert run.status == 125 and "No space left" in run.stderr
