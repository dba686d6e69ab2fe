"""The Dirty-bit paths, the guest header, --break and --log-page, with counts worked out by hand."""
import re

import pytest
from harness import BUILD, ROOT, pcaxemu, program, qemu

EXAMPLE = BUILD / "guest/programs/stale_dirty"
SITES = ("cdtlb", "stlb", "walk", "pcat_m", "pcat_hs", "pcat_hd")
DIRTY = ("stale_fills", "stopped_at_stlb", "walks", "needless_walks")


def sites(machine):
    return {site: machine["load_sites"][site] for site in SITES if machine["load_sites"][site]}


def dirty(machine):
    return tuple(machine["dirty"][event] for event in DIRTY)


@pytest.mark.parametrize("name, period, expected_sites, expected_dirty", [
    ("stopped_at_stlb", "5M", {"walk": 1, "pcat_m": 1}, (1, 1, 1, 0)),
    ("stlb_lost_page", "5M", {"walk": 1, "pcat_m": 1}, (1, 0, 2, 1)),
    ("stlb_clean", "5M", {"walk": 1, "pcat_m": 1}, (0, 0, 1, 0)),
    ("several_loads", "5M", {"walk": 1, "stlb": 2, "pcat_m": 3}, (3, 3, 1, 0)),
    ("period", "0", {"walk": 1, "pcat_m": 5}, (5, 5, 1, 0)),
    ("period", "1000", {"walk": 1, "stlb": 1, "pcat_m": 4}, (2, 2, 1, 0)),
    ("access_cleared", "5M", {"walk": 2, "pcat_m": 1}, (0, 0, 0, 0)),
])
def test_dirty_bit_path(name, period, expected_sites, expected_dirty):
    binary = program(f"coherence/{name}")
    run = pcaxemu("--set", f"pcat.period={period}", binary)
    assert run.status == qemu(binary).status == 0
    assert sites(run.machine("pcax")) == expected_sites
    assert dirty(run.machine("pcax")) == expected_dirty
    assert dirty(run.machine("base")) == (0, 0, min(1, expected_dirty[2]), 0)


def test_sweep_over_65_pages():
    run = pcaxemu(program("coherence/sweep65"))
    assert run.report["instructions"] == 2 + 11 * (4 + 65 * 4) + 3
    assert sites(run.machine("base")) == {"walk": 65, "stlb": 50, "cdtlb": 600}
    assert run.machine("base")["branches"] == 11 * (65 + 1)
    assert sites(run.machine("iso")) == {"walk": 65, "cdtlb": 650}
    assert run.machine("base")["load_mpki"] == pytest.approx(115 / 2.909)
    assert run.machine("base")["translation_cpi"] == pytest.approx((600 + 8 * 115 + 30 * 65) / 715)
    # The load's entry always names the page before, so PCAX can do nothing.
    assert run.machine("pcax")["load_sites"]["pcat_m"] == 0
    assert run.report["os"]["shootdowns"] == 0


def test_one_instruction_is_one_access():
    run = pcaxemu(program("coherence/access_forms"))
    assert (run.status, run.report["loads"], run.report["stores"]) == (0, 4, 5)
    assert sites(run.machine("base")) == {"walk": 1, "cdtlb": 3}


def test_guest_header_works_here_and_does_nothing_under_qemu():
    binary = program("coherence/guest_header")
    here, there = pcaxemu(binary), qemu(binary)
    assert (here.status, here.stdout) == (0, "present\n")
    assert (there.status, there.stdout) == (0, "absent\n")


@pytest.mark.parametrize("context", ["flush", "asid"])
def test_two_processes_keep_their_own_data(context):
    binary = program("coherence/two_processes")
    run = pcaxemu("-m", f"pcax,pcat.context={context}", binary)
    assert run.status == qemu(binary).status == 0
    assert run.report["os"]["context_switches"] >= 40


@pytest.mark.parametrize("rule, name, story", [
    ("tlb-shootdown", "access_cleared",
     ["the CDTLB served a stale", "load1", "accessed", "old", "clear-access"]),
    ("pcat-shootdown", "access_cleared",
     ["the PCAT1 served a stale", "load1", "accessed", "old", "clear-access"]),
    ("rpa-shootdown", "access_cleared", ["the RPA buffer served a stale", "load1", "clear-access"]),
    ("dirty-propagation", "stlb_clean",
     ["the CDTLB kept the Dirty bit", "store of", "_start", "dirty", "clean"]),
    ("context-flush", "two_processes", ["served a stale", "a switch from address space"]),
])
def test_a_broken_rule_is_caught(rule, name, story):
    run = pcaxemu("--break", rule, program(f"coherence/{name}"))
    assert (run.status, run.report) == (125, {})
    assert re.search(".*".join(["coherence violation", *story]), run.stderr, re.DOTALL), run.stderr


def test_a_breach_is_told_alike_on_any_number_of_threads():
    stories = {pcaxemu("--threads", threads, "--break", "tlb-shootdown", "--inject", "migrate,at=1M",
                       program("run/mixed")).stderr for threads in (1, 4)}
    assert len(stories) == 1 and "coherence violation" in stories.pop()


def test_the_manuals_worked_example_is_current():
    run = pcaxemu("-q", "-m", "pcax", "--log-page", "page", EXAMPLE)
    manual = (ROOT / "docs/coherence.md").read_text()

    def events(text):
        return re.findall(r"^ +\d+  (pcax|kernel) +(\S.*?)  ", text, re.MULTILINE)

    assert run.status == 0
    assert ("pcax", "Dirty stops at the STLB, which has it") in events(run.stderr)
    assert events(run.stderr) == events(manual)


def test_logging_a_page_changes_no_figure():
    assert pcaxemu("--log-page", "page", EXAMPLE).report["machines"] == pcaxemu(EXAMPLE).report["machines"]


def test_a_machines_name_stays_text_in_the_page_log():
    run = pcaxemu("-q", "-m", "pcax,name=a\x1b[2Jb", "--log-page", "page", EXAMPLE)
    assert "a\\x1b[2Jb  load walks" in run.stderr and "\x1b" not in run.stderr


def test_the_manuals_example_of_two_cores():
    example = [BUILD / "guest/programs/two_cores"]
    manual = (ROOT / "docs/coherence.md").read_text()

    def events(text):
        return re.findall(r"^ +\d+  (\w+/\d) +(\S.*?)  ", text, re.MULTILINE)

    run = pcaxemu("-q", "-m", "pcax", "--cores", "2", "--log-page", "page", *example)
    assert run.status == 0 and len(events(run.stderr)) == 19 and events(run.stderr) == events(manual)
    assert [core["dirty"]["needless_walks"] for core in run.machine("pcax")["cores"]][1] >= 1

    broken = pcaxemu("-m", "pcax", "--cores", "2", "--break", "remote-shootdown", *example)
    assert broken.status == 125 and broken.stderr.splitlines()[0] in manual
    assert "a shootdown for a clean on core 0" in broken.stderr


def test_ageing_hides_the_pages_that_each_machine_caches():
    """The program's comments work the counts out."""
    run = pcaxemu("--roi", "-m", "base", "-m", "pcax", "-m", "ideal", program("coherence/ageing"))
    assert run.status == 0 and run.report["os"]["shootdowns"] == 0
    assert [machine["hidden_accesses"] for machine in run.report["machines"]] == [8, 9, 0]
