"""Times runs of pcaxemu and of the programs that it is compared with."""
import dataclasses
import functools
import json
import operator
import pathlib
import re
import subprocess
import tempfile
import time
from typing import Callable, Sequence

from ..command import ToolError, last_lines, output_of
from ..workloads.launch import Guest, Launch, under_pcaxemu, under_qemu

MOST_ROUNDS = 5
ROUNDS_SECONDS = 6  # no further round starts after this long


@dataclasses.dataclass
class Timing:
    seconds: float
    stdout: bytes
    instructions: int = 0
    peak_megabytes: float = 0  # pcaxemu's alone, from its report
    other: "Timing | None" = None  # the same job, by the pcaxemu that this one is compared with

    @property
    def mips(self) -> float:
        return self.instructions / self.seconds / 1e6


def time_once(launch: Launch) -> Timing:
    with (open(launch.folder / launch.stdin, "rb") as stdin, tempfile.TemporaryFile() as stdout,
          tempfile.TemporaryFile() as stderr):
        start = time.perf_counter()
        with subprocess.Popen(launch.command, cwd=launch.folder, env=launch.environment, stdin=stdin,
                              stdout=stdout, stderr=stderr) as child:
            try:
                status = child.wait()
            except BaseException:
                child.kill()
                raise
        seconds = time.perf_counter() - start
        stdout.seek(0)
        stderr.seek(0)
        if status != 0:
            messages = stderr.read().decode(errors="replace")
            raise ToolError(f"{launch.shell_line()} failed:{last_lines(messages)}")
        return Timing(seconds, stdout.read())


@dataclasses.dataclass
class Bench:
    pcaxemu: pathlib.Path
    other: pathlib.Path | None  # a second pcaxemu, to time beside the first
    sysroot: pathlib.Path
    folder: pathlib.Path  # scratch, where every command runs
    scale: float
    champsim: pathlib.Path | None
    timings: dict[str, Timing] = dataclasses.field(default_factory=dict)  # so that two parts can share a job

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def fastest(self, jobs: Sequence[Callable[[], Timing]]) -> list[Timing]:
        """Each job's best time. They take turns, so that a slow spell of the host falls on them all."""
        rounds: list[list[Timing]] = []
        end = time.monotonic() + ROUNDS_SECONDS * self.scale
        while not rounds or (len(rounds) < MOST_ROUNDS and time.monotonic() < end):
            rounds.append([job() for job in jobs])
        return [min(timings, key=operator.attrgetter("seconds")) for timings in zip(*rounds)]

    def qemu(self, guest: Guest) -> Timing:
        return self.fastest([lambda: time_once(under_qemu(guest, self.folder, self.sysroot))])[0]

    def once(self, pcaxemu: pathlib.Path, guest: Guest | None, options: str) -> Timing:
        """Without a guest, the options name a trace."""
        words = ["--quiet", "--json=report.json", *options.split()]
        timing = time_once(under_pcaxemu(guest, self.folder, self.sysroot, pcaxemu, words) if guest
                           else Launch([str(pcaxemu), *words], self.folder))
        report = json.loads((self.folder / "report.json").read_bytes())
        return dataclasses.replace(timing, instructions=report["executed"],
                                   peak_megabytes=report["host"]["peak_memory_bytes"] / 2**20)

    def run(self, guest: Guest | None, options: str) -> Timing:
        job = repr((guest, options))
        if job not in self.timings:
            programs = [self.pcaxemu, *([self.other] if self.other and accepts(self.other, options) else [])]
            ours, *others = self.fastest([functools.partial(self.once, program, guest, options)
                                          for program in programs])
            self.timings[job] = dataclasses.replace(ours, other=others[0] if others else None)
        return self.timings[job]


def accepts(pcaxemu: pathlib.Path, options: str) -> bool:
    """An earlier release lacks some options."""
    known = re.findall(r"--[\w-]+", output_of([pcaxemu, "--help"], f"run {pcaxemu}"))
    return all(word in known for word in options.split() if word.startswith("--"))
