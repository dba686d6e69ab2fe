"""Turns a guest's command into the host's, for pcaxemu or for qemu-aarch64."""
import dataclasses
import os
import pathlib
import resource
import shlex
import subprocess
from typing import IO, Sequence

from ..command import ToolError, last_lines, require, run_patiently

GUEST_PATH = ("/usr/bin", "/usr/sbin")
ENVIRONMENT = {"HOME": ".", "LC_ALL": "C", "TZ": "UTC0", "PYTHONHASHSEED": "0",
               "PYTHONDONTWRITEBYTECODE": "1"}
NOBODY = 65534


@dataclasses.dataclass(frozen=True)
class Guest:
    """An arm64 command, to be run in a folder that holds its inputs."""
    command: Sequence[str]
    stdin: str = os.devnull
    starts: Sequence[str] = ()  # the programs that it looks for in PATH
    refuses_root: bool = False


@dataclasses.dataclass(frozen=True)
class Launch:
    """A host command that is ready to run."""
    command: Sequence[str]
    folder: pathlib.Path
    environment: dict[str, str] | None = None
    stdin: str = os.devnull

    def run(self, stdout: IO[bytes] | int | None = None,
            stderr: IO[bytes] | int | None = None) -> "subprocess.CompletedProcess[bytes]":
        with open(self.folder / self.stdin, "rb") as stdin:
            return run_patiently(self.command, cwd=self.folder, env=self.environment, stdin=stdin,
                                 stdout=stdout, stderr=stderr)

    def complete(self, purpose: str) -> None:
        """Runs it quietly. `purpose` completes "cannot ..." if it fails."""
        done = self.run(subprocess.DEVNULL, subprocess.PIPE)
        if done.returncode != 0:
            raise ToolError(f"cannot {purpose}:{last_lines(done.stderr.decode(errors='replace'))}")

    def shell_line(self) -> str:
        variables = [f"{name}={value}" for name, value in (self.environment or {}).items()]
        words = shlex.join(["env", "-i", *variables, *self.command] if self.environment else self.command)
        return f"cd {shlex.quote(str(self.folder))} && {words} < {shlex.quote(self.stdin)}"


def as_nobody(folder: pathlib.Path) -> list[str]:
    """Hands the folder to the user nobody, and gives the words that run a command as that user."""
    for path in [folder, *folder.rglob("*")]:
        os.chown(path, NOBODY, NOBODY, follow_symlinks=False)
    # It keeps root's access to files, since pcaxemu, the sysroot and the reports may all lie under /root.
    kept = "+dac_override,+fowner"
    return [require("setpriv", "util-linux"), f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups",
            "--securebits=+no_setuid_fixup", f"--inh-caps={kept}", f"--ambient-caps={kept}"]


def with_usual_limits() -> list[str]:
    """The words that run a command with the same limits from any shell. A guest inherits them, and a runtime
    sizes its stacks and tables by them."""
    def allowed(kind: int, wanted: int) -> int:
        hard = resource.getrlimit(kind)[1]
        return wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)

    soft_files, hard_files = (allowed(resource.RLIMIT_NOFILE, count) for count in (1024, 4096))
    return [require("prlimit", "util-linux"), f"--stack={allowed(resource.RLIMIT_STACK, 8 << 20)}:",
            f"--nofile={soft_files}:{hard_files}", "--core=0:"]


def launch(guest: Guest, folder: pathlib.Path, command: list[str], path: Sequence[str]) -> Launch:
    prefix = as_nobody(folder) if guest.refuses_root and os.geteuid() == 0 else []
    environment = {**ENVIRONMENT, "PATH": ":".join(path)}
    return Launch([*with_usual_limits(), *prefix, *command], folder, environment, guest.stdin)


def under_pcaxemu(guest: Guest, folder: pathlib.Path, sysroot: pathlib.Path, pcaxemu: pathlib.Path,
                  options: Sequence[str]) -> Launch:
    command = [str(pcaxemu), "--sysroot", str(sysroot), *options, "--", *guest.command]
    return launch(guest, folder, command, GUEST_PATH)


def qemu_command(sysroot: pathlib.Path, program: str) -> list[str]:
    path = f"{sysroot}{program}" if program.startswith("/") else program
    return [require("qemu-aarch64", "qemu-user"), "-L", str(sysroot), path]


def under_qemu(guest: Guest, folder: pathlib.Path, sysroot: pathlib.Path) -> Launch:
    """QEMU's guest can execute only the host's programs, so its PATH holds scripts that start QEMU again."""
    scripts = folder / "bin"
    scripts.mkdir(exist_ok=True)
    for program in guest.starts:
        script = scripts / os.path.basename(program)
        script.write_text(f'#!/bin/sh\nexec {shlex.join(qemu_command(sysroot, program))} "$@"\n')
        script.chmod(0o755)
    command = [*qemu_command(sysroot, guest.command[0]), *guest.command[1:]]
    return launch(guest, folder, command, [str(scripts)])
