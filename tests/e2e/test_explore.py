"""The exhaustive check: every state of a tiny machine, for each design, variant and broken rule.

The state counts and sequences are those that docs/coherence.md gives.
"""
import re

import pytest
from harness import BUILD, PCAXEMU, ROOT, execute

MANUAL = (ROOT / "docs/coherence.md").read_text()
WORLDS = ("wide", "deep", "row", "block", "run", "cores")
COUNTS = re.search(r"^\| States of `pcax` \| (.*) \|$", MANUAL, re.MULTILINE).group(1).split(" | ")
RULES = re.findall(r"^\| `([a-z-]+)` \| (\w+) \| (stale translation|lost Dirty bit) \| (.*) \|$", MANUAL,
                   re.MULTILINE)
DESIGNS = [line.split()[0] for line in execute([PCAXEMU, "--list-presets"]).stdout.splitlines()[1:]
           if line.split()[1] == "design" and line.split()[0] not in ("iso", "pcax")]

# Entries that outlive a switch multiply the states, so with two address spaces the rest is smaller still.
SMALLER = "rpa.entries=1,stlb.entries=1,stlb.ways=1"
VARIANTS = ["pcat.index=pc", "pcat.create=both", "pcat.couple_cdtlb=false", "pcat.couple_stlb=true",
            "pcat.shootdown=any", f"pcat.context=asid,{SMALLER}", "pcat.filter=asid",
            "pcat.retrain_on_hit=true", "pcat2.refill=miss", "pcat2.replacement=lru", "pcat2.entries=0",
            "rpa.entries=1", "rpa.lookup=base", "stlb.entries=0", "shootdown.delivery=ipi"]


def explore(world, machine, *options):
    return execute([BUILD / "explore", world, *options, "-m", machine]).stdout


@pytest.mark.parametrize("world, states", list(zip(WORLDS, COUNTS, strict=True)))
def test_pcax_is_safe_in_as_many_states_as_the_manual_says(world, states):
    assert explore(world, "pcax") == f"safe in {states.replace(',', '')} states\n"


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_variant_is_safe(variant):
    for world in ("wide", "deep", "cores"):
        assert re.fullmatch(r"safe in \d+ states\n", explore(world, f"pcax,{variant}"))


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_is_safe(design):
    for world in WORLDS:
        assert explore(world, f"{design},{SMALLER}" if world == "wide" else design).startswith("safe in")


@pytest.mark.parametrize("design", ["victim", "sequential", "stride", "distance", "colt", "pcax-plus",
                                    "distance,prefetch.level=cdtlb", "pcax+victim+sequential+colt"])
def test_the_row_of_pages_makes_each_design_serve_accesses(design):
    if not set(re.split("[+]", design.split(",")[0])) <= {"pcax", *DESIGNS}:
        pytest.skip("it has been deleted")
    assert re.fullmatch(r"safe in \d+ states\n", explore("row", design))


def test_the_manual_breaks_every_rule():
    assert len({rule for rule, *_ in RULES}) == 6


@pytest.mark.parametrize("rule, world, fault, sequence", RULES)
def test_a_broken_rule_has_a_shortest_failing_sequence(rule, world, fault, sequence):
    assert explore(world, "pcax", "--break", rule) == f"{fault}: {sequence}\n"
