"""Runs pcaxemu, and qemu-aarch64 as its oracle, for the end-to-end tests."""
import dataclasses
import json
import os
import pathlib
import subprocess
import tempfile

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("PCAXEMU_BUILD", ROOT / "build"))
PCAXEMU = BUILD / "pcaxemu"
TIMEOUT = 600


@dataclasses.dataclass
class Run:
    status: int
    stdout: str
    stderr: str
    report: dict

    def machine(self, name):
        return next(machine for machine in self.report["machines"] if machine["name"] == name)

    def figures(self):
        """The part of the report that is the same on every run."""
        return {key: value for key, value in self.report.items() if key != "host"}


def program(name):
    """The binary built from tests/programs/NAME.c or NAME.S."""
    return BUILD / "tests" / "programs" / name


def execute(command, input="", **keywords):
    # The guest's environment bears on its figures, and this variable changes from test to test.
    keywords.setdefault("env", {name: value for name, value in os.environ.items()
                                if name != "PYTEST_CURRENT_TEST"})
    done = subprocess.run([str(word) for word in command], input=input, capture_output=True, text=True,
                          errors="replace", timeout=TIMEOUT, **keywords)
    status = done.returncode if done.returncode >= 0 else 128 - done.returncode
    return Run(status, done.stdout, done.stderr, {})


def pcaxemu(*arguments, **keywords):
    """Runs pcaxemu and reads its JSON report, which is empty if it wrote none."""
    with tempfile.TemporaryDirectory() as folder:
        report = pathlib.Path(folder, "report.json")
        run = execute([PCAXEMU, "--json", report, *arguments], **keywords)
        if report.exists():
            run.report = json.loads(report.read_text())
    return run


def qemu(*arguments, **keywords):
    return execute(["qemu-aarch64", *arguments], **keywords)
