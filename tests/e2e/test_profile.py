"""--profile, on loads whose misses and distances are known by construction."""
import html.parser
import re
import shutil
import subprocess

import pytest

from champsim import CODE, DATA, PAGE, load, record, save
from harness import ROOT, pcaxemu, program

PLANTED, PLACES = program("profile/planted"), program("profile/places")
REASONS = ["first_sight", "another_page", "not_in_pcat1", "evicted", "shootdown"]


def profile(folder, trace, *options):
    run = pcaxemu("--profile", "--no-timing", "--trace", save(folder, trace), *options)
    assert run.status == 0, run.stderr
    return run.report["profile"]


def by_size(result, field):
    return [cdtlb[field] for cdtlb in result["cdtlbs"]]


def stores(pages):
    return [record(CODE, stores=[DATA + page * PAGE]) for page in pages]


# Stores to these pages empty a 64-entry CDTLB, and leave the PCATs alone.
FLUSH = stores(range(5000, 5064))


def test_planted_problem_loads_are_found_for_each_size(tmp_path):
    """A round has 200 loads with a page each, and 100 runs of one load whose page stays in every CDTLB."""
    one_round = [step for n in range(200)
                 for step in [load(CODE + 4 + 4 * n, n)] + [load(CODE, 255)] * (n % 2)]
    result = profile(tmp_path, one_round * 11, "--warmup", len(one_round))
    assert by_size(result, "entries") == [64, 128, 256, 1024]
    assert by_size(result, "load_misses") == [2000, 2000, 0, 0]
    assert by_size(result, "recurrence") == [1, 1, None, None]
    assert by_size(result, "problem_load_count") == [180, 180, 0, 0]
    assert by_size(result, "most_problem_loads_in_l1i") == [180, 180, 0, 0]
    assert result["cdtlbs"][0]["problem_load_share"] == pytest.approx(180 / 201)
    assert (result["static_loads"], result["hot_loads"], result["data_pages"]) == (201, 1 + 170, 201)
    assert (result["same_page_rate"], result["l1i_mpki"]) == (1, 0)


def test_only_a_share_of_large_code_is_in_the_l1i_at_once(tmp_path):
    """A thousand blocks, of which the L1i holds 512, with a missing load in every fourth."""
    one_round = [load(CODE + 64 * n, n // 4) if n % 4 == 0 else record(CODE + 64 * n) for n in range(1024)]
    result = profile(tmp_path, one_round * 3)
    assert (result["l1i_mpki"], result["l1i_coverage"]) == (1000, 1)
    assert result["cdtlbs"][0]["problem_load_count"] == 231
    assert result["cdtlbs"][0]["most_problem_loads_in_l1i"] == 128


def test_recurrence_follows_misses_and_the_same_page_rate_all_loads(tmp_path):
    pages = [0, 0, 1, 1, 1, 0]
    result = profile(tmp_path, [step for page in pages for step in FLUSH + [load(CODE + 4, page)] * 2])
    assert result["recurrence"] == result["cdtlbs"][0]["recurrence"] == 3 / 6
    assert result["same_page_rate"] == 9 / 12
    assert [(each["pc"], each["executions"], each["misses"]) for each in result["problem_loads"]] == [
        (hex(CODE + 4), 12, 6)]


@pytest.mark.parametrize("distance, buckets", [
    (9, [1, 1, 0, 0]), (10, [0, 1, 0, 0]), (49, [0, 1, 0, 0]), (50, [0, 0, 0, 0]), (100, [0, 0, 0, 0]),
    (101, [0, 0, 1, 0]), (1000, [0, 0, 1, 0]), (1001, [0, 0, 1, 1])])
def test_reuse_distance_is_in_loads(distance, buckets, tmp_path):
    one_round = [step for page in range(distance) for step in [load(CODE + 4, page), *stores([2000])]]
    assert profile(tmp_path, one_round * 2)["reuse_distance"] == {
        "reuses": distance, **dict(zip(["under_10", "under_50", "over_100", "over_1000"], buckets))}


@pytest.mark.parametrize("others", [100, 101, 200, 201, 501, 1000, 1001])
def test_rereference_distance_is_in_different_pages(others, tmp_path):
    one_round = [load(CODE + 4, 0)] + stores(range(1, others + 1)) * 2
    assert profile(tmp_path, one_round * 4)["rereference_distance"] == {
        "rereferences": 3, **{f"over_{depth}": others > depth for depth in (100, 200, 500, 1000)}}


def test_recurrence_is_given_in_each_machines_page_size(tmp_path):
    far_stores = stores(range(4096, 4096 + 16 * 64, 16)) + FLUSH
    trace = [step for page in range(8) for step in far_stores + [load(CODE + 4, page)]]
    result = profile(tmp_path, trace, "-m", "base", "-m", "base,tlb.page_size=64K")
    assert [(machine["cdtlb_misses"], machine["recurrence"]) for machine in result["machines"]] == [
        (8, 0), (8, 7 / 8)]
    assert result["machines"][0]["unserved"] is result["problem_loads"][0]["pcax_served"] is None


# Three loads of one block, which share a PCAT1 set of two ways; and one of them alone.
CROWD = [load(CODE + 64 + 4 * n, n) for n in range(3)] + FLUSH
ALONE = [load(CODE + 64, 0)] + FLUSH


@pytest.mark.parametrize("trace, options, served, reasons", [
    pytest.param(ALONE * 5, [], 4, [1, 0, 0, 0, 0], id="served"),
    pytest.param([step for page in range(5) for step in [load(CODE + 64, page)] + FLUSH], [], 0,
                 [1, 4, 0, 0, 0], id="another page"),
    pytest.param(CROWD * 5, [], 0, [3, 0, 12, 0, 0], id="left in the PCAT2"),
    pytest.param(CROWD * 5, ["--set", "pcat2.entries=0"], 0, [3, 0, 0, 12, 0], id="evicted"),
    pytest.param(ALONE * 5, ["--inject", "shootdown,at=140"], 3, [1, 0, 0, 0, 1], id="shootdown"),
    pytest.param(ALONE * 5, ["--set", "pcat.period=140"], 3, [1, 0, 0, 0, 1], id="period"),
])
def test_each_unserved_miss_has_its_reason(trace, options, served, reasons, tmp_path):
    result = profile(tmp_path, trace, "-m", "base", "-m", "pcax", *options)
    machine = result["machines"][1]
    assert machine["unserved"] == dict(zip(REASONS, reasons))
    assert machine["cdtlb_misses"] == served + sum(reasons)
    assert machine["pcax_served"] == pytest.approx(served / machine["cdtlb_misses"])
    assert [sum(each["unserved"][name] for each in result["problem_loads"]) for name in REASONS] == reasons


def test_a_trace_with_no_loads_has_no_shares(tmp_path):
    result = profile(tmp_path, [record(CODE)] * 10)
    assert (result["recurrence"], result["same_page_rate"], result["problem_loads"]) == (None, None, [])


def tool(name, *arguments):
    return subprocess.run([f"aarch64-linux-gnu-{name}", *arguments], check=True, capture_output=True,
                          text=True).stdout


def test_problem_loads_are_named_as_binutils_names_them():
    run = pcaxemu("--profile", PLANTED)
    sweep, revisit = (next(each for each in run.report["profile"]["problem_loads"] if each["symbol"] == name)
                      for name in ("sweep", "planted::Table<char>::revisit"))
    assert sweep == run.report["profile"]["problem_loads"][0]
    assert (sweep["executions"], sweep["misses"], sweep["recurrence"]) == (25600, 25600, 0)
    assert (revisit["misses"], revisit["recurrence"]) == (99 + 1, 0.99)
    assert sweep["pcax_served"] == 0 and revisit["pcax_served"] == 0.99
    assert (sweep["object"], sweep["disassembly"]) == (str(PLANTED), "ldrb w0, [x0]")
    name, place = tool("addr2line", "-fe", PLANTED, sweep["elf_address"]).split()[:2]
    assert name == "sweep" and place.endswith(f"{sweep['source_file']}:{sweep['source_line']}")
    source = (ROOT / "tests/programs/profile/planted.c").read_text().splitlines()
    assert "the sweeping load" in source[sweep["source_line"] - 1]
    assert f"planted.c:{sweep['source_line']}" in run.stderr and "sweep+0x0" in run.stderr


@pytest.mark.parametrize("options", [[], ["--inject", "migrate,every=20K"]])
def test_a_load_is_one_static_load_in_every_process_and_frame(options):
    loads = pcaxemu("--profile", *options, PLANTED, "fork").report["profile"]["problem_loads"]
    assert [each["executions"] for each in loads if each["symbol"] == "sweep"] == [2 * 25600]


def test_the_profile_agrees_with_the_machines_and_leaves_them_alone():
    options = ["--warmup", "50K", "--inject", "clear-access,every=30K,pages=20", PLANTED, "fork"]
    alone, threaded = (pcaxemu("--profile", "--threads", count, *options).figures() for count in (1, 4))
    assert alone == threaded
    result = alone.pop("profile")
    assert alone == pcaxemu(*options).figures()
    for machine, misses in zip(alone["machines"], result["machines"]):
        sites = machine["load_sites"]
        assert misses["cdtlb_misses"] == sites["stlb"] + sites["walk"] + sites["pcat_m"]
    assert by_size(result, "load_misses")[:2] == [misses["cdtlb_misses"] for misses in result["machines"][:2]]


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_hostile_names_stay_text(tmp_path):
    path = tmp_path / "<img src=x>\"&\n"
    tool("objcopy", b"--redefine-sym=sweep=<script>\x1b[2J\xff%s&amp;", PLANTED, path)
    path.write_bytes(path.read_bytes().replace(b"planted.c\0", b"<i>\x07ted.c\0"))
    run = pcaxemu("--profile", "--html", tmp_path / "page.html", path)
    first = run.report["profile"]["problem_loads"][0]
    assert first["symbol"] == r"<script>\x1b[2J\xff%s&amp;"
    assert all(line.isprintable() for line in run.stderr.split("\n"))
    page = Page(tmp_path / "page.html")
    assert not {"script", "img"} & page.tags
    for text in first["symbol"] + "+0x0", r'<img src=x>"&\x0a', rf"<i>\x07ted.c:{first['source_line']}":
        assert text in page.texts


def test_a_stripped_program_is_listed_by_address_until_its_debug_file_is_installed(tmp_path):
    path = shutil.copy(PLANTED, tmp_path)
    tool("strip", path)
    run = pcaxemu("--profile", path)
    stripped, data = (run.report["profile"][kind][0] for kind in ("problem_loads", "problem_data"))
    start, end = (int(address, 16) for address in data["name"].split("-"))
    swept = int(re.search(r"(\w+) b swept", tool("nm", PLANTED))[1], 16)
    assert start <= swept + 128 * PAGE < end == start + data["bytes"] and "--debug-symbols" in run.stderr
    assert stripped["symbol"] is stripped["source_file"] is None
    assert stripped["disassembly"] == "ldrb w0, [x0]"

    build_id = tool("readelf", "-n", path).split("Build ID: ")[1].split()[0]
    folder = tmp_path / "usr/lib/debug/.build-id" / build_id[:2]
    folder.mkdir(parents=True)
    tool("objcopy", "--only-keep-debug", PLANTED, folder / f"{build_id[2:]}.debug")
    run = pcaxemu("--profile", path)
    named, data = (run.report["profile"][kind][0] for kind in ("problem_loads", "problem_data"))
    assert data["name"] == "swept" and "--debug-symbols" not in run.stderr
    assert (named["symbol"], named["elf_address"]) == ("sweep", stripped["elf_address"])
    assert named["source_file"].endswith("planted.c")


def line_of(mark):
    source = (ROOT / "tests/programs/profile/places.c").read_text().splitlines()
    return next(number for number, line in enumerate(source, 1) if mark in line)


def places(folder, *options, binary=PLACES, threads=False):
    (folder / "data.bin").write_bytes(bytes(128 * PAGE))
    run = pcaxemu("--profile", "--no-timing", *options, binary, folder / "data.bin", *["threads"] * threads)
    assert run.status == 0, run.stderr
    return run.report


# The rounds of 128 misses that places.c makes in each.
ROUNDS = [("table", "variable", 9, 0), ("make_index", "allocation", 8, 0), ("[heap]", "heap", 7, 0),
          ("[stack]", "stack", 6, 0), ("neighbour", "variable", 0, 5), ("filled", "variable", 0, 4),
          ("data.bin", "file", 0, 3)]


def check_places(report):
    data = report["profile"]["problem_data"]
    assert [(row["name"], row["kind"], row["store_misses"], row["misses"]) for row in data[:7]] == [
        (name, kind, pytest.approx(128 * stores, abs=2), pytest.approx(128 * (stores + loads), abs=4))
        for name, kind, stores, loads in ROUNDS]
    assert (data[0]["bytes"], data[1]["bytes"], data[6]["bytes"]) == (128 * PAGE, 129 * PAGE, 128 * PAGE)
    assert data[1]["source_line"] == line_of("the allocating call")


@pytest.mark.parametrize("options", [[], ["--mm", "linux"]])
def test_problem_data_is_named_as_its_programmer_knows_it(options, tmp_path):
    report = places(tmp_path, "--roi", "-m", "base", *options)
    check_places(report)
    machine, data = report["machines"][0], report["profile"]["problem_data"]
    sites, store = machine["load_sites"], report["profile"]["problem_stores"][0]
    assert sum(row["misses"] for row in data) == sites["stlb"] + sites["walk"] + machine["store_misses"]
    assert sum(row["walks"] for row in data) == sites["walk"] + machine["store_walks"]
    assert (store["symbol"], store["source_line"]) == ("write_pages", line_of("the sweeping store"))
    assert store["misses"] == pytest.approx(128 * 30, abs=2)


def test_a_librarys_variables_and_allocations_are_named_too(tmp_path, sysroot):
    """All of places.c is a shared library here, and malloc is in a stripped one."""
    tool("gcc", "-O2", "-g", "-shared", "-fPIC", "-I", ROOT, "-o", tmp_path / "libplaces.so",
         ROOT / "tests/programs/profile/places.c")
    tool("gcc", "-o", tmp_path / "places", tmp_path / "libplaces.so")
    check_places(places(tmp_path, "--roi", "-m", "base", "--sysroot", sysroot, binary=tmp_path / "places"))


def test_the_cores_of_a_profile_add_up(tmp_path):
    report = places(tmp_path, "-m", "base", "--cores", 3, threads=True)
    result, sites = report["profile"], report["machines"][0]["load_sites"]
    assert result["cdtlbs"][0]["load_misses"] == sites["stlb"] + sites["walk"]
    table, stack = result["problem_data"][:2]
    assert (table["name"], table["misses"], stack["name"]) == ("table", 128 * (9 + 20), "[stack]")
    assert stack["misses"] == pytest.approx(128 * (6 + 20), abs=50)


def test_each_core_has_its_own_tlbs_and_each_trace_its_own_ranges(tmp_path):
    """Each trace's 60 pages fit in a CDTLB, but both traces' would not."""
    near = save(tmp_path, [load(CODE, page) for page in range(60)] * 100, "near")
    far = [load(CODE, page) for page in [*range(490, 530), *range(4002, 4022)]] * 100
    result = profile(tmp_path, far, "--trace", near, "--cores", 2, "-m", "base")
    assert by_size(result, "load_misses") == [120] * 4 and result["data_pages"] == 120
    assert result["problem_loads"][0]["executions"] == 12000
    assert [(row["name"], row["object"], row["misses"]) for row in result["problem_data"]] == [
        (f"{DATA + first * PAGE:#x}-{DATA + end * PAGE:#x}", str(tmp_path / name), end - first)
        for name, first, end in [("near", 0, 60), ("trace", 490, 530), ("trace", 4002, 4022)]]


@pytest.mark.parametrize("size, pages", [("2M", 2), ("64K", 64)])
def test_a_huge_page_is_one_page(size, pages, tmp_path):
    trace = [load(CODE, page) for page in range(1024)] * 3
    result = profile(tmp_path, trace, "--thp", "always", "--thp-size", size, "-m", "base")
    assert (result["data_pages"], result["machines"][0]["cdtlb_misses"]) == (pages, pages)
    assert by_size(result, "load_misses") == [pages] * 4


@pytest.mark.parametrize("thp", ["never", "collapsed"])
def test_the_census_hears_flushes_of_ranges_and_address_spaces(thp):
    report = pcaxemu("--profile", "--no-timing", "-m", "base", "--mm", "linux", "--thp", thp,
                     "--thp-size", "64K", program("profile/refill")).report
    assert min(report["os"]["flushes"]["range"], report["os"]["flushes"]["asid"]) > 0
    assert by_size(report["profile"], "load_misses")[0] == report["profile"]["machines"][0]["cdtlb_misses"]


@pytest.mark.skipif(not (ROOT / "mmu/designs/victim.c").exists(), reason="a design may be deleted")
def test_any_designs_service_is_counted(tmp_path):
    """Five pages share a set of four ways, so after the first round the victim buffer has each."""
    result = profile(tmp_path, [load(CODE, 16 * page) for page in range(5)] * 4, "-m", "base", "-m", "victim")
    assert [machine["served"] for machine in result["machines"]] == [0, 0.75]
    assert (result["problem_loads"][0]["served"], result["problem_loads"][0]["pcax_served"]) == (0.75, None)


def test_a_sample_is_weighted_and_has_intervals(tmp_path):
    """Counted as measured, the first phase would seem the larger, since its start is measured whole."""
    run = pcaxemu("--profile", "--sample", "--no-timing", "-m", "base", "--csv", tmp_path / "r.csv",
                  program("profile/phases"))
    assert run.report["sampling"]["measured_instructions"] < run.report["instructions"] / 2
    late, early = run.report["profile"]["problem_data"][:2]
    assert (late["name"], early["name"]) == ("late", "early")
    assert (late["misses"], early["misses"]) == pytest.approx((400000, 200000), rel=0.15)
    low, high = run.machine("base")["intervals"]["load_mpki"]
    assert f"{low:.3f} to {high:.3f}" in run.stderr and "estimates" in run.stderr
    assert f",{low:.15g},{high:.15g}," in (tmp_path / "r.csv").read_text()
