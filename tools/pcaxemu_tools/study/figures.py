"""Draws the charts, as wide as the two columns of a paper, in SVG and PDF."""
import dataclasses
import pathlib
import warnings
from typing import Sequence

import matplotlib
import matplotlib.ticker

from . import catalogue, experiments, mean_charts, metrics
from .drawing import COLOURS, STYLE, Axes, Figure, Series, add_legend, axis_label, new_figure, series_of
from .metrics import Metric
from .model import Chart, Experiment, Form, Point
from .results import Results

MOST_GROUPS = 16  # of bars; more workloads than this are drawn as sorted curves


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
                 color=one.colour, yerr=one.errors(results, groups), error_kw={"linewidth": 0.6})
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
    row[0].set_ylabel(axis_label(label, metric).replace(" per million", "\nper million"))
    for axes in row:
        if metric.unit == "ratio":
            axes.axhline(0, color="black", linewidth=0.6)
        if metric.logarithmic:
            axes.set_yscale("log")
            axes.set_ylim(bottom=1)
            axes.yaxis.set_major_formatter(matplotlib.ticker.StrMethodFormatter("{x:,.0f}"))
            axes.yaxis.set_minor_formatter(matplotlib.ticker.NullFormatter())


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


def figure_for(results: Results, experiment: Experiment, chart: Chart) -> Figure:
    if chart.form is Form.STACKS:
        return stacks(results, experiment.points, chart)
    if chart.form is Form.SETTINGS:
        return mean_charts.by_setting(results, experiment.points, *chart.metrics)
    if chart.form is Form.SCATTER:
        return mean_charts.scatter(results, experiment.points, *chart.metrics)
    if len(experiment.points) > len(COLOURS):
        return mean_charts.ranking(results, experiment.points, chart.metrics[0])
    return by_workload(results, [(series_of(experiment.points, chart.metrics), chart.axis)])


def headline(results: Results) -> Figure:
    points = list(experiments.THREE)
    if best := results.best_design():
        points.append(dataclasses.replace(best, name="Best PCAX found within Base-Iso's storage"))
    return by_workload(results, [(series_of(points, [metric]), metric.label)
                                 for metric in (metrics.MPKI, metrics.SPEEDUP)])


def save(figure: Figure, path: pathlib.Path) -> None:
    # Without dates, the same results give the same files.
    figure.savefig(path.with_suffix(".svg"), metadata={"Date": None})
    figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})


def remove_all(folder: pathlib.Path) -> None:
    """An earlier run's chart could be taken for one of this run's."""
    charts = [chart.name for experiment in catalogue.experiments() for chart in experiment.charts]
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
        warnings.filterwarnings("ignore", "All-NaN")  # error bars, where nothing was sampled
        if "iso" in results.plan.experiments:
            save(headline(results), folder / "headline")
        for experiment, own in results.with_figures():
            for chart in experiment.charts:
                save(figure_for(own, experiment, chart), folder / chart.name)
