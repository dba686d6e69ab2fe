"""pcaxemu-study, on runs of a hundred thousand instructions."""
import csv
import html
import math
import os
import shlex
import subprocess
import time
import xml.etree.ElementTree

import pytest

from harness import BUILD, PCAXEMU, ROOT, TIMEOUT, execute, pcaxemu
from pcaxemu_tools.study.experiments import EXPERIMENTS
from pcaxemu_tools.study.model import Form

PROGRAM = BUILD / "guest/programs/dispatch"
COMMAND = [ROOT / "tools/pcaxemu-study", "--pcaxemu", PCAXEMU, "-o", "it's {} out"]
ODD_NAME = "=<b>$x$ & \"{}\"'"
WINDOW = "skip = 1M\nwarmup = 20K\ncount = 80K\n"


def study(folder, *arguments, **keywords):
    return execute([*COMMAND, *arguments], cwd=folder, **keywords)


def write_study(folder, settings="", **commands):
    sections = "".join(f"[{name}]\ncommand = {command}\n" for name, command in commands.items())
    (folder / "my.ini").write_text(WINDOW + settings + sections)
    return folder / "it's {} out"


def figures(output, experiment, metric):
    """{(configuration, workload or kind of mean): value}"""
    with open(output / "results.csv", newline="") as file:
        return {(row["configuration"], row["workload"] or row["statistic"]): float(row["value"])
                for row in csv.DictReader(file) if (row["experiment"], row["metric"]) == (experiment, metric)}


def test_whole_study_of_a_command_a_trace_and_a_control(tmp_path, sysroot):
    pcaxemu("--skip=1M", "--count=100K", "--record", tmp_path / "t.champsim", PROGRAM)
    others = "[t]\ntrace = t.champsim\nskip = 0\n[graph]\nsize = small\n"
    output = write_study(tmp_path, others, **{ODD_NAME: PROGRAM})
    run = study(tmp_path, "my.ini", "-L", sysroot)
    assert run.status == 0, run.stderr

    replay = ["--warmup=20K", "--count=80K", "--trace", tmp_path / "t.champsim"]
    solo = {name: pcaxemu(*replay, "-m", machine).report["machines"][0]
            for name, machine in [("base", "base"), ("iso", "iso"), ("small", "pcax,pcat2.entries=512")]}
    mpki = figures(output, "pcat2", "load_mpki")
    assert mpki["PCAT2 512", "t"] == pytest.approx(solo["small"]["load_mpki"])
    assert mpki["Base",
                "geomean"] == pytest.approx(math.sqrt(mpki["Base", "t"] * mpki["Base", f"'{ODD_NAME}"]))
    assert ("Base", "graph") in mpki
    speedup = figures(output, "iso", "speedup")["Base-Iso", "t"]
    assert speedup == pytest.approx(solo["base"]["cycles"] / solo["iso"]["cycles"])

    storage = figures(output, "search", "total_storage_bytes")
    designs = [size for (label, name), size in storage.items() if name == "t" and "PCAT2" in label]
    assert designs and all(0 <= storage["Base-Iso", "t"] - size < 8 * 109 / 8 for size in designs)

    for experiment in EXPERIMENTS:
        for chart in experiment.charts:
            assert (output / "figures" / f"{chart.name}.pdf").read_bytes().startswith(b"%PDF")
            assert any(figures(output, experiment.name, metric.name) for metric in chart.metrics)
            if chart.form is Form.STACKS:
                label = experiment.points[-1].label
                parts = [figures(output, experiment.name, metric.name)[label, "mean"]
                         for metric in chart.metrics]
                assert sum(parts) == pytest.approx(1)
    assert ODD_NAME in xml.etree.ElementTree.parse(output / "figures/headline.svg").getroot().itertext()
    page = (output / "index.html").read_text()
    assert html.escape(ODD_NAME) in page and "<b>" not in page
    assert "n/a" not in (output / "summary.md").read_text().partition("## ")[0]


def test_failed_job_is_named_left_out_and_resumed(tmp_path):
    output = write_study(tmp_path, "experiments = index\n", good=PROGRAM, late="./late")
    run = study(tmp_path, "my.ini")
    assert run.status == 1 and "late.counts failed: status 127" in run.stderr
    assert "Left out because a job failed: late." in (output / "index.html").read_text()
    mpki = figures(output, "index", "load_mpki")
    assert mpki["Base", "geomean"] == mpki["Base", "good"] and ("Base", "late") not in mpki

    (tmp_path / "late").symlink_to(PROGRAM)
    run = study(tmp_path, "my.ini")
    assert run.status == 0 and "1 of 2 jobs to run" in run.stderr
    assert study(tmp_path, "my.ini", "--print-jobs").stdout == ""
    assert len(study(tmp_path, "my.ini", "--print-jobs", "--count=81K").stdout.splitlines()) == 2


def test_printed_jobs_run_anywhere_and_a_missing_one_spoils_no_mean(tmp_path):
    output = write_study(tmp_path, "experiments = index, context\n", a=PROGRAM, b=f"{PROGRAM}\nskip = 2M")
    lines = study(tmp_path, "my.ini", "--print-jobs").stdout.splitlines()
    assert [shlex.split(line)[-1] for line in lines] == ["a.counts", "b.counts", "a.cycles", "b.cycles"]
    assert all(execute(["sh", "-c", line], cwd="/").status == 0 for line in lines[:3])
    run = study(tmp_path, "--report")
    assert run.status == 1 and "b.cycles has not run" in run.stderr
    mpki = figures(output, "index", "load_mpki")
    assert mpki["Base", "geomean"] == mpki["Base", "a"] != mpki["Base", "b"]


def test_stopped_study_leaves_no_job_running_or_done(tmp_path):
    output = write_study(tmp_path, "experiments = index\n", endless=f"{PROGRAM} 1000000000000\nskip = 1e14")
    log = output / "jobs/endless.counts.log"
    with subprocess.Popen([*COMMAND, "my.ini"], cwd=tmp_path, stderr=subprocess.PIPE) as running:
        while running.poll() is None and not (log.exists() and log.read_text()):
            time.sleep(0.1)
        running.terminate()
        running.communicate(timeout=TIMEOUT)
    assert running.returncode == 143
    assert execute(["pgrep", "-f", f"{tmp_path}/.*endless"]).stdout == ""
    assert "endless.counts has not run to its end" in study(tmp_path, "--report").stderr


def test_jobs_go_to_the_named_hosts(tmp_path):
    ssh = tmp_path / "mock-ssh"
    ssh.write_text(f'#!/bin/sh\necho "$1" >>{tmp_path}/logins\nshift 2\ncd /\nexec sh -c "$*"\n')
    ssh.chmod(0o755)
    (tmp_path / "hosts").write_bytes(f"# ours\r\n1/{ssh} mock\r\n".encode("utf-16"))
    write_study(tmp_path, "experiments = index\n", a=PROGRAM)
    run = study(tmp_path, "my.ini", "--hosts", "@hosts", env={**os.environ, "HOME": str(tmp_path)})
    assert run.status == 0, run.stderr
    assert set((tmp_path / "logins").read_text().split()) == {"mock"}


@pytest.mark.parametrize("arguments, message", [
    (["--skip=1G", "-e", "index"], "before any instruction was measured"),
    (["-w", "shrt"], "did you mean 'short'?"),
    (["-o", "."], "holds other files"),
    (["--report"], "holds no study"),
])
def test_mistakes_are_named(tmp_path, arguments, message):
    write_study(tmp_path, short=f"{PROGRAM} 1")
    run = study(tmp_path, "my.ini", *arguments)
    assert run.status == 1 and message in run.stderr
