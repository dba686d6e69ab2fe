"""--trace, on traces made here."""
import bz2
import gzip
import io
import lzma
import random
import signal
import subprocess
import tarfile

import pytest

from champsim import CODE, DATA, FLAGS, PAGE, PC, cloudsuite_record, load, record, records, save
from harness import PCAXEMU, TIMEOUT, pcaxemu

LENGTH = 6000


def zstd(data):
    """A frame of blocks that are stored as they are."""
    blocks = [data[start:start + 65536] for start in range(0, len(data), 65536)]
    return b"\x28\xb5\x2f\xfd\x00\x38" + b"".join(
        (len(block) << 3 | (number == len(blocks))).to_bytes(3, "little") + block
        for number, block in enumerate(blocks, 1))


def tar(**members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def xz(data):
    return lzma.compress(data, preset=0)


def make_mixture():
    rng = random.Random(1)
    for n in range(LENGTH):
        address = DATA + rng.randrange(200 * PAGE)
        yield record(CODE + 4 * (n % 500), loads=[address] * (n % 3 == 0), stores=[address] * (n % 3 == 1),
                     writes=[rng.randrange(30, 40)], reads=[rng.randrange(30, 40)])


MIXTURE = b"".join(make_mixture())
COMPRESSORS = {"xz": xz, "gzip": gzip.compress, "bzip2": bz2.compress, "zstd": zstd}
WRAPPINGS = {
    **COMPRESSORS,
    **{f"two {name} streams": lambda data, pack=pack: pack(data[:1000]) + pack(data[1000:])
       for name, pack in COMPRESSORS.items()},
    "tar": lambda data: tar(README=b"Traces of a program.\n" * 50, empty=b"", trace=data),
    "tar.gz": lambda data: gzip.compress(tar(trace=data)),
    "tar.bz2": lambda data: bz2.compress(tar(trace=data, README=b"After it.")),
    "tar of xz": lambda data: tar(notes=gzip.compress(b"no trace " * 99), trace=xz(data)),
}


def replay(folder, data, *options):
    return pcaxemu("--trace", save(folder, data), *options)


def refusal(run):
    assert (run.status, run.report) == (125, {})
    assert len(run.stderr.splitlines()) == 1
    return run.stderr


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return replay(tmp_path_factory.mktemp("plain"), MIXTURE).figures()


def test_a_trace_is_counted_once(plain):
    assert (plain["instructions"], plain["loads"], plain["stores"]) == (LENGTH, LENGTH / 3, LENGTH / 3)
    assert (plain["exit_status"], plain["ending"]) == (0, "end of trace")


def test_first_touches_cost_no_shootdowns_or_cycles(plain, tmp_path):
    assert (plain["os"]["page_faults"], plain["os"]["shootdowns"]) == (200 + 1, 0)
    costly = replay(tmp_path, MIXTURE, "--set", "os.fault_cycles=100000")
    assert costly.machine("base")["cycles"] == plain["machines"][0]["cycles"]


def test_frequent_walks_bring_a_note_on_champsims(tmp_path):
    hint = "--set walk.reads=champsim"
    assert hint in replay(tmp_path, MIXTURE).stderr
    for options in (hint.split(), ["--no-timing"]):
        assert hint not in replay(tmp_path, MIXTURE, *options).stderr
    assert hint not in replay(tmp_path, MIXTURE * 2, "--warmup", str(LENGTH)).stderr


@pytest.mark.parametrize("wrapping", WRAPPINGS)
def test_the_wrapping_is_told_by_content(wrapping, plain, tmp_path):
    assert replay(tmp_path, WRAPPINGS[wrapping](MIXTURE)).figures() == plain


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("pack", [bytes, WRAPPINGS["tar of xz"]])
def test_a_pipe_gives_the_same_figures(pack, threads, plain, tmp_path):
    command = ["dd", "bs=1000", "status=none", f"if={save(tmp_path, pack(MIXTURE))}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as writer:
        run = pcaxemu("--trace", "-", "--threads", threads, input=None, stdin=writer.stdout)
    assert run.figures() == plain


def test_one_trace_of_an_archive_is_chosen_openly(tmp_path):
    path = save(tmp_path, tar(first=MIXTURE[:640], second=gzip.compress(MIXTURE[:64])), "a:b.tar")
    unnamed = pcaxemu("--trace", path)
    assert unnamed.report["instructions"] == 10 and f"{path}:first" in unnamed.stderr
    assert pcaxemu("--trace", f"{path}:second").report["instructions"] == 1
    assert "no such file" in refusal(pcaxemu("--trace", f"{path}:third"))


def test_every_address_of_a_record_is_an_access(tmp_path):
    pages = [DATA + n * PAGE for n in range(6)]
    run = replay(tmp_path, [record(CODE + 3, loads=pages[:4], stores=pages[4:]),
                            record(CODE + PAGE - 1, loads=[0, pages[5] + PAGE - 1, 0, pages[0]])])
    assert (run.report["loads"], run.report["stores"], run.report["os"]["page_faults"]) == (6, 2, 7)
    sites = run.machine("base")["load_sites"]
    assert (sites["walk"], sites["cdtlb"]) == (4, 2)


def test_addresses_that_differ_only_above_48_bits_stay_apart(tmp_path):
    tops = [0xffff << 48, 0, 0x8000 << 48, 0x6000 << 32, 1 << 48]
    once = [record(0xffffffff81000000 + 5 * n, loads=[top + DATA + n * PAGE])
            for n in range(3) for top in tops[:4]]
    sites = replay(tmp_path, once * 2 + [record(CODE, loads=[tops[4] + DATA])]).machine("base")["load_sites"]
    assert (sites["walk"], sites["cdtlb"]) == (13, 12)


def test_registers_and_branches_reach_the_core(tmp_path):
    def figures(make_record):
        return replay(tmp_path, [make_record(CODE + 4 * (n % 8)) for n in range(20000)], "-m", "base",
                      "--warmup", 10000).machine("base")

    assert figures(lambda pc: record(pc, writes=[40], reads=[40]))["ipc"] == pytest.approx(1, abs=0.01)
    assert figures(lambda pc: record(pc, writes=[40], reads=[41]))["ipc"] > 3
    rng = random.Random(2)
    coins = figures(lambda pc: record(pc, writes=[PC], reads=[PC, FLAGS], taken=rng.random() < 0.5))
    assert coins["branch_mpki"] == pytest.approx(500, abs=40)


def test_the_window_is_exact(tmp_path):
    run = replay(tmp_path, MIXTURE, "--skip", 900, "--warmup", 2100, "--count", 3000)
    assert (run.report["instructions"], run.report["loads"], run.report["ending"]) == (3000, 1000, "count")
    assert "shorter" not in run.stderr


@pytest.mark.parametrize("options", [
    ["--inject", "clear-access,every=700"], ["--inject", "clean,every=900"], ["--memory", "512K"],
])
def test_skipped_records_leave_memory_as_modelled_ones_do(options, tmp_path):
    """The injection at the end finds the pages that are Dirty by then."""
    skipped, warmed = (replay(tmp_path, MIXTURE, *options, how, 5000, "--inject", "swap,at=5001").report["os"]
                       for how in ("--skip", "--warmup"))
    assert skipped == warmed and skipped["swap_outs"] > 0


def test_a_short_trace_is_reported_with_its_length(tmp_path):
    run = replay(tmp_path, MIXTURE, "-q", "--warmup", 1000, "--count", "1M")
    assert (run.status, run.report["instructions"]) == (0, LENGTH - 1000)
    assert f"shorter than asked for: it has {LENGTH} instructions" in run.stderr
    assert f"only {LENGTH} instructions" in refusal(replay(tmp_path, MIXTURE, "--warmup", LENGTH))


@pytest.mark.parametrize("event", ["shootdown", "clear-access", "clean", "migrate", "swap"])
def test_injected_events_reach_a_trace(event, plain, tmp_path):
    run = replay(tmp_path, MIXTURE, "--inject", f"{event},every=500")
    assert run.report["loads"] == plain["loads"] and run.report["os"]["shootdowns"] > 0
    assert run.machine("base")["load_sites"]["walk"] > plain["machines"][0]["load_sites"]["walk"]


def test_a_trace_larger_than_memory_is_swapped(tmp_path):
    stores = [record(CODE, stores=[DATA + n * PAGE]) for n in range(3000)]
    run = replay(tmp_path, stores + [load(CODE + 4, n) for n in range(3000)], "--memory", "4M")
    assert run.report["loads"] == 3000 and run.report["os"]["swap_ins"] >= 3000 - 1024


@pytest.mark.parametrize("data, offset", [
    pytest.param(MIXTURE[:-10], 64 * (LENGTH - 1), id="cut"),
    pytest.param(MIXTURE[:64 * 3000] + b"\xff" * 64 + MIXTURE, 64 * 3000, id="damaged"),
    pytest.param(MIXTURE[:640] + bytes(640), 640, id="padded"),
    pytest.param(b"", 0, id="empty"),
    pytest.param(xz(b""), 0, id="empty xz"),
    pytest.param(b"short", 0, id="short"),
    pytest.param(bytes(6400), 0, id="zeros"),
    pytest.param(b"This is a page of text, not a trace.\n" * 64, 0, id="text"),
    pytest.param(gzip.compress(b"This is a page of text, not a trace.\n" * 99), 0, id="compressed text"),
    pytest.param(b"\x7fELF\x02\x01\x01" + bytes(9) + b"\x02" * 48 + b"\x05" * 6400, 64, id="ELF"),
])
def test_what_is_no_whole_trace_is_refused_with_its_offset(data, offset, tmp_path):
    message = refusal(replay(tmp_path, data))
    assert str(tmp_path / "trace") in message and f"offset {offset}" in message


@pytest.mark.parametrize("wrapping", [*COMPRESSORS, "tar", "tar.gz", "tar of xz"])
def test_a_cut_trace_is_reported_up_to_the_cut_and_then_refused(wrapping, tmp_path):
    rng = random.Random(3)
    longer = b"".join(record(CODE + 4 * n, loads=[DATA + rng.randrange(PAGE)]) for n in range(60000))
    whole = bz2.compress(longer, 1) if wrapping == "bzip2" else WRAPPINGS[wrapping](longer)
    run = replay(tmp_path, whole[:len(whole) // 2], "-m", "base")
    count = run.report["instructions"]
    assert (run.status, run.report["exit_status"], run.report["ending"]) == (125, 125, "cut trace")
    assert 15000 < count < 35000
    assert run.machine("base") == replay(tmp_path, longer, "-m", "base", "--count", count).machine("base")
    last = run.stderr.splitlines()[-1]
    assert "MPKI" in run.stderr and "truncated" in last and f"offset {64 * count}" in last


def test_a_last_record_that_is_cut_short_spoils_no_other(tmp_path):
    run = replay(tmp_path, xz(MIXTURE[:-10]))
    assert (run.status, run.report["instructions"]) == (125, LENGTH - 1)
    assert "has 54 of its 64 bytes" in run.stderr.splitlines()[-1]


@pytest.mark.parametrize("wrapping", [*COMPRESSORS, "tar", "tar.gz", "tar of xz"])
def test_a_cut_before_anything_is_measured_gives_no_report(wrapping, tmp_path):
    whole = WRAPPINGS[wrapping](MIXTURE)
    message = refusal(replay(tmp_path, whole[:len(whole) // 50], "-q", "--warmup", 1000))
    assert str(tmp_path / "trace") in message and "truncated" in message and "offset" in message


@pytest.mark.parametrize("wrapping", [None, "xz", "tar of xz"])
def test_cloudsuite_records_give_the_same_figures(wrapping, plain, tmp_path):
    wide = b"".join(cloudsuite_record(one.pc, one.loads, one.stores, one.writes, one.reads)
                    for one in records(MIXTURE))
    assert replay(tmp_path, WRAPPINGS[wrapping](wide) if wrapping else wide).figures() == plain


def test_every_address_and_register_of_a_cloudsuite_record_counts(tmp_path):
    pages = [DATA + n * PAGE for n in range(8)]
    full = [cloudsuite_record(CODE + 4 * n, pages[:4], pages[4:]) for n in range(30)]
    run = replay(tmp_path, full, "--trace-format", "cloudsuite", "--record", tmp_path / "narrow")
    assert (run.report["loads"], run.report["stores"], run.report["os"]["page_faults"]) == (120, 120, 9)
    assert "left out 60 stores" in run.stderr
    chain = [cloudsuite_record(CODE + 4 * (n % 8), writes=[41, 42, 43, 40], reads=[40]) for n in range(20000)]
    assert replay(tmp_path, chain, "--warmup", 10000).machine("base")["ipc"] == pytest.approx(1, abs=0.01)


def test_a_format_that_is_given_is_not_guessed(tmp_path):
    assert "96-byte record at offset 96" in refusal(replay(tmp_path, MIXTURE, "--trace-format", "cloudsuite"))
    wide = [cloudsuite_record(CODE)] * 20
    assert "64-byte record at offset 64" in refusal(replay(tmp_path, wide, "--trace-format", "champsim"))
    assert "has 90 of its 96 bytes" in refusal(replay(tmp_path, b"".join(wide)[:-6]))


@pytest.mark.parametrize("pack", [bytes, xz])
def test_a_trace_given_as_a_program_gets_a_hint(pack, tmp_path):
    run = pcaxemu(save(tmp_path, pack(MIXTURE)))
    assert (run.status, run.report) == (126, {}) and f"--trace {tmp_path}/trace" in run.stderr
    assert "--trace" not in pcaxemu(save(tmp_path, pack(b"Only text.\n" * 99))).stderr


@pytest.mark.parametrize("pack", [bytes, lambda data: tar(trace=data)])
def test_damage_that_only_a_checksum_shows_is_refused(pack, tmp_path):
    stored = gzip.compress(pack(MIXTURE), compresslevel=0)
    damaged = stored.replace(MIXTURE[640:648], MIXTURE[704:712], 1)
    assert "damaged (incorrect data check)" in refusal(replay(tmp_path, damaged, "-q"))


def test_damage_beyond_the_count_does_not_matter(tmp_path):
    assert replay(tmp_path, MIXTURE + b"\xff" * 64, "--count", LENGTH).report["instructions"] == LENGTH


def test_what_is_no_file_of_traces_is_refused(tmp_path):
    assert "No such file" in refusal(pcaxemu("--trace", tmp_path / "absent"))
    assert str(tmp_path) in refusal(pcaxemu("--trace", tmp_path))
    assert "no file in this tar archive" in refusal(replay(tmp_path, tar(README=b"text " * 99)))


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_silent_pipe_holds_up_neither_the_count_nor_an_interrupt(threads):
    def outcome(interrupt, *options):
        command = [PCAXEMU, "--trace", "-", "--threads", threads, *options]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as process:
            process.stdin.write(MIXTURE * (4 if interrupt else 1))  # four are more than a pipe holds
            if interrupt:
                process.send_signal(signal.SIGINT)
            return process.wait(TIMEOUT), b"pcaxemu report" in process.stderr.read()

    assert outcome(False, "--count", str(LENGTH)) == (0, True)
    assert outcome(True) == (128 + signal.SIGINT, True)
