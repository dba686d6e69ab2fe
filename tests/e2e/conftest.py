"""Fixtures that several test files share."""
import os
import pathlib

import pytest

from harness import BUILD, ROOT, execute


@pytest.fixture(scope="session")
def sysroot():
    """The folder of arm64 packages that `make sysroot` builds. PCAXEMU_SYSROOT names another."""
    folder = pathlib.Path(os.environ.get("PCAXEMU_SYSROOT", BUILD / "sysroot")).resolve()
    made = execute(["make", "-C", ROOT, "sysroot", f"PCAXEMU_SYSROOT={folder}"])
    assert made.status == 0, made.stderr
    return folder
