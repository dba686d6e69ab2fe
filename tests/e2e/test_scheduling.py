"""The guest's kernel on several cores: what programs see, and the cycles that their threads take."""
import functools
import json
import os

import pytest

from harness import PCAXEMU, ROOT, execute, pcaxemu, program

FAST = ["-m", "pcax", "--no-timing"]
EVENTS = {"shootdown": 70001, "clear-access": 50003, "clean": 30001, "migrate": 110003, "swap": 90001}
INJECTIONS = [f"--inject={event},every={period},pages=8" for event, period in EVENTS.items()]
TROUBLES = [[], INJECTIONS, ["--thp=always", "--mm=linux"]]

OPENMP = """
#define _GNU_SOURCE
#include <omp.h>
#include <sched.h>
#include <stdio.h>
static long numbers[1 << 19];
int main(void) {
  long sum = 0;
  int cores[64];
#pragma omp parallel
  {
    cores[omp_get_thread_num()] = sched_getcpu();
#pragma omp for
    for (int i = 0; i < 1 << 19; i += 64) numbers[i] = i / 64;
#pragma omp for schedule(dynamic, 16) reduction(+ : sum)
    for (int i = 0; i < 1 << 19; i += 64) sum += numbers[i];
  }
  for (int i = 0; i < omp_get_max_threads(); i++) printf("%d ", cores[i]);
  printf("%ld", sum);
}"""


@functools.cache
def parallel(scene, cores=4):
    run = pcaxemu("-m", "base", "--cores", cores, program("tasks/parallel"), scene)
    assert run.status == 0, run.stderr
    return run


def cycles(scene, cores=4):
    return parallel(scene, cores).machine("base")["cycles"]


@pytest.fixture(scope="module")
def openmp(tmp_path_factory):
    binary = tmp_path_factory.mktemp("openmp") / "sum"
    built = execute([os.environ.get("CROSS_CC", "aarch64-linux-gnu-gcc"), "-O1", "-static", "-fopenmp", "-xc",
                     "-", "-o", binary], input=OPENMP)
    assert built.status == 0, built.stderr
    return binary


@pytest.mark.parametrize("trouble", TROUBLES)
@pytest.mark.parametrize("name", ["cores", "rseq_cores"])
def test_what_a_program_sees_of_four_cores(name, trouble):
    run = pcaxemu(*FAST, "--cores=4", *trouble, program(f"tasks/{name}"))
    assert run.status == 0, run.stderr


@pytest.mark.parametrize("cores", [3, 64])
@pytest.mark.parametrize("area", ["threads", "futexes", "locks", "processes", "execve", "signals", "timers",
                                  "jobs", "ipc", "rseq"])
def test_the_checks_of_one_core_hold_on_several(area, cores):
    run = pcaxemu(*FAST, "--cores", cores, program(f"tasks/{area}"))
    assert run.status == 0, run.stderr


def test_a_run_repeats_on_any_number_of_host_threads():
    first, second = (pcaxemu("--cores=4", "--threads", threads, program("tasks/parallel"), "one-lock")
                     for threads in (1, 3))
    assert first.status == 0 and first.figures() == second.figures()


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("arguments", [[], ["wfe"]])
def test_a_spinning_thread_gives_way(cores, arguments):
    run = pcaxemu(*FAST, "--cores", cores, program("tasks/spin"), *arguments)
    assert run.status == 0 and run.report["instructions"] < 100_000


def test_four_cores_compute_in_a_quarter_of_the_cycles():
    assert 0.25 <= cycles("alone") / cycles("alone", cores=1) < 0.3
    assert parallel("alone").report["os"]["context_switches"] == 0  # each core ran one task
    assert parallel("alone", cores=1).report["os"]["context_switches"] >= 3


def test_idle_cores_change_nothing():
    assert cycles("alone", cores=64) == cycles("alone")


@pytest.mark.parametrize("scene", ["relay", "spinning-relay"])
def test_a_task_resumes_no_earlier_than_its_waker(scene):
    assert 0.97 < cycles(scene) / cycles("alone", cores=1) < 1.1


@pytest.mark.parametrize("shared, apart", [("one-line", "own-lines"), ("one-lock", "own-locks")])
def test_sharing_a_line_costs_cycles(shared, apart):
    assert cycles(shared) > 2 * cycles(apart)


@pytest.mark.parametrize("trouble", TROUBLES)
def test_openmp_pins_its_threads(openmp, trouble):
    run = pcaxemu(*FAST, "--cores=4", *trouble, openmp, env={"GOMP_CPU_AFFINITY": "3 1 0 2"})
    assert (run.status, run.stdout) == (0, f"3 1 0 2 {sum(range(8192))}"), run.stderr


@pytest.mark.parametrize("name", ["nginx", "go", "shell"])
def test_a_workload_prints_qemus_output_on_four_troubled_cores(name, sysroot, tmp_path):
    workload = [ROOT / "tools" / "pcaxemu-workload", "--sysroot", sysroot, "--pcaxemu", PCAXEMU, name]
    events = [f"--inject={event},every={500 + 10 * number}K,pages=16"
              for number, event in enumerate([*EVENTS, "collapse", "split"])]
    expected = execute([*workload, "--qemu"])
    run = execute([*workload, "--", *FAST, "--threads=1", "--cores=4", "--thp=always", *events,
                   "--json", tmp_path / "report.json"])
    assert expected.stdout and (run.status, run.stdout) == (0, expected.stdout), run.stderr
    cores = json.loads((tmp_path / "report.json").read_text())["machines"][0]["cores"]
    assert sum(core["instructions"] > 0 for core in cores) > 2
