"""The pcaxemu-study command."""
import argparse
import importlib.util
import pathlib

from ..command import Parser, ToolError, find_pcaxemu, say, suggestion
from ..files import write_whole
from ..sysroot import builder
from ..workloads import suite
from ..workloads.cli import add_place_options
from . import catalogue, ini, lineup, pages, plan, runner, study_file
from .results import Results
from .subject import SUITE_WINDOWS, Subject

COUNT_OPTIONS = {"skip": "run without the model", "warmup": "model but not count", "count": "measure"}


def parse() -> argparse.Namespace:
    parser = Parser(
        description="Run workloads through the experiments of the PCAX paper and others, and write a CSV, "
                    "figures and an index page. Run it again to resume: finished jobs are kept.",
        epilog="example: %(prog)s --workloads node,cc1 --experiments iso,pcat2")
    parser.add_argument("file", nargs="?", type=pathlib.Path, metavar="FILE",
                        help="a study file that names commands and traces (default: the workload suite)")
    parser.add_argument("-o", "--output", metavar="DIR", default="study",
                        type=lambda text: pathlib.Path(text).resolve(),
                        help="the study's folder (default: study)")
    parser.add_argument("-w", "--workloads", metavar="NAME,...", help="only these workloads")
    parser.add_argument("-e", "--experiments", metavar="NAME,...", help="only these experiments, or all")
    parser.add_argument("-m", "--machine", metavar="SPEC", action="append", default=[],
                        help="add a machine of your own to the designs experiment, as pcaxemu's -m takes it; "
                             "repeatable")
    parser.add_argument("--size", choices=list(SUITE_WINDOWS), type=str.lower,
                        help="the suite's size: full (default), or small for a quick trial")
    for name, purpose in COUNT_OPTIONS.items():
        parser.add_argument(f"--{name}", metavar="N", help=f"instructions to {purpose}, for every workload")
    parser.add_argument("-j", "--jobs", type=int, metavar="N",
                        help="jobs at once on each host (default: one for each processor)")
    parser.add_argument("--hosts", metavar="LOGIN,...", default="",
                        help="run on these ssh logins, which must see the same files; ':' is this machine, "
                             "and @FILE reads one login a line")
    add_place_options(parser)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--list", action="store_true", help="describe the experiments")
    mode.add_argument("--print-jobs", action="store_true",
                      help="run nothing: print the unfinished jobs' commands, one a line, for a batch system")
    mode.add_argument("--job", metavar="NAME", help="run one job of the study in DIR, as those commands do")
    mode.add_argument("--report", action="store_true", help="run nothing: write DIR's results from its jobs")
    arguments = parser.parse_args()
    if arguments.jobs is not None and arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    return arguments


def hosts_of(text: str) -> list[str]:
    lines = ini.lines_of(pathlib.Path(text[1:])) if text.startswith("@") else text.split(",")
    hosts = [host for line in lines if (host := line.partition("#")[0].strip())]
    if text and not hosts:
        raise ToolError(f"--hosts {text} names no host")
    return hosts


def select(subjects: list[Subject], wanted: str) -> list[Subject]:
    known = {subject.name.lower(): subject for subject in subjects}
    names = dict.fromkeys(name.strip().lower() for name in wanted.split(","))
    for name in names:
        if name not in known:
            raise ToolError(f"the study has no workload named '{name}'; {suggestion(name, known)}")
    return [known[name] for name in names]


def prepare_suite(subjects: list[Subject]) -> None:
    """Before any job, so that other hosts need neither apt nor QEMU."""
    for folder in {subject.sysroot for subject in subjects if subject.size}:
        workloads = [suite.find(subject.name) for subject in subjects
                     if subject.size and subject.sysroot == folder]
        builder.build(pathlib.Path(folder), suite.packages_of(workloads))
        for workload in workloads:
            workload.prepared(pathlib.Path(folder))


def choose_experiments(request: study_file.Request, from_file: bool) -> list[str]:
    """An experiment that suits none of the workloads is left out, unless it was asked for by name."""
    named = {*request.experiments, *["designs"] * bool(request.machines)}
    usual = catalogue.FOR_ANY_WORKLOAD if from_file else catalogue.NAMES
    implied = catalogue.NAMES if "all" in named else [] if request.experiments else usual
    names = []
    for experiment in catalogue.experiments():
        suited = any(map(experiment.needs.met_by, request.subjects))
        if experiment.name in named and not suited:
            raise ToolError(f"the experiment {experiment.name} needs {experiment.needs.value}, "
                            "and this study has none")
        if experiment.name in (*named, *implied) and suited:
            names.append(experiment.name)
    return names


def make_plan(arguments: argparse.Namespace) -> plan.Plan:
    overrides: study_file.Values = {"size": arguments.size} if arguments.size else {}
    overrides |= {name: ini.parse_count(text) for name in COUNT_OPTIONS if (text := getattr(arguments, name))}
    request = study_file.read(arguments.file, overrides, arguments.sysroot)
    if arguments.workloads:
        request.subjects = select(request.subjects, arguments.workloads)
    if arguments.experiments:
        request.experiments = catalogue.check_names(ini.parse_names(arguments.experiments))
    request.machines += [lineup.anchored(machine, pathlib.Path.cwd()) for machine in arguments.machine]
    names = choose_experiments(request, bool(arguments.file))
    pcaxemu = find_pcaxemu(arguments.pcaxemu)
    designs = lineup.create(pcaxemu, request.machines)

    folder = arguments.output
    if folder.exists() and any(folder.iterdir()) and not (folder / "jobs").is_dir():
        raise ToolError(f"{folder} holds other files; name a new folder, or an earlier study, with --output")
    (folder / "jobs").mkdir(parents=True, exist_ok=True)
    prepare_suite(request.subjects)
    created = plan.create(folder, pcaxemu, names, request.subjects, designs)
    created.save()
    return created


def write_results(study: plan.Plan) -> int:
    from . import figures  # matplotlib is slow to load, and hosts that only run jobs need not have it

    results = Results(study)
    write_whole(study.folder / "results.csv", results.csv())
    write_whole(study.folder / "summary.md", pages.summary(results))
    figures.write_all(results, study.folder / "figures")
    write_whole(study.folder / "index.html", pages.index(results))
    for job, reason in results.failures.items():
        say(f"{job} {reason}")
    for note in results.notes():
        say(note)
    say(f"the results are in {study.folder / 'index.html'}")
    return 1 if results.failures else 0


def run_one_job(study: plan.Plan, name: str) -> int:
    jobs = {job.name: job for job in study.jobs}
    if name not in jobs:
        raise ToolError(f"the study has no job named '{name}'; {suggestion(name, jobs)}")
    return 0 if study.is_done(jobs[name]) or runner.run_job(study, jobs[name]) else 1


def main() -> int:
    arguments = parse()
    if arguments.list:
        print("\n".join(f"{experiment.name:17} {experiment.title}" for experiment in catalogue.experiments()))
        return 0
    if arguments.job:
        return run_one_job(plan.load(arguments.output), arguments.job)
    if arguments.print_jobs:
        study = make_plan(arguments)
        print("".join(f"{runner.job_line(study, job)}\n" for job in study.pending()), end="")
        return 0
    if not importlib.util.find_spec("matplotlib"):
        raise ToolError("matplotlib is not installed; it is in the Debian package python3-matplotlib")
    if arguments.report:
        return write_results(plan.load(arguments.output))
    hosts = hosts_of(arguments.hosts)
    study = make_plan(arguments)
    runner.run_pending(study, arguments.jobs, hosts)
    return write_results(study)
