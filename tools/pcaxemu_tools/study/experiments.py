"""The paper's experiments, and some on PCAX's variants: the machines that each compares, and its charts."""
from . import metrics, search
from .metrics import MPKI, SPEEDUP
from .model import COUNTS, CYCLES, Chart, Experiment, Form, Point, Run, chart

PAGE_SIZES = ("4K", "16K", "64K", "256K", "1M")
SHOOTDOWN_INTERVALS = ("1M", "100K", "10K")


def spec(preset: str, *settings: str) -> str:
    """Leaves out the settings that change nothing, so that experiments share machines."""
    usual = ("cdtlb.entries=64", "cdtlb.ways=4", "pcat1.entries=64", "pcat2.entries=2048", "pcat.period=5M",
             "tlb.page_size=4K")
    return ",".join([preset, *(setting for setting in settings if setting not in usual)])


def untimed(label: str, preset: str, *settings: str) -> Point:
    return Point(label, spec(preset, *settings), COUNTS)


def timed(label: str, preset: str, *settings: str) -> Point:
    return Point(label, spec(preset, *settings), CYCLES)


def mpki_of(name: str, title: str, points: list[Point]) -> Experiment:
    return Experiment(name, title, points, [chart(name, MPKI)])


def mpki_and_speedup_of(name: str, title: str, points: list[Point]) -> Experiment:
    return Experiment(name, title, points, [chart(f"{name}-mpki", MPKI), chart(f"{name}-speedup", SPEEDUP)])


def pcat1_sizes(cdtlb: int) -> Experiment:
    size = f"cdtlb.entries={cdtlb}"
    return mpki_of(f"pcat1-cdtlb{cdtlb}", f"PCAT1 sizes, with a {cdtlb}-entry CDTLB",
                   [untimed("Base", "base", size),
                    *(untimed(f"PCAT1 {n}", "pcax", size, f"pcat1.entries={n}") for n in (32, 64, 128))])


def associativity(cdtlb: int) -> Experiment:
    return mpki_of(f"ways-cdtlb{cdtlb}", f"Associativity of a {cdtlb}-entry CDTLB",
                   [untimed(f"{name}, {label}", name.lower(), f"cdtlb.entries={cdtlb}", f"cdtlb.ways={ways}")
                    for label, ways in (("4-way", 4), ("8-way", 8), ("full", cdtlb))
                    for name in ("Base", "PCAX")])


def large_pages(preset: str) -> list[Point]:
    return [Point(f"{size} pages", spec(preset, f"tlb.page_size={size}"), COUNTS,
                  baseline=spec("base", f"tlb.page_size={size}")) for size in PAGE_SIZES]


def shootdown_rates() -> list[Point]:
    runs = {"none added": CYCLES} | {
        f"every {interval}": Run(f"shootdowns-{interval}", (f"--inject=shootdown,every={interval},pages=1",))
        for interval in SHOOTDOWN_INTERVALS}
    return [Point(f"{name}, {rate}", preset, run)
            for name, preset in (("Base-Iso", "iso"), ("PCAX", "pcax")) for rate, run in runs.items()]


BASE, PCAX = untimed("Base", "base"), untimed("PCAX", "pcax")
THREE = [timed("Base", "base"), timed("Base-Iso", "iso"), timed("PCAX", "pcax")]
CDTLB_SIZES = [untimed(f"CDTLB {n}", "base", f"cdtlb.entries={n}") for n in (64, 128, 256, 1024)]

EXPERIMENTS = (
    Experiment("iso", "PCAX beside Base and Base-Iso", THREE,
               [chart("iso-mpki", MPKI), chart("translation-cpi", metrics.CPI), chart("speedup", SPEEDUP),
                chart("energy", metrics.ENERGY)], (metrics.IPC, metrics.MPKI_CHANGE)),
    Experiment("sites", "Where loads are translated", THREE,
               [Chart("sites", metrics.SITES, "Loads", Form.STACKS)]),
    Experiment("unserved", "What became of the CDTLB's load misses under PCAX",
               [PCAX, untimed("Refill on miss", "pcax", "pcat2.refill=miss")],
               [Chart("unserved", metrics.FATES, "CDTLB load misses", Form.STACKS)]),
    Experiment("search", "PCAX designs within Base-Iso's storage",
               [*THREE, *(timed(design.label, design.machine) for design in search.DESIGNS)],
               [chart("search-mpki", MPKI), chart("search-speedup", SPEEDUP)], (metrics.STORAGE,)),
    Experiment("behaviour", "The workloads' code, data and reuse", [BASE],
               [Chart("static-loads", (metrics.HOT_SHARE, metrics.PROBLEM_SHARE), "Static loads"),
                chart("same-page", metrics.SAME_PAGE), chart("data-pages", metrics.DATA_PAGES),
                chart("l1i-mpki", metrics.L1I_MPKI), Chart("reuse", metrics.REUSES, "Reuses of a PTE"),
                Chart("rereference", metrics.REREFERENCES, "Re-references of a PTE")]),
    Experiment("cdtlb", "CDTLB sizes, and their problem loads", CDTLB_SIZES,
               [chart("cdtlb", MPKI), chart("recurrence", metrics.RECURRENCE),
                Chart("problem-share", (metrics.PROBLEM_SHARE,), "Static loads behind 90% of misses"),
                chart("problem-loads", metrics.PROBLEM_COUNT),
                chart("problems-in-l1i", metrics.PROBLEMS_IN_L1I)]),
    associativity(64),
    associativity(128),
    pcat1_sizes(64),
    pcat1_sizes(128),
    mpki_of("pcat2", "PCAT2 sizes",
            [BASE, *(untimed(f"PCAT2 {n}" if n else "No PCAT2", "pcax", f"pcat2.entries={n}")
                     for n in (0, 512, 1024, 2048, 4096))]),
    mpki_of("index", "PCAT indexing",
            [BASE, untimed("By block", "pcax"), untimed("By PC", "pcax", "pcat.index=pc")]),
    Experiment("pages", "Larger pages, beside PCAX on 4K pages", [*large_pages("base"), PCAX],
               [chart("pages", MPKI)]),
    Experiment("pages-recurrence", "Recurrence with larger pages", large_pages("base"),
               [chart("pages-recurrence", metrics.RECURRENCE)]),
    Experiment("pages-pcax", "What PCAX adds to larger pages", large_pages("pcax"),
               [chart("pages-pcax", metrics.MPKI_CHANGE)], (MPKI,)),
    mpki_of("period", "The interval between invalidations of the PCATs",
            [BASE, *(untimed(f"Every {n}", "pcax", f"pcat.period={n}") for n in ("100K", "1M", "5M", "10M")),
             untimed("Never", "pcax", "pcat.period=0")]),
    mpki_and_speedup_of("shootdowns", "Injected shootdowns of one page", shootdown_rates()),
    mpki_and_speedup_of("context", "Switches of address space",
                        [THREE[0], timed("Flush", "pcax"), timed("ASIDs", "pcax", "pcat.context=asid")]),
    mpki_and_speedup_of("refill", "When the PCAT2 is read",
                        [*THREE[:2], timed("On fetch", "pcax"),
                         timed("On miss", "pcax", "pcat2.refill=miss")]),
)
