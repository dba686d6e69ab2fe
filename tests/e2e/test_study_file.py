"""Study files, as people save and type them."""
import pathlib

import pytest

from pcaxemu_tools.command import ToolError
from pcaxemu_tools.study import ini, study_file
from pcaxemu_tools.study.subject import Subject

CLEAN = """\
[study]
experiments = iso, pcat2
count = 10M
options = --seed 7

[Café]
command = ./server --greeting "hello # there"
stdin = requests
options = --roi
control = yes
"""
TYPED = """\
; a comment
EXPERIMENTS: "ISO" ; PCAT2
[ Study ]
Experiments = “iso”,  PCAT2,   # both
  count = '1e7'
options="--seed 7"

["Café"]\t# mine
Command = './server --greeting "hello # there"'
stdin\u00a0= "requests"
options : --roi
control = TRUE"""


def read(folder, content, **overrides):
    (folder / "requests").touch()
    (folder / "my.ini").write_bytes(content if isinstance(content, bytes) else content.encode())
    return study_file.read(folder / "my.ini", overrides, pathlib.Path("/sysroot"))


@pytest.mark.parametrize("content", [
    CLEAN, TYPED, CLEAN.replace("\n", "\r"), CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    *(CLEAN.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    "# déjà vu\n".encode("cp1252") + CLEAN.encode(),
])
def test_every_spelling_reads_the_same(tmp_path, content):
    expected = Subject("Café", command=["./server", "--greeting", "hello # there"], folder=str(tmp_path),
                       stdin=str(tmp_path / "requests"), options=["--seed", "7", "--roi"], count=10_000_000,
                       control=True)
    assert read(tmp_path, content) == study_file.Request([expected], ["iso", "pcat2"], [])


@pytest.mark.parametrize("text",
                         ["10M", "10m", "1e7", "1E+07", "10_000_000", "10,000,000", "10 000 K", "0.01G"])
def test_counts(text):
    assert ini.parse_count(text) == 10_000_000


def test_a_pattern_makes_a_workload_of_each_trace(tmp_path):
    for name in ("srv_1.champsimtrace.xz", "srv_2.champsim"):
        (tmp_path / name).touch()
    request = read(tmp_path, "[servers]\ntrace = srv_*\n[Node]\nskip = 5\ncount = 6\n", count=7)
    subjects = request.subjects
    assert [(subject.name, subject.skip, subject.count) for subject in subjects] == [
        ("srv_1", 0, 7), ("srv_2", 0, 7), ("node", 5, 7)]
    assert subjects[1].trace == str(tmp_path / "srv_2.champsim")


@pytest.mark.parametrize("content, message", [
    ("[a]\ncomand = x", "my.ini:2: .* did you mean 'command'"),
    ("[stduy]\ncount = 1", "my.ini:1: .* did you mean 'study'"),
    ("\n\nexperiments = isp", "my.ini:3: .* did you mean 'iso'"),
    ("size = ful", "my.ini:1: .* did you mean 'full'"),
    ("count = 5.000", "my.ini:1: .* decimals or thousands"),
    ("count = 1,5M", "my.ini:1: .* not a count"),
    ("count = 1e16", "my.ini:1: .* from 0 to 1e15"),
    ("count =", "my.ini:1: count: it has no value"),
    ("count = 1\nCOUNT = 2", "my.ini:2: count is already set"),
    ("[a]\ncommand = x\n[A]\ncommand = y", "my.ini:3: there is already a workload"),
    ("[a]\ncommand = x < y", "my.ini:2: .* stdin = FILE"),
    ("[a]\ncommand = x 'y", "my.ini:2: .* no closing quotation"),
    ("[a]\ncommand = x\ntrace = requests", "my.ini:1: .* both a command and a trace"),
    ("[a]\ntrace = absent*", "my.ini:2: .* does not exist"),
    ("# nothing", "my.ini is empty"),
    ("[a\ncommand = x", "my.ini:1: .* neither a"),
    ("[café]".encode("cp1252"), "my.ini:1: .* not in UTF-8"),
    (b"\x7fELF\2\1\1\0\0", "not a text file"),
])
def test_mistakes_are_named_with_their_line(tmp_path, content, message):
    with pytest.raises(ToolError, match=message):
        read(tmp_path, content)
