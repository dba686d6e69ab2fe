"""Runs one job here, or all that are pending under GNU Parallel."""
import json
import os
import pathlib
import shlex
import subprocess
import sys
import time

from ..command import ToolError, require, run_patiently, say, shell_status
from ..files import scratch_folder, write_whole
from .plan import Job, Plan, file_name

COMMAND = pathlib.Path(__file__).resolve().parents[2] / "pcaxemu-study"


def job_line(plan: Plan, job: Job) -> str:
    return shlex.join([str(COMMAND), "--output", str(plan.folder), "--job", job.name])


def simulate(plan: Plan, job: Job) -> None:
    report = plan.file(job, "json")
    options = ["--threads=1", "--quiet", f"--json={report}", *job.options,
               *(f"--machine={machine}" for machine in job.machines)]
    log_file = plan.file(job, "log")
    # The guest sees this name, so all the jobs of one run have the same.
    scratch_name = f"{file_name(job.workload)}.{job.run}"
    with scratch_folder(scratch_name) as scratch, log_file.open("ab", buffering=0) as log:
        launch = plan.subject(job).launch(plan.pcaxemu, options, scratch)
        log.write(os.fsencode(f"{launch.shell_line()}\n"))
        start = log.tell()
        status = launch.run(subprocess.DEVNULL, log).returncode
    if status != 0:
        messages = log_file.read_bytes()[start:].decode(errors="replace").strip().splitlines()
        raise ToolError(": ".join([f"status {shell_status(status)}", *messages[-1:]]))
    figures = json.loads(report.read_bytes())
    if not figures["instructions"]:
        raise ToolError("it ended before any instruction was measured; lower skip or warmup")
    if len(figures["machines"]) != len(job.machines):
        raise ToolError("its options add machines; the experiments choose those")


def run_job(plan: Plan, job: Job) -> bool:
    """The last line of a failed job's log says why it failed."""
    for extension in ("done", "json", "log"):
        plan.file(job, extension).unlink(missing_ok=True)
    start = time.monotonic()
    try:
        simulate(plan, job)
    except (ToolError, OSError) as error:
        with plan.file(job, "log").open("a", encoding="utf-8", errors="replace") as log:
            print("failed:", *str(error).split(), file=log)
        say(f"{job.name} failed: {error}")
        return False
    write_whole(plan.file(job, "machines"), "\0".join(job.machines))
    write_whole(plan.file(job, "done"), job.key)
    say(f"{job.name} took {time.monotonic() - start:.0f} s")
    return True


def failure_of(plan: Plan, job: Job) -> str:
    log = plan.file(job, "log")
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines() if log.exists() else []
    return lines[-1] if lines and lines[-1].startswith("failed:") else "has not run to its end"


def run_pending(plan: Plan, slots: int | None, hosts: list[str]) -> None:
    jobs = plan.pending()
    say(f"{len(jobs)} of {len(plan.jobs)} jobs to run")
    if not jobs:
        return
    command = [require("parallel", "parallel"), "--null", "--joblog", f"{plan.folder}/jobs/parallel.log"]
    command += ["--bar"] * sys.stderr.isatty() + [f"--jobs={slots}"] * bool(slots)
    command += [f"--sshlogin={host}" for host in hosts]
    listing = plan.folder / "jobs" / "commands"
    listing.write_bytes(os.fsencode("\0".join(job_line(plan, job) for job in jobs)))
    with listing.open("rb") as commands:
        # Its status only counts the failed jobs, which the results name.
        run_patiently(command, stdin=commands, env={**os.environ, "PARALLEL_SHELL": "/bin/sh"})
