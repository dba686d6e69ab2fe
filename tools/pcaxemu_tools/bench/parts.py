"""The benchmark's parts. Each yields the rows of one table."""
import dataclasses
import pathlib
import shutil
from typing import Callable, Iterator

from ..command import ToolError
from ..workloads import prepare, suite
from ..workloads.launch import Guest, Launch
from .timer import Bench, Timing, time_once

PACKAGES = ("busybox", "cpp", "nodejs", "python3")
AWK = """BEGIN {
  for (i = 0; i < rounds; i++) {
    key = "key" (i * 7919 % 5003)
    counts[key] += length(key) + i % 7
    if (key ~ /9$/) text = substr(text toupper(key), 4, 40)
  }
  for (key in counts) total += counts[key]
  print total, text
}"""
AWK_ROUNDS = 38_000  # about 700M instructions
EVERYTHING = "1e15"
M = 1_000_000


@dataclasses.dataclass
class Row:
    label: str
    timing: Timing
    ratio: str = ""
    target: str = ""


def awk_guest(rounds: int) -> Guest:
    return Guest(["/usr/bin/busybox", "awk", "-v", f"rounds={rounds}", AWK])


def suite_guest(bench: Bench, name: str, size: int) -> Guest:
    workload = suite.find(name)
    workload.copy_files(bench.folder)
    return workload.describe(bench.folder, bench.sysroot, size)


def beside_qemu(bench: Bench, guest: Guest, qemu: Timing, options: str, label: str, target: str = "") -> Row:
    ours = bench.run(guest, options)
    if ours.stdout != qemu.stdout:
        raise ToolError(f"{guest.command[0]} prints something else under pcaxemu {options} than under QEMU")
    return Row(label, ours, f"{ours.seconds / qemu.seconds:.1f}× QEMU's time", target)


def awk(bench: Bench) -> Iterator[Row]:
    """BusyBox awk"""
    guest = awk_guest(bench.scaled(AWK_ROUNDS))
    qemu = bench.qemu(guest)
    yield Row("qemu-aarch64", qemu)
    yield beside_qemu(bench, guest, qemu, "-m pcax", "-m pcax", "at most 42×")
    yield beside_qemu(bench, guest, qemu, "-m pcax --no-timing", "-m pcax --no-timing", "at most 33×")
    yield beside_qemu(bench, guest, qemu, "", "the default three machines", "at most 75×")
    yield beside_qemu(bench, guest, qemu, f"--skip {EVERYTHING}", "--skip throughout")


def large(bench: Bench) -> Iterator[Row]:
    """Programs with large code, from start to end, with -m pcax"""
    for name, size in (("cc1", 2), ("python", 500), ("node", 1000)):
        guest = suite_guest(bench, name, bench.scaled(size))
        yield beside_qemu(bench, guest, bench.qemu(guest), "-m pcax", name)


def trace(bench: Bench) -> Iterator[Row]:
    """Replay of a trace of cc1"""
    guest = suite_guest(bench, "cc1", 2)
    window = f"-m base --no-timing --skip {bench.scaled(50 * M)} --count {bench.scaled(10 * M)}"
    champsim = None
    bench.run(guest, f"{window} --record cc1.champsim")
    if bench.champsim:
        count = bench.scaled(9_990_000)  # it reads ahead, and would start the trace again
        command = [str(bench.champsim), "--warmup-instructions=0", f"--simulation-instructions={count}"]
        champsim = time_once(Launch([*command, "cc1.champsim"], bench.folder))
        champsim.instructions = count
        yield Row("ChampSim, raw", champsim)
    raw = bench.run(None, "-m base --trace cc1.champsim", repeats=3)
    yield Row("-m base, raw", raw, f"{raw.mips / champsim.mips:.0f}× ChampSim's speed" if champsim else "",
              "at least 100× ChampSim")
    yield Row("the default three machines, raw", bench.run(None, "--trace cc1.champsim", repeats=3))
    for form in ("zst", "xz"):
        bench.run(guest, f"{window} --record cc1.champsim.{form}")
        packed = bench.run(None, f"-m base --trace cc1.champsim.{form}", repeats=3)
        yield Row(f"-m base, .{form}", packed, f"{packed.seconds / raw.seconds:.2f}× the raw time")


def hello(bench: Bench) -> Iterator[Row]:
    """A dynamically linked hello world"""
    guest = Guest(["/usr/bin/busybox", "echo", "hello, world"])
    yield Row("the default three machines", bench.run(guest, "", repeats=5), target="under 0.2 s")


def growth(before: Timing, after: Timing) -> str:
    megabytes = after.peak_megabytes - before.peak_megabytes
    return f"{after.seconds / before.seconds:.1f}× the time, {megabytes:+.1f} MB"


def scaling(bench: Bench) -> Iterator[Row]:
    """Ten times the instructions, of BusyBox awk with -m pcax"""
    guest, count = awk_guest(100 * AWK_ROUNDS), bench.scaled(30 * M)
    short, long = (bench.run(guest, f"-m pcax --count {times * count}") for times in (1, 10))
    yield Row("once", short)
    yield Row("ten times", long, growth(short, long), "10× the time, in the same memory")


def profile(bench: Bench) -> Iterator[Row]:
    """The cost of --profile, on cc1"""
    guest = suite_guest(bench, "cc1", 2)
    for options in ("-m pcax", "-m pcax --no-timing"):
        plain, profiled = (bench.run(guest, f"{options} --count {bench.scaled(100 * M)} {extra}")
                           for extra in ("", "--profile"))
        yield Row(options, plain)
        yield Row(f"{options} --profile", profiled, growth(plain, profiled), "at most 2× the time")


def memory(bench: Bench) -> Iterator[Row]:
    """Host memory, as processes and mappings are made and dropped"""
    shutil.copy(pathlib.Path(__file__).with_name("churn.c"), bench.folder)
    prepare.compile_c(bench.folder, bench.sysroot)
    rounds = bench.scaled(1000)
    for kind in ("forks", "mappings"):
        few, many = (bench.run(Guest(["./churn", kind, str(times * rounds)]), "-m pcax") for times in (1, 10))
        yield Row(f"{rounds:,} {kind}", few)
        yield Row(f"{10 * rounds:,} {kind}", many, growth(few, many), "the same memory")


PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    part.__name__: part for part in (awk, large, trace, hello, scaling, profile, memory)}
