"""A study's figures, from the reports of the jobs that succeeded, and their means."""
import csv
import io
import json

from . import experiments, metrics, search
from .experiments import Experiment, Point
from .metrics import Json, Metric, Sample
from .plan import Plan
from .runner import failure_of


class Results:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.experiments = [experiments.find(name) for name in plan.experiments]
        self.failures = {job.name: failure_of(plan, job) for job in plan.pending()}
        self.reports: dict[tuple[str, str], Json] = {
            (job.workload, job.run): json.loads(plan.file(job, "json").read_bytes())
            for job in plan.jobs if job.name not in self.failures}
        self.machines = {job.run: job.machines for job in plan.jobs}

        # One failed job takes its workload out of every mean, so that all means cover the same workloads.
        failed = {job.workload for job in plan.jobs if job.name in self.failures}
        self.incomplete = [subject.name for subject in plan.subjects if subject.name in failed]
        complete = [subject for subject in plan.subjects if subject.name not in failed]
        only_controls = all(subject.control for subject in plan.subjects)
        self.controls = [subject.name for subject in complete if subject.control and not only_controls]
        self.averaged = [subject.name for subject in complete if subject.name not in self.controls]

    def value(self, workload: str, point: Point, metric: Metric) -> float | None:
        report = self.reports.get((workload, point.run.name))
        machines = self.machines.get(point.run.name, [])
        if not report or not {point.machine, point.baseline} <= set(machines):
            return None
        return metric.read(Sample(report, machines.index(point.machine), machines.index(point.baseline)))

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
        points = [point for point in experiments.find("search").points if point.machine in machines]
        return min(points, key=lambda point: self.mean(point, metrics.MPKI) or 0)

    def notes(self) -> list[str]:
        """What a reader must know about the means."""
        notes = [f"Means are over {len(self.averaged)} of {len(self.plan.subjects)} workloads: geometric, "
                 "but arithmetic for shares of a whole."]
        if self.controls:
            notes.append(f"Left out as controls: {', '.join(self.controls)}.")
        if self.incomplete:
            notes.append(f"Left out because a job failed: {', '.join(self.incomplete)}.")
        for subject in self.plan.subjects:
            measured = self.measured(subject.name)
            if 0 < measured < subject.count:
                notes.append(f"{subject.name} ended after {measured:,} of {subject.count:,} instructions.")
        return notes

    def measured(self, workload: str) -> int:
        """The fewest instructions that one of its jobs measured."""
        counts = [report["instructions"] for (name, _), report in self.reports.items() if name == workload]
        return int(min(counts, default=0))

    def csv_rows(self, experiment: Experiment, point: Point, metric: Metric) -> list[list[object]]:
        about = [experiment.name, point.label, point.machine, metric.name]
        figures = [(as_cell(subject.name), "value", 1, self.value(subject.name, point, metric))
                   for subject in self.plan.subjects]
        figures.append(("", metric.mean_name, len(self.values(point, metric)), self.mean(point, metric)))
        return [[*about, workload, statistic, covered, f"{value:.9g}"]
                for workload, statistic, covered, value in figures if value is not None]

    def csv(self) -> str:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow(["experiment", "configuration", "machine", "metric", "workload", "statistic",
                        "workloads", "value"])
        for experiment in self.experiments:
            for point in experiment.points:
                for metric in experiment.metrics():
                    table.writerows(self.csv_rows(experiment, point, metric))
        return text.getvalue()


def as_cell(name: str) -> str:
    """Keeps a spreadsheet from taking a name for a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
