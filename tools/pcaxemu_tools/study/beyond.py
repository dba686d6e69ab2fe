"""The experiments that go beyond the paper: rival designs, Linux's memory, several cores and whole runs."""
from typing import Iterable, Sequence

from . import metrics
from .lineup import Design
from .metrics import MPKI, SPEEDUP
from .model import CYCLES, Chart, Experiment, Form, Needs, Point, Run, chart
from .subject import START_UP, WHOLE

LINUX = Run("linux", ("--mm=linux",))
SAMPLED = Run("whole", ("--sample",), WHOLE)
CONTIGUOUS = Run("contiguous", ("--frames=contiguous",))


def among(designs: Sequence[Design], *presets: str) -> list[Design]:
    """Those of the presets that this pcaxemu has."""
    return [design for preset in presets for design in designs if design.machine == preset]


def points(designs: Iterable[Design], run: Run, setting: str = "") -> list[Point]:
    return [Point(design.label, design.machine, run, setting=setting) for design in designs]


def in_each(settings: dict[str, Run], designs: Sequence[Design]) -> list[Point]:
    return [point for setting, run in settings.items() for point in points(designs, run, setting)]


def all_designs(designs: Sequence[Design]) -> Experiment:
    return Experiment(
        "designs", "Every translation design, and its storage", points(designs, CYCLES),
        [Chart("designs", (SPEEDUP, metrics.STORAGE), "Speed-up against storage", Form.SCATTER),
         chart("designs-mpki", MPKI)],
        (metrics.WALK_MPKI, metrics.ENERGY),
        explanation="Storage counts the data TLB, the second-level TLB and what the design adds. On the "
                    "ideal machine no data translation ever misses. Frames are scattered, so colt has little "
                    "to merge here: see the frames experiment.")


def frames(designs: Sequence[Design]) -> Experiment:
    return Experiment(
        "frames", "Designs when neighbouring pages have neighbouring frames",
        points(among(designs, "base", "iso", "pcax", "colt"), CONTIGUOUS),
        [chart("frames-mpki", MPKI), chart("frames-speedup", SPEEDUP)], (metrics.WALK_MPKI,),
        explanation="With --frames contiguous, one of colt's TLB entries can cover up to eight pages.")


def huge_pages(designs: Sequence[Design]) -> Experiment:
    sizes = {"4 KB": LINUX} | {
        label: Run(f"thp-{size}", (*LINUX.options, "--thp=collapsed", f"--thp-size={size}"))
        for label, size in (("64 KB", "64K"), ("2 MB", "2M"))}
    return Experiment(
        "huge-pages", "Real huge pages",
        in_each(sizes, among(designs, "base", "iso", "pcax", "pcax-plus", "ideal")),
        [chart("huge-pages-mpki", MPKI, Form.SETTINGS), chart("huge-pages-speedup", SPEEDUP, Form.SETTINGS)],
        (metrics.WALK_MPKI, metrics.IPC),
        explanation="The kernel makes a huge page wherever Linux's rules allow one (--mm linux --thp "
                    "collapsed). Each speed-up is over Base with the same page size.")


def policy(_designs: Sequence[Design]) -> Experiment:
    runs = {"paper": CYCLES, "Linux": LINUX} | {
        f"{name}, start-up": Run(f"start-up-{mm}", (f"--mm={mm}", "--no-timing"), START_UP)
        for name, mm in (("paper", "paper"), ("Linux", "linux"))}
    return Experiment(
        "policy", "The kernel's memory policy, and stale Dirty bits",
        [Point("PCAX", "pcax", run, setting=setting) for setting, run in runs.items()],
        [chart("policy-stale", metrics.STALE_FILLS)],
        (metrics.NEEDLESS_WALKS, metrics.PAGE_FAULTS, metrics.SHOOTDOWNS, MPKI), Needs.PROGRAM,
        "A stale fill puts a clean copy of a descriptor into the data TLB when the page is already dirty. "
        "A needless walk is made to set a Dirty bit that is already set. Most pages are first "
        "written while a program starts, so its first 100M instructions are measured too.")


def ageing(designs: Sequence[Design]) -> Experiment:
    rates = {f"aged every {gap}":
             Run(f"age-{gap}", ("--mm=linux", "--no-timing", "--inject=age,at={start},every=" + gap))
             for gap in ("10M", "1M")}
    lasting = Design("PCAX with no period", "pcax,pcat.period=0")
    return Experiment(
        "ageing", "Accesses that the kernel cannot see after ageing",
        in_each(rates, [*among(designs, "base", "iso", "pcax"), lasting, *among(designs, "pcax-plus")]),
        [chart("ageing", metrics.HIDDEN, Form.SETTINGS)], (metrics.HIDDEN_CHANGE,), Needs.PROGRAM,
        "The kernel clears every page's Access bit and sends no shootdown. A page that is then used only "
        "through a cached translation looks cold: that is one hidden access.")


def cores(_designs: Sequence[Design]) -> Experiment:
    counts = {"1 core": LINUX} | {f"{n} cores": Run(f"cores-{n}", (*LINUX.options, f"--cores={n}"))
                                  for n in (4, 16)}
    ipi = "base,shootdown.delivery=ipi"
    machines = (("Base", "base", "base"), ("PCAX", "pcax", "base"),
                ("PCAX with the ASID filter", "pcax,pcat.filter=asid", "base"),
                ("Base with interrupts", ipi, ipi),
                ("PCAX with interrupts", "pcax,shootdown.delivery=ipi", ipi))
    return Experiment(
        "cores", "Shootdowns on several cores",
        [Point(name, machine, run, baseline, setting) for setting, run in counts.items()
         for name, machine, baseline in machines],
        [chart("cores-mpki", MPKI, Form.SETTINGS), chart("cores-speedup", SPEEDUP, Form.SETTINGS)],
        (metrics.MPKI_CHANGE, metrics.SHOOTDOWNS, metrics.PCAT_SHOOTDOWNS, metrics.IPC), Needs.TASKS,
        "Every core hears a broadcast shootdown; interrupts go only to the cores that have run the address "
        "space. Each speed-up is over Base with the same delivery, so only IPC shows what delivery costs.")


def whole(designs: Sequence[Design]) -> Experiment:
    return Experiment(
        "whole", "Whole workloads, by sampling", points(among(designs, "base", "iso", "pcax"), SAMPLED),
        [chart("whole-mpki", metrics.with_interval(MPKI)),
         chart("whole-speedup", metrics.with_interval(SPEEDUP))],
        (metrics.with_interval(metrics.IPC),),
        explanation="Each workload runs from start to end under --sample. The ranges are 95% confidence "
                    "intervals; a workload too short to sample is measured in full.")


def experiments(designs: Sequence[Design]) -> list[Experiment]:
    return [make(designs) for make in (all_designs, frames, huge_pages, policy, ageing, cores, whole)]
