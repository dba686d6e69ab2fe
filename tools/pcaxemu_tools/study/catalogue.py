"""All the experiments, by name."""
from typing import Sequence

from ..command import ToolError, suggestion
from . import beyond
from .experiments import EXPERIMENTS
from .lineup import Design
from .model import Experiment


def experiments(designs: Sequence[Design] = ()) -> list[Experiment]:
    return [*EXPERIMENTS, *beyond.experiments(designs)]


NAMES = [experiment.name for experiment in experiments()]
# The others choose the kernel's options, or ignore the window, which a user's own workload may not allow.
FOR_ANY_WORKLOAD = [*(experiment.name for experiment in EXPERIMENTS), "designs"]


def check_names(names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in (*NAMES, "all"):
            raise ToolError(f"no experiment is named '{name}'; {suggestion(name, (*NAMES, 'all'))}")
    return list(names)
