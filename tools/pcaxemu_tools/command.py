"""What every tool needs: errors for the user, messages, and running other programs."""
import argparse
import difflib
import os
import pathlib
import re
import shutil
import signal
import subprocess
import sys
from typing import Any, Callable, Iterable, NoReturn, Sequence

from .version import VERSION

Word = str | pathlib.Path


class ToolError(Exception):
    """A failure whose message names the cause, so that it needs no traceback."""


def say(message: str) -> None:
    print(f"{os.path.basename(sys.argv[0])}: {message}", file=sys.stderr, flush=True)


def run_main(main: Callable[[], int]) -> NoReturn:
    """Exits with main's status, or with one message if it fails."""
    # As an exception, SIGTERM lets scratch folders and child processes be cleaned up.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        sys.exit(main())
    except ToolError as error:
        say(str(error))
    except BrokenPipeError:
        os._exit(128 + signal.SIGPIPE)
    except OSError as error:
        say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    sys.exit(1)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a word that is not one of the choices."""
    names = list(choices)
    nearest = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{nearest[0]}'?" if nearest else f"choose from {', '.join(names)}"


class Parser(argparse.ArgumentParser):
    """Refuses a command line in one line, with the nearest option to a misspelt one."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")

    def error(self, message: str) -> NoReturn:
        if unknown := re.match(r"unrecognized arguments: (-[^\s=]+)", message):
            options = dict.fromkeys(re.findall(r"--\w[\w-]+", self.format_help()))
            message = f"there is no option {unknown[1]}; {suggestion(unknown[1], options)}"
        self.exit(2, f"{self.prog}: {message}\n")


def require(program: str, package: str) -> str:
    """The path of a host program."""
    path = shutil.which(program)
    if not path:
        raise ToolError(f"{program} is not installed; it is in the Debian package {package}")
    return path


def find_pcaxemu(named: str | None = None) -> pathlib.Path:
    """The pcaxemu that the user named, else the one that came with these tools, else the one on PATH."""
    named = named or os.environ.get("PCAXEMU")
    tools = pathlib.Path(__file__).resolve().parents[1]
    beside = [f"{tools}/../build/pcaxemu", f"{tools}/../../../bin/pcaxemu"]  # in a checkout, and installed
    for place in [named] if named else [*beside, "pcaxemu"]:
        if path := shutil.which(place):
            return pathlib.Path(path).resolve()
    raise ToolError(f"cannot find {named or 'pcaxemu'}; build it with make, or name it with --pcaxemu")


def shell_status(returncode: int) -> int:
    """As a shell gives it: 128 + the signal, for a process that one killed."""
    return returncode if returncode >= 0 else 128 - returncode


def last_lines(text: str, count: int = 8) -> str:
    return "".join(f"\n  {line}" for line in text.strip().splitlines()[-count:])


def run_patiently(command: Sequence[Word], **options: Any) -> "subprocess.CompletedProcess[bytes]":
    """As subprocess.run, but if this tool is stopped, the child has time to report or to stop its own."""
    with subprocess.Popen(command, **options) as child:
        try:
            stdout, stderr = child.communicate()
        except KeyboardInterrupt:  # the terminal has told the child too
            child.wait()
            raise
        except SystemExit:
            child.terminate()
            child.wait()
            raise
    return subprocess.CompletedProcess(command, child.returncode, stdout, stderr)


def output_of(command: Sequence[Word], purpose: str, **options: Any) -> str:
    """Runs a command to its end. `purpose` completes "cannot ..." if it fails."""
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
                          **options)
    if done.returncode != 0:
        raise ToolError(f"cannot {purpose}:{last_lines(done.stderr or done.stdout)}")
    return str(done.stdout)
