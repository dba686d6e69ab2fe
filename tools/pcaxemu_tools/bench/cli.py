"""The pcaxemu-bench command. It prints one table, in Markdown."""
import itertools
import os
import pathlib
import re
import shutil
from typing import Iterable, Sequence

from ..command import Parser, find_pcaxemu, suggestion
from ..files import scratch_folder
from ..sysroot import builder
from ..workloads.cli import add_place_options
from .parts import PACKAGES, PARTS, Row
from .timer import Bench

# A heading, and a width that is negative for text.
COLUMNS = (("Job (three machines, unless it has `-m`)", -42), ("Instructions", 12), ("Seconds", 7),
           ("MIPS", 6), ("Peak MB", 7), ("Ratio", -31))
OTHER_COLUMNS = (("Other's MIPS", 12), ("Speed over other", 16))


def cells_of(row: Row) -> list[str]:
    timing, other = row.timing, row.timing.other
    return [row.label, f"{timing.instructions / 1e6:,.1f}M", f"{timing.seconds:.2f}", f"{timing.mips:.1f}",
            f"{timing.peak_megabytes:.0f}" if timing.peak_megabytes else "", row.ratio,
            *([f"{other.mips:.1f}", f"{other.seconds / timing.seconds:.2f}×"] if other else ["", ""])]


def print_table(columns: Sequence[tuple[str, int]], rows: Iterable[Row]) -> None:
    heading = [[title for title, _ in columns],
               ["-" * (abs(width) - 1) + "-:"[width > 0] for _, width in columns]]
    for cells in itertools.chain(heading, map(cells_of, rows)):
        padded = (cell.rjust(width).ljust(-width) for cell, (_, width) in zip(cells, columns))
        print("|", " | ".join(padded), "|", flush=True)


def describe_host() -> str:
    model = re.search(r"^model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text(), re.M)
    return (f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} processors, "
            f"load average {os.getloadavg()[0]:.1f} at the start.")


def main() -> int:
    parser = Parser(description="Measure pcaxemu's speed and memory. Run it on an idle machine.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--beside", metavar="FILE",
                        help="another pcaxemu, such as an earlier build, to time in turns with this one")
    parser.add_argument("--champsim", metavar="FILE", help="a ChampSim binary to time on the same trace")
    parser.add_argument("--scale", type=float, default=1, metavar="X",
                        help="multiply the work by X; much below 1, start-up takes over the figures")
    add_place_options(parser)
    arguments = parser.parse_intermixed_args()
    for name in arguments.parts:
        if name not in PARTS:
            parser.error(f"no part is named '{name}'; {suggestion(name, PARTS)}")
    if not 0 < arguments.scale <= 100:
        parser.error("--scale must be above 0, and at most 100")
    champsim = arguments.champsim and shutil.which(arguments.champsim)
    if arguments.champsim and not champsim:
        parser.error(f"--champsim: {arguments.champsim} is not a program")

    pcaxemu = find_pcaxemu(arguments.pcaxemu)
    other = find_pcaxemu(arguments.beside) if arguments.beside else None
    builder.build(arguments.sysroot, PACKAGES)
    print(describe_host(), end="\n\n")
    with scratch_folder("bench") as scratch:
        bench = Bench(pcaxemu, other, arguments.sysroot, scratch, arguments.scale,
                      pathlib.Path(champsim).absolute() if champsim else None)
        print_table(COLUMNS + OTHER_COLUMNS if other else COLUMNS,
                    (row for name in arguments.parts or PARTS for row in PARTS[name](bench)))
    return 0
