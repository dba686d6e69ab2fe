"""make install, uninstall and deb, on the binary that is already built; and what make links."""
import os
import shutil

from harness import BUILD, PCAXEMU, ROOT, execute, program
from pcaxemu_tools.version import VERSION


def make(*arguments):
    run = execute(["make", "-C", ROOT, f"BUILD={BUILD}", "-o", PCAXEMU, *arguments])
    assert run.status == 0, run.stderr


def assert_works(prefix, folder):
    run = execute([prefix / "bin/pcaxemu", program("report/sweep")], cwd=folder)
    assert (run.status, run.stdout) == (0, "swept\n")
    for tool in "sysroot", "workload", "study":
        assert execute([prefix / f"bin/pcaxemu-{tool}", "--help"], cwd=folder).status == 0
    for name in "pcaxemu", "pcaxemu-sysroot", "pcaxemu-workload", "pcaxemu-study":
        assert execute([prefix / "bin" / name, "--version"]).stdout == f"{name} {VERSION}\n"
    assert (prefix / "include/pcaxemu.h").read_text() == (ROOT / "guest/pcaxemu.h").read_text()
    assert (prefix / "share/bash-completion/completions/pcaxemu").exists()
    assert all(path.resolve(strict=True).is_relative_to(prefix) for path in prefix.rglob("*"))


def test_install_stands_alone_and_uninstall_leaves_no_file(tmp_path):
    where = [f"DESTDIR={tmp_path}/a stage", "PREFIX=/opt/pcax"]
    make("install", *where)
    assert_works(tmp_path / "a stage/opt/pcax", tmp_path)
    make("uninstall", *where)
    assert [name for _, _, names in os.walk(tmp_path) for name in names] == []


def test_the_package_stands_alone_and_names_its_libraries(tmp_path):
    make("deb")
    package = max(BUILD.glob("pcaxemu_*.deb"), key=os.path.getmtime)
    assert "libelf" in execute(["dpkg-deb", "--field", package, "Depends"]).stdout
    assert execute(["dpkg-deb", "--extract", package, tmp_path]).status == 0
    assert_works(tmp_path / "usr", tmp_path)


def test_the_citation_names_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_file_that_nothing_names_is_linked_until_it_is_gone(tmp_path):
    for name in "obj", "libraries.stamp":
        execute(["cp", "-a", BUILD / name, tmp_path])
    (tmp_path / "idea.c").write_text("int nobody_names_this = 1;\n")
    for extra, linked in ("", False), (tmp_path / "idea.c", True), ("", False):
        run = execute(["make", "-C", ROOT, f"BUILD={tmp_path}", f"EXTRA_DESIGNS={extra}"])
        assert run.status == 0, run.stderr
        assert (b"nobody_names_this" in (tmp_path / "pcaxemu").read_bytes()) == linked
    shutil.rmtree(tmp_path / "obj")


def test_the_build_names_the_package_of_a_missing_library(tmp_path):
    run = execute(["make", "-C", ROOT, f"BUILD={tmp_path}"],
                  env={**os.environ, "PKG_CONFIG_LIBDIR": str(tmp_path), "PKG_CONFIG_PATH": ""})
    assert run.status != 0 and "apt-get install libunicorn-dev libelf-dev" in run.stderr
    assert list(tmp_path.rglob("*.o")) == []
