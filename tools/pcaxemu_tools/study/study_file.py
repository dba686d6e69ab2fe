"""A study file: a [study] section of defaults, then a section for each workload."""
import dataclasses
import glob
import os
import pathlib
import re
from typing import Any

from ..command import ToolError, suggestion
from ..workloads import suite
from . import catalogue, ini, lineup
from .subject import SUITE_WINDOWS, Subject, from_suite

SHARED_KEYS = ("skip", "warmup", "count", "options", "sysroot", "folder", "size")
STUDY_KEYS = (*SHARED_KEYS, "experiments", "machines")
WORKLOAD_KEYS = (*SHARED_KEYS, "command", "trace", "stdin", "control")

Values = dict[str, Any]


@dataclasses.dataclass
class Request:
    subjects: list[Subject]
    experiments: list[str]
    machines: list[str]  # the user's own, for the designs experiment


def parse_path(key: str, text: str, home: pathlib.Path) -> str:
    path = os.path.abspath(home / os.path.expanduser(ini.unquoted(text)))
    # A sysroot may be yet to be built, and ARCHIVE:MEMBER names a trace in a tar file.
    in_archive = key == "trace" and os.path.isfile(path.rpartition(":")[0])
    if key == "sysroot" or in_archive or os.path.exists(path):
        return path
    raise ToolError(f"{path} does not exist")


def parse_traces(text: str, home: pathlib.Path) -> list[str]:
    matches = sorted(glob.glob(os.path.expanduser(ini.unquoted(text)), root_dir=home))
    return [os.path.abspath(home / name) for name in matches] or [parse_path("trace", text, home)]


def parse_value(key: str, text: str, home: pathlib.Path) -> object:
    if not ini.unquoted(text):
        raise ToolError("it has no value")
    if key in ("skip", "warmup", "count"):
        return ini.parse_count(text)
    if key in ("command", "options"):
        words = ini.parse_words(text, home)
        if not words or {"|", "<", ">", "&&", "2>&1"} & set(words):
            raise ToolError("no shell reads it; use stdin = FILE, or run sh -c '...' as the guest")
        return words
    if key == "trace":
        return parse_traces(text, home)
    if key == "experiments":
        return catalogue.check_names(ini.parse_names(text))
    if key == "machines":
        return [lineup.anchored(word.removesuffix(","), home) for word in ini.parse_words(text, home)]
    if key == "control":
        return ini.parse_flag(text)
    if key == "size":
        size = ini.unquoted(text).lower()
        if size not in SUITE_WINDOWS:
            raise ToolError(f"'{size}' is not a size; {suggestion(size, SUITE_WINDOWS)}")
        return size
    return parse_path(key, text, home)


def values_of(section: ini.Section, keys: tuple[str, ...], home: pathlib.Path) -> Values:
    values = {}
    for key, (text, place) in section.values.items():
        if key not in keys:
            raise ToolError(f"{place}: [{section.name}] has no key '{key}'; {suggestion(key, keys)}")
        try:
            values[key] = parse_value(key, text, home)
        except ToolError as error:
            raise ToolError(f"{place}: {key}: {error}") from error
    return values


def subjects_of(section: ini.Section, values: Values, home: pathlib.Path,
                sysroot: pathlib.Path) -> list[Subject]:
    name, size, traces = section.name, values.pop("size", "full"), values.pop("trace", [])
    if not name or not name.isprintable():
        raise ToolError(f"{section.place}: a workload needs a name of printable characters")
    if traces and "command" in values:
        raise ToolError(f"{section.place}: [{name}] has both a command and a trace; keep one")
    if traces or "command" in values:
        own = dataclasses.replace(Subject(name, folder=str(home)), **values)
        if len(traces) <= 1:
            return [dataclasses.replace(own, trace="".join(traces))]
        shared = len(os.path.commonpath(traces)) + 1
        names = [re.sub(r"(\.(champsim\w*|trace|xz|gz|bz2|zst))+$", "", trace[shared:]) for trace in traces]
        return [dataclasses.replace(own, name=name, trace=trace) for name, trace in zip(names, traces)]
    known = [workload.name for workload in suite.SUITE]
    if name.lower() not in known:
        raise ToolError(f"{section.place}: [{name}] has no command or trace, and is not in the suite; "
                        f"{suggestion(name, [*known, 'study'])}")
    if "stdin" in values:
        raise ToolError(f"{section.place}: [{name}] is in the suite, which has its own input; drop stdin")
    return [dataclasses.replace(from_suite(suite.find(name), size, sysroot), **values)]


def read(path: pathlib.Path | None, overrides: Values, sysroot: pathlib.Path) -> Request:
    """The workloads are the suite, if the file names none. `overrides` outrank the file."""
    sections = ini.read(path, "study") if path else []
    if len(sections) == 1 and not sections[0].values:
        raise ToolError(f"{path} is empty; to study the suite, name no file")
    home = path.absolute().parent if path else pathlib.Path.cwd()
    defaults: Values = {}
    for section in sections:
        if section.name.lower() == "study":
            defaults |= values_of(section, STUDY_KEYS, home)
    chosen, machines = defaults.pop("experiments", []), defaults.pop("machines", [])

    subjects: dict[str, Subject] = {}
    own_sections = [section for section in sections if section.name.lower() != "study"]
    for section in own_sections or [ini.Section(workload.name, "") for workload in suite.SUITE]:
        own = values_of(section, WORKLOAD_KEYS, home)
        options = [*defaults.get("options", []), *own.get("options", [])]
        for subject in subjects_of(section, defaults | own | overrides | {"options": options}, home, sysroot):
            if subjects.setdefault(subject.name.lower(), subject) is not subject:
                raise ToolError(f"{section.place}: there is already a workload named {subject.name}")
    return Request(list(subjects.values()), chosen, machines)
