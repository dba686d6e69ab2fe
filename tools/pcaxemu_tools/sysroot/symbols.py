"""Adds debug symbols to a sysroot, so that a profile can name the functions of stripped programs."""
import json
import pathlib
import re
from typing import Sequence

from ..command import ToolError, say
from ..files import locked, write_whole
from . import apt
from .builder import STATE, Package, installed
from .sources import Sources
from .unpack import unpack

FOLDER = "/usr/lib/debug/"
LISTING = f"{STATE}/symbols.json"  # the debug packages that are unpacked, as NAME=VERSION
ADVICE = "Debian and Ubuntu keep most symbols in a separate archive, which --source can add"


def with_dependencies(packages: dict[str, Package], names: Sequence[str]) -> list[str]:
    found = [name for name in names if name in packages]
    for name in found:  # it grows as we go
        needs = f"{packages[name].field('Depends')},{packages[name].field('Pre-Depends')}"
        for needed in re.findall(r"(?:^|[,|])\s*([a-z0-9+.-]+)", needs):
            if needed in packages and needed not in found:
                found.append(needed)
    return found


def candidates(package: Package) -> list[str]:
    """The packages that may hold its symbols, best first. Those of another version would not fit."""
    name, version = package.field("Package"), package.field("Version")
    source = package.field("Source").partition(" ")[0] or name
    return [f"{debug}={version}" for debug in (f"{name}-dbgsym", f"{name}-dbg", f"{source}-dbg")]


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def add(folder: pathlib.Path, names: Sequence[str], sources: Sources) -> None:
    """For the named packages and those that they depend on, or with no names for all."""
    root = folder.resolve()
    packages = installed(root)
    if not packages:
        raise ToolError(f"{folder} is not a sysroot")
    wanted = {name: candidates(packages[name]) for name in with_dependencies(packages, names or [*packages])
              if packages[name].field("Architecture") != "all"}
    with locked(root / STATE), apt.session(sources) as archive:
        present = set(json.loads((root / LISTING).read_bytes()) if (root / LISTING).exists() else [])
        offered = present | archive.offered([debug for choices in wanted.values() for debug in choices])
        chosen = {name: next((debug for debug in choices if debug in offered), "")
                  for name, choices in wanted.items()}
        if new := sorted(set(chosen.values()) - present - {""}):
            say(f"downloading the symbols in {some_of([debug.partition('=')[0] for debug in new])}")
            for file in archive.download_alone(new):
                unpack(root, file, only=FOLDER)
            write_whole(root / LISTING, json.dumps(sorted({*present, *new}), indent=1))
    if lacking := [name for name, debug in chosen.items() if not debug]:
        message = f"the apt sources offer no symbols for this sysroot's {some_of(lacking)}. {ADVICE}"
        if len(lacking) == len(chosen):
            raise ToolError(message)
        say(message)
