"""The figures that a study takes from pcaxemu's reports, and how each is averaged."""
import dataclasses
import statistics
from typing import Any, Callable, Sequence

Json = dict[str, Any]
# A geometric mean has no room for zero, so a figure counts as at least this much.
FLOOR = 0.001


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
    unit: str = "number"  # or "share", from 0 to 1; or "ratio", which is shown as a change
    logarithmic: bool = False

    @property
    def mean_name(self) -> str:
        """Shares are averaged arithmetically, so that the parts of a whole still add up."""
        return "mean" if self.unit == "share" else "geomean"

    def mean(self, values: Sequence[float]) -> float:
        if self.unit == "share":
            return statistics.fmean(values)
        return statistics.geometric_mean(max(value, FLOOR) for value in values)

    def shown(self, value: float) -> float:
        return {"number": value, "share": 100 * value, "ratio": 100 * (value - 1)}[self.unit]

    def text(self, value: float | None) -> str:
        if value is None:
            return "n/a"
        if self.unit == "number":
            return f"{value:,.{0 if value >= 100 else 2}f}"
        return format(self.shown(value), "+.2f" if self.unit == "ratio" else ".1f") + "%"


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
STORAGE = Metric("total_storage_bytes", "Bytes in the CDTLB, the STLB and PCAX",
                 lambda sample: float(sample.machine["tlb_storage_bytes"] + sample.machine["storage_bytes"]))
SITES = (site("walk", "Page walk"), site("stlb", "STLB"), site("pcat_m", "PCAT-M"),
         site("pcat_hs", "PCAT-HS"), site("pcat_hd", "PCAT-HD"), site("cdtlb", "CDTLB"))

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
