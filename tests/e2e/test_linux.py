"""What ordinary programs ask of Linux: their cases, tagged pointers, the caller's limits, and core dumps."""
import os
import re
import signal
import struct

import pytest

from harness import PCAXEMU, ROOT, execute, pcaxemu, program

FAST = ["-m", "pcax", "--no-timing"]
CASES = [(source.stem, name) for source in sorted((ROOT / "tests/programs/linux").glob("*.c"))
         for name in re.findall(r"CASE\((\w+)\)", source.read_text())]
CROSS_CC = os.environ.get("CROSS_CC", "aarch64-linux-gnu-gcc")

OVERRUN = """
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
int main(int argc, char **argv) {
  char *text = strdup("tagged\\n");
  if ((unsigned long)text >> 56 == 0) text = strdup(text); /* one tag in 256 is 0 */
  if ((unsigned long)text >> 56 == 0 || write(1, text, 7) != 7) return 2;
  return argc > 1 ? text[16] : 0;
}"""


def under_limits(limits, *command, **keywords):
    settings = "".join(f"ulimit -S {limit}; " for limit in limits)
    return execute(["sh", "-ec", settings + 'exec "$@"', "sh", PCAXEMU, "-q", *FAST, *command], **keywords)


@pytest.mark.parametrize("source, name", CASES)
def test_the_case_holds(source, name, tmp_path):
    run = pcaxemu(*FAST, program(f"linux/{source}"), name, cwd=tmp_path)
    assert run.status == 0, run.stderr


def test_a_program_built_with_hwaddress_runs_and_catches_an_overrun(tmp_path, monkeypatch):
    monkeypatch.setenv("HWASAN_OPTIONS", "detect_leaks=0")  # GCC 14's check for leaks needs ptrace
    built = execute([CROSS_CC, "-fsanitize=hwaddress", "-xc", "-", "-o", tmp_path / "overrun"], input=OVERRUN)
    assert built.status == 0, built.stderr
    command = [*FAST, "-L", "/usr/aarch64-linux-gnu", tmp_path / "overrun"]
    good, bad = pcaxemu(*command), pcaxemu(*command, "overrun")
    assert (good.status, good.stdout) == (0, "tagged\n"), good.stderr
    assert bad.status != 0 and "HWAddressSanitizer: tag-mismatch" in bad.stderr


@pytest.mark.parametrize("stack, status", [(8192, 128 + signal.SIGSEGV), (65536, 0)])
def test_the_callers_stack_limit_is_the_guests(stack, status):
    assert under_limits([f"-s {stack}", "-c 0"], program("tasks/recurse")).status == status


def test_the_callers_other_limits_are_too(sysroot):
    run = under_limits(["-n 99", "-f 5000", "-t 500", "-l 32"], "-L", sysroot, "/bin/dash", "-c",
                       "ulimit -n; ulimit -f; ulimit -t; ulimit -l")
    assert run.stdout.split() == ["99", "5000", "500", "32"], run.stderr


def test_a_core_dump_holds_the_registers_and_the_stack(tmp_path):
    crash = [program("tasks/scenes"), "crash", "a-word-on-the-stack"]
    assert "core dumped" not in under_limits(["-c 0"], *crash, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())

    run = under_limits(["-c 100000"], *crash, cwd=tmp_path)
    assert run.status == 128 + signal.SIGSEGV and "(core dumped)" in run.stderr
    listing = execute(["aarch64-linux-gnu-readelf", "-lnW", tmp_path / "core"])
    assert not listing.stderr and "NT_PRSTATUS" in listing.stdout and "NT_AUXV" in listing.stdout
    core = (tmp_path / "core").read_bytes()
    notes = int(re.search(r"NOTE +(\w+)", listing.stdout)[1], 16)
    sp, pc = struct.unpack_from("<2Q", core, notes + 20 + 112 + 31 * 8)  # past the note's header
    assert f"at PC {pc:#x}" in run.stderr
    segments = [[int(field, 16) for field in row]
                for row in re.findall(r"LOAD +(\w+) (\w+) \w+ (\w+)", listing.stdout)]
    [stack] = [core[offset:offset + size] for offset, start, size in segments if start <= sp < start + size]
    assert b"a-word-on-the-stack\0" in stack
