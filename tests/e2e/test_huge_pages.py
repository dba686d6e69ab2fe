"""Huge pages and Linux's memory policy, in whole runs: what programs see, what is counted, what it costs."""
import json

import pytest

from harness import PCAXEMU, ROOT, execute, pcaxemu, program
from test_memory import BEYOND_QEMU, EVENTS, FAST, PROGRAMS, peak_host_kilobytes

SIZES = {"2M": 2048, "64K": 64}


def collapsed(size):
    return ["--mm", "linux", "--thp", "collapsed", "--thp-size", size]


def every_event(every, pages):
    """Each event has its own period, so that they meet in every order."""
    return [f"--inject={event},every={every + every // 30 * n},pages={pages}"
            for n, event in enumerate([*EVENTS, "age", "collapse", "split"])]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("options", [["--thp", "madvise"], ["--mm", "linux", "--thp", "always"]])
def test_what_a_program_sees_of_huge_pages(options, size):
    run = pcaxemu(*FAST, *options, "--thp-size", size, program("memory/huge"), SIZES[size])
    assert run.status == 0, run.stderr


@pytest.mark.parametrize("mode", [[], every_event(1000, 3), ["--memory", "256K"]])
@pytest.mark.parametrize("name", PROGRAMS + BEYOND_QEMU)
def test_programs_work_under_linuxs_policy(name, mode, tmp_path):
    run = pcaxemu(*FAST, *collapsed("64K"), *mode, program(f"memory/{name}"), cwd=tmp_path)
    assert run.status == 0, run.stderr


# Faults and shootdowns. The program loads from 10 fresh pages, stores to those and 4,086 more, write-protects
# them, unmaps them, and loads from 256 pages of a file. Under Linux's policy the loads map the zero page, so
# each store to those pages needs a flush. With blocks, the first store also splits the huge zero page, which
# leaves 512 faults in that 2 MB and 7 in the rest. With runs, the first 16 pages stay small. Collapsed, all 8
# are blocks, so unmapping them is a range, and freeing their tables is another.
COUNTS = [
    ([], [(10, 0), (4086, 0), (0, 4096), (0, 4096), (256, 0)]),
    (["--thp", "always"], [(1, 0), (7, 0), (0, 8), (0, 8), (256, 0)]),
    (["--mm", "linux"], [(10, 0), (4096, 10), (0, 1), (0, 1), (16, 0)]),
    (["--mm", "linux", "--thp", "always"], [(1, 0), (512 + 7, 1 + 512), (0, 1), (0, 1), (16, 0)]),
    (["--mm", "linux", "--thp", "always", "--thp-size", "64K"],
     [(10, 0), (16 + 255, 10), (0, 1), (0, 1), (16, 0)]),
    (collapsed("2M"), [(1, 0), (1 + 7, 3), (0, 1), (0, 2), (16, 0)]),
]


@pytest.mark.parametrize("options, expected", COUNTS)
def test_faults_and_shootdowns_are_as_worked_out_by_hand(options, expected):
    run = pcaxemu(*FAST, *options, program("memory/counted"))
    assert run.status == 0, run.stderr
    assert [tuple(map(int, line.split()[1:])) for line in run.stdout.splitlines()] == expected


def test_a_huge_page_costs_the_host_only_what_is_touched():
    few, many = (peak_host_kilobytes("--thp", "always", program("memory/churn"), "sparse", count)
                 for count in (10, 1000))
    run = pcaxemu(*FAST, "--thp", "always", program("memory/churn"), "sparse", 1000)
    assert run.report["os"]["huge_pages"] == 1000
    assert many - few < 1000 * 16  # of 2,048 KB each; the page that is touched and a spare table are 8


def run_workload(sysroot, folder, *arguments):
    return execute([ROOT / "tools" / "pcaxemu-workload", "--sysroot", sysroot, "--pcaxemu", PCAXEMU,
                    *arguments], cwd=folder)


# One has threads and a heap large enough for blocks; the other has processes and shared memory.
@pytest.mark.parametrize("name, options", [
    ("go", [*collapsed("2M"), *every_event(100_000, 32)]),
    ("go", [*collapsed("2M"), "--memory", "8M"]),
    ("nginx", [*collapsed("64K"), *every_event(200_000, 16)]),
    ("nginx", [*collapsed("64K"), "--memory", "8M", "--inject=swap,every=1M,pages=all"]),
])
def test_workloads_print_what_they_print_under_qemu(name, options, sysroot, tmp_path):
    expected = run_workload(sysroot, tmp_path, "--qemu", name)
    assert expected.status == 0 and expected.stdout, expected.stderr
    run = run_workload(sysroot, tmp_path, name, "--", *FAST, "--json", "report.json", *options)
    assert (run.status, run.stdout) == (0, expected.stdout), run.stderr
    counts = json.loads((tmp_path / "report.json").read_text())["os"]
    assert counts["swap_ins"] > 0 and counts["huge_pages"] > 0
