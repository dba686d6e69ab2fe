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


def pytest_collection_modifyitems(items):
    """Spreads the workloads' long tests among the others, or one process would be dealt them all."""
    long = [item for item in items if item.path.name == "test_workloads.py"]
    items[:] = [item for item in items if item not in long]
    spacing = len(items) // (len(long) + 1) + 1
    for number, item in enumerate(long):
        items.insert(number * spacing, item)
