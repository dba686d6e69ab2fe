"""The benchmark runs to its end. What it measures is never asserted."""
from harness import PCAXEMU, ROOT, execute


def table(sysroot, *arguments):
    run = execute([ROOT / "tools/pcaxemu-bench", "--sysroot", sysroot, "--pcaxemu", PCAXEMU, "--scale=0.002",
                   *arguments])
    assert run.status == 0, run.stderr
    heading, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]]
                         for line in run.stdout.splitlines()[2:])
    return {row[0]: dict(zip(heading, row, strict=True)) for row in rows}


def test_parts_print_their_rows_in_one_table(sysroot):
    rows = table(sysroot, "--champsim=true", "awk", "misses", "trace", "scaling", "memory")
    assert rows["awk, `-m pcax`"]["Ratio"].endswith("× QEMU's time")
    assert rows["the trace, `-m base`"]["Ratio"].endswith("× ChampSim's speed")
    assert rows["awk for ten times as long, `-m pcax`"]["Instructions"] == "0.3M"
    assert {"transpose of 16 MB", "10 forks against 1, `-m pcax`"} <= set(rows)
