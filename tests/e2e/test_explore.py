"""The exhaustive check: every state of a tiny machine, for each variant and each broken rule.

The state counts and sequences are those that docs/coherence.md gives.
"""
import re

import pytest
from harness import BUILD, ROOT, execute

MANUAL = (ROOT / "docs/coherence.md").read_text()
VARIANTS = re.findall(r"^\| (?:`(\S+=\S+)`|the default) \| ([\d,]+) \| ([\d,]+) \|$", MANUAL, re.MULTILINE)
RULES = re.findall(r"^\| `([a-z-]+)` \| (stale translation|lost Dirty bit) \| (.*) \|$", MANUAL, re.MULTILINE)
TINY = ROOT / "tests/explore/tiny.ini"
WIDE, DEEP = ["2", "-m", f"{TINY},pcat2.entries=1,pcat2.ways=1"], ["3", "-m", f"{TINY}"]


def explore(world, *options):
    return execute([BUILD / "explore", *world, *options]).stdout


def test_the_manual_lists_every_variant_and_rule():
    assert (len(VARIANTS), len(RULES)) == (13, 5)


@pytest.mark.parametrize("setting, wide, deep", VARIANTS)
def test_every_reachable_state_is_safe(setting, wide, deep):
    for world, states in ((WIDE, wide), (DEEP, deep)):
        varied = [*world[:-1], f"{world[-1]},{setting}"] if setting else world
        assert explore(varied) == f"safe in {states.replace(',', '')} states\n"


@pytest.mark.parametrize("rule, fault, sequence", RULES)
def test_a_broken_rule_has_a_shortest_failing_sequence(rule, fault, sequence):
    assert explore(WIDE, "--break", rule) == f"{fault}: {sequence}\n"
