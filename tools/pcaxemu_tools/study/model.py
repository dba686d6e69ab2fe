"""What an experiment is made of: machines, the executions that feed them, and charts."""
import dataclasses
import enum

from .metrics import Metric
from .subject import WINDOW, Subject


@dataclasses.dataclass(frozen=True)
class Run:
    """One execution of a workload. All the experiments' machines that can share it do."""
    name: str
    options: tuple[str, ...] = ()  # {start} stands for the first instruction that is modelled
    span: str = WINDOW


CYCLES = Run("cycles")
COUNTS = Run("counts", ("--no-timing", "--profile"))


@dataclasses.dataclass(frozen=True)
class Point:
    name: str
    machine: str  # as pcaxemu's -m takes it
    run: Run
    baseline: str = "base"  # what its ratios compare it with, in the same run
    setting: str = ""  # such as "4 cores", where an experiment runs the same machines in several

    @property
    def label(self) -> str:
        return f"{self.name}, {self.setting}" if self.setting else self.name


class Form(enum.Enum):
    BARS = enum.auto()  # for each workload, a bar for each point and metric
    STACKS = enum.auto()  # the same, but the metrics share a bar
    SETTINGS = enum.auto()  # for each setting, a bar for each machine's mean
    SCATTER = enum.auto()  # each machine's mean of the first metric, against that of the second


@dataclasses.dataclass(frozen=True)
class Chart:
    name: str
    metrics: tuple[Metric, ...]
    axis: str
    form: Form = Form.BARS


def chart(name: str, metric: Metric, form: Form = Form.BARS) -> Chart:
    return Chart(name, (metric,), metric.label, form)


class Needs(enum.Enum):
    """The workloads that an experiment is about."""
    ANY = "workloads"
    PROGRAM = "programs, not traces"
    TASKS = "programs with several threads or processes"

    def met_by(self, subject: Subject) -> bool:
        return {Needs.ANY: True, Needs.PROGRAM: not subject.trace, Needs.TASKS: subject.has_tasks()}[self]


@dataclasses.dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    points: list[Point]
    charts: list[Chart]
    unplotted: tuple[Metric, ...] = ()  # in the tables only
    needs: Needs = Needs.ANY
    explanation: str = ""  # for a reader of the results

    def metrics(self) -> list[Metric]:
        plotted = (metric for chart in self.charts for metric in chart.metrics)
        return list(dict.fromkeys([*plotted, *self.unplotted]))
