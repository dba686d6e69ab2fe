#!/usr/bin/env python3
"""Compares samples of the suite's workloads with their full runs, and prints how far they are apart.

Reports are kept in FOLDER, and those that are there already are not made again."""
import argparse
import json
import pathlib
import statistics
import subprocess
import sys
from typing import Any

ROOT = pathlib.Path(__file__).resolve().parents[1]
FIGURES = ("ipc", "load_mpki", "speedup")


def report_of(arguments: argparse.Namespace, workload: str, sample: int) -> Any:
    """Sample 0 is the full run. Each further instruction of warm-up draws other windows."""
    path = arguments.folder / f"{workload}.{sample}.json"
    if not path.exists():
        sampling = ["--sample", "--warmup", str(sample)] if sample else []
        subprocess.run([ROOT / "tools/pcaxemu-workload", "--pcaxemu", arguments.pcaxemu, "--size", "full",
                        workload, "--", "-q", "-m", "base", "-m", "pcax", "--threads", "1", "--cores",
                        str(arguments.cores), "--json", path, *sampling],
                       check=True, stdout=subprocess.DEVNULL)
    report = json.loads(path.read_text())
    base, pcax = report["machines"]
    pcax["speedup"] = base["cycles"] / pcax["cycles"]
    return report


def describe(figure: str, full: Any, samples: list[Any]) -> str:
    """For pcax: the mean error, the largest, the intervals' mean half-width, and how many of them held."""
    truth, estimates = full["machines"][1][figure], [sample["machines"][1] for sample in samples]
    errors = [100 * (estimate[figure] / truth - 1) for estimate in estimates]
    intervals = [estimate["intervals"][figure] for estimate in estimates]
    width = statistics.mean(50 * (high - low) / truth for low, high in intervals)
    held = sum(low <= truth <= high for low, high in intervals)
    digits = 2 if figure == "speedup" else 1
    largest = max(*errors, -min(errors))
    return (f"{statistics.mean(errors):+.{digits}f}, {largest:.{digits}f}, ±{width:.{digits}f} "
            f"| {held}/{len(samples)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda name: pathlib.Path(name).resolve())
    parser.add_argument("workloads", nargs="+")
    parser.add_argument("--samples", type=int, default=4)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--pcaxemu", default=ROOT / "build/pcaxemu")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    print("| Workload | Instructions | IPC | Held | Load MPKI | Held | Speed-up | Held |\n|---|" + "--:|" * 7)
    for workload in arguments.workloads:
        full, *samples = (report_of(arguments, workload, number) for number in range(arguments.samples + 1))
        cells = " | ".join(describe(figure, full, samples) for figure in FIGURES)
        print(f"| `{workload}` | {full['instructions'] / 1e6:,.0f}M | {cells} |")
        sys.stdout.flush()


if __name__ == "__main__":
    main()
