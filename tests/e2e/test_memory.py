"""Our guest programs and Debian's: plainly, under injected events, and short of memory."""
import os
import resource

import pytest

from harness import PCAXEMU, execute, pcaxemu, program, qemu

FAST = ["-q", "-m", "pcax", "--no-timing", "--threads", "1"]
EVENTS = ["shootdown", "clear-access", "clean", "migrate", "swap"]
BEYOND_QEMU = ["edges", "inspect", "tags"]
PROGRAMS = ["mappings", "advice", "files", "sharing", "stack", "code"]


def all_events(every, pages):
    """Each event has its own period, so that they meet in every order."""
    return [f"--inject={event},every={every + 37 * n},pages={pages}" for n, event in enumerate(EVENTS)]


MODES = {
    "plain": [],
    "colored": ["--frames", "colored"],
    "contiguous": ["--frames", "contiguous"],
    "events_on_all_pages": all_events(1000, "all"),
    "events_on_a_few_pages": all_events(50, 3),
    "short_of_memory": ["--memory", "256K"],
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_programs_expect_what_qemu_does(name, tmp_path):
    run = qemu(program(f"memory/{name}"), cwd=tmp_path, env={**os.environ, "UNDER_QEMU": "1"})
    assert run.status == 0, run.stderr


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", PROGRAMS)
def test_program(name, mode, tmp_path):
    run = pcaxemu(*FAST, *MODES[mode], program(f"memory/{name}"), cwd=tmp_path)
    assert run.status == 0, run.stderr
    if name == "files":
        assert (tmp_path / "mapped").read_bytes()[:4] == b"kept"


@pytest.mark.parametrize("mode", [[], MODES["events_on_a_few_pages"]])
@pytest.mark.parametrize("name", BEYOND_QEMU)
def test_calls_that_qemu_cannot_check(name, mode):
    """QEMU passes few of these on. The first two programs also pass when built for an x86-64 Linux host."""
    run = pcaxemu(*FAST, *mode, program(f"memory/{name}"))
    assert run.status == 0, run.stderr


def test_the_hardware_address_sanitizer_finds_an_overflow(tmp_path, monkeypatch):
    monkeypatch.setenv("HWASAN_OPTIONS", "detect_leaks=0")  # GCC 14's check for leaks needs ptrace
    source, binary = tmp_path / "overflow.c", tmp_path / "overflow"
    source.write_text("#include <stdio.h>\n#include <stdlib.h>\nint main(int count, char **words) {\n"
                      "  char *text = malloc(32);\n  text[16 * count] = 0;\n"
                      '  return printf("%s\\n", fgets(text, 32, stdin)) < 0;\n}\n')
    assert execute(["aarch64-linux-gnu-gcc", "-fsanitize=hwaddress", "-o", binary, source]).status == 0
    command = [*FAST, "-L", "/usr/aarch64-linux-gnu", binary]
    run = pcaxemu(*command, input="tagged")
    assert (run.status, run.stdout) == (0, "tagged\n"), run.stderr
    run = pcaxemu(*command, "overflow")
    assert run.status != 0 and "tag-mismatch" in run.stderr


def test_runs_that_map_files_and_swap_repeat_exactly(tmp_path):
    arguments = ["-q", "--memory", "256K", *all_events(500, 2), program("memory/files")]
    first, second = (pcaxemu(*arguments, cwd=tmp_path) for _ in range(2))
    assert first.status == 0 and first.report["os"]["swap_outs"] > 0
    assert first.figures() == second.figures()


def test_a_guest_whose_tables_fill_memory_is_killed_and_told_why():
    run = pcaxemu(*FAST, "--memory", "1M", program("memory/churn"), "hoard", 1000)
    assert run.status == 137
    assert "--memory" in run.stderr and "page tables" in run.stderr


def test_swap_that_cannot_be_written_is_named():
    run = pcaxemu(*FAST, "--memory", "1M", program("memory/stack"), env={"TMPDIR": "/nonexistent"})
    assert run.status != 0
    assert "/nonexistent" in run.stderr and "TMPDIR" in run.stderr


def peak_host_kilobytes(*arguments):
    """From GNU time, since a child of Python's would start with Python's own peak."""
    run = execute(["time", "-f", "%M", PCAXEMU, *FAST, *arguments])
    assert run.status == 0, run.stderr
    return int(run.stderr.split()[-1])


@pytest.mark.parametrize("kind", ["fork", "map", "file"])
def test_host_memory_does_not_grow_with_what_is_made_and_dropped(kind):
    few, many = (peak_host_kilobytes(program("memory/churn"), kind, count) for count in (10, 10_000))
    assert many - few < 2048  # one frame lost in each round would be 40 MB


def test_guest_memory_costs_the_host_nothing_until_it_is_touched():
    small, large = (peak_host_kilobytes("--memory", size, program("memory/mappings"))
                    for size in ("4M", "1024G"))
    assert large - small < 4096


# For each: its arguments, and a quarter of the memory that it uses, in KB.
DEBIAN = {
    "busybox": (["awk", 'BEGIN { s = "x"; for (i = 0; i < 13; i++) s = s s;'
                 "for (i = 0; i < 200; i++) a[i] = i s;"
                 "for (i = 0; i < 200; i += 3) n += a[i] + length(a[i]); print n }"], 512),
    "lua5.4": (["-e", "s = ('x'):rep(8000) t = {} for i = 1, 300 do t[i] = s .. i end "
                "n = 0 for i = 1, #t do n = n + tonumber(t[i]:sub(8001)) end print(n)"], 768),
    "sqlite3": ([":memory:", "create table t as select value v, zeroblob(3000) z "
                 "from generate_series(1, 500); select sum(v), sum(length(z)) from t where v % 7 = 0"], 896),
    "python3": (["-S", "-c", "d = {i: str(i) * 2000 for i in range(300)};"
                 "print(sum(text.count('7') for text in d.values()), d[77][:9])"], 1536),
}


@pytest.mark.parametrize("name", DEBIAN)
def test_debians_programs_print_what_they_print_under_qemu(name, sysroot):
    arguments, quarter = DEBIAN[name]
    command = ["-L", sysroot, sysroot / "usr/bin" / name, *arguments]
    expected = qemu(*command)
    assert expected.status == 0 and expected.stdout

    # Reclaim runs even in four quarters, which shows that the program uses at least that much.
    modes = [["--memory", f"{4 * quarter}K"], ["--memory", f"{quarter}K"],
             [*all_events(1_000_000, "all"), *all_events(20_000, 4)]]
    for mode in modes:
        run = pcaxemu(*FAST, *mode, *command)
        assert (run.status, run.stdout) == (0, expected.stdout), run.stderr
        assert run.report["os"]["shootdowns_by_cause"]["swap"] > 0
        assert mode == modes[0] or run.report["os"]["swap_ins"] > 100


@pytest.mark.parametrize("ending, lost", [("exit", True), ("unmap", True), ("read", True), ("delete", False)])
def test_stores_that_a_mapped_file_cannot_take_are_reported(ending, lost, tmp_path):
    """A limit on file size stands in for a full disk. It falls inside the page, so the write starts well."""
    file = tmp_path / "mapped"
    file.write_bytes(bytes(25 * 4096))
    run = pcaxemu(*FAST, program("memory/store_to_file"), file, ending,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)))
    assert (run.status, run.report["exit_status"]) == (125 if lost else 0, 0)
    assert (f"mapping of {file} could not be written: File too large" in run.stderr) == lost
