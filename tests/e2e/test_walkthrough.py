"""The commands of docs/walkthrough.md print what it says."""
import re

import pytest
from harness import BUILD, ROOT, execute

PAGE = (ROOT / "docs/walkthrough.md").read_text()
NUMBER = r"(\d[\d,]*(?:\.\d+)?)"


def numbers(texts):
    return [float(text.replace(",", "")) for text in texts]


def check_quotation(quoted, printed):
    """The compiler's version and the environment move the figures a little."""
    for passage in quoted.split("..."):
        parts = re.split(NUMBER, " ".join(passage.split()))
        found = re.search(NUMBER.join(map(re.escape, parts[::2])), " ".join(printed.split()))
        assert found, (passage, printed)
        assert numbers(found.groups()) == [pytest.approx(number, rel=0.05, abs=after.startswith("%"))
                                           for number, after in zip(numbers(parts[1::2]), parts[2::2])]


def test_the_walk_through_finds_the_array_and_measures_the_gain(tmp_path):
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "guest").symlink_to(ROOT / "guest")
    speeds = []
    for command, quoted in re.findall(r"^\$ (.*)\n((?: .*\n)*)", PAGE, re.M):
        run = execute(["sh", "-c", command], cwd=tmp_path)
        assert run.status == 0, run.stderr
        check_quotation(quoted, run.stderr)
        speeds += numbers(re.findall(r"runs (\S+) instructions a cycle", run.stderr))
    assert len(speeds) == 3 and speeds[2] / speeds[0] == pytest.approx(2, rel=0.1)
    source = (ROOT / "guest/programs/transpose.c").read_text().splitlines()
    assert "to = calloc(" in source[17 - 1] and "to[column][row] =" in source[10 - 1]
