"""A study's jobs, and the files in its folder that say how far they have come."""
import dataclasses
import hashlib
import json
import pathlib
import re

from ..command import ToolError
from ..files import write_whole
from . import experiments
from .experiments import Run
from .subject import Subject


@dataclasses.dataclass
class Job:
    """One execution of one workload."""
    name: str  # safe in a file's name and in a command
    workload: str
    run: str
    machines: list[str]
    options: list[str]
    key: str  # a digest of all that its report depends on


@dataclasses.dataclass
class Plan:
    folder: pathlib.Path
    pcaxemu: pathlib.Path
    experiments: list[str]
    subjects: list[Subject]
    jobs: list[Job]

    def file(self, job: Job, extension: str) -> pathlib.Path:
        """json: pcaxemu's report; log: the command and its messages; done: the key, once it has succeeded."""
        return self.folder / "jobs" / f"{job.name}.{extension}"

    def is_done(self, job: Job) -> bool:
        stamp = self.file(job, "done")
        return stamp.exists() and stamp.read_text() == job.key and self.file(job, "json").exists()

    def pending(self) -> list[Job]:
        return [job for job in self.jobs if not self.is_done(job)]

    def subject(self, job: Job) -> Subject:
        return next(subject for subject in self.subjects if subject.name == job.workload)

    def save(self) -> None:
        (self.folder / "jobs").mkdir(parents=True, exist_ok=True)
        write_whole(self.folder / "plan.json", json.dumps(dataclasses.asdict(self), indent=1, default=str))


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def file_name(name: str) -> str:
    """The name itself if it is plain; else its plain part, and a digest to keep it apart from others."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", name)[:40].strip("-")
    return name if plain == name else f"{plain or 'workload'}-{digest(name)[:8]}"


def machines_by_run(names: list[str]) -> dict[Run, list[str]]:
    runs: dict[Run, dict[str, None]] = {}
    for name in names:
        for point in experiments.find(name).points:
            runs.setdefault(point.run, {}).update({point.baseline: None, point.machine: None})
    return {run: list(machines) for run, machines in runs.items()}


def create(folder: pathlib.Path, pcaxemu: pathlib.Path, names: list[str], subjects: list[Subject]) -> Plan:
    build = hashlib.sha256(pcaxemu.read_bytes()).hexdigest()
    jobs = []
    # The long jobs come first, so that all processors finish at about the same time.
    for run, machines in sorted(machines_by_run(names).items(), key=lambda item: -len(item[1])):
        for subject in subjects:
            what = dataclasses.asdict(dataclasses.replace(subject, control=False))
            key = digest([build, what, subject.inputs_stamp(), machines, run.options])
            jobs.append(Job(f"{file_name(subject.name)}.{run.name}", subject.name, run.name, machines,
                            list(run.options), key))
    return Plan(folder, pcaxemu, names, subjects, jobs)


def load(folder: pathlib.Path) -> Plan:
    path = folder / "plan.json"
    if not path.exists():
        raise ToolError(f"{folder} holds no study; --output names a folder that all hosts must share")
    try:
        saved = json.loads(path.read_bytes())
        return Plan(folder, pathlib.Path(saved["pcaxemu"]), saved["experiments"],
                    [Subject(**fields) for fields in saved["subjects"]],
                    [Job(**fields) for fields in saved["jobs"]])
    except (ValueError, KeyError, TypeError) as error:
        raise ToolError(f"{path} is damaged; start the study again, which keeps its finished jobs") from error
