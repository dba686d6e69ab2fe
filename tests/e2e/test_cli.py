"""The command line, and the pages that are made from it."""
import re

import pytest
from harness import BUILD, PCAXEMU, ROOT, execute, pcaxemu, program

SWEEP = program("report/sweep")


def options():
    return re.findall(r"^  (?:-., )?(--[a-z-]+)", execute([PCAXEMU, "--help"]).stdout, re.MULTILINE)


def test_printed_machines_give_the_same_run(tmp_path):
    machines = ["-m", "iso", "-m", "pcax,dram.tcas=13.3", "--sweep", "pcat.context=flush,asid"]
    saved = tmp_path / "my, machines.ini"
    saved.write_text(execute([PCAXEMU, *machines, "--print-config"]).stdout, "utf-16", newline="\r\n")
    direct = pcaxemu(*machines, SWEEP)
    assert len(direct.report["machines"]) == 3
    assert pcaxemu("-m", saved, SWEEP).figures() == direct.figures()


@pytest.mark.parametrize("spec, fits", [
    ("base" + ",core.rob=352" * 700, True), ("base" + ",core.rob=352" * 800, False),
    ("name=" + "\x0e" * 2500, True), ("name=" + "\x0e" * 2501, False)], ids=range(4))
def test_a_long_name_is_refused_or_reads_back(spec, fits, tmp_path):
    printed = execute([PCAXEMU, "-m", spec, "--print-config"])
    if fits:
        (tmp_path / "long.ini").write_text(printed.stdout)
        assert execute([PCAXEMU, "-m", tmp_path / "long.ini", "--print-config"]).stdout == printed.stdout
        assert len(printed.stdout) > 9000
    else:
        assert printed.status == 125 and "1 to 10000 bytes" in printed.stderr


def test_a_swept_machine_can_be_run_alone_by_its_name():
    swept = pcaxemu("--sweep", "cdtlb.entries=16,256", SWEEP).report["machines"]
    assert swept[0]["load_mpki"] > swept[1]["load_mpki"]
    assert pcaxemu("-m", swept[4]["name"], SWEEP).report["machines"] == [swept[4]]


@pytest.mark.parametrize("arguments", [["--sed", "1"], ["--set", "a\nb\x1b[2J=1"], ["--inject=swap,every=0"]])
def test_a_mistake_gets_one_line_before_the_guest_starts(arguments):
    run = pcaxemu(*arguments, SWEEP)
    assert (run.status, run.stdout, run.report) == (125, "", {})
    assert re.fullmatch(r"pcaxemu: [ -~]+\n", run.stderr)


def test_help_that_cannot_be_written_is_an_error():
    assert execute(["sh", "-c", '"$0" --print-config >/dev/full', PCAXEMU]).status == 125


def test_the_manual_has_every_option():
    manual = (ROOT / "docs/usage.md").read_text()
    assert len(options()) > 20
    assert [option for option in options() if not re.search(f"`{option}[ `]", manual)] == []


def test_the_page_of_settings_is_current():
    page = ROOT / "docs/settings.md"
    settings = execute([PCAXEMU, "--list-settings"]).stdout
    fresh = execute(["awk", "-f", ROOT / "packaging/settings-page.awk", "-", page], input=settings).stdout
    assert "| `core.rob` | 352 |" in fresh
    # A design may have been deleted, so the page may have more.
    assert set(fresh.splitlines()) - set(page.read_text().splitlines()) == set(), "run make settings-doc"


def test_the_man_page_has_every_option():
    assert execute(["make", "-C", ROOT, f"BUILD={BUILD}", "-o", PCAXEMU, BUILD / "pcaxemu.1"]).status == 0
    page = execute(["groff", "-man", "-ww", "-Tascii", "-P-cbou", BUILD / "pcaxemu.1"])
    assert page.stderr == ""
    assert [name for name in options() if not re.search(f"^ +(-., )?{name}\\b", page.stdout, re.M)] == []


@pytest.mark.parametrize("line, offered", [
    ("--no-t", ["--no-timing"]),
    ("-q -m is", ["iso"]),
    ("-m pcax-p", ["pcax-plus"]),
    ("--thp c", ["collapsed"]),
    ("-m pcax,pcat2.entries=8,rpa.l", ["8,rpa.lookup="]),
    ("--set=pcat.context=", ["flush", "asid"]),
    ("--sweep pcat.index=block,p", ["block,pc"]),
    ("--inject swap,ev", ["swap,every="]),
    ("--count 5 --break con", ["context-flush"]),
    ("--count 5 pro", ["prog"]),
    ("./prog --no-t", []),
])
def test_bash_completes(line, offered, tmp_path):
    (tmp_path / "prog").touch()
    script = '. "$0"; COMP_LINE="pcaxemu $2" COMP_POINT=99; _pcaxemu "$1" "${2##* }"; echo "${COMPREPLY[@]}"'
    run = execute(["bash", "-c", script, ROOT / "packaging/completion.bash", PCAXEMU, line], cwd=tmp_path)
    assert (run.stdout.split(), run.stderr) == (offered, "")
