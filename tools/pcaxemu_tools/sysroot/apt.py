"""Downloads arm64 packages with the host's apt sources and settings, but a state and cache of its own."""
import os
import pathlib
import re
import subprocess
import urllib.parse
from typing import Sequence

from ..command import ToolError, last_lines, require

# apt reads this after the host's settings. The host's hooks would act on the host.
SETTINGS = """\
#clear APT::Architectures;
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
APT::Architecture "arm64";
APT::Architectures {"arm64";};
APT::Install-Recommends "false";
APT::Install-Suggests "false";
APT::Cmd::Pattern-Only "true";
Acquire::Languages "none";
Acquire::IndexTargets::deb::Contents-deb::DefaultEnabled "false";
Acquire::IndexTargets::deb::DEP-11::DefaultEnabled "false";
Debug::NoLocking "true";
"""


def apt_get(scratch: pathlib.Path, *arguments: str) -> "subprocess.CompletedProcess[str]":
    places = {"State": "", "State::status": "status", "State::lists": "lists", "Log": "", "Cache": "",
              "Cache::archives": "archives", "Cache::pkgcache": "pkgcache.bin"}
    options = [f"--option=Dir::{key}={scratch / name}" for key, name in places.items()]
    return subprocess.run([require("apt-get", "apt"), "-q", "-c", scratch / "apt.conf", *options, *arguments],
                          stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
                          env={**os.environ, "LC_ALL": "C"})


def explain(update: str, install: "subprocess.CompletedProcess[str]") -> str:
    unknown = re.findall(r"E: (?:Unable to locate package (\S+)|Package '(\S+)' has no)", install.stderr)
    if not unknown:
        unmet = install.stdout.partition("unmet dependencies:")[2]
        return f"apt cannot get these packages:{last_lines(unmet + install.stderr)}"
    if re.search(r"^[EW]: (Failed to fetch|The repository)", update, re.M):
        return f"apt could not read the arm64 package lists of this machine's sources:{last_lines(update)}"
    names = ", ".join(absent or virtual for absent, virtual in unknown)
    return f"this machine's apt sources have no arm64 package named {names}; try apt-cache search"


def download(packages: Sequence[str], status: str, scratch: pathlib.Path) -> list[pathlib.Path]:
    """The .deb files of `packages` and of their dependencies, less those that dpkg's `status` text lists."""
    scratch.chmod(0o755)  # under root, apt downloads as a user of its own
    for name in ("lists", "archives"):
        (scratch / name / "partial").mkdir(parents=True)
    (scratch / "apt.conf").write_text(SETTINGS)
    (scratch / "status").write_text(status, encoding="utf-8")
    # A source that has no arm64 list matters only if a package turns out to be missing.
    update = apt_get(scratch, "update")
    install = apt_get(scratch, "install", "--download-only", "--yes", "--no-remove", "--", *packages)
    if install.returncode != 0:
        raise ToolError(explain(update.stderr, install))
    # apt leaves the packages of a source on this machine's own disk where they are.
    remaining = apt_get(scratch, "install", "--print-uris", "--yes", "--", *packages).stdout
    local = [pathlib.Path(urllib.parse.unquote(path)) for path in re.findall(r"'file:(\S+)'", remaining)]
    return sorted([*(scratch / "archives").glob("*.deb"), *local])
