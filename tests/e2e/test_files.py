"""Files, pipes, polling, sockets and /proc: among guest tasks, and with programs on the host."""
import concurrent.futures
import contextlib
import errno
import graphlib
import json
import os
import select
import signal
import socket
import subprocess
import tempfile
import time

import pytest

from harness import BUILD, PCAXEMU, ROOT, TIMEOUT, execute, pcaxemu, program, qemu

AREAS = ["regular", "folders", "locks", "pipes", "polling", "inet", "local", "proc", "edges",
         "socket_edges", "tags"]
BEYOND_QEMU = ["aio", "resolving"]
FAST = ["-m", "pcax", "--no-timing"]
SCENES = program("files/scenes")


def new_folder(parent, name):
    (parent / name).mkdir()
    return parent / name


@contextlib.contextmanager
def running(*arguments, options=(), **keywords):
    command = [str(word) for word in [PCAXEMU, *FAST, *options, SCENES, *arguments]]
    keywords.setdefault("stdout", subprocess.PIPE)
    with subprocess.Popen(command, stderr=subprocess.PIPE, **keywords) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("area", AREAS)
def test_qemu_agrees_with_the_checks(area, tmp_path):
    run = qemu(program(f"files/{area}"), "terminals", cwd=tmp_path, env={**os.environ, "UNDER_QEMU": "1"})
    assert run.status == 0, run.stderr


@pytest.mark.parametrize("area", ["edges", "socket_edges", *BEYOND_QEMU])
def test_the_hosts_linux_agrees_with_the_checks(area, tmp_path):
    built = execute(["cc", "-D_GNU_SOURCE", "-w", f"-I{ROOT}", "-o", tmp_path / area,
                     ROOT / f"tests/programs/files/{area}.c"])
    assert built.status == 0, built.stderr
    run = execute([tmp_path / area], cwd=new_folder(tmp_path, "run"))
    if f"(errno {errno.ENOSYS})" in run.stderr:
        pytest.skip("the host's kernel lacks these calls")
    assert run.status == 0, run.stderr


@pytest.mark.parametrize("area", AREAS + BEYOND_QEMU)
def test_checks_pass_and_the_run_repeats(area, tmp_path):
    # Each area has a seed of its own, so that tests which run at once do not compete for ports.
    seed = (AREAS + BEYOND_QEMU).index(area) + 100
    first, second = (pcaxemu(*FAST, "--seed", seed, program(f"files/{area}"), cwd=new_folder(tmp_path, name))
                     for name in "ab")
    assert first.status == 0, first.stderr
    assert first.stdout == second.stdout
    assert first.figures() == second.figures()


def test_terminals(tmp_path):
    run = pcaxemu(*FAST, program("files/pipes"), "terminals", cwd=tmp_path)
    assert run.status == 0, run.stderr


def test_a_server_answers_the_host_and_reports_after_sigterm(tmp_path):
    text = bytes(range(256)) * 40000
    with running("serve", options=["--json", tmp_path / "report.json"]) as server:
        port = int(server.stdout.readline())
        for _ in range(2):
            with socket.create_connection(("127.0.0.1", port)) as client, \
                    concurrent.futures.ThreadPoolExecutor() as pool:
                pool.submit(client.sendall, text)
                assert client.recv(len(text), socket.MSG_WAITALL) == text
        server.send_signal(signal.SIGTERM)
        output, report = server.communicate(timeout=TIMEOUT)
    assert (server.returncode, output) == (0, b"served %d bytes\n" % (2 * len(text)))
    assert b"MPKI" in report
    assert json.loads((tmp_path / "report.json").read_text())["instructions"] > 0


def test_a_client_reaches_a_server_on_the_host():
    listener = socket.create_server(("127.0.0.1", 0))
    with listener, running("call", listener.getsockname()[1]) as client:
        listener.settimeout(TIMEOUT)
        with listener.accept()[0] as connection:
            assert connection.recv(4) == b"ping"
            connection.sendall(b"pong")
        assert client.wait(TIMEOUT) == 0


def test_descriptors_pass_to_and_from_the_host(tmp_path):
    (tmp_path / "given").write_text("from the host")
    ours, theirs = socket.socketpair()
    with ours, theirs, open(tmp_path / "given") as given:
        socket.send_fds(ours, [b"x"], [given.fileno()])
        run = pcaxemu(*FAST, SCENES, "swap", theirs.fileno(), pass_fds=[theirs.fileno()], cwd=tmp_path)
        assert run.status == 0, run.stderr
        with open(socket.recv_fds(ours, 1, 1)[1][0]) as received:
            assert received.read() == "from the guest"


def test_input_blocks_only_its_reader_and_is_left_blocking():
    source, sink = os.pipe()
    with open(source), open(sink, "wb", buffering=0) as answers, running("prompt", stdin=source) as guest:
        assert guest.stdout.readline() == b"prompt\n"
        answers.write(b"answer")
        assert guest.wait(TIMEOUT) == 0
        assert os.get_blocking(source)


def test_a_slow_reader_does_not_change_the_run(tmp_path):
    def figures(delay):
        with running("flood", options=["--json", tmp_path / "report.json"]) as guest:
            guest.stdout.read(1)
            time.sleep(delay)
            guest.stdout.read()
            assert guest.wait(TIMEOUT) == 0
        return {**json.loads((tmp_path / "report.json").read_text()), "host": None}

    assert figures(0) == figures(0.2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("scene", ["fill", "endless-copy"])
def test_a_signal_ends_a_call_that_keeps_the_host_busy(scene, number):
    source, sink = os.pipe()
    with open(source), open(sink, "w"), running(scene, stdout=sink) as guest:
        guest.stderr.readline()
        while scene == "fill" and select.select([], [sink], [], 0)[1]:
            time.sleep(0.01)
        guest.send_signal(number)
        assert b"MPKI" in guest.communicate(timeout=TIMEOUT)[1]
    assert guest.returncode == 128 + number


def test_a_closed_reader_kills_the_guest_and_not_the_report():
    with running("flood") as guest:
        guest.stdout.close()
        assert guest.wait(TIMEOUT) == 128 + signal.SIGPIPE
        assert b"MPKI" in guest.stderr.read()


def test_the_guest_keeps_its_descriptors_and_folder_to_itself(tmp_path):
    run = pcaxemu(*FAST, "--csv", "report.csv", SCENES, "close-all", cwd=tmp_path)
    assert run.status == 0
    assert "MPKI" in run.stderr
    assert (tmp_path / "report.csv").exists()


def test_a_deadlock_names_the_pipe():
    run = pcaxemu(*FAST, SCENES, "deadlock")
    assert "deadlock" in run.stderr
    assert "waits in read for input from pipe:[" in run.stderr


def test_strace_escapes_the_name_that_a_call_waits_for():
    with tempfile.TemporaryDirectory() as folder:  # a short name, since the description is cut
        lines = pcaxemu(*FAST, "--strace", SCENES, "odd-name", cwd=folder).stderr
    assert "/a\\x1bb to be opened" in lines and "\033" not in lines


def symbols(source, which):
    listing = execute(["nm", "--just-symbols", "--extern-only", which,
                       BUILD / "obj" / source.relative_to(ROOT).with_suffix(".o")])
    assert listing.status == 0, listing.stderr
    return listing.stdout.split()


def test_files_sockets_and_proc_call_only_downwards():
    layers = {"fs": 0, "types": 1, "net": 2, "proc": 2}
    sources = [source for folder in ("fs", "net", "proc")
               for source in (ROOT / "guest/kernel" / folder).rglob("*.c")]
    homes = {name: source for source in sources for name in symbols(source, "--defined-only")}
    calls = {source: {homes[name] for name in symbols(source, "--undefined-only") if name in homes}
             for source in sources}
    assert homes["file_create"] in calls[homes["socket_create"]]
    upwards = [(str(caller), str(callee)) for caller in sources for callee in calls[caller]
               if caller.parent != callee.parent and layers[callee.parent.name] >= layers[caller.parent.name]]
    assert not upwards
    graphlib.TopologicalSorter(calls).prepare()  # its error names any ring
