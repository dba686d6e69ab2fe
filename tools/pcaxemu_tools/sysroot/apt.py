"""Downloads arm64 packages with the host's apt sources and settings, but a state and cache of its own."""
import contextlib
import os
import pathlib
import re
import shlex
import subprocess
import tempfile
import urllib.parse
from typing import Iterator, Sequence

from ..command import ToolError, last_lines, output_of, require, say
from . import sources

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


class Apt:
    def __init__(self, scratch: pathlib.Path, status: str) -> None:
        self.scratch = scratch
        self.places = {"State": "", "State::status": "status", "State::lists": "lists", "Log": "",
                       "Cache": "", "Cache::archives": "archives", "Cache::pkgcache": "pkgcache.bin"}
        self.failures = ""  # of the last update
        scratch.chmod(0o755)  # under root, apt downloads as a user of its own
        for name in ("lists", "archives"):
            (scratch / name / "partial").mkdir(parents=True)
        (scratch / "apt.conf").write_text(SETTINGS)
        (scratch / "status").write_text(status, encoding="utf-8")

    def run(self, program: str, *arguments: str) -> "subprocess.CompletedProcess[str]":
        options = [f"--option=Dir::{key}={self.scratch / name}" for key, name in self.places.items()]
        command = [require(program, "apt"), "-q", "-c", f"{self.scratch}/apt.conf", *options, *arguments]
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              errors="replace", env={**os.environ, "LC_ALL": "C"},
                              cwd=self.scratch / "archives")

    def host_source_files(self) -> list[pathlib.Path]:
        places = output_of([require("apt-config", "apt"), "shell", "FILE", "Dir::Etc::sourcelist/f", "FOLDER",
                            "Dir::Etc::sourceparts/d"], "read apt's settings")
        file, folder = (pathlib.Path(word.partition("=")[2]) for word in shlex.split(places))
        return [path for path in (file, *folder.glob("*.list"), *folder.glob("*.sources")) if path.is_file()]

    def update(self, lines: Sequence[str], with_hosts: bool) -> None:
        """Reads the lists. A source that fails matters only if a package turns out to be missing."""
        parts = pathlib.Path(tempfile.mkdtemp(dir=self.scratch))
        for number, path in enumerate(self.host_source_files() if with_hosts else []):
            (parts / f"{number:03}{path.suffix}").symlink_to(path)
        (parts / "own").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
        self.places |= {"Etc::sourcelist": str(parts / "own"), "Etc::sourceparts": str(parts)}
        update = self.run("apt-get", "update")
        if re.search(r"^E: (Malformed|Conflicting|The list of sources)", update.stderr, re.M):
            raise ToolError(f"apt cannot use these sources:{last_lines(update.stderr)}")
        failed = re.findall(r"^[EW]: (?:Failed to fetch|The repository|GPG).*", update.stderr, re.M)
        self.failures = "\n".join(failed)

    def versions(self, names: Sequence[str]) -> set[str]:
        """NAME=VERSION for each version that the sources have of these packages."""
        listing = self.run("apt-cache", "madison", "--", *names).stdout
        return {f"{name}={version}"
                for name, version in re.findall(r"^ *(\S+) \| +(\S+) \|.* Packages$", listing, re.M)}

    def offered(self, wanted: Sequence[str]) -> set[str]:
        """Those of these NAME=VERSION that can be had."""
        return set(wanted) & self.versions(sorted({package.partition("=")[0] for package in wanted}))

    def explain(self, failed: "subprocess.CompletedProcess[str]") -> str:
        unknown = re.findall(r"E: (?:Unable to locate package (\S+)|Package '(\S+)' has no)", failed.stderr)
        if not unknown:
            unmet = failed.stdout.partition("unmet dependencies:")[2]
            return f"apt cannot get these packages:{last_lines(unmet or failed.stderr)}"
        names = ", ".join(absent or virtual for absent, virtual in unknown)
        if self.failures:
            return (f"found no arm64 package named {names}, but apt could not read the arm64 package lists "
                    f"of some sources (--mirror names another archive):{last_lines(self.failures)}")
        return f"the apt sources have no arm64 package named {names}; try apt-cache search"

    def fetch(self, command: Sequence[str], packages: Sequence[str]) -> list[pathlib.Path]:
        fetched = self.run("apt-get", *command, "--", *packages)
        if fetched.returncode != 0:
            raise ToolError(self.explain(fetched))
        return sorted((self.scratch / "archives").glob("*deb"))

    def download(self, packages: Sequence[str]) -> list[pathlib.Path]:
        """The files of these packages and of their dependencies, less those that are installed."""
        files = self.fetch(["install", "--download-only", "--yes", "--no-remove"], packages)
        # apt leaves the packages of a source on this machine's own disk where they are.
        remaining = self.run("apt-get", "install", "--print-uris", "--yes", "--", *packages).stdout
        paths = re.findall(r"^'file:(.+)' ", remaining, re.M)
        local = [pathlib.Path(urllib.parse.unquote(path)) for path in paths]
        return sorted([*files, *local])

    def download_alone(self, packages: Sequence[str]) -> list[pathlib.Path]:
        return self.fetch(["download"], packages)


@contextlib.contextmanager
def session(wanted: sources.Sources, status: str = "") -> Iterator[Apt]:
    """An apt that has read its lists. `status` is dpkg's text for the packages that count as installed."""
    extra = [sources.check_line(line) for line in wanted.extra]
    mirror = sources.archive_lines(wanted.mirror) if wanted.mirror else []
    with tempfile.TemporaryDirectory(prefix="pcaxemu-apt-") as scratch:
        apt = Apt(pathlib.Path(scratch), status)
        apt.update([*mirror, *extra], with_hosts=not mirror)
        if not mirror and sources.on_ubuntu() and not apt.versions(["libc6"]):
            say(f"this machine's apt sources lack arm64, so using {sources.UBUNTU_PORTS}")
            apt.update([*sources.archive_lines(sources.UBUNTU_PORTS), *extra], with_hosts=False)
        yield apt
