"""The paper's claims, each with the paper's figure and the study's."""
import dataclasses
import statistics
from typing import Callable

from . import metrics
from .metrics import MPKI, Metric
from .model import Point
from .results import Results

Figure = Callable[[Results, list[Point]], str]


@dataclasses.dataclass(frozen=True)
class Claim:
    experiment: str
    text: str
    paper: str
    ours: Figure  # from the results and the experiment's points


def means(metric: Metric, *indices: int) -> Figure:
    """Of these points, or of all."""
    return lambda results, points: " / ".join(
        metric.text(results.mean(points[index], metric)) for index in indices or range(len(points)))


def medians(*shown: Metric) -> Figure:
    """Of the first point."""
    def figure(results: Results, points: list[Point]) -> str:
        columns = [results.values(points[0], metric) for metric in shown]
        return " / ".join(metric.text(statistics.median(values) if values else None)
                          for metric, values in zip(shown, columns))
    return figure


def tally(metric: Metric, first: int, second: int, holds: Callable[[float, float], bool]) -> Figure:
    """On how many workloads `holds` is true of two points' figures."""
    def figure(results: Results, points: list[Point]) -> str:
        pairs = [[results.value(name, points[index], metric) for index in (first, second)]
                 for name in results.averaged]
        return f"{sum(a is not None and b is not None and holds(a, b) for a, b in pairs)} of {len(pairs)}"
    return figure


def fates(results: Results, points: list[Point]) -> str:
    return " / ".join(fate.text(results.mean(points[0], fate)) for fate in metrics.FATES)


def best(cdtlb: int | None) -> Figure:
    def figure(results: Results, _points: list[Point]) -> str:
        point = results.best_design(cdtlb)
        assert point
        mpki, speedup = (metric.text(results.mean(point, metric)) for metric in (MPKI, metrics.SPEEDUP))
        return f"{mpki} MPKI, {speedup} speed: {point.label}"
    return figure


NEW = "not studied"
CLAIMS = (
    Claim("behaviour", "Static loads behind 90% of loads / of misses (median)", "30% / 4%",
          medians(metrics.HOT_SHARE, metrics.PROBLEM_SHARE)),
    Claim("behaviour", "Loads to the page of their last instance (median)", "70% to 90% for many",
          medians(metrics.SAME_PAGE)),
    Claim("cdtlb", "Misses to the page of that load's last miss (median)", "75%",
          medians(metrics.RECURRENCE)),
    Claim("cdtlb", "Problem loads in all / most in the L1i (median)", "under 2,000 / a few hundred",
          medians(metrics.PROBLEM_COUNT, metrics.PROBLEMS_IN_L1I)),
    Claim("behaviour", "L1i MPKI (median)", "under 30 on 45 of 84", medians(metrics.L1I_MPKI)),
    Claim("behaviour", "Re-references after more than 100 / 500 other PTEs (median)",
          "50% to 60% for many / 20% to 30% for some",
          medians(metrics.REREFERENCES[0], metrics.REREFERENCES[2])),
    Claim("iso", "Load MPKI: Base / Base-Iso / PCAX", "8.19 / 4.45 / 3.43", means(MPKI)),
    Claim("iso", "PCAX more than halves load MPKI on", "68 of 84",
          tally(MPKI, 0, 2, lambda base, pcax: base > 2 * pcax)),
    Claim("iso", "PCAX misses less than Base-Iso on", "most",
          tally(MPKI, 1, 2, lambda iso, pcax: pcax < iso)),
    Claim("iso", "Translation CPI: Base / Base-Iso / PCAX", "1.52 / 1.26 / 1.19", means(metrics.CPI)),
    Claim("iso", "Speed-up: Base-Iso / PCAX", "+1.0% / +1.7%", means(metrics.SPEEDUP, 1, 2)),
    Claim("iso", "PCAX is faster than Base-Iso on", "78 of 84",
          tally(metrics.SPEEDUP, 1, 2, lambda iso, pcax: pcax > iso)),
    Claim("iso", "Translation energy: Base-Iso / PCAX", "+8.5% / -7%", means(metrics.ENERGY, 1, 2)),
    Claim("ways-cdtlb64", "Load MPKI, 64 entries, 8-way: Base / PCAX", "6.75 / 2.64", means(MPKI, 2, 3)),
    Claim("ways-cdtlb64", "Load MPKI, 64 entries, fully associative", "4.85 / 2.23", means(MPKI, 4, 5)),
    Claim("ways-cdtlb128", "Load MPKI, 128 entries, 4-way", "4.45 / 1.77", means(MPKI, 0, 1)),
    Claim("ways-cdtlb128", "Load MPKI, 128 entries, 8-way", "4.45 / 1.42", means(MPKI, 2, 3)),
    Claim("ways-cdtlb128", "Load MPKI, 128 entries, fully associative", "2.01 / 0.99", means(MPKI, 4, 5)),
    Claim("pcat1-cdtlb64", "Load MPKI with a PCAT1 of 32 / 64 / 128", "little gain beyond 64",
          means(MPKI, 1, 2, 3)),
    Claim("pcat2", "Load MPKI with a PCAT2 of 0 / 512 / 1024 / 2048 / 4096", "6.0 / 4.2 / 3.6 / 3.4 / 3.4",
          means(MPKI, 1, 2, 3, 4, 5)),
    Claim("index", "Load MPKI, indexed by block / by PC", "very similar", means(MPKI, 1, 2)),
    Claim("pages", "Load MPKI: PCAX on 4K pages / Base on 16K / 64K / 256K", "PCAX is below 16K and 64K",
          means(MPKI, 5, 1, 2, 3)),
    Claim("period", "Load MPKI, invalidated every 1M / 5M / 10M / never", "almost no effect from 5M up",
          means(MPKI, 2, 3, 4, 5)),
    Claim("unserved", "CDTLB misses: served / not in the PCAT1 / evicted / PCATs emptied / another page / "
          "first sight", NEW, fates),
    Claim("shootdowns", "PCAX's load MPKI with no added shootdowns / one every 1M / 100K / 10K", NEW,
          means(MPKI, 4, 5, 6, 7)),
    Claim("context", "Load MPKI when a switch flushes the PCATs / with ASIDs", NEW, means(MPKI, 1, 2)),
    Claim("refill", "Load MPKI when the PCAT2 is read on a fetch / on a miss too", NEW, means(MPKI, 2, 3)),
    Claim("search", "Best design found with a 64-entry CDTLB", NEW, best(64)),
    Claim("search", "Best design found in all", NEW, best(None)),
)


def table(results: Results) -> list[list[str]]:
    """A heading, then a row for each claim whose experiment was run."""
    return [["Claim", "Paper", "This study"],
            *([claim.text, claim.paper, claim.ours(results, results.experiments[claim.experiment].points)]
              for claim in CLAIMS if claim.experiment in results.plan.experiments and results.averaged)]
