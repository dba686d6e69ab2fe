"""--roi: the regions that a program marks with pcaxemu.h."""
from harness import ROOT, execute, pcaxemu, program

REGIONS = program("run/regions")


def marks():
    """The names of the regions that the program does not name."""
    lines = (ROOT / "tests/programs/run/regions.c").read_text().splitlines()
    return [f"regions.c:{number}" for number, line in enumerate(lines, 1) if "pcaxemu_roi_begin()" in line]


def test_roi_measures_the_marked_regions_only():
    assert pcaxemu("--roi", REGIONS).report["loads"] == 150
    assert pcaxemu(REGIONS).report["loads"] > 3150


def test_roi_without_a_mark_says_so():
    run = pcaxemu("--roi", program("coherence/sweep65"))
    assert run.report["instructions"] == 0 and "pcaxemu_roi_begin" in run.stderr


def test_each_region_has_a_row_to_which_a_second_visit_adds():
    unrolled, first, second = marks()
    rows = [(row["name"], row["entries"], row["loads"])
            for row in pcaxemu("--roi", REGIONS, "named").report["regions"]]
    assert rows[:6] == [(first, 1, 100), (second, 1, 50), (unrolled, 3, 21), (r"<b>=sort\x0a", 3, 33),
                        ("outer", 1, 5), ("inner", 1, 6)]
    assert [loads for name, _, loads in rows[6:] if "+0x" in name] == [13, 17]


def test_the_regions_add_up_to_the_run():
    report = pcaxemu("--roi", REGIONS, "named").report
    assert sum(row["instructions"] for row in report["regions"]) == report["instructions"]
    for number, machine in enumerate(report["machines"]):
        assert sum(row["machines"][number]["cycles"] for row in report["regions"]) == machine["cycles"] > 0


def test_count_stops_within_a_region():
    first = pcaxemu("--roi", REGIONS).report["regions"][0]["instructions"]
    report = pcaxemu("--roi", "--count", first + 10, REGIONS).report
    assert ([row["instructions"] for row in report["regions"]], report["ending"]) == ([first, 10], "count")


def test_regions_beyond_the_limit_share_a_row():
    run = pcaxemu("--roi", "-m", "base", "-q", REGIONS, "many")
    rows = run.report["regions"]
    assert (len(rows), rows[2]["name"], rows[-1]["loads"]) == (1001, "x" * 200, 103)
    assert "more than 1000 regions" in run.stderr


def test_the_header_is_strict_c():
    source = '#include "guest/pcaxemu.h"\nint main(void) { pcaxemu_roi_begin(); return pcaxemu_present(); }\n'
    built = execute(["aarch64-linux-gnu-gcc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror",
                     "-I", ROOT, "-fsyntax-only", "-x", "c", "-"], input=source)
    assert built.status == 0, built.stderr
