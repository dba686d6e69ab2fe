"""The benchmark runs to its end. What it measures is never asserted."""
from harness import PCAXEMU, ROOT, execute


def test_parts_print_their_rows(sysroot):
    run = execute([ROOT / "tools/pcaxemu-bench", "--sysroot", sysroot, "--pcaxemu", PCAXEMU, "--scale=0.002",
                   "--champsim=true", "awk", "trace", "scaling", "memory"])
    assert run.status == 0, run.stderr
    cells = [[cell.strip() for cell in line.split("|")[1:]] for line in run.stdout.splitlines()]
    rows = {row[0]: row for row in cells if row}
    assert rows["-m pcax"][6].endswith("× QEMU's time")
    assert rows["-m base, raw"][6].endswith("× ChampSim's speed")
    assert (rows["once"][1], rows["ten times"][1]) == ("0.1M", "0.6M")
    assert "20 forks" in rows
