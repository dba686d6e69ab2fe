"""The study's experiments beyond the paper, and studies that are made a part at a time."""
import json
import shlex
import xml.etree.ElementTree

import pytest

from harness import BUILD, ROOT, pcaxemu
from pcaxemu_tools.workloads.prepare import compile_program
from test_study import PROGRAM, figures, study, write_study

STAGES = BUILD / "guest/programs/stages"


def run_study(folder, *arguments):
    run = study(folder, "my.ini", *arguments)
    assert run.status == 0, run.stderr
    return run


def jobs(folder, *arguments):
    lines = run_study(folder, "--print-jobs", *arguments).stdout.splitlines()
    return [shlex.split(line)[-1] for line in lines]


def report(output, job):
    return json.loads((output / "jobs" / f"{job}.json").read_text())


def machine(output, job, name):
    return next(machine for machine in report(output, job)["machines"] if machine["name"] == name)


def test_designs_are_charted_with_the_users_own(tmp_path):
    pcaxemu("--skip=1M", "--count=100K", "--record", tmp_path / "t.champsim", STAGES)
    (tmp_path / "mine.ini").write_text("[machine]\npreset = pcax\n[pcat2]\nentries = 512\n")
    output = write_study(tmp_path, "experiments = designs\nmachines = mine.ini\n"
                                   "[t]\ntrace = t.champsim\nskip = 0\n")
    run_study(tmp_path, "-m", "base,cdtlb.entries=1024,name==<b>$x$")

    base, mine, ideal = pcaxemu("-mbase", "-mpcax,pcat2.entries=512", "-mideal", "--warmup=20K", "--trace",
                                tmp_path / "t.champsim").report["machines"]
    speedup, storage = (figures(output, "designs", metric) for metric in ("speedup", "total_storage_bytes"))
    assert speedup["mine", "t"] == pytest.approx(base["cycles"] / mine["cycles"])
    assert speedup["ideal", "t"] == pytest.approx(base["cycles"] / ideal["cycles"])
    assert storage["mine", "t"] == mine["storage_bytes"] + mine["tlb_storage_bytes"]
    assert storage["'=<b>$x$", "t"] == (1024 + 1536) * 71 / 8
    labels = {label for label, _ in speedup}
    assert {"distance", "stride"} <= labels and not any("neoverse" in label for label in labels)

    legend = list(xml.etree.ElementTree.parse(output / "figures/designs.svg").getroot().itertext())
    assert f"ideal: {100 * (speedup['ideal', 't'] - 1):+.2f}%" in legend
    assert any(text.startswith("=<b>$x$: ") and text.endswith("22.7 KB") for text in legend)
    assert "<b>" not in (output / "index.html").read_text()

    same = ("-m", "base,cdtlb.entries=1024,name==<b>$x$")
    assert jobs(tmp_path, *same) == []
    (tmp_path / "mine.ini").write_text("[machine]\npreset = pcax\n")
    assert jobs(tmp_path, *same) == ["t.cycles"]


def test_a_later_experiment_runs_only_the_machines_that_are_missing(tmp_path):
    output = write_study(tmp_path, a=PROGRAM)
    for experiment, expected in ("context", "a.cycles"), ("refill", "a.cycles.2"):
        assert jobs(tmp_path, "-e", experiment) == [expected]
        assert study(tmp_path, "--job", expected).status == 0
    assert [one["name"] for one in report(output, "a.cycles.2")["machines"]] == [
        "base", "iso", "pcax,pcat2.refill=miss"]
    assert jobs(tmp_path, "-e", "iso") == []
    assert "0 of 2 jobs to run" in run_study(tmp_path, "-e", "context,refill").stderr
    mpki = figures(output, "refill", "load_mpki")
    assert mpki["On fetch", "a"] == pytest.approx(machine(output, "a.cycles", "pcax")["load_mpki"])
    assert mpki["Base-Iso", "a"] == pytest.approx(machine(output, "a.cycles.2", "iso")["load_mpki"])


def study_of_1024_pages_in_turn(folder):
    compile_program(ROOT / "tools/pcaxemu_tools/bench/misses.c", folder)
    return write_study(folder, a="./misses columns 1000")


def test_ageing_hides_the_pages_that_the_stlb_holds(tmp_path):
    """The first ageing finds the TLBs empty. The second finds every page in the STLB, and one of code."""
    output = study_of_1024_pages_in_turn(tmp_path)
    run_study(tmp_path, "-e", "ageing", "--count=1M")
    hidden = figures(output, "ageing", "hidden_accesses_per_million")
    assert hidden["Base, aged every 10M", "mean"] == 0
    assert hidden["Base, aged every 1M", "mean"] == pytest.approx(1024 + 1, abs=2)


def test_the_kernels_experiments_reach_the_kernel(tmp_path):
    output = study_of_1024_pages_in_turn(tmp_path)
    run_study(tmp_path, "-e", "frames,huge-pages,policy,cores")

    mpki = figures(output, "huge-pages", "load_mpki")
    assert mpki["Base, 4 KB", "a"] > 2 * max(mpki["Base, 64 KB", "a"], mpki["Base, 2 MB", "a"])
    mpki = figures(output, "frames", "load_mpki")
    assert mpki["colt", "a"] < mpki["Base", "a"] / 2

    faults = figures(output, "policy", "page_faults_per_million")
    start_up = report(output, "a.start-up-linux")
    assert (start_up["mm"], start_up["instructions"], start_up["executed"]) == ("linux", 10**6, 10**6)
    assert faults["PCAX, Linux, start-up", "a"] == start_up["os"]["page_faults"] > 1024
    assert faults["PCAX, Linux", "a"] == 0

    base, pcax = (machine(output, "a.cores-16", f"{name},shootdown.delivery=ipi")
                  for name in ("base", "pcax"))
    assert len(pcax["cores"]) == 16
    speedup = figures(output, "cores", "speedup")["PCAX with interrupts, 16 cores", "a"]
    assert speedup == pytest.approx(base["cycles"] / pcax["cycles"])
    assert "n/a" not in (output / "summary.md").read_text()


def test_whole_ignores_the_window(tmp_path):
    output = write_study(tmp_path, a=f"{PROGRAM} 10000")
    run_study(tmp_path, "-e", "whole")
    whole = report(output, "a.whole")
    assert whole["ending"] == "exit" and whole["instructions"] == whole["executed"]
    ends = [figures(output, "whole", f"speedup_{end}")["PCAX", "a"] for end in ("low", "high")]
    assert ends == pytest.approx(machine(output, "a.whole", "pcax")["intervals"]["speedup"])


def test_each_experiment_takes_the_workloads_that_it_is_about(tmp_path, sysroot):
    (tmp_path / "t.champsim").touch()
    write_study(tmp_path, "[t]\ntrace = t.champsim\n[nginx]\n[cc1]\n")
    planned = jobs(tmp_path, "-L", sysroot, "-e", "all")
    assert [job for job in planned if job.endswith("cores-4")] == ["nginx.cores-4"]
    assert [job for job in planned if job.endswith("age-1M")] == ["nginx.age-1M", "cc1.age-1M"]
    assert "t.whole" in planned and "t.whole" not in jobs(tmp_path, "-L", sysroot)


@pytest.mark.parametrize("arguments, message", [
    (["-e", "cores"], "needs programs with several threads or processes"),
    (["-m", "pcax,pcat2.entris=1"], "pcat2.entries"),
    (["-m", "two.ini"], "holds 2 machines"),
    (["-m", "base,name=PCAX"], "two machines are called PCAX"),
])
def test_mistakes_are_named(tmp_path, arguments, message):
    (tmp_path / "t.champsim").touch()
    (tmp_path / "two.ini").write_text("[machine]\nname = a\n[machine]\nname = b\n")
    write_study(tmp_path, "[t]\ntrace = t.champsim\n")
    run = study(tmp_path, "my.ini", *arguments)
    assert run.status == 1 and message in run.stderr
