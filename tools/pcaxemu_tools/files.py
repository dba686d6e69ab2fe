"""Files that several processes share, or that must survive an interruption."""
import contextlib
import fcntl
import itertools
import os
import pathlib
import shutil
import stat
import tempfile
from typing import Iterator

from .command import ToolError


def write_whole(path: pathlib.Path, text: str) -> None:
    """Replaces a file at once, so that a failure leaves the earlier one as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def locked(folder: pathlib.Path) -> Iterator[None]:
    """Makes the folder, and waits until no other process is working in it."""
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def private_folder() -> pathlib.Path:
    folder = pathlib.Path(tempfile.gettempdir(), f"pcaxemu-{os.geteuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid() or status.st_mode & 0o022:
        raise ToolError(f"{folder} is not a folder of yours alone; remove it, or set TMPDIR")
    return folder


@contextlib.contextmanager
def scratch_folder(name: str) -> Iterator[pathlib.Path]:
    """An empty folder whose path is the same each time, unless another process has that one.

    A guest sees the path of its folder, so a random one would change its instruction count."""
    for number in itertools.count():
        folder = private_folder() / f"{name}-{number}"
        with open(f"{folder}.lock", "w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            shutil.rmtree(folder, ignore_errors=True)  # a killed run may have left it
            folder.mkdir()
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
            return
