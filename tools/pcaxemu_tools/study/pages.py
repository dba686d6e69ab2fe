"""The study's index page, and its summary in Markdown."""
import re
import shlex
from html import escape
from typing import Callable, Sequence

from . import claims, metrics
from .metrics import Metric
from .model import Experiment, Point
from .results import Results
from .subject import WHOLE, WINDOW, Subject

HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>PCAX study</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
img { width: 100% }
figure { margin: 1.5rem 0 }
figcaption, summary { font-size: 90% }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: 90%; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .2rem .4rem; border-bottom: 1px solid #ddd }
details :is(th, td):not(:first-child) { text-align: right }
.failed { background: #fdecea; border-left: 4px solid #c62828; padding: .3rem 1rem }
</style>
<h1>PCAX study</h1>
"""


def html_table(rows: Sequence[Sequence[str]]) -> str:
    lines = ["<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>\n"
             for row, tag in zip(rows, ["th"] + ["td"] * len(rows))]
    return f'<div class="scroll"><table>\n{"".join(lines)}</table></div>\n'


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    lines = [" | ".join(map(as_markdown, row)) for row in rows]
    lines.insert(1, " | ".join("---" for _ in rows[0]))
    return "".join(f"| {line} |\n" for line in lines)


def as_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)


def source_of(subject: Subject) -> str:
    source = f"suite, {subject.size} size" if subject.size else subject.trace or shlex.join(subject.command)
    return f"{source} (with {shlex.join(subject.options)})" if subject.options else source


def workload_table(results: Results) -> list[list[str]]:
    columns: dict[str, Callable[[Subject], int]] = {}
    spans = {job.span for job in results.plan.jobs}
    if WINDOW in spans:
        columns = {"Skipped": lambda subject: subject.skip, "Warm-up": lambda subject: subject.warmup,
                   "Measured": lambda subject: results.measured(subject.name)}
    if WHOLE in spans:
        columns["Whole run"] = lambda subject: results.measured(subject.name, WHOLE)
    return [["Workload", "Source", *columns],
            *([subject.name, source_of(subject), *(f"{count(subject):,}" for count in columns.values())]
              for subject in results.plan.subjects)]


def values_table(results: Results, experiment: Experiment, shown: Sequence[Metric]) -> list[list[str]]:
    return [["", shown[0].mean_name, *results.workloads],
            *([f"{point.label}: {metric.label}" if len(shown) > 1 else point.label,
               metric.text(results.mean(point, metric)),
               *(results.text(name, point, metric) for name in results.workloads)]
              for point in experiment.points for metric in shown)]


def shares_of_ideal(results: Results, experiment: Experiment) -> list[str]:
    """Each point's mean gain, as a share of the ideal machine's in the same setting."""
    def gain(point: Point) -> float:
        return (results.mean(point, metrics.SPEEDUP) or 1) - 1
    ideal = {point.setting: gain(point) for point in experiment.points if point.machine == metrics.IDEAL}
    return [f"{gain(point) / ideal[point.setting]:.0%}" if ideal.get(point.setting, 0) > 0 else "-"
            for point in experiment.points]


def means_table(results: Results, experiment: Experiment) -> list[list[str]]:
    rows = [["Machine", *(metric.label for metric in experiment.metrics())],
            *([point.label, *(metric.text(results.mean(point, metric)) for metric in experiment.metrics())]
              for point in experiment.points)]
    if any(point.machine == metrics.IDEAL for point in experiment.points):
        shares = ["Of ideal's gain", *shares_of_ideal(results, experiment)]
        return [[*row, share] for row, share in zip(rows, shares)]
    return rows


def introduction(results: Results, experiment: Experiment) -> str:
    names = results.averaged
    workloads = ", ".join(names) if len(names) <= 12 else f"{len(names)} workloads"
    return f"{experiment.explanation} Means are over {workloads}."


def html_figure(name: str, caption: str) -> str:
    return (f'<figure><img src="figures/{name}.svg" alt="{escape(caption)}">\n<figcaption>{escape(caption)} '
            f'(<a href="figures/{name}.svg">SVG</a>, <a href="figures/{name}.pdf">PDF</a>)'
            '</figcaption></figure>\n')


def html_experiment(results: Results, experiment: Experiment) -> str:
    parts = [f'<h2 id="{experiment.name}">{escape(experiment.title)}</h2>\n']
    if experiment.explanation:
        parts += [f"<p>{escape(introduction(results, experiment))}</p>\n",
                  html_table(means_table(results, experiment))]
    for chart in experiment.charts:
        parts += [html_figure(chart.name, chart.axis), "<details><summary>Values</summary>\n",
                  html_table(values_table(results, experiment, chart.metrics)), "</details>\n"]
    return "".join(parts)


def index(results: Results) -> str:
    parts = [HEAD]
    if results.failures:
        failures = "".join(f'<li><a href="jobs/{job}.log">{job}</a> {escape(reason)}</li>\n'
                           for job, reason in results.failures.items())
        parts.append(f'<div class="failed"><p>These jobs gave no figures:</p><ul>\n{failures}</ul></div>\n')
    parts.append(f'<p>{escape(" ".join(results.notes()))} All figures are in '
                 '<a href="results.csv">results.csv</a>.</p>\n')
    if results.averaged:
        if "iso" in results.plan.experiments:
            parts.append(html_figure("headline", "Load MPKI and speed-up"))
        if len(table := claims.table(results)) > 1:
            parts += ["<h2>Beside the paper</h2>\n", html_table(table)]
        parts += [html_experiment(own, experiment) for experiment, own in results.with_figures()]
    parts += ["<h2>Workloads</h2>\n", html_table(workload_table(results)), "</html>\n"]
    return "".join(parts)


def markdown_experiment(results: Results, experiment: Experiment) -> list[str]:
    parts = [f"## {experiment.title}\n", as_markdown(introduction(results, experiment)) + "\n",
             markdown_table(means_table(results, experiment))]
    for metric in (chart.metrics[0] for chart in experiment.charts):
        parts += [f"{metric.label}:\n", markdown_table(values_table(results, experiment, [metric]))]
    return parts


def summary(results: Results) -> str:
    parts = [markdown_table(table)] if len(table := claims.table(results)) > 1 else []
    parts.append(as_markdown(" ".join(results.notes())) + "\n")
    if best := results.best_design():
        parts.append(f"The best design found is `-m {best.machine}`.\n")
    parts.append(markdown_table(workload_table(results)))
    for experiment, own in results.with_figures():
        if experiment.explanation:
            parts += markdown_experiment(own, experiment)
    return "\n".join(parts)
