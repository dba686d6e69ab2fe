"""Designs as a user meets them: in every form of machine and report, and as the tutorial builds one."""
import csv
import io
import os
import re
import shlex
import shutil

import pytest
from harness import BUILD, PCAXEMU, ROOT, execute, pcaxemu

PRESETS = [line.split()[0] for line in execute([PCAXEMU, "--list-presets"]).stdout.splitlines()[1:]
           if line.split()[1] == "design"]
DISPATCH = BUILD / "guest/programs/dispatch"
TUTORIAL = (ROOT / "docs/designs.md").read_text()
MEMO = re.search(r"```c\n(.*?)```", TUTORIAL, re.DOTALL).group(1)


def machines(names):
    return [word for name in names for word in ("-m", name)]


@pytest.mark.parametrize("kernel", ["", "--mm linux --thp collapsed --thp-size 64K --cores 2",
                                    "--frames contiguous --inject age,every=70K"])
def test_every_design_runs_under_shootdowns_and_its_sites_add_up(kernel):
    run = pcaxemu(*machines(PRESETS), *kernel.split(), "--count", "1M", "--inject",
                  "migrate,every=100K,pages=20", DISPATCH)
    assert run.status == 0, run.stderr
    for machine in run.report["machines"]:
        assert sum(machine["load_sites"].values()) == run.report["loads"], machine["name"]
        assert machine["energy_pj"] > 0
        assert machine["cycles"] >= run.machine("ideal")["cycles"]


def test_a_design_has_the_same_figures_alone_and_from_its_printed_file(tmp_path):
    file = tmp_path / "all.ini"
    file.write_text(execute([PCAXEMU, *machines(PRESETS), "--print-config"]).stdout)
    together = pcaxemu("-m", file, "--count", "300K", DISPATCH)
    assert [machine["name"] for machine in together.report["machines"]] == PRESETS
    for name in PRESETS:
        alone = pcaxemu("-m", name, "--count", "300K", DISPATCH).machine(name)
        assert alone == together.machine(name)


def test_a_sweep_adds_a_design_and_has_energy():
    run = pcaxemu("-q", "-m", "base", "--sweep", "stride.entries=0,64", "--sweep", "stlb.entries=0,1536",
                  "--csv", "-", "--count", "300K", DISPATCH)
    rows = list(csv.DictReader(io.StringIO(run.stdout)))
    # 64 rows of 93 bits, and a buffer of 64 entries of 71.
    assert [row["storage_bytes"] for row in rows] == ["0", "0", "1312", "1312"]
    assert [row["energy_estimated"] for row in rows] == ["false", "false", "true", "true"]
    assert [row["load_sites.stlb"] == "0" for row in rows] == [True, False, True, False]


def test_pcax_plus_fits_in_the_storage_of_iso():
    run = pcaxemu("-m", "iso", "-m", "pcax-plus", "--count", "1K", DISPATCH)
    iso, plus = (each["storage_bytes"] + each["tlb_storage_bytes"] for each in run.report["machines"])
    assert plus <= iso == 37488


@pytest.mark.parametrize("machine, words", [
    ("stride,stride.entries=6", "stride.entries=6 is not a multiple of stride.ways=4"),
    ("sequential,prefetch.level=l1", "prefetch.level: 'l1' is unknown; choose stlb or cdtlb"),
    ("pc-replace,stlb.entries=0", "pc_replace.entries chooses the STLB's victims, but stlb.entries is 0"),
    ("pcax+strid", "did you mean 'stride'?"),
    ("base,cdtlb.ways=ful", "or write full"),
    ("base,dtlb.entries=32", "did you mean 'cdtlb.entries'?"),
])
def test_a_bad_setting_is_named(machine, words):
    run = pcaxemu("-m", machine, DISPATCH)
    assert run.status == 125 and words in run.stderr


def test_a_set_that_bears_on_no_machine_gets_a_warning():
    run = execute([PCAXEMU, "-m", "base", "--set", "stride.ways=2", "--print-config"])
    assert run.status == 0 and "--set stride.ways changes nothing" in run.stderr and "-m stride" in run.stderr
    assert not execute([PCAXEMU, "--set", "rpa.entries=4", "--print-config"]).stderr


@pytest.fixture
def checkout(tmp_path):
    """A copy of the sources and of their objects, so that make has only to link."""
    for name in ("lib", "mmu", "pcax", "core", "guest", "emu", "mk", "tools", "packaging", "tests/explore"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy2(ROOT / "Makefile", tmp_path)
    shutil.copytree(BUILD / "obj", tmp_path / "build/obj", ignore=shutil.ignore_patterns("unit", "*.d"))
    shutil.copytree(BUILD / "guest", tmp_path / "build/guest")
    for file in BUILD.glob("*.stamp"):
        shutil.copy2(file, tmp_path / "build")
    return tmp_path


def shell(folder, command):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return execute(shlex.split(command), cwd=folder, env=environment)


def commands_under(heading):
    block = re.search(rf"### {heading}.*?```sh\n(.*?)```", TUTORIAL, re.DOTALL).group(1)
    return block.splitlines()


def test_the_tutorial(checkout):
    assert len(MEMO.splitlines()) < 80
    build, measure = commands_under("3")
    inject, explore = commands_under("4")

    (checkout / "memo.c").write_text(MEMO)
    built = shell(checkout, build)
    assert built.status == 0 and "warning" not in built.stderr, built.stderr
    report = shell(checkout, measure)
    assert report.status == 0 and re.search(r"Memo +0 +[1-9][\d,]+ +[1-9]", report.stderr), report.stderr
    assert shell(checkout, inject.replace("-m memo", "--count 2M -m memo")).status == 0
    assert re.fullmatch(r"safe in \d+ states\n", shell(checkout, explore).stdout)

    (checkout / "memo.c").write_text(MEMO.replace("    .shootdown = shootdown,\n", ""))
    assert shell(checkout, build).status == 0
    caught = shell(checkout, inject)
    assert caught.status == 125 and f"\n{caught.stderr.splitlines()[0]}\n" in TUTORIAL
    assert f"\n{shell(checkout, explore).stdout}```" in TUTORIAL


@pytest.mark.skipif("victim" not in PRESETS, reason="it has been deleted")
def test_deleting_a_design_removes_it_and_nothing_else(checkout):
    (checkout / "mmu/designs/victim.c").unlink()
    assert shell(checkout, "make").status == 0
    others = [name for name in PRESETS if name != "victim"]
    assert "victim." not in shell(checkout, "build/pcaxemu --list-settings").stdout
    assert shell(checkout, f"build/pcaxemu -m victim {DISPATCH}").status == 125
    assert shell(checkout, f"build/pcaxemu --count 100K {' '.join(machines(others))} {DISPATCH}").status == 0
