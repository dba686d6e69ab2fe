"""The study's index page, and its summary in Markdown."""
import re
import shlex
from html import escape
from typing import Sequence

from . import claims
from .experiments import Chart, Experiment
from .results import Results
from .subject import Subject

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
    return [["Workload", "Source", "Skipped", "Warm-up", "Measured"],
            *([subject.name, source_of(subject),
               *(f"{count:,}" for count in (subject.skip, subject.warmup, results.measured(subject.name)))]
              for subject in results.plan.subjects)]


def chart_table(results: Results, experiment: Experiment, chart: Chart) -> list[list[str]]:
    names = [subject.name for subject in results.plan.subjects]
    return [["", chart.metrics[0].mean_name, *names],
            *([f"{point.label}: {metric.label}" if len(chart.metrics) > 1 else point.label,
               metric.text(results.mean(point, metric)),
               *(metric.text(results.value(name, point, metric)) for name in names)]
              for point in experiment.points for metric in chart.metrics)]


def html_figure(name: str, caption: str) -> str:
    return (f'<figure><img src="figures/{name}.svg" alt="{escape(caption)}">\n<figcaption>{escape(caption)} '
            f'(<a href="figures/{name}.svg">SVG</a>, <a href="figures/{name}.pdf">PDF</a>)'
            '</figcaption></figure>\n')


def html_experiment(results: Results, experiment: Experiment) -> str:
    return f'<h2 id="{experiment.name}">{escape(experiment.title)}</h2>\n' + "".join(
        html_figure(chart.name, chart.axis) + "<details><summary>Values</summary>\n"
        + html_table(chart_table(results, experiment, chart)) + "</details>\n" for chart in experiment.charts)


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
        parts += ["<h2>Beside the paper</h2>\n", html_table(claims.table(results))]
        parts += [html_experiment(results, experiment) for experiment in results.experiments]
    parts += ["<h2>Workloads</h2>\n", html_table(workload_table(results)), "</html>\n"]
    return "".join(parts)


def summary(results: Results) -> str:
    parts = [markdown_table(claims.table(results)), as_markdown(" ".join(results.notes())) + "\n"]
    if best := results.best_design():
        parts.append(f"The best design found is `-m {best.machine}`.\n")
    return "\n".join([*parts, markdown_table(workload_table(results))])
