"""Adds packages to a sysroot, and remembers which it holds."""
import dataclasses
import json
import os
import pathlib
import re
from typing import Sequence

from ..command import ToolError, require, say
from ..files import locked, write_whole
from . import apt
from .configure import compile_python, configure, control_fields, install_script
from .sources import Sources
from .unpack import merge_usr, unpack

STATE = "var/lib/pcaxemu"
LISTING = f"{STATE}/packages.json"
LISTING_TIME = 1_600_000_000  # any other shows that the sysroot was copied without its files' times
PACKAGE_NAME = re.compile(r"[a-z0-9][a-z0-9+.-]*[a-z0-9+]")


@dataclasses.dataclass
class Package:
    control: str
    install_script: str

    def field(self, name: str) -> str:
        found = re.search(rf"^{name}: (.*)", self.control, re.M)
        return found[1] if found else ""


def installed(root: pathlib.Path) -> dict[str, Package]:
    listing = root / LISTING
    if not listing.exists():
        return {}
    try:
        return {name: Package(**fields) for name, fields in json.loads(listing.read_bytes()).items()}
    except (ValueError, TypeError, AttributeError) as error:
        raise ToolError(f"{listing} is damaged; delete it, and name the packages again") from error


def missing(root: pathlib.Path, names: Sequence[str]) -> list[str]:
    present = installed(root)
    return [name for name in dict.fromkeys(names) if name not in present]


def check_request(root: pathlib.Path, names: Sequence[str]) -> None:
    for name in names:
        if not PACKAGE_NAME.fullmatch(name):
            raise ToolError(f"'{name}' is not a Debian package name, such as sqlite3 or lua5.4")
    if root.exists() and not root.is_dir():
        raise ToolError(f"{root} is not a folder")
    if root.exists() and not (root / STATE).is_dir() and any(root.iterdir()):
        raise ToolError(f"{root} holds other files; name a new or empty folder, or an earlier sysroot")


def add_packages(root: pathlib.Path, names: list[str], sources: Sources) -> None:
    packages = installed(root)
    status = "".join(f"{package.control}\nStatus: install ok installed\n\n" for package in packages.values())
    say(f"downloading arm64 {' '.join(names)}")
    with apt.session(sources, status) as archive:
        files = archive.download(names)
        say(f"unpacking {len(files)} package{'s' * (len(files) != 1)} into {root}")
        merge_usr(root)
        for file in files:
            unpack(root, file)
            package = Package(control_fields(file), install_script(file))
            packages[package.field("Package")] = package
    configure(root, [package.install_script for package in packages.values()])
    # Written last, so that an interrupted run is done again in full.
    listing = {name: dataclasses.asdict(package) for name, package in sorted(packages.items())}
    write_whole(root / LISTING, json.dumps(listing, indent=1))


def lost_its_times(root: pathlib.Path) -> bool:
    return (root / LISTING).exists() and (root / LISTING).stat().st_mtime != LISTING_TIME


def refresh_copy(root: pathlib.Path) -> None:
    """Python takes its byte code for stale there, and a workload would measure it compiling its library."""
    say(f"{root} was copied without its files' times; bringing it up to date")
    compile_python(root)


def build(folder: pathlib.Path, names: Sequence[str], sources: Sources | None = None) -> None:
    """Makes sure that the folder holds these packages. If it does, nothing is downloaded or written."""
    root = folder.resolve()
    check_request(root, names)
    if not missing(root, names) and not lost_its_times(root):
        return
    require("dpkg-deb", "dpkg")
    with locked(root / STATE):
        if wanted := missing(root, names):
            add_packages(root, wanted, sources or Sources())
        elif lost_its_times(root):
            refresh_copy(root)
        os.utime(root / LISTING, (LISTING_TIME, LISTING_TIME))
