"""The designs that a study compares: the presets of its pcaxemu, and the user's own machines."""
import dataclasses
import os
import pathlib
import re
import subprocess
from typing import Sequence

from ..command import ToolError, output_of

LABELS = {"base": "Base", "iso": "Base-Iso", "pcax": "PCAX"}


@dataclasses.dataclass
class Design:
    label: str
    machine: str  # as pcaxemu's -m takes it
    config: str = ""  # all the settings, if they come from a file, which may change


def anchored(machine: str, home: pathlib.Path) -> str:
    """With its machine file, if it has one, made absolute, since each job runs in a folder of its own."""
    source, comma, overrides = machine.partition(",")
    path = home / os.path.expanduser(source)
    return f"{os.path.abspath(path)}{comma}{overrides}" if path.is_file() else machine


def presets(pcaxemu: pathlib.Path) -> list[Design]:
    """Those that change the translation alone. A pcaxemu before 1.1 cannot list its three."""
    listing = subprocess.run([pcaxemu, "--list-presets"], capture_output=True, text=True, errors="replace")
    names = re.findall(r"^(\S+)\s+design\b", listing.stdout, re.M)
    return [Design(LABELS.get(name, name), name) for name in dict.fromkeys([*LABELS, *names])]


def own_design(pcaxemu: pathlib.Path, machine: str) -> Design:
    config = output_of([pcaxemu, f"--machine={machine}", "--print-config"], f"use the machine {machine}")
    names = re.findall(r"^\[machine\]\nname = (.*)", config, re.M)
    if len(names) != 1:
        raise ToolError(f"{machine} holds {len(names)} machines; give a study one in each file")
    quoted = re.fullmatch(r'"(.*)"', names[0])
    return Design(quoted[1] if quoted else names[0], machine, config if os.path.isabs(machine) else "")


def create(pcaxemu: pathlib.Path, machines: Sequence[str]) -> list[Design]:
    designs = presets(pcaxemu)
    for machine in machines:
        if machine not in (design.machine for design in designs):
            own = own_design(pcaxemu, machine)
            if own.label in (design.label for design in designs):
                raise ToolError(f"two machines are called {own.label}; add ,name=NAME to {machine}")
            designs.append(own)
    return designs
