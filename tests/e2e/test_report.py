"""The four forms of the report, and the files that they go to."""
import csv
import html.parser
import json
import os
import re
import resource
import shutil
import stat
import subprocess

import pytest
from harness import PCAXEMU, ROOT, TIMEOUT, execute, pcaxemu, program

SWEEP, PLACES = program("report/sweep"), program("profile/places")


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def row_of(text, label):
    return text.split(label)[1].splitlines()[0].split()


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_every_form_gives_the_same_figures(tmp_path):
    run = pcaxemu("--csv", tmp_path / "r.csv", "--html", tmp_path / "r.html", SWEEP)
    machines, rows, page = run.report["machines"], read_csv(tmp_path / "r.csv"), Page(tmp_path / "r.html")
    assert [row["name"] for row in rows] == ["base", "iso", "pcax"]
    for machine, row in zip(machines, rows):
        assert sum(machine["load_sites"].values()) == run.report["loads"] == int(row["loads"])
        assert sum(machine["cycle_breakdown"].values()) == machine["cycles"] == int(row["cycles"])
        assert float(row["load_mpki"]) == machine["load_mpki"]
        assert int(row["config.stlb.entries"]) == machine["config"]["stlb.entries"]
        assert f"{machine['cycles']:,}" in page.text
    base, iso, _ = (machine["load_mpki"] for machine in machines)
    assert row_of(run.stderr, "Load MPKI")[:3] == [f"{base:.3f}", f"{iso:.3f}", f"{iso / base - 1:+.1%}"]
    assert len(run.stderr.splitlines()) <= 45


def test_the_page_stands_alone_and_marks_shootdowns(tmp_path):
    run = pcaxemu("--html", tmp_path / "r.html", SWEEP)
    tags = Page(tmp_path / "r.html").tags
    assert [tag for tag, attributes in tags if tag == "script" or {"src", "href"} & set(attributes)] == []
    # In each of two charts: the baseline alone, and two machines with the baseline behind them.
    assert sum(tag == "polyline" for tag, _ in tags) == 2 * 5
    totals = [0] + [point["shootdowns"] for point in run.report["timeline"]]
    marks = sum(tag == "rect" and attributes.get("class") == "shootdown" for tag, attributes in tags)
    assert marks == 2 * sum(after > before for before, after in zip(totals, totals[1:])) > 0


def test_rows_of_zeros_are_left_out_and_a_design_brings_its_own():
    plain, with_design = (pcaxemu("-m", "base", "-m", name, SWEEP).stderr for name in ("iso", "pcax"))
    assert "Store MPKI" in plain and "Walk MPKI" in plain
    for label in "PCAT-HS", "PCAT shootdowns", "Design storage":
        assert label in with_design and label not in plain
    assert not re.search(r"^ +[A-Z][A-Za-z -]+( +0(\.0+)?%?)+$", plain + with_design, re.M)


def table_of(text, title):
    return [line.split() for line in text.split(f"\n  {title}\n")[1].split("\n\n")[0].splitlines()]


def test_each_core_and_each_region_has_its_row():
    run = pcaxemu("-m", "pcax", "--cores", 4, PLACES, PLACES, "threads")
    machine = run.machine("pcax")
    rows = [(str(number), core) for number, core in enumerate(machine["cores"]) if core["instructions"]]
    rows.append(("all", {**machine, "instructions": run.report["instructions"]}))
    assert len(rows) == 4
    assert [(row[0], row[1], row[5], row[-2]) for row in table_of(run.stderr, "Cores")[-4:]] == [
        (name, f"{core['instructions']:,}", f"{core['store_mpki']:.3f}", str(core["pcat_shootdowns"]))
        for name, core in rows]

    run = pcaxemu("-m", "base", "--roi", PLACES, PLACES)
    assert [row[:3] for row in table_of(run.stderr, "Regions")[2:]] == [
        [name, f"{region['instructions']:,}", f"{region['machines'][0]['ipc']:.3f}"]
        for name, region in zip(["writes", r"<reads>\x0a"], run.report["regions"], strict=True)]


def test_a_request_for_huge_pages_is_noted_even_outside_the_window():
    refused, granted = (pcaxemu("-m", "base", "--roi", "--thp", mode, program("report/advise")).stderr
                        for mode in ("never", "madvise"))
    assert "asked for huge pages" in refused and "huge page made" not in refused
    assert "asked for huge pages" not in granted and "1 huge page made and 1 split" in granted


def names_in(value):
    """The keys of a report, but for those of settings and of structures' accesses, which follow a rule."""
    if isinstance(value, list):
        return {name for item in value for name in names_in(item)}
    if not isinstance(value, dict):
        return set()
    inner = [item for key, item in value.items() if key not in ("config", "accesses")]
    return set(value) | names_in(inner)


def test_the_manual_has_every_field():
    pages = "".join((ROOT / "docs" / page).read_text() for page in ("reports.md", "profile.md"))
    report = pcaxemu("--profile", "--sample", "--roi", PLACES, PLACES).report
    assert {"intervals", "regions", "problem_data"} <= names_in(report)
    # A design explains its own counters, where it declares them.
    designs = "".join(file.read_text() for file in ROOT.glob("mmu/designs/*.c"))
    declared = re.findall(r'{"(?:\w+\.)?(\w+)",', designs)
    assert names_in(report) - set(re.findall(r"`(\w+)`", pages)) - set(declared) == set()


def test_twenty_machines_fit_on_a_screen():
    run = pcaxemu("--sweep", "pcat2.entries=64,128,256,512,1024,2048", "--sweep", "rpa.entries=1,2,4", SWEEP)
    lines = run.stderr.splitlines()
    names = [machine["name"] for machine in run.report["machines"]]
    assert len(set(names)) == 20
    assert [line.split()[-1] for line in lines if line.split()[-1:] and line.split()[-1] in names] == names
    assert table_of(run.stderr, "Machines")[-1][-5:-1] == ["14.2", "KB", "25.7", "KB"]
    assert len(lines) <= 40 and max(len(line) for line in lines[2:]) <= 130


def test_figures_that_were_not_computed_are_absent(tmp_path):
    run = pcaxemu("--no-timing", "--csv", tmp_path / "r.csv", "-m", "base,cdtlb.entries=32",
                  "-m", "base,tlb.page_size=64K", SWEEP)
    odd, what_if = run.report["machines"]
    assert (odd["ipc"], odd["cycles"], odd["what_if"]) == (None, None, False)
    assert (what_if["l1i_mpki"], what_if["what_if"]) == (None, True)
    assert read_csv(tmp_path / "r.csv")[0]["ipc"] == ""
    assert "IPC" not in run.stderr and "what-if" in run.stderr and "Energy is estimated" in run.stderr


def test_a_run_that_measured_nothing_says_so(tmp_path):
    run = pcaxemu("--skip", "1G", "--html", tmp_path / "r.html", SWEEP)
    assert (run.report["instructions"], run.machine("pcax")["load_mpki"]) == (0, None)
    assert "Nothing was measured" in run.stderr and "Nothing was measured" in Page(tmp_path / "r.html").text


@pytest.mark.parametrize("option", ["--skip", "--warmup"])
def test_an_empty_window_is_blamed_on_the_option_that_was_given(option):
    assert f"the run ended before {option} did." in pcaxemu(option, "1G", SWEEP).stderr


@pytest.mark.parametrize("output", ["--json", "--record"])
@pytest.mark.parametrize("reader", [["--trace", "input:member"], ["-m", "./input,core.rob=64", SWEEP]])
def test_an_input_is_never_overwritten(output, reader, tmp_path):
    text = "[machine]\npreset = pcax\n"
    (tmp_path / "input").write_text(text)
    run = execute([PCAXEMU, output, "input", *reader], cwd=tmp_path)
    assert run.status == 125 and f"{output} and {reader[0]} are the same file" in run.stderr
    assert (tmp_path / "input").read_text() == text


def test_no_trace_of_a_mix_is_overwritten(tmp_path):
    (tmp_path / "second").touch()
    run = execute([PCAXEMU, "--csv", "second", "--cores", 2, "--trace", "-", "--trace", "second"],
                  cwd=tmp_path)
    assert run.status == 125 and "--csv and --trace are the same file" in run.stderr


@pytest.mark.parametrize("option", ["--json", "--csv", "--html", "--record", "--log-page"])
def test_a_second_name_does_not_replace_the_first(option, tmp_path):
    run = execute([PCAXEMU, option, "one", option, "two", SWEEP], cwd=tmp_path)
    assert run.status == 125 and f"{option} is given twice" in run.stderr


def test_names_stay_text(tmp_path):
    name, shown = '=1+"<script>&\x1b[2J\udcff', '=1+"<script>&\\x1b[2J\\xff'
    run = pcaxemu("-m", f"base,name={name}", "--csv", "r.csv", "--html", "r.html", SWEEP, name, cwd=tmp_path)
    page = Page(tmp_path / "r.html")
    assert run.report["machines"][0]["name"] == run.report["host"]["command"][1] == shown
    assert read_csv(tmp_path / "r.csv")[0]["name"] == "'" + shown
    assert shown in run.stderr and "\x1b" not in run.stderr
    assert shown in page.text and "script" not in dict(page.tags)


@pytest.mark.parametrize("arguments, cause", [
    (["--csv", "no/r.csv"], "create its folder"),
    (["--html", "."], "Is a directory"),
    (["--csv", "r", "--html", "./r"], "the same file"),
    (["--json", "prog"], "the same file"),
    (["--json", "other"], "would overwrite the program"),
])
def test_a_bad_place_is_refused_before_the_run(arguments, cause, tmp_path):
    for copy in "prog", "other":
        shutil.copy(SWEEP, tmp_path / copy)
    run = execute([PCAXEMU, *arguments, "./prog"], cwd=tmp_path)
    assert (run.status, run.stdout) == (125, "") and cause in run.stderr
    assert sorted(os.listdir(tmp_path)) == ["other", "prog"]


def test_a_failed_write_leaves_the_earlier_report_and_writes_the_others(tmp_path):
    (tmp_path / "r.json").write_text("earlier")
    run = execute([PCAXEMU, "--json", "r.json", "--csv", "r.csv", SWEEP], cwd=tmp_path,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000)))
    assert run.status == 125 and "cannot write r.json" in run.stderr and "Load MPKI" in run.stderr
    assert (tmp_path / "r.json").read_text() == "earlier" and len(read_csv(tmp_path / "r.csv")) == 3
    assert sorted(os.listdir(tmp_path)) == ["r.csv", "r.json"]


def test_a_full_device_is_an_error():
    run = execute([PCAXEMU, "--csv", "/dev/full", SWEEP])
    assert run.status == 125 and "No space left" in run.stderr


def test_links_and_permissions_are_kept(tmp_path):
    (tmp_path / "real.json").touch(0o600)
    (tmp_path / "r.json").symlink_to("real.json")
    (tmp_path / "r.csv").symlink_to("new.csv")
    assert execute([PCAXEMU, "--json", tmp_path / "r.json", "--csv", tmp_path / "r.csv", SWEEP]).status == 0
    assert json.loads((tmp_path / "real.json").read_text())["format"] == 1
    assert stat.S_IMODE((tmp_path / "real.json").stat().st_mode) == 0o600
    assert len(read_csv(tmp_path / "new.csv")) == 3


@pytest.mark.parametrize("path", ["-", "/dev/stdout"])
def test_a_report_on_standard_output_follows_the_guests(path, tmp_path):
    execute(["sh", "-c", '{ "$@"; echo after; } >out', "sh", PCAXEMU, "--csv", path, SWEEP], cwd=tmp_path)
    lines = (tmp_path / "out").read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == ["swept", "name", "base", "iso", "pcax", "after"]


def test_a_fifo_gets_the_report(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with subprocess.Popen(["timeout", str(TIMEOUT), "cat", "fifo"], cwd=tmp_path,
                          stdout=subprocess.PIPE) as reader:
        run = execute([PCAXEMU, "-q", "--json", tmp_path / "fifo", SWEEP])
        assert (run.status, run.stderr) == (0, "")
        assert json.load(reader.stdout)["ending"] == "exit"


def test_a_guest_that_closes_all_moves_away_and_crashes_gets_its_report(tmp_path):
    run = execute([PCAXEMU, "--json", "r.json", SWEEP, "leave"], cwd=tmp_path)
    assert run.status == json.loads((tmp_path / "r.json").read_text())["exit_status"] == 134
    assert "killed by SIGABRT" in run.stderr and "Load MPKI" in run.stderr
