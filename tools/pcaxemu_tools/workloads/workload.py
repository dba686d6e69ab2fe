"""What a workload is, and how its folder is laid out for a run."""
import dataclasses
import hashlib
import json
import os
import pathlib
import shutil
import tempfile
from typing import Callable

from ..command import ToolError, say
from ..files import locked
from ..sysroot import builder
from .launch import Guest

INPUTS = pathlib.Path(__file__).parent / "inputs"
INPUT_TIME = 1_600_000_000  # the guest sees its files' times, so they are the same on every run


@dataclasses.dataclass(frozen=True)
class Workload:
    name: str
    summary: str
    packages: tuple[str, ...]
    # Writes the inputs of a size into the run's folder, and says what to run: (folder, sysroot, size).
    describe: Callable[[pathlib.Path, pathlib.Path, int], Guest]
    small: int
    full: int
    skip: int  # instructions of the full size before its steady state
    files: tuple[str, ...] = ()  # from inputs/
    # Builds what every run needs, in a folder that holds `files`: (folder, sysroot).
    prepare: Callable[[pathlib.Path, pathlib.Path], None] | None = None
    control: bool = False  # the paper expects little of PCAX here, so a study leaves it out of its means
    parallel: bool = False  # its work is shared among threads or processes

    def copy_files(self, folder: pathlib.Path) -> None:
        for name in self.files:
            shutil.copyfile(INPUTS / name, folder / name)

    def fingerprint(self, sysroot: pathlib.Path) -> str:
        """Changes whenever what was prepared may be out of date."""
        present = builder.installed(sysroot)
        parts = [[present[name].field("Version") for name in self.packages if name in present],
                 [(INPUTS / name).read_text() for name in self.files]]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]

    def prepared(self, sysroot: pathlib.Path) -> pathlib.Path | None:
        """The folder that `prepare` filled. It is made on first use, and kept in the sysroot."""
        if not self.prepare:
            return None
        home = sysroot / builder.STATE / "prepared" / self.name
        ready = home / self.fingerprint(sysroot)
        if ready.exists():
            return ready
        with locked(home), tempfile.TemporaryDirectory(dir=home) as scratch:
            if not ready.exists():
                say(f"preparing {self.name}")
                draft = pathlib.Path(scratch, "draft")
                draft.mkdir()
                self.copy_files(draft)
                self.prepare(draft, sysroot)
                draft.rename(ready)
        return ready

    def stage(self, folder: pathlib.Path, sysroot: pathlib.Path, size: str) -> Guest:
        """Fills an empty folder for one run of the size "small" or "full"."""
        if absent := builder.missing(sysroot, self.packages):
            raise ToolError(f"{self.name} needs more packages: pcaxemu-sysroot {sysroot} {' '.join(absent)}")
        if ready := self.prepared(sysroot):
            shutil.copytree(ready, folder, dirs_exist_ok=True)
        self.copy_files(folder)
        guest = self.describe(folder, sysroot, self.small if size == "small" else self.full)
        for path in [folder, *folder.rglob("*")]:
            os.utime(path, (INPUT_TIME, INPUT_TIME))
        return guest
