"""Draws the charts, as wide as the two columns of a paper, in SVG and PDF."""
import dataclasses
import math
import pathlib
import warnings
from typing import Any, Sequence, TypeAlias

import matplotlib
import matplotlib.figure
import matplotlib.ticker

from . import experiments, metrics
from .experiments import Chart, Experiment, Point
from .metrics import Metric
from .results import Results

# Debian's matplotlib has no type annotations.
Axes: TypeAlias = Any
Figure: TypeAlias = Any
WIDTH = 7.0  # inches
MOST_GROUPS = 16  # of bars; more workloads than this are drawn as sorted curves
LEGEND_CHARACTERS = 115  # in one row
# Okabe and Ito's colours, which readers with a colour-vision deficiency can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#f0e442", "#000000")
FIXED_COLOURS = {"Base": "#9a9a9a", "Base-Iso": "#e69f00", "PCAX": "#0072b2", "CDTLB": "#d9d9d9"}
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


def colours_for(labels: Sequence[str]) -> list[Any]:
    """Base, Base-Iso and PCAX keep their colours in every chart, in shades if they appear several times."""
    families = [label.split(",")[0] for label in labels]
    spare = iter(colour for colour in COLOURS if colour not in map(FIXED_COLOURS.get, families))
    colours = []
    for index, family in enumerate(families):
        full = matplotlib.colors.to_rgb(FIXED_COLOURS.get(family) or next(spare))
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
    return text if metric.unit == "number" else f"{text} (%)"


def name_groups(axes: Axes, groups: Sequence[str | None], metric: Metric) -> None:
    names = [name or {"mean": "mean", "geomean": "GM"}[metric.mean_name] for name in groups]
    names = [name if len(name) <= 24 else f"{name[:11]}…{name[-12:]}" for name in names]
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if max(map(len, names)) > 8 else {}
    axes.set_xticks(range(len(names)), names, **slant)
    axes.set_xlim(-0.6, len(names) - 0.4)
    axes.tick_params(axis="x", length=0)
    axes.grid(axis="y")
    if None in groups:
        mean = groups.index(None)
        axes.get_xticklabels()[mean].set_fontweight("bold")
        axes.axvspan(mean - 0.5, mean + 0.5, color="#f3f3f3", zorder=0, linewidth=0)


def draw_bars(axes: Axes, results: Results, series: list[Series], groups: Sequence[str | None]) -> None:
    width = min(0.82 / len(series), 0.5)
    for index, one in enumerate(series):
        places = [group + width * (index - (len(series) - 1) / 2) for group in range(len(groups))]
        axes.bar(places, [one.shown(results, name) for name in groups], width, label=one.label,
                 color=one.colour)
    name_groups(axes, groups, series[0].metric)


def draw_curves(axes: Axes, results: Results, series: list[Series]) -> None:
    order = sorted(results.averaged, key=lambda name: series[0].shown(results, name))
    for one in series:
        axes.plot(range(1, len(order) + 1), [one.shown(results, name) for name in order], marker=".",
                  markersize=3, linewidth=0.7, color=one.colour, label=one.label)
        axes.plot(1.06 * len(order), one.shown(results, None), marker="D", markersize=3, color=one.colour)
    axes.set_xlabel(f"Workloads, in the order of {series[0].label}; the diamonds are means")
    axes.grid(axis="y")


def draw_row(row: Sequence[Axes], results: Results, series: list[Series], label: str) -> None:
    """The averaged workloads and their mean; then, on a scale of their own, the controls."""
    metric = series[0].metric
    if len(results.averaged) > MOST_GROUPS:
        draw_curves(row[0], results, series)
    else:
        draw_bars(row[0], results, series, [*results.averaged, None])
    if results.controls:
        draw_bars(row[1], results, series, results.controls)
    row[0].set_ylabel(axis_label(label, metric))
    for axes in row:
        if metric.unit == "ratio":
            axes.axhline(0, color="black", linewidth=0.6)
        if metric.logarithmic:
            axes.set_yscale("log")
            axes.set_ylim(bottom=1)
            axes.yaxis.set_major_formatter(matplotlib.ticker.StrMethodFormatter("{x:,.0f}"))
            axes.yaxis.set_minor_formatter(matplotlib.ticker.NullFormatter())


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


def by_workload(results: Results, rows: Sequence[tuple[list[Series], str]]) -> Figure:
    figure = new_figure(0.6 + 1.7 * len(rows))
    widths = [min(len(results.averaged), MOST_GROUPS) + 1] + [len(results.controls)] * bool(results.controls)
    grid = figure.subplots(len(rows), len(widths), squeeze=False, gridspec_kw={"width_ratios": widths})
    for row, (series, label) in zip(grid, rows):
        draw_row(row, results, series, label)
    add_legend(figure, grid[0][0])
    if results.controls:
        grid[0][1].set_title("Controls")
    return figure


def stacks(results: Results, points: Sequence[Point], chart: Chart) -> Figure:
    groups = [*results.averaged, None, *results.controls] if len(results.averaged) <= MOST_GROUPS else [None]
    figure = new_figure(2.6)
    axes = figure.subplots()
    width = 0.84 / len(points)
    for index, point in enumerate(points):
        places = [group + width * (index - (len(points) - 1) / 2) for group in range(len(groups))]
        tops = [0.0] * len(places)
        for part in series_of([point], chart.metrics):
            heights = [part.shown(results, name) for name in groups]
            axes.bar(places, heights, width * 0.88, tops, color=part.colour, label=None
                     if index else part.label)
            tops = [top + height for top, height in zip(tops, heights)]
    name_groups(axes, groups, chart.metrics[0])
    if chart.metrics == metrics.SITES:  # as in the paper, since the sites that cost most are the rarest
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
        axes.yaxis.set_major_formatter(matplotlib.ticker.StrMethodFormatter("{x:g}"))
    axes.set(ylim=(0, 100), ylabel=axis_label(chart.axis, chart.metrics[0]),
             xlabel=f"Bars, from the left: {', '.join(point.label for point in points)}")
    add_legend(figure, axes)
    return figure


def ranking(results: Results, points: Sequence[Point], metric: Metric) -> Figure:
    """The means alone, best first, for more points than a group of bars can hold."""
    series = [Series(point.label, point, metric) for point in points]
    series.sort(key=lambda one: one.shown(results, None), reverse=metric is metrics.MPKI)
    figure = new_figure(0.5 + 0.15 * len(series))
    axes = figure.subplots()
    colours = [FIXED_COLOURS.get(one.label, "#56b4e9") for one in series]
    axes.barh([one.label for one in series], [one.shown(results, None) for one in series], color=colours)
    for row, one in enumerate(series):
        axes.annotate(metric.text(results.mean(one.point, metric)), (max(one.shown(results, None), 0), row),
                      xytext=(2, 0), textcoords="offset points", va="center")
    axes.set_xlabel(axis_label(f"{metric.label}, geometric mean", metric))
    axes.margins(x=0.15, y=0.01)
    axes.tick_params(axis="y", length=0)
    return figure


def figure_for(results: Results, experiment: Experiment, chart: Chart) -> Figure:
    if chart.stacked:
        return stacks(results, experiment.points, chart)
    if len(experiment.points) > len(COLOURS):
        return ranking(results, experiment.points, chart.metrics[0])
    return by_workload(results, [(series_of(experiment.points, chart.metrics), chart.axis)])


def headline(results: Results) -> Figure:
    points = list(experiments.THREE)
    if best := results.best_design():
        points.append(dataclasses.replace(best, label="Best PCAX found within Base-Iso's storage"))
    return by_workload(results, [(series_of(points, [metric]), metric.label)
                                 for metric in (metrics.MPKI, metrics.SPEEDUP)])


def save(figure: Figure, path: pathlib.Path) -> None:
    # Without dates, the same results give the same files.
    figure.savefig(path.with_suffix(".svg"), metadata={"Date": None})
    figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})


def remove_all(folder: pathlib.Path) -> None:
    """An earlier run's chart could be taken for one of this run's."""
    charts = [chart.name for experiment in experiments.EXPERIMENTS for chart in experiment.charts]
    for name in ["headline", *charts]:
        for form in ("svg", "pdf"):
            (folder / f"{name}.{form}").unlink(missing_ok=True)


def write_all(results: Results, folder: pathlib.Path) -> None:
    folder.mkdir(exist_ok=True)
    remove_all(folder)
    if not results.averaged:
        return
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if "iso" in results.plan.experiments:
            save(headline(results), folder / "headline")
        for experiment in results.experiments:
            for chart in experiment.charts:
                save(figure_for(results, experiment, chart), folder / chart.name)
