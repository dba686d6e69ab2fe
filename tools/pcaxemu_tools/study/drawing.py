"""What all charts share: their size, colours, series and legend."""
import dataclasses
import itertools
import math
from typing import Any, Sequence, TypeAlias

import matplotlib
import matplotlib.figure

from .metrics import Metric
from .model import Point
from .results import Results

# Debian's matplotlib has no type annotations.
Axes: TypeAlias = Any
Figure: TypeAlias = Any
WIDTH = 7.0  # inches
LEGEND_CHARACTERS = 115  # in one row
# Okabe and Ito's colours, which readers with a colour-vision deficiency can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#f0e442", "#000000")
FIXED_COLOURS = {"Base": "#9a9a9a", "Base-Iso": "#e69f00", "PCAX": "#0072b2", "CDTLB": "#d9d9d9",
                 "pcax-plus": "#009e73", "ideal": "#000000"}
STYLE = {
    "font.size": 7.5, "legend.frameon": False, "legend.handlelength": 1.1, "legend.columnspacing": 1.2,
    "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True, "axes.linewidth": 0.6,
    "axes.titlesize": 7.5, "grid.color": "#e2e2e2", "grid.linewidth": 0.5,
    "text.parse_math": False,  # a $ in a name is only a $
    "svg.fonttype": "none", "svg.hashsalt": "pcaxemu", "pdf.fonttype": 42,
}


@dataclasses.dataclass
class Series:
    label: str
    point: Point
    metric: Metric
    colour: Any = None

    def shown(self, results: Results, workload: str | None) -> float:
        """A workload's figure, or for None the mean, in the axis's unit."""
        value = (results.value(workload, self.point, self.metric) if workload
                 else results.mean(self.point, self.metric))
        return math.nan if value is None else self.metric.shown(value)

    def errors(self, results: Results, workloads: Sequence[str | None]) -> list[list[float]] | None:
        """How far each figure's interval reaches below it and above it. A mean has none."""
        ends = [dataclasses.replace(self, metric=bound) for bound in self.metric.bounds]
        return [[abs(end.shown(results, name) - self.shown(results, name)) if name else math.nan
                 for name in workloads] for end in ends] or None


def colours_for(labels: Sequence[str]) -> list[Any]:
    """Base, Base-Iso and PCAX keep their colours in every chart, in shades if they appear several times."""
    families = [label.split(",")[0] for label in labels]
    spare = itertools.cycle(colour for colour in COLOURS if colour not in map(FIXED_COLOURS.get, families))
    own = {family: FIXED_COLOURS.get(family) or next(spare) for family in dict.fromkeys(families)}
    colours = []
    for index, family in enumerate(families):
        full = matplotlib.colors.to_rgb(own[family])
        paleness = 0.75 * families[:index].count(family) / families.count(family)
        colours.append(tuple(part + (1 - part) * paleness for part in full))
    return colours


def series_of(points: Sequence[Point], shown: Sequence[Metric]) -> list[Series]:
    series = [Series(metric.label if len(shown) > 1 else point.label, point, metric)
              for point in points for metric in shown
              if metric.unit != "ratio" or point.machine != point.baseline]
    for one, colour in zip(series, colours_for([one.label for one in series])):
        one.colour = colour
    return series


def axis_label(text: str, metric: Metric) -> str:
    return text if metric.unit in ("number", "rate") else f"{text} (%)"


def new_figure(height: float) -> Figure:
    return matplotlib.figure.Figure(figsize=(WIDTH, height), layout="constrained")


def add_legend(figure: Figure, axes: Axes) -> None:
    """Above the whole figure, in as few rows as fit."""
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) < 2:
        return
    rows = math.ceil(sum(len(label) + 6 for label in labels) / LEGEND_CHARACTERS)
    figure.legend(handles, labels, loc="upper center", ncol=math.ceil(len(labels) / rows), borderaxespad=0.1)
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - (0.05 + 0.15 * rows) / figure.get_figheight()))
