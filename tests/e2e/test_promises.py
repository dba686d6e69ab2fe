"""Scripts written for release 1.0.0 keep working, and its files still open.

That release wrote the files in tests/release-1.0.0/. Never write them again with a later one."""
import csv
import json
import re
import shutil

import pytest

from harness import PCAXEMU, ROOT, execute

OLD = ROOT / "tests/release-1.0.0"
# The command that wrote report.json and report.csv. The trace is of guest/programs/dispatch.c.
REPLAY = ("-q -m machines.ini --warmup 10K --inject migrate,every=10K,pages=2 --profile "
          "--trace dispatch.champsim.xz --json report.json --csv report.csv").split()


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(OLD, tmp_path / "copy")


def leaves(value, path=""):
    if not isinstance(value, (dict, list)):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: leaf for key, item in items for name, leaf in leaves(item, f"{path}/{key}").items()}


def rows(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


def test_json_keeps_every_field_and_figure(copy):
    run = execute([PCAXEMU, *REPLAY], cwd=copy)
    assert run.status == 0, run.stderr
    old, new = (leaves(json.loads((folder / "report.json").read_text())) for folder in (OLD, copy))
    assert set(old) - set(new) == set()
    # A figure that was unknown then, such as the energy of an unusual size, may be known now.
    fixed = {path: value for path, value in old.items()
             if value is not None and not path.startswith(("/host/", "/version"))}
    assert {path: new[path] for path in fixed} == pytest.approx(fixed, rel=1e-12)


def test_csv_columns_keep_their_places_and_values(copy):
    assert execute([PCAXEMU, *REPLAY], cwd=copy).status == 0
    for old, new in zip(rows(OLD / "report.csv"), rows(copy / "report.csv"), strict=True):
        assert [now if then else "" for then, now in zip(old, new)] == old


def test_every_option_remains():
    old, new = (set(re.findall(r"^  (?:-\w, )?--[\w-]+", text, re.M))
                for text in ((OLD / "help.txt").read_text(), execute([PCAXEMU, "--help"]).stdout))
    assert len(old) > 20 and old <= new


def test_the_guest_header_keeps_its_names_and_numbers(tmp_path):
    old = OLD / "pcaxemu.h.txt"
    names = re.findall(r"\bPCAXEMU_\w+", "".join(re.findall(r"enum \w+ \{.*?\}", old.read_text(), re.S)))
    functions = re.findall(r"^PCAXEMU_INLINE \w+ (\w+)", old.read_text(), re.M)
    (tmp_path / "use.c").write_text(f"long numbers[] = {{PCAXEMU_CALL_WORD, {', '.join(names)}}};\n"
                                    + "".join(f"typedef typeof({name}) {name}_t;\n" for name in functions))
    then, now = (execute(["aarch64-linux-gnu-gcc", "-include", header, "-S", "-o-", tmp_path / "use.c"])
                 for header in (old, ROOT / "guest/pcaxemu.h"))
    assert (now.status, now.stdout) == (0, then.stdout) and len(names) > 20, now.stderr


@pytest.mark.parametrize("arguments", [["--report"], ["study.ini"]], ids=["its folder", "its file"])
def test_a_study_gives_the_same_results(copy, arguments):
    (copy / "study/results.csv").unlink()
    run = execute([ROOT / "tools/pcaxemu-study", "--pcaxemu", PCAXEMU, *arguments], cwd=copy)
    assert run.status == 0, run.stderr
    assert rows(copy / "study/results.csv") == rows(OLD / "study/results.csv")
