"""A study's jobs, and the files in its folder that say how far they have come."""
import dataclasses
import hashlib
import itertools
import json
import pathlib
import re
from typing import Iterator

from ..command import ToolError
from ..files import write_whole
from . import catalogue
from .lineup import Design
from .model import Experiment, Point, Run
from .subject import WHOLE, WINDOW, Subject


@dataclasses.dataclass
class Job:
    """One execution of one workload."""
    name: str  # safe in a file's name and in a command
    workload: str
    run: str
    machines: list[str]
    options: list[str]
    key: str  # a digest of all that its report depends on
    span: str = WINDOW

    def serves(self, point: Point) -> bool:
        return self.run == point.run.name and {point.machine, point.baseline} <= set(self.machines)


@dataclasses.dataclass
class Plan:
    folder: pathlib.Path
    pcaxemu: pathlib.Path
    experiments: list[str]
    subjects: list[Subject]
    jobs: list[Job]
    designs: list[Design]

    def chosen(self) -> list[Experiment]:
        return [experiment for experiment in catalogue.experiments(self.designs)
                if experiment.name in self.experiments]

    def file(self, job: Job, extension: str) -> pathlib.Path:
        """json: pcaxemu's report; log: the command and its messages; machines: their list; done: the key,
        once it has succeeded."""
        return self.folder / "jobs" / f"{job.name}.{extension}"

    def is_done(self, job: Job) -> bool:
        stamp = self.file(job, "done")
        return stamp.exists() and stamp.read_text() == job.key and self.file(job, "json").exists()

    def pending(self) -> list[Job]:
        return [job for job in self.jobs if not self.is_done(job)]

    def subject(self, job: Job) -> Subject:
        subject = next(subject for subject in self.subjects if subject.name == job.workload)
        return subject.within(job.span)

    def save(self) -> None:
        (self.folder / "jobs").mkdir(parents=True, exist_ok=True)
        write_whole(self.folder / "plan.json", json.dumps(dataclasses.asdict(self), indent=1, default=str))


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def file_name(name: str) -> str:
    """The name itself if it is plain; else its plain part, and a digest to keep it apart from others."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", name)[:40].strip("-")
    return name if plain == name else f"{plain or 'workload'}-{digest(name)[:8]}"


@dataclasses.dataclass
class Execution:
    """One run of one workload. A later study in the folder that asks for more machines adds a job."""
    plan: Plan
    build: str  # a digest of pcaxemu
    subject: Subject
    run: Run

    def job(self, number: int, machines: list[str]) -> Job:
        subject = self.subject.within(self.run.span)
        options = [option.format(start=subject.skip + 1) for option in self.run.options]
        configs = [design.config for design in self.plan.designs
                   if design.config and design.machine in machines]
        what = dataclasses.asdict(dataclasses.replace(subject, control=False))
        key = digest([self.build, what, subject.inputs_stamp(), machines, options, *configs])
        name = f"{file_name(subject.name)}.{self.run.name}" + (f".{number}" if number > 1 else "")
        return Job(name, subject.name, self.run.name, machines, options, key, self.run.span)

    def finished_jobs(self) -> dict[int, Job]:
        """Those in the folder whose reports still hold, by number."""
        first = self.job(1, [])
        finished = {}
        for path in sorted((self.plan.folder / "jobs").glob(f"{first.name}.*machines")):
            if number := re.fullmatch(r"(?:\.(\d+))?", path.stem.removeprefix(first.name)):
                job = self.job(int(number[1] or 1), path.read_text(encoding="utf-8").split("\0"))
                if self.plan.is_done(job):
                    finished[int(number[1] or 1)] = job
        return finished

    def jobs_for(self, points: list[Point]) -> Iterator[Job]:
        finished = self.finished_jobs()
        for job in finished.values():
            if any(map(job.serves, points)):
                points = [point for point in points if not job.serves(point)]
                yield job
        if points:
            yield self.job(next(n for n in itertools.count(1) if n not in finished), machines_of(points))


def machines_of(points: list[Point]) -> list[str]:
    return list(dict.fromkeys(machine for point in points for machine in (point.baseline, point.machine)))


def create(folder: pathlib.Path, pcaxemu: pathlib.Path, names: list[str], subjects: list[Subject],
           designs: list[Design]) -> Plan:
    plan = Plan(folder, pcaxemu, names, subjects, [], designs)
    build = hashlib.sha256(pcaxemu.read_bytes()).hexdigest()
    for subject in subjects:
        runs: dict[Run, list[Point]] = {}
        for experiment in plan.chosen():
            for point in experiment.points if experiment.needs.met_by(subject) else []:
                runs.setdefault(point.run, []).append(point)
        for run, points in runs.items():
            plan.jobs += Execution(plan, build, subject, run).jobs_for(points)
    # The long jobs come first, so that all processors finish at about the same time.
    plan.jobs.sort(key=lambda job: (job.span != WHOLE, -len(job.machines), job.run))
    return plan


def load(folder: pathlib.Path) -> Plan:
    path = folder / "plan.json"
    if not path.exists():
        raise ToolError(f"{folder} holds no study; --output names a folder that all hosts must share")
    try:
        saved = json.loads(path.read_bytes())
        return Plan(folder, pathlib.Path(saved["pcaxemu"]), saved["experiments"],
                    [Subject(**fields) for fields in saved["subjects"]],
                    [Job(**fields) for fields in saved["jobs"]],
                    [Design(**fields) for fields in saved.get("designs", [])])
    except (ValueError, KeyError, TypeError) as error:
        raise ToolError(f"{path} is damaged; start the study again, which keeps its finished jobs") from error
