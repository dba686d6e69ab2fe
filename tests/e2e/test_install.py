"""make install, uninstall and deb, on the binary that is already built."""
import os

from harness import BUILD, PCAXEMU, ROOT, execute, program


def make(*arguments):
    run = execute(["make", "-C", ROOT, f"BUILD={BUILD}", "-o", PCAXEMU, *arguments])
    assert run.status == 0, run.stderr


def assert_works(prefix, folder):
    run = execute([prefix / "bin/pcaxemu", program("report/sweep")], cwd=folder)
    assert (run.status, run.stdout) == (0, "swept\n")
    for tool in "sysroot", "workload", "study":
        assert execute([prefix / f"bin/pcaxemu-{tool}", "--help"], cwd=folder).status == 0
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
    assert "libunicorn" in execute(["dpkg-deb", "--field", package, "Depends"]).stdout
    assert execute(["dpkg-deb", "--extract", package, tmp_path]).status == 0
    assert_works(tmp_path / "usr", tmp_path)


def test_the_build_names_the_package_of_a_missing_library(tmp_path):
    run = execute(["make", "-C", ROOT, f"BUILD={tmp_path}"],
                  env={**os.environ, "PKG_CONFIG_LIBDIR": str(tmp_path), "PKG_CONFIG_PATH": ""})
    assert run.status != 0 and "apt-get install libunicorn-dev libelf-dev" in run.stderr
    assert list(tmp_path.rglob("*.o")) == []
