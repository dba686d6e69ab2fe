"""Puts a package's files into a sysroot. Links become relative, so the host resolves them inside it."""
import os
import pathlib
import posixpath
import shutil
import subprocess
import tarfile

from ..command import ToolError

# A folder of one of these names in the sysroot would hide the host's from the guest.
HOST_FOLDERS = {"dev", "home", "media", "mnt", "proc", "root", "run", "sys", "tmp"}


def belongs_to_host(name: str) -> bool:
    return name.split("/")[1] in HOST_FOLDERS or name == "/var/tmp"


def guest_path(member_name: str) -> str:
    return posixpath.normpath(posixpath.join("/", member_name))


def locate(root: pathlib.Path, name: str) -> pathlib.Path:
    """Where the guest's absolute path is on the host, with every link followed but a last one."""
    folder, base = posixpath.split(name)
    parent = (root / folder.lstrip("/")).resolve()
    if not parent.is_relative_to(root):
        raise ToolError(f"{name} leads out of the sysroot, to {parent}")
    return parent / base


def vacate(path: pathlib.Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)


def link(root: pathlib.Path, name: str, target: str) -> None:
    """Makes the guest's path `name` a symbolic link to `target`."""
    path = locate(root, name)
    absolute = posixpath.normpath(posixpath.join(posixpath.dirname(name), target))
    if belongs_to_host(absolute):
        text = absolute
    elif locate(root, absolute) == path:
        return  # /usr/bin/x -> /bin/x, which are one file under a merged /usr
    else:
        text = os.path.relpath(locate(root, absolute), path.parent)
    if path.is_symlink() or not path.is_dir():
        vacate(path)
        path.symlink_to(text)


def merge_usr(root: pathlib.Path) -> None:
    for name in ("bin", "lib", "sbin"):
        (root / "usr" / name).mkdir(parents=True, exist_ok=True)
        link(root, f"/{name}", f"/usr/{name}")


def extract(root: pathlib.Path, archive: tarfile.TarFile, member: tarfile.TarInfo) -> None:
    name = guest_path(member.name)
    if belongs_to_host(name):
        return
    path = locate(root, name)
    if member.issym():
        link(root, name, member.linkname)
    elif member.isdir():
        path.resolve().mkdir(parents=True, exist_ok=True)
    elif member.islnk():
        vacate(path)
        path.hardlink_to(locate(root, guest_path(member.linkname)))
    elif content := archive.extractfile(member):
        vacate(path)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file, 1 << 20)
        path.chmod(0o755 if member.mode & 0o100 else 0o644)
        os.utime(path, (member.mtime, member.mtime))


def unpack(root: pathlib.Path, package: pathlib.Path, only: str = "/") -> None:
    """Unpacks what lies in the folder `only`."""
    with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package], stdout=subprocess.PIPE) as dpkg:
        try:
            with tarfile.open(fileobj=dpkg.stdout, mode="r|", bufsize=1 << 16) as archive:
                for member in archive:
                    if guest_path(member.name).startswith(only):
                        extract(root, archive, member)
        except tarfile.TarError as error:
            raise ToolError(f"cannot unpack {package.name}: {error}") from error
        dpkg.communicate()
    if dpkg.returncode != 0:
        raise ToolError(f"cannot unpack {package.name}: dpkg-deb failed")
