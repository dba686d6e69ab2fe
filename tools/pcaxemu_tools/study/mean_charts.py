"""The charts that show means alone."""
import itertools
from typing import Sequence

from . import metrics
from .drawing import COLOURS, FIXED_COLOURS, Figure, Series, add_legend, axis_label, colours_for, new_figure
from .metrics import Metric
from .model import Point
from .results import Results

MARKERS = "osD^vP<>X"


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


def by_setting(results: Results, points: Sequence[Point], metric: Metric) -> Figure:
    """A group of bars for each setting, with a bar for each machine."""
    points = [point for point in points if metric.unit != "ratio" or point.machine != point.baseline]
    settings = list(dict.fromkeys(point.setting for point in points))
    names = list(dict.fromkeys(point.name for point in points))
    figure = new_figure(2.4)
    axes = figure.subplots()
    width = 0.82 / len(names)
    for index, (name, colour) in enumerate(zip(names, colours_for(names))):
        own = [point for point in points if point.name == name]
        places = [settings.index(point.setting) + width * (index - (len(names) - 1) / 2) for point in own]
        bars = axes.bar(places, [Series(name, point, metric).shown(results, None) for point in own], width,
                        label=name, color=colour)
        axes.bar_label(bars, [metric.text(results.mean(point, metric)) for point in own], padding=1, size=6)
    axes.set_xticks(range(len(settings)), settings)
    axes.set_ylabel(axis_label(metric.label, metric).replace(" per ", "\nper "))
    axes.tick_params(axis="x", length=0)
    axes.margins(y=0.12)
    axes.grid(axis="y")
    add_legend(figure, axes)
    return figure


def scatter(results: Results, points: Sequence[Point], gain: Metric, storage: Metric) -> Figure:
    """Designs lie close together, so a legend names them, best first. The ideal machine is a line."""
    series = sorted((Series(point.label, point, gain) for point in points),
                    key=lambda one: -one.shown(results, None))
    figure = new_figure(max(3.2, 0.5 + 0.17 * len(series)))
    axes = figure.subplots()
    spare = [colour for colour in COLOURS if colour not in FIXED_COLOURS.values()]
    looks = dict(zip(points, zip(itertools.cycle(MARKERS), itertools.cycle(spare))))
    lines, labels = [], []
    for one in series:
        height, kilobytes = one.shown(results, None), (results.mean(one.point, storage) or 0) / 1000
        label = f"{one.label[:40]}: {gain.text(results.mean(one.point, gain))}"
        if one.point.machine == metrics.IDEAL:
            lines.append(axes.axhline(height, color="black", linestyle="--", linewidth=0.8))
            labels.append(label)
            continue
        marker, colour = looks[one.point]
        lines += axes.plot(kilobytes, height, marker, color=FIXED_COLOURS.get(one.label, colour),
                           markersize=6, markeredgecolor="white", markeredgewidth=0.4)
        labels.append(f"{label}, {kilobytes:,.1f} KB")
    axes.set(xlabel="Storage of the CDTLB, the STLB and the design (KB)", ylabel=axis_label(gain.label, gain))
    axes.grid()
    axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1.01, 1), handlelength=1.8)
    return figure
