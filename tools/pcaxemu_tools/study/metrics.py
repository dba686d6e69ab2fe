"""The figures that a study takes from pcaxemu's reports, and how each is averaged."""
import dataclasses
import statistics
from typing import Any, Callable, Sequence

Json = dict[str, Any]
# A geometric mean has no room for zero, so a figure counts as at least this much.
FLOOR = 0.001
IDEAL = "ideal"  # the preset whose data translations never miss


@dataclasses.dataclass(frozen=True)
class Sample:
    """One machine in one run's report."""
    report: Json
    index: int
    baseline_index: int

    @property
    def machine(self) -> Json:
        return dict(self.report["machines"][self.index])

    def figure(self, key: str) -> float | None:
        value: float | None = self.machine[key]
        return value

    def over_baseline(self, key: str) -> float | None:
        return share(self.figure(key), self.report["machines"][self.baseline_index][key])

    def bound(self, key: str, side: int) -> float | None:
        """One end of a sampled figure's interval."""
        interval = (self.machine.get("intervals") or {}).get(key)
        return interval[side] if interval else None

    def profile(self, *keys: str | int) -> float | None:
        value = self.report["profile"]
        for key in keys:
            value = value and value[key]
        return None if value is None else float(value)

    def misses(self, *keys: str) -> float | None:
        return self.profile("machines", self.index, *keys)

    def census(self, key: str) -> float | None:
        """From the profile's CDTLB of this machine's size."""
        sizes = [cdtlb["entries"] for cdtlb in self.report["profile"]["cdtlbs"]]
        entries = self.machine["config"]["cdtlb.entries"]
        return self.profile("cdtlbs", sizes.index(entries), key) if entries in sizes else None


def share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


@dataclasses.dataclass(frozen=True)
class Metric:
    name: str  # in the CSV
    label: str
    read: Callable[[Sample], float | None]
    # Or "share", from 0 to 1; "ratio", which is shown as a change; or "rate", of events that may be rare.
    unit: str = "number"
    logarithmic: bool = False
    bounds: tuple["Metric", ...] = ()  # the two ends of its interval, if it is an estimate

    @property
    def mean_name(self) -> str:
        """Shares are averaged arithmetically, so that the parts of a whole still add up. So are rates,
        which are often zero."""
        return "mean" if self.unit in ("share", "rate") else "geomean"

    def mean(self, values: Sequence[float]) -> float:
        if self.mean_name == "mean":
            return statistics.fmean(values)
        return statistics.geometric_mean(max(value, FLOOR) for value in values)

    def shown(self, value: float) -> float:
        return {"share": 100 * value, "ratio": 100 * (value - 1)}.get(self.unit, value)

    def text(self, value: float | None) -> str:
        if value is None:
            return "n/a"
        if self.unit == "rate" and 0 < value < 1:
            return f"{value:.2g}"
        if self.unit in ("number", "rate"):
            return f"{value:,.{0 if value >= 100 else 2}f}"
        return format(self.shown(value), "+.2f" if self.unit == "ratio" else ".1f") + "%"


def with_interval(metric: Metric) -> Metric:
    def bound(side: int, suffix: str) -> Metric:
        return dataclasses.replace(metric, name=f"{metric.name}_{suffix}",
                                   read=lambda sample: sample.bound(metric.name, side))
    return dataclasses.replace(metric, bounds=(bound(0, "low"), bound(1, "high")))


def rate(name: str, label: str, group: str = "") -> Metric:
    """Of a machine's count, or with the group "os" of the run's."""
    def read(sample: Sample) -> float | None:
        counts = sample.report[group] if group == "os" else sample.machine[group] if group else sample.machine
        return share(counts[name], sample.report["instructions"] / 1e6)
    return Metric(f"{name}_per_million", f"{label} per million instructions", read, "rate")


def site(key: str, label: str) -> Metric:
    return Metric(f"site_{key}", label,
                  lambda sample: share(sample.machine["load_sites"][key], sample.report["loads"]), "share")


def unserved(key: str, label: str) -> Metric:
    def read(sample: Sample) -> float | None:
        return share(sample.misses("unserved", key), sample.misses("cdtlb_misses"))
    return Metric(f"unserved_{key}", label, read, "share")


def distance(group: str, key: str, label: str) -> Metric:
    return Metric(f"{group}_{key}", label, lambda sample: sample.profile(f"{group}_distance", key), "share")


MPKI = Metric("load_mpki", "Load MPKI", lambda sample: sample.figure("load_mpki"))
MPKI_CHANGE = Metric("load_mpki_ratio", "Change in load MPKI",
                     lambda sample: sample.over_baseline("load_mpki"), "ratio")
CPI = Metric("translation_cpi", "Translation cycles per load",
             lambda sample: sample.figure("translation_cpi"))
IPC = Metric("ipc", "IPC", lambda sample: sample.figure("ipc"))
SPEEDUP = Metric("speedup", "Speed-up over Base", lambda sample: sample.over_baseline("ipc"), "ratio")
ENERGY = Metric("energy_ratio", "Change in translation energy",
                lambda sample: sample.over_baseline("energy_pj"), "ratio")
STORAGE = Metric("total_storage_bytes", "Storage in bytes",
                 lambda sample: float(sample.machine["tlb_storage_bytes"] + sample.machine["storage_bytes"]))
SITES = (site("walk", "Page walk"), site("stlb", "STLB"), site("pcat_m", "PCAT-M"),
         site("pcat_hs", "PCAT-HS"), site("pcat_hd", "PCAT-HD"), site("cdtlb", "CDTLB"))

WALK_MPKI = Metric("walk_mpki", "Walk MPKI", lambda sample: sample.machine.get("walk_mpki"))
STALE_FILLS = rate("stale_fills", "Stale fills", "dirty")
NEEDLESS_WALKS = rate("needless_walks", "Needless walks", "dirty")
PAGE_FAULTS = rate("page_faults", "Page faults", "os")
SHOOTDOWNS = rate("shootdowns", "Shootdowns", "os")
PCAT_SHOOTDOWNS = rate("pcat_shootdowns", "PCATs emptied")
HIDDEN = rate("hidden_accesses", "Hidden accesses")
HIDDEN_CHANGE = Metric("hidden_accesses_ratio", "Change in hidden accesses",
                       lambda sample: sample.over_baseline("hidden_accesses"), "ratio")

RECURRENCE = Metric("recurrence", "Misses to the page of that load's last miss",
                    lambda sample: sample.misses("recurrence"), "share")
FATES = (Metric("pcax_served", "Served by PCAX", lambda sample: sample.misses("pcax_served"), "share"),
         unserved("not_in_pcat1", "Not in the PCAT1"), unserved("evicted", "Evicted"),
         unserved("shootdown", "PCATs emptied"), unserved("another_page", "Another page"),
         unserved("first_sight", "First sight"))

HOT_SHARE = Metric("hot_load_share", "Behind 90% of loads", lambda sample: sample.profile("hot_load_share"),
                   "share")
PROBLEM_SHARE = Metric("problem_load_share", "Behind 90% of misses",
                       lambda sample: sample.census("problem_load_share"), "share")
PROBLEM_COUNT = Metric("problem_load_count", "Problem loads",
                       lambda sample: sample.census("problem_load_count"))
PROBLEMS_IN_L1I = Metric("most_problem_loads_in_l1i", "Most problem loads in the L1i at once",
                         lambda sample: sample.census("most_problem_loads_in_l1i"))
SAME_PAGE = Metric("same_page_rate", "Loads to the page of their last instance",
                   lambda sample: sample.profile("same_page_rate"), "share")
DATA_PAGES = Metric("data_pages", "Data pages touched", lambda sample: sample.profile("data_pages"),
                    logarithmic=True)
L1I_MPKI = Metric("l1i_mpki", "L1i MPKI", lambda sample: sample.figure("l1i_mpki"))
REUSES = (*(distance("reuse", f"under_{loads}", f"< {loads} loads") for loads in (10, 50)),
          *(distance("reuse", f"over_{loads}", f"> {loads} loads") for loads in (100, 1000)))
REREFERENCES = tuple(distance("rereference", f"over_{ptes}", f"> {ptes} PTEs")
                     for ptes in (100, 200, 500, 1000))
