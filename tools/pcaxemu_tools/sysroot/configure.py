"""Does the part of the packages' maintainer scripts that programs depend on. The scripts are never run."""
import dataclasses
import pathlib
import re
import shutil
import subprocess
from typing import Iterator

from ..command import output_of, say
from .unpack import link, locate

PATH = r"""["']?(/[\w./+-]+)["']?"""
INSTALL = re.compile(rf"update-alternatives\b.*?--install\s+{PATH}\s+\S+\s+{PATH}\s+(-?\d+)?(.*)")
SLAVE = re.compile(rf"--slave\s+{PATH}\s+\S+\s+{PATH}")
LOOP = re.compile(r"\bfor (\w+) in ([\w .+-]+)[;\n]\s*do\b(.*?)\bdone\b", re.S)
CROSS_FOLDERS = {"bin": "/usr/bin", "include": "/usr/include/aarch64-linux-gnu",
                 "lib": "/usr/lib/aarch64-linux-gnu"}


@dataclasses.dataclass
class Alternative:
    """One choice for a generic name such as /usr/bin/awk."""
    priority: int
    links: list[tuple[str, str]]  # (name, target); the first is the generic name's own


def unroll(loop: re.Match[str]) -> str:
    """A shell loop over plain words, written out once for each."""
    variable, words, body = loop.groups()
    return "\n".join(re.sub(rf"\$(\{{{variable}\}}|{variable}\b)", word, body) for word in words.split())


def alternatives_in(script: str) -> Iterator[Alternative]:
    """The update-alternatives calls of a script, as far as their paths are spelt out."""
    for name, target, priority, rest in INSTALL.findall(LOOP.sub(unroll, script.replace("\\\n", " "))):
        yield Alternative(int(priority or 0), [(name, target), *SLAVE.findall(rest)])


def java_alternatives(root: pathlib.Path) -> Iterator[Alternative]:
    """OpenJDK's script computes its paths, but its .jinfo file lists them."""
    for listing in sorted(root.glob("usr/lib/jvm/.*.jinfo")):
        text = listing.read_text(errors="replace") if listing.exists() else ""
        priority = re.search(r"^priority=(\d+)", text, re.M)
        for tool, target in re.findall(r"^\w+ (\S+) (/\S+)$", text, re.M):
            yield Alternative(int(priority[1]) if priority else 0, [(f"/usr/bin/{tool}", target)])


def link_alternatives(root: pathlib.Path, scripts: list[str]) -> None:
    choices = [choice for script in scripts for choice in alternatives_in(script)]
    for choice in sorted([*choices, *java_alternatives(root)], key=lambda choice: choice.priority):
        for name, target in choice.links:
            place = locate(root, name)
            if locate(root, target).exists() and (place.is_symlink() or not place.exists()):
                link(root, name, target)


def hide_cross_tools(root: pathlib.Path) -> None:
    """GCC looks in this folder first, and there the host keeps a cross assembler that no guest can run."""
    if (root / "usr/bin/as").exists():
        for name, target in CROSS_FOLDERS.items():
            link(root, f"/usr/aarch64-linux-gnu/{name}", target)


def compile_python(root: pathlib.Path) -> None:
    """Without byte code, every start of Python would compile its library again."""
    for library in sorted(root.glob("usr/lib/python3.*")):
        guest = root / "usr/bin" / library.name
        host = pathlib.Path("/usr/bin", library.name)
        if not guest.exists():
            continue
        if not host.exists() and not shutil.which("qemu-aarch64"):
            say(f"{library.name} will start slowly: install qemu-user, so that its library can be compiled")
            continue
        # Byte code depends on Python's version, not on the processor.
        python = [str(host)] if host.exists() else ["qemu-aarch64", "-L", str(root), str(guest)]
        folders = [library, *root.glob("usr/lib/python3/dist-packages")]
        # Some packages hold files that are not meant to compile, so the status says nothing.
        subprocess.run([*python, "-I", "-m", "compileall", "-qq", "--invalidation-mode", "timestamp",
                        "-s", root, "-p", "/", *folders], check=False)


def install_script(package: pathlib.Path) -> str:
    done = subprocess.run(["dpkg-deb", "--info", package, "postinst"], capture_output=True, text=True,
                          errors="replace")
    return done.stdout if done.returncode == 0 else ""


def control_fields(package: pathlib.Path) -> str:
    return output_of(["dpkg-deb", "--field", package], f"read {package.name}").strip()


def configure(root: pathlib.Path, scripts: list[str]) -> None:
    """`scripts` are the install scripts of every package in the sysroot."""
    link_alternatives(root, scripts)
    hide_cross_tools(root)
    compile_python(root)
    # The guest's loader would otherwise search the host's cache, and a run would depend on its size.
    (root / "etc").mkdir(exist_ok=True)
    (root / "etc/ld.so.cache").touch()
