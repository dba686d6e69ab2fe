"""The pcaxemu-workload command."""
import argparse
import os
import pathlib
import sys
from typing import Sequence

from ..command import Parser, ToolError, find_pcaxemu, say, shell_status
from ..files import scratch_folder
from ..sysroot import builder
from . import suite
from .launch import Launch, under_pcaxemu, under_qemu
from .workload import Workload

OUTPUT_OPTIONS = ("--json", "--csv", "--html", "--record")
MACHINE_OPTIONS = ("-m", "--machine")


def add_place_options(parser: argparse.ArgumentParser) -> None:
    """The options that say where the sysroot and pcaxemu are."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    parser.add_argument("-L", "--sysroot", metavar="DIR", type=lambda text: pathlib.Path(text).resolve(),
                        default=os.environ.get("PCAXEMU_SYSROOT") or f"{cache}/pcaxemu/sysroot",
                        help="where the workloads' packages are, or will be put (default: $PCAXEMU_SYSROOT, "
                             "else ~/.cache/pcaxemu/sysroot)")
    parser.add_argument("--pcaxemu", metavar="FILE",
                        help="the pcaxemu to run (default: $PCAXEMU, else the one that came with this tool)")


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(
        usage="%(prog)s [OPTION...] [NAME...] [-- PCAXEMU-OPTION...]",
        description="Run workloads of the suite (by default all), after fetching their packages.",
        epilog="In a report's file name, {} stands for the workload's name. "
               "Example: %(prog)s node cc1 -- -m base -m pcax --json {}.json")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(w.name for w in suite.SUITE))
    parser.add_argument("--size", choices=("small", "full"), default="small", type=str.lower,
                        help="small is mostly start-up, and for tests (default); full is for studies")
    parser.add_argument("--qemu", action="store_true", help="run under qemu-aarch64 instead")
    parser.add_argument("--stage", metavar="DIR", type=pathlib.Path,
                        help="run nothing: put the inputs in the new folder DIR/NAME, and print the command")
    parser.add_argument("--list", action="store_true", help="describe the workloads")
    parser.add_argument("--packages", action="store_true", help="print the Debian packages that they need")
    add_place_options(parser)
    split = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_intermixed_args(words[:split])
    arguments.options = words[split + 1:]
    if arguments.qemu and arguments.options:
        parser.error("the options after -- are pcaxemu's, and do not go with --qemu")
    return arguments


def anchor(options: Sequence[str], name: str, alone: bool) -> list[str]:
    """pcaxemu's options with their files made absolute, since it runs in the workload's folder."""
    words: list[str] = []
    for word in options:
        joined = word.split("=")[0] in OUTPUT_OPTIONS + MACHINE_OPTIONS
        words += word.split("=", 1) if joined else [word]
    for index, (option, value) in enumerate(zip(words, words[1:]), 1):
        if option in OUTPUT_OPTIONS and value != "-":
            if not alone and "{}" not in value:
                raise ToolError(f"each workload would overwrite {value}; put {{}} in it for the name")
            words[index] = os.path.abspath(value.replace("{}", name))
        elif option in MACHINE_OPTIONS and os.path.isfile(value.split(",")[0]):
            words[index] = os.path.join(os.getcwd(), value)
    return words


def stage(workload: Workload, folder: pathlib.Path, arguments: argparse.Namespace, alone: bool) -> Launch:
    options = anchor(arguments.options, workload.name, alone)
    guest = workload.stage(folder, arguments.sysroot, arguments.size)
    if arguments.qemu:
        return under_qemu(guest, folder, arguments.sysroot)
    return under_pcaxemu(guest, folder, arguments.sysroot, find_pcaxemu(arguments.pcaxemu), options)


def run(workload: Workload, arguments: argparse.Namespace, alone: bool) -> int:
    if arguments.stage:
        folder = arguments.stage.resolve() / workload.name
        folder.mkdir(parents=True)
        print(stage(workload, folder, arguments, alone).shell_line())
        return 0
    if not alone:
        say(f"{workload.name}: {workload.summary}")
    with scratch_folder(workload.name) as scratch:
        status = shell_status(stage(workload, scratch, arguments, alone).run().returncode)
    if status != 0:
        say(f"{workload.name} failed with status {status}")
    return status


def main() -> int:
    arguments = parse(sys.argv[1:])
    workloads = [suite.find(name) for name in arguments.names] or list(suite.SUITE)
    if arguments.list:
        print("\n".join(f"{workload.name:9} {workload.summary}" for workload in workloads))
        return 0
    if arguments.packages:
        print(*suite.packages_of(workloads))
        return 0
    builder.build(arguments.sysroot, suite.packages_of(workloads))
    return max(run(workload, arguments, len(workloads) == 1) for workload in workloads)
