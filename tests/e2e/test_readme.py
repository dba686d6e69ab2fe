"""The README's commands work, its report is a real one, and the manual's links lead somewhere."""
import re

import pytest
from harness import BUILD, ROOT, execute

README = (ROOT / "README.md").read_text()
SETUP, EXAMPLES = (block.splitlines() for block in re.findall(r"```sh\n(.*?)```", README, re.DOTALL))


def test_ci_runs_the_readmes_test_command():
    assert SETUP[1].split("#")[0].strip() in (ROOT / ".ci/run").read_text().splitlines()


def headline_figures(report):
    rows = re.findall(r"^  (IPC|Load MPKI|Translation CPI) +(.*)", report, re.MULTILINE)
    return {(name, column): float(figure) for name, figures in rows
            for column, figure in enumerate(word for word in figures.split() if "%" not in word)}


def test_the_demo_prints_the_readmes_report():
    demo = execute(["make", "-C", ROOT, f"BUILD={BUILD}", "-o", BUILD / "pcaxemu", "demo"])
    assert demo.status == 0, demo.stderr
    # The environment and the toolchain's version move the figures a little.
    assert len(headline_figures(README)) == 9
    assert headline_figures(demo.stderr) == pytest.approx(headline_figures(README), rel=0.03)


def test_the_examples_run(tmp_path, sysroot):
    links = {"build": BUILD, "guest": ROOT / "guest", "tools": ROOT / "tools", "arm64": sysroot}
    for name, target in links.items():
        (tmp_path / name).symlink_to(target)
    runs = [execute(["sh", "-c", line], cwd=tmp_path) for line in EXAMPLES]
    assert [run.status for run in runs] == [0] * len(runs), [run.stderr for run in runs]
    assert runs[-1].stdout.endswith("42\n")
    assert len((tmp_path / "sizes.csv").read_text().splitlines()) == 1 + 3
    assert "dispatch.c" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))],
                         ids=lambda page: page.name)
def test_a_page_is_listed_and_its_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in README
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
