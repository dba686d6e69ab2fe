"""A workload as a study sees it: one of the suite, the user's own command, or a trace."""
import dataclasses
import os
import pathlib
from typing import Sequence

from ..workloads import suite
from ..workloads.launch import Launch, under_pcaxemu
from ..workloads.workload import Workload

# (warm-up, count) for the suite's sizes. The paper's traces are 30M to 100M instructions long.
SUITE_WINDOWS = {"small": (100_000, 1_000_000), "full": (10_000_000, 40_000_000)}
# The spans of a workload that a run may measure. Its start-up is the beginning of what its window skips.
WINDOW, START_UP, WHOLE = "window", "start-up", "whole"
MOST_START_UP = 100_000_000


@dataclasses.dataclass
class Subject:
    name: str
    size: str = ""  # set for a workload of the suite
    command: list[str] = dataclasses.field(default_factory=list)
    trace: str = ""
    folder: str = "/"
    stdin: str = os.devnull
    sysroot: str = ""
    options: list[str] = dataclasses.field(default_factory=list)
    skip: int = 0
    warmup: int = 0
    count: int = 0  # 0: to the end
    control: bool = False  # shown, but left out of the means

    def window(self) -> list[str]:
        return [f"--{name}={getattr(self, name)}" for name in ("skip", "warmup", "count")
                if getattr(self, name)]

    def within(self, span: str) -> "Subject":
        """The same workload, with the window that measures one of its spans."""
        if span == WHOLE:
            return dataclasses.replace(self, skip=0, warmup=0, count=0)
        if span == START_UP and self.skip:
            return dataclasses.replace(self, skip=0, warmup=0, count=min(self.skip, MOST_START_UP))
        return self

    def has_tasks(self) -> bool:
        """Whether it may keep several cores busy. A user's command is taken to."""
        return suite.find(self.name).parallel if self.size else not self.trace

    def launch(self, pcaxemu: pathlib.Path, options: Sequence[str], scratch: pathlib.Path) -> Launch:
        options = [*self.window(), *self.options, *options]
        if self.size:
            sysroot = pathlib.Path(self.sysroot)
            guest = suite.find(self.name).stage(scratch, sysroot, self.size)
            return under_pcaxemu(guest, scratch, sysroot, pcaxemu, options)
        if self.sysroot and self.command:
            options += ["--sysroot", self.sysroot]
        source = ["--trace", self.trace] if self.trace else ["--", *self.command]
        return Launch([str(pcaxemu), *options, *source], pathlib.Path(self.folder), stdin=self.stdin)

    def inputs_stamp(self) -> list[object]:
        """Changes when the program, trace or input file does."""
        if self.size:
            workload = suite.find(self.name)
            return [workload.fingerprint(pathlib.Path(self.sysroot)), workload.small, workload.full]
        files = [os.path.join(self.folder, name) for name in [self.trace, self.stdin, *self.command[:1]]]
        return [[os.path.getsize(file), os.path.getmtime(file)] for file in files if os.path.isfile(file)]


def from_suite(workload: Workload, size: str, sysroot: pathlib.Path) -> Subject:
    warmup, count = SUITE_WINDOWS[size]
    if workload.control:  # one small loop, and slow to model, since every load walks
        warmup, count = warmup // 5, count // 5
    return Subject(workload.name, size, sysroot=str(sysroot), skip=workload.skip if size == "full" else 0,
                   warmup=warmup, count=count, control=workload.control)
