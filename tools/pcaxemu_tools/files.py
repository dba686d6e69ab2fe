"""Files that several processes share, or that must survive an interruption."""
import contextlib
import fcntl
import os
import pathlib
from typing import Iterator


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
