"""Where arm64 packages come from, when the machine's own apt sources will not do."""
import dataclasses
import os
import platform
import re
import urllib.parse

from ..command import ToolError

# Ubuntu keeps its arm64 packages apart from its amd64 ones.
UBUNTU_PORTS = "http://ports.ubuntu.com/ubuntu-ports"


def mirror_from_environment() -> str:
    return os.environ.get("PCAXEMU_MIRROR", "")


@dataclasses.dataclass
class Sources:
    mirror: str = dataclasses.field(default_factory=mirror_from_environment)  # in place of the machine's
    extra: list[str] = dataclasses.field(default_factory=list)  # lines of a sources.list, besides them


def os_release() -> dict[str, str]:
    try:
        return platform.freedesktop_os_release()
    except OSError:
        return {}


def on_ubuntu() -> bool:
    """Or on a system made from it, such as Mint."""
    return "UBUNTU_CODENAME" in os_release()


def archive_lines(mirror: str) -> list[str]:
    """The sources for this machine's release at a mirror of its distribution."""
    address = f"file:{urllib.parse.quote(os.path.abspath(mirror))}" if os.path.isdir(mirror) else mirror
    if not re.fullmatch(r"[a-z+]+:\S+", address):
        raise ToolError(f"the mirror '{mirror}' is neither a URL nor a folder")
    release = os_release().get("UBUNTU_CODENAME") or os_release().get("VERSION_CODENAME")
    if not release:
        raise ToolError("/etc/os-release names no release to look for in a mirror; use --source instead")
    # Debian's security updates are in an archive of their own.
    pockets, components = (("", "-updates", "-security"), "main universe") if on_ubuntu() else (
        ("", "-updates"), "main")
    return [f"deb {address} {release}{pocket} {components}" for pocket in pockets]


def check_line(line: str) -> str:
    if not re.fullmatch(r"deb\s+(\[.*\]\s+)?\S+:\S+\s+\S.*", line.strip()):
        raise ToolError(f"'{line}' is not an apt source; write it as 'deb URL SUITE COMPONENT...'")
    return line.strip()
