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


def test_another_pcaxemu_is_timed_on_the_jobs_that_it_can_do(sysroot, tmp_path):
    older = tmp_path / "older"
    older.write_text(f'#!/bin/sh\n[ "$1" = --help ] && exec /bin/cat {ROOT}/tests/release-1.0.0/help.txt\n'
                     f'echo run >>{tmp_path}/runs\nexec {PCAXEMU} "$@"\n')
    older.chmod(0o755)
    rows = table(sysroot, "--beside", older, "cores", "sampling")
    compared = {label for label, row in rows.items() if row["Speed over other"].endswith("×")}
    assert compared == {"16 busy threads on 1 core"} and (tmp_path / "runs").exists()
    assert {"the same, `--cores 16`", "a longer awk, `--sample`"} <= set(rows)
