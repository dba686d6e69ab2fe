"""The benchmark's parts. Each yields some rows of the table."""
import dataclasses
import pathlib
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
AWK_ROUNDS = 10_000  # about 150M instructions
SAMPLED_ROUNDS = 135_000  # about 2G
EVERYTHING = "1e15"
M = 1_000_000


@dataclasses.dataclass
class Row:
    label: str
    timing: Timing
    ratio: str = ""


def awk_guest(rounds: int) -> Guest:
    return Guest(["/usr/bin/busybox", "awk", "-v", f"rounds={rounds}", AWK])


def suite_guest(bench: Bench, name: str, size: int) -> Guest:
    workload = suite.find(name)
    workload.copy_files(bench.folder)
    return workload.describe(bench.folder, bench.sysroot, size)


def compile_program(bench: Bench, name: str) -> str:
    prepare.compile_program(pathlib.Path(__file__).with_name(f"{name}.c"), bench.folder)
    return f"./{name}"


def beside_qemu(bench: Bench, guest: Guest, qemu: Timing, options: str, label: str) -> Row:
    ours = bench.run(guest, options)
    if ours.stdout != qemu.stdout:
        raise ToolError(f"{guest.command[0]} prints something else under pcaxemu {options} than under QEMU")
    return Row(label, ours, f"{ours.seconds / qemu.seconds:.1f}× QEMU's time")


def usual_speed(bench: Bench) -> float:
    """Of the default three machines on awk."""
    return bench.run(awk_guest(bench.scaled(AWK_ROUNDS)), "").mips


def growth(before: Timing, after: Timing) -> str:
    megabytes = after.peak_megabytes - before.peak_megabytes
    return f"{after.seconds / before.seconds:.1f}× the time, {megabytes:+.0f} MB"


def awk(bench: Bench) -> Iterator[Row]:
    guest = awk_guest(bench.scaled(AWK_ROUNDS))
    qemu = bench.qemu(guest)
    yield beside_qemu(bench, guest, qemu, "", "awk")
    for options in ("-m pcax", "-m pcax --no-timing"):
        yield beside_qemu(bench, guest, qemu, options, f"awk, `{options}`")
    yield beside_qemu(bench, guest, qemu, f"--skip {EVERYTHING}", "awk, `--skip` throughout")


def sampling(bench: Bench) -> Iterator[Row]:
    sampled = bench.run(awk_guest(bench.scaled(SAMPLED_ROUNDS)), "--sample")
    yield Row("a longer awk, `--sample`", sampled, f"{sampled.mips / usual_speed(bench):.1f}× awk's speed")


def misses(bench: Bench) -> Iterator[Row]:
    program = compile_program(bench, "misses")
    for label, loop, size in (("transpose of 16 MB", "transpose", 2048),
                              ("column walk of 4 MB", "columns", 1024),
                              ("dependent random loads in 32 MB", "random", 2 * M)):
        timing = bench.run(Guest([program, loop, str(bench.scaled(size))]), "")
        yield Row(label, timing, f"{usual_speed(bench) / timing.mips:.1f}× awk's time an instruction")


def cores(bench: Bench) -> Iterator[Row]:
    guest = Guest([compile_program(bench, "busy"), str(bench.scaled(400_000))])
    one = bench.run(guest, "")
    yield Row("16 busy threads on 1 core", one)
    for count in (16, 64):
        many = bench.run(guest, f"--cores {count}")
        yield Row(f"the same, `--cores {count}`", many, growth(one, many))


def large(bench: Bench) -> Iterator[Row]:
    for name, size in (("cc1", 1), ("python", 200), ("node", 100)):
        guest = suite_guest(bench, name, bench.scaled(size))
        yield beside_qemu(bench, guest, bench.qemu(guest), "-m pcax", f"{name}, `-m pcax`")


def trace(bench: Bench) -> Iterator[Row]:
    guest = suite_guest(bench, "cc1", 2)
    window = f"-m base --no-timing --skip {bench.scaled(50 * M)} --count {bench.scaled(10 * M)}"
    for suffix in ("", ".zst", ".xz"):
        bench.once(bench.pcaxemu, guest, f"{window} --record cc1.champsim{suffix}")
    champsim = None
    if bench.champsim:
        count = bench.scaled(9_990_000)  # it reads ahead, and would start the trace again
        command = [str(bench.champsim), "--warmup-instructions=0", f"--simulation-instructions={count}"]
        champsim = time_once(Launch([*command, "cc1.champsim"], bench.folder))
        champsim.instructions = count
        yield Row("ChampSim on a trace of cc1", champsim)
    yield Row("a trace of cc1", bench.run(None, "--trace cc1.champsim"))
    raw = bench.run(None, "-m base --trace cc1.champsim")
    yield Row("the trace, `-m base`", raw,
              f"{raw.mips / champsim.mips:.0f}× ChampSim's speed" if champsim else "")
    for form in ("zst", "xz"):
        packed = bench.run(None, f"-m base --trace cc1.champsim.{form}")
        yield Row(f"the trace as .{form}, `-m base`", packed,
                  f"{packed.seconds / raw.seconds:.1f}× the raw time")


def hello(bench: Bench) -> Iterator[Row]:
    yield Row("hello world, dynamically linked", bench.run(Guest(["/usr/bin/busybox", "echo", "hello"]), ""))


def scaling(bench: Bench) -> Iterator[Row]:
    guest, count = awk_guest(100 * AWK_ROUNDS), bench.scaled(15 * M)
    short, long = (bench.run(guest, f"-m pcax --count {times * count}") for times in (1, 10))
    yield Row("awk for ten times as long, `-m pcax`", long, growth(short, long))


def profile(bench: Bench) -> Iterator[Row]:
    guest = suite_guest(bench, "cc1", 2)
    plain, profiled = (bench.run(guest, f"-m pcax --count {bench.scaled(60 * M)} {extra}")
                       for extra in ("", "--profile"))
    yield Row("cc1, `-m pcax --profile`", profiled, growth(plain, profiled))


def memory(bench: Bench) -> Iterator[Row]:
    program, rounds = compile_program(bench, "churn"), bench.scaled(500)
    for kind in ("forks", "mappings"):
        few, many = (bench.run(Guest([program, kind, str(times * rounds)]), "-m pcax") for times in (1, 10))
        yield Row(f"{10 * rounds:,} {kind} against {rounds:,}, `-m pcax`", many, growth(few, many))


PARTS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    part.__name__: part
    for part in (awk, sampling, misses, cores, large, trace, hello, scaling, profile, memory)}
