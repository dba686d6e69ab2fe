"""The processor as programs see it: its identity, and code that changes."""
import pytest

from harness import pcaxemu, program, qemu

EVERY_EVENT = [word for event, period in [("shootdown", 3001), ("clear-access", 4001), ("clean", 5003),
                                          ("migrate", 7001), ("swap", 11003)]
               for word in ("--inject", f"{event},every={period}")]


def test_the_programs_pass_under_qemu(tmp_path):
    for run in qemu(program("cpu/identity")), qemu(program("cpu/changing_code"), tmp_path / "code"):
        assert (run.status, run.stdout) == (0, "ok\n")


@pytest.mark.parametrize("options", [[], ["--skip", "1G"]], ids=["modelled", "skipped"])
def test_features_counters_and_traps_agree_with_hwcap(options):
    run = pcaxemu(*options, program("cpu/identity"))
    assert (run.status, run.stdout) == (0, "ok\n"), run.stderr


@pytest.mark.parametrize("options", [[], ["--skip", "1G"], ["--memory", "256K"], EVERY_EVENT],
                         ids=["modelled", "skipped", "short of memory", "injected"])
def test_changed_code_takes_effect(options, tmp_path):
    run = pcaxemu("--no-timing", *options, program("cpu/changing_code"), tmp_path / "code", "aliases")
    assert (run.status, run.stdout) == (0, "ok\n"), run.stderr
