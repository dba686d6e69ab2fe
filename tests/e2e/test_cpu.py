"""The processor as programs see it: its identity, and code that changes."""
import re
import signal
import struct

import pytest

from harness import execute, pcaxemu, program, qemu

EVERY_EVENT = [word for event, period in [("shootdown", 3001), ("clear-access", 4001), ("clean", 5003),
                                          ("migrate", 7001), ("swap", 11003)]
               for word in ("--inject", f"{event},every={period}")]


def test_the_programs_pass_under_qemu(tmp_path):
    for name in "identity", "changing_code", "exclusives":
        run = qemu(program(f"cpu/{name}"), tmp_path / "code")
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


def half_precision_words():
    """Every opcode of the vector and scalar groups with two and with three registers."""
    for top in 0x0e, 0x2e, 0x4e, 0x6e, 0x5e, 0x7e:
        for a in range(2):
            yield from (top << 24 | a << 23 | 0x420420 | opcode << 11 for opcode in range(8))
            yield from (top << 24 | a << 23 | 0x780820 | opcode << 12 for opcode in range(32))


def test_half_precision_words_raise_sigill_where_objdump_calls_them_undefined(tmp_path):
    words = list(half_precision_words())
    (tmp_path / "words").write_bytes(struct.pack(f"<{len(words)}I", *words))
    listing = execute(["aarch64-linux-gnu-objdump", "-D", "-bbinary", "-maarch64", tmp_path / "words"])
    lines = listing.stdout.splitlines()[-len(words):]
    absent = re.compile("undefined|famax|famin|fscale")  # the last three came long after ARMv8.2
    expected = [signal.SIGILL if absent.search(line) else 0 for line in lines]
    assert 0 < expected.count(0) < len(words)

    run = pcaxemu("--no-timing", program("cpu/words"), input="".join(f"{word:x}\n" for word in words))
    assert run.status == 0, run.stderr
    assert dict(zip(map(hex, words), map(int, run.stdout.split()))) == dict(zip(map(hex, words), expected))


@pytest.mark.parametrize("options", [["--cores", "1"], ["--cores", "4"], ["--cores", "3", *EVERY_EVENT]],
                         ids=["one core", "four", "injected"])
def test_exclusives_hold_across_turns_and_skipping_runs_the_same_instructions(options):
    modelled = pcaxemu("--no-timing", "-m", "base", *options, program("cpu/exclusives"))
    skipped = pcaxemu("--no-timing", "-m", "base", "--skip", "1G", *options, program("cpu/exclusives"))
    assert (modelled.status, modelled.stdout) == (skipped.status, skipped.stdout) == (0, "ok\n")
    assert modelled.report["executed"] == skipped.report["executed"]
