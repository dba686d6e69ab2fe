"""Times runs of pcaxemu and of the programs that it is compared with."""
import dataclasses
import json
import os
import pathlib
import subprocess
import tempfile
import time

from ..command import ToolError, last_lines
from ..workloads.launch import Guest, Launch, under_pcaxemu, under_qemu


@dataclasses.dataclass
class Timing:
    seconds: float
    cpu_seconds: float
    stdout: bytes
    instructions: int = 0
    peak_megabytes: float = 0  # pcaxemu's alone, from its report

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
                _, status, usage = os.wait4(child.pid, 0)
            except BaseException:
                child.kill()
                raise
        seconds = time.perf_counter() - start
        stdout.seek(0)
        stderr.seek(0)
        if status != 0:
            messages = stderr.read().decode(errors="replace")
            raise ToolError(f"{launch.shell_line()} failed:{last_lines(messages)}")
        return Timing(seconds, usage.ru_utime + usage.ru_stime, stdout.read())


def fastest(launch: Launch, repeats: int) -> Timing:
    return min((time_once(launch) for _ in range(repeats)), key=lambda timing: timing.seconds)


@dataclasses.dataclass
class Bench:
    pcaxemu: pathlib.Path
    sysroot: pathlib.Path
    folder: pathlib.Path  # scratch, where every command runs
    scale: float
    champsim: pathlib.Path | None

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def qemu(self, guest: Guest) -> Timing:
        return fastest(under_qemu(guest, self.folder, self.sysroot), 3)

    def run(self, guest: Guest | None, options: str, repeats: int = 1) -> Timing:
        """Without a guest, the options name a trace."""
        words = ["--quiet", "--json=report.json", *options.split()]
        launch = (under_pcaxemu(guest, self.folder, self.sysroot, self.pcaxemu, words) if guest
                  else Launch([str(self.pcaxemu), *words], self.folder))
        timing = fastest(launch, repeats)
        report = json.loads((self.folder / "report.json").read_bytes())
        return dataclasses.replace(timing, instructions=report["executed"],
                                   peak_megabytes=report["host"]["peak_memory_bytes"] / 2**20)
