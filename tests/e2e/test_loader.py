"""Each kind of program starts, and each file that cannot be run gets one line that says why."""
import os
import shutil

import pytest

from harness import ROOT, execute, pcaxemu, program, qemu

FAST = ["-q", "-m", "base", "--no-timing"]
SOURCE = ROOT / "tests/programs/memory/startup.c"
STARTUP = program("memory/startup")
ENVIRONMENT = {"GREETING": "hello"}


def link(output, *flags):
    done = execute([os.environ.get("CROSS_CC", "aarch64-linux-gnu-gcc"), "-O1", "-o", output, *flags])
    assert done.status == 0, done.stderr
    return output


def executable(path, contents):
    path.write_bytes(contents)
    path.chmod(0o755)
    return path


def assert_starts(*command):
    run = pcaxemu(*FAST, *command, "one", "", "two words", env=ENVIRONMENT)
    assert (run.status, run.stdout) == (0, f"[{command[-1]}][one][][two words] hello\n"), run.stderr
    assert qemu(*command, "one", "", "two words", env=ENVIRONMENT).stdout == run.stdout


@pytest.mark.parametrize("flags", ["-static", "-static-pie", "-pie", "-no-pie",
                                   "-pie -Wl,-z,max-page-size=0x200000"])
def test_glibc_program(flags, sysroot, tmp_path):
    assert_starts("-L", sysroot, link(tmp_path / "startup", SOURCE, *flags.split()))


@pytest.mark.parametrize("flags", ["-static", "-no-pie -Wl,-dynamic-linker,/lib/ld-musl-aarch64.so.1"])
def test_musl_program(flags, sysroot, tmp_path):
    musl = sysroot / "usr/lib/aarch64-linux-musl"
    startup = link(tmp_path / "startup", "-nostdinc", "-nostdlib", *flags.split(), f"-L{musl}",
                   f"-I{sysroot}/usr/include/aarch64-linux-musl", musl / "crt1.o", SOURCE,
                   "-Wl,--start-group", "-lc", "-lgcc", "-Wl,--end-group")
    assert_starts("-L", sysroot, startup)


def test_the_dynamic_linker_runs_as_a_program(sysroot):
    run = pcaxemu(*FAST, "-L", sysroot, sysroot / "lib/ld-linux-aarch64.so.1", "/usr/bin/echo", "linked")
    assert (run.status, run.stdout) == (0, "linked\n")


def test_a_program_in_a_sysroot_needs_no_option(sysroot):
    run = pcaxemu(*FAST, "usr/bin/dash", "-c", "/usr/bin/echo found", cwd=sysroot, env={})
    assert (run.status, run.stdout) == (0, "found\n"), run.stderr


def test_script_of_a_script(tmp_path):
    inner = executable(tmp_path / "inner", f"#! {STARTUP}  one argument \n".encode())
    outer = executable(tmp_path / "outer", f"#!{inner}\n".encode())
    run = pcaxemu(*FAST, outer, "last", env=ENVIRONMENT)
    assert run.stdout == f"[{STARTUP}][one argument][{inner}][{outer}][last] hello\n"


def test_a_scripts_interpreter_comes_from_the_sysroot(sysroot, tmp_path):
    script = executable(tmp_path / "script", b"#!/bin/sh\necho $1; exit 3\n")
    run = pcaxemu(*FAST, "-L", sysroot, script, "word")
    assert (run.status, run.stdout) == (3, "word\n")


def test_the_sysroots_program_comes_before_a_script_of_the_hosts(sysroot, tmp_path):
    for name in ("echo", "only-here"):
        executable(tmp_path / name, b"#!/bin/sh\necho wrapper\n")
    outputs = [pcaxemu(*FAST, "-L", sysroot, name, "own", env={"PATH": f"{tmp_path}:/usr/bin"}).stdout
               for name in ("echo", "only-here")]
    assert outputs == ["own\n", "wrapper\n"]


def test_a_missing_library_gets_a_hint_and_no_report(sysroot, tmp_path):
    library = link(tmp_path / "libgone.so", "-shared", "-x", "c", os.devnull)
    needy = link(tmp_path / "needy", SOURCE, "-Wl,--no-as-needed", library)
    library.unlink()
    run = pcaxemu("-m", "base", "-L", sysroot, needy)
    complaint, hint = run.stderr.splitlines()
    assert (run.status, run.report) == (127, {})
    assert "libgone.so" in complaint and "pcaxemu-sysroot" in hint and " -L" in hint

    shell = pcaxemu(*FAST, "-L", sysroot, "/usr/bin/dash", "-c", f"{needy}; {needy}; exit 127")
    assert shell.stderr.count("pcaxemu-sysroot") == 1 and shell.report["exit_status"] == 127


def test_the_seed_alone_chooses_the_layout():
    first, again, other = (pcaxemu(*FAST, "--seed", seed, STARTUP, env={"LAYOUT": "1"}).stdout
                           for seed in (1, 1, 2))
    assert first == again != other


def as_x86(path):
    image = STARTUP.read_bytes()
    return executable(path, image[:18] + b"\x3e\0" + image[20:])


REFUSALS = {
    "missing": (lambda path: path, 127, ["not found"]),
    "directory": (lambda path: path.mkdir(), 126, ["directory"]),
    "fifo": (os.mkfifo, 126, ["not a regular file"]),
    "not_executable": (lambda path: shutil.copyfile(STARTUP, path), 126, ["chmod +x"]),
    "x86": (as_x86, 126, ["x86-64", "aarch64-linux-gnu-gcc"]),
    "cut_in_the_header": (lambda path: executable(path, STARTUP.read_bytes()[:40]), 126, ["truncated"]),
    "cut_in_a_segment": (lambda path: executable(path, STARTUP.read_bytes()[:50_000]), 126, ["truncated"]),
    "text": (lambda path: executable(path, b"echo hello\n"), 126, ["#!"]),
    "no_elf_interpreter": (lambda path: link(path, SOURCE, "-Wl,-dynamic-linker,/lib/ld-absent.so"), 126,
                           ["/lib/ld-absent.so", "--sysroot", "pcaxemu-sysroot"]),
    "no_script_interpreter": (lambda path: executable(path, b"#!/bin/absent\n"), 126,
                              ["/bin/absent", "--sysroot"]),
    "x86_script_interpreter": (lambda path: executable(path, b"#!%s\n" % bytes(as_x86(path.parent / "sh"))),
                               126, ["interpreter", "x86-64", "--sysroot"]),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusal(case, tmp_path):
    make, status, words = REFUSALS[case]
    path = tmp_path / "program"
    make(path)
    run = pcaxemu(path)
    assert (run.status, run.stdout, run.report) == (status, "", {})
    assert run.stderr.startswith(f"pcaxemu: {path}") and run.stderr.count("\n") == 1
    assert all(word in run.stderr.replace(str(tmp_path), "") for word in words), run.stderr


def test_a_failed_execve_leaves_its_caller_running(sysroot, tmp_path):
    x86 = as_x86(tmp_path / "host")
    run = pcaxemu(*FAST, "-L", sysroot, sysroot / "usr/bin/dash", "-c", f"exec {x86}")
    assert run.status == 126 and "Exec format error" in run.stderr
    assert "x86-64" in run.stderr and "pcaxemu-sysroot" in run.stderr
