"""A study's figures, from the reports of the jobs that succeeded, and their means."""
import copy
import csv
import io
import json

from . import metrics, search
from .metrics import Json, Metric, Sample
from .model import Experiment, Point
from .plan import Job, Plan
from .runner import failure_of
from .subject import WINDOW


class Results:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.experiments = {experiment.name: experiment for experiment in plan.chosen()}
        self.failures = {job.name: failure_of(plan, job) for job in plan.pending()}
        self.workloads = [subject.name for subject in plan.subjects]
        self.reports: dict[str, list[tuple[Job, Json]]] = {name: [] for name in self.workloads}
        for job in plan.jobs:
            if job.name not in self.failures:
                self.reports[job.workload].append((job, json.loads(plan.file(job, "json").read_bytes())))

        # One failed job takes its workload out of every mean, so that all means cover the same workloads.
        failed = {job.workload for job in plan.jobs if job.name in self.failures}
        self.incomplete = [subject.name for subject in plan.subjects if subject.name in failed]
        complete = [subject for subject in plan.subjects if subject.name not in failed]
        only_controls = all(subject.control for subject in plan.subjects)
        self.controls = [subject.name for subject in complete if subject.control and not only_controls]
        self.averaged = [subject.name for subject in complete if subject.name not in self.controls]

    def of(self, experiment: Experiment) -> "Results":
        """The same, with only the workloads that the experiment is about."""
        suited = {subject.name for subject in self.plan.subjects if experiment.needs.met_by(subject)}
        narrowed = copy.copy(self)
        narrowed.workloads, narrowed.averaged, narrowed.controls = (
            [name for name in names if name in suited]
            for names in (self.workloads, self.averaged, self.controls))
        if not narrowed.averaged:
            narrowed.averaged, narrowed.controls = narrowed.controls, []
        return narrowed

    def with_figures(self) -> list[tuple[Experiment, "Results"]]:
        """Each experiment that has a workload to show, with its own results."""
        pairs = [(experiment, self.of(experiment)) for experiment in self.experiments.values()]
        return [(experiment, own) for experiment, own in pairs if own.averaged]

    def value(self, workload: str, point: Point, metric: Metric) -> float | None:
        for job, report in self.reports[workload]:
            if job.serves(point):
                return metric.read(Sample(report, *map(job.machines.index, (point.machine, point.baseline))))
        return None

    def text(self, workload: str, point: Point, metric: Metric) -> str:
        """A figure, with its interval if it has one."""
        figure = metric.text(self.value(workload, point, metric))
        low, high = [self.value(workload, point, bound) for bound in metric.bounds] or (None, None)
        return figure if low == high else f"{figure} ({metric.text(low)} to {metric.text(high)})"

    def values(self, point: Point, metric: Metric) -> list[float]:
        """Those of the averaged workloads. A ratio to zero has none."""
        values = (self.value(workload, point, metric) for workload in self.averaged)
        return [value for value in values if value is not None]

    def mean(self, point: Point, metric: Metric) -> float | None:
        values = self.values(point, metric)
        return metric.mean(values) if values else None

    def best_design(self, cdtlb: int | None = None) -> Point | None:
        """The search's design with the lowest mean load MPKI, among all or those with this CDTLB."""
        machines = {design.machine for design in search.DESIGNS if cdtlb in (None, design.cdtlb)}
        if "search" not in self.plan.experiments or not self.averaged:
            return None
        points = [point for point in self.experiments["search"].points if point.machine in machines]
        return min(points, key=lambda point: self.mean(point, metrics.MPKI) or 0)

    def notes(self) -> list[str]:
        """What a reader must know about the means."""
        notes = [f"Means are over {len(self.averaged)} of {len(self.plan.subjects)} workloads: geometric, "
                 "but arithmetic for shares of a whole and for events per million instructions."]
        if self.controls:
            notes.append(f"Left out as controls: {', '.join(self.controls)}.")
        if self.incomplete:
            notes.append(f"Left out because a job failed: {', '.join(self.incomplete)}.")
        for subject in self.plan.subjects:
            measured = self.measured(subject.name)
            if 0 < measured < subject.count:
                notes.append(f"{subject.name} ended after {measured:,} of {subject.count:,} instructions.")
        return notes

    def measured(self, workload: str, span: str = WINDOW) -> int:
        """The fewest instructions that one of its jobs measured."""
        counts = [report["instructions"] for job, report in self.reports[workload] if job.span == span]
        return int(min(counts, default=0))

    def csv_rows(self, experiment: Experiment, point: Point, metric: Metric) -> list[list[object]]:
        figures = [(part.name, as_cell(name), "value", 1, self.value(name, point, part))
                   for part in (metric, *metric.bounds) for name in self.workloads]
        figures.append((metric.name, "", metric.mean_name, len(self.values(point, metric)),
                        self.mean(point, metric)))
        return [[experiment.name, as_cell(point.label), as_cell(point.machine), *about, f"{value:.9g}"]
                for *about, value in figures if value is not None]

    def csv(self) -> str:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(["experiment", "configuration", "machine", "metric", "workload", "statistic",
                        "workloads", "value"])
        for experiment in self.experiments.values():
            for point in experiment.points:
                for metric in experiment.metrics():
                    table.writerows(self.of(experiment).csv_rows(experiment, point, metric))
        return text.getvalue()


def as_cell(name: str) -> str:
    """Keeps a spreadsheet from taking a name for a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
