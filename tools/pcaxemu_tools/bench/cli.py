"""The pcaxemu-bench command. It prints tables in Markdown."""
import os
import pathlib
import re
import shutil
from typing import Iterable

from ..command import Parser, find_pcaxemu, suggestion
from ..files import scratch_folder
from ..sysroot import builder
from ..workloads.cli import add_place_options
from .parts import PACKAGES, PARTS, Row
from .timer import Bench

# A heading, and a width that is negative for text.
COLUMNS = (("Run", -31), ("Instructions", 12), ("Seconds", 7), ("CPU seconds", 11), ("MIPS", 6),
           ("Peak MB", 7), ("Ratio", -25), ("Target", -23))


def print_cells(cells: Iterable[str]) -> None:
    padded = (cell.rjust(width).ljust(-width) for cell, (_, width) in zip(cells, COLUMNS))
    print("|", " | ".join(padded), "|", flush=True)


def print_table(title: str, rows: Iterable[Row]) -> None:
    print(f"\n{title}:\n")
    print_cells(heading for heading, _ in COLUMNS)
    print_cells("-" * (abs(width) - 1) + "-:"[width > 0] for _, width in COLUMNS)
    for row in rows:
        timing = row.timing
        millions = timing.instructions / 1e6
        count, mips = (f"{millions:,.1f}M", f"{timing.mips:.1f}") if millions else ("", "")
        print_cells([row.label, count, f"{timing.seconds:.2f}", f"{timing.cpu_seconds:.2f}", mips,
                     f"{timing.peak_megabytes:.0f}" if timing.peak_megabytes else "", row.ratio, row.target])


def describe_host() -> str:
    model = re.search(r"^model name\s*: (.*)", pathlib.Path("/proc/cpuinfo").read_text(), re.M)
    return (f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} processors, "
            f"load average {os.getloadavg()[0]:.1f} at the start.")


def main() -> int:
    parser = Parser(description="Measure pcaxemu's speed and memory. Run it on an idle machine.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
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
    builder.build(arguments.sysroot, PACKAGES)
    print(describe_host())
    for name in arguments.parts or PARTS:
        with scratch_folder("bench") as scratch:
            bench = Bench(pcaxemu, arguments.sysroot, scratch, arguments.scale,
                          pathlib.Path(champsim).absolute() if champsim else None)
            print_table(PARTS[name].__doc__ or name, PARTS[name](bench))
    return 0
