"""pcaxemu-sysroot, on packages that these tests build and offer as apt's only source."""
import hashlib
import importlib.util
import os
import subprocess
import sysconfig

import pytest

from harness import ROOT, execute, qemu

PYTHON = f"python{sysconfig.get_python_version()}"
MODULE = f"usr/lib/{PYTHON}/module.py"

# name: (control fields, files, install script); "-> X" is a symbolic link.
PACKAGES = {
    "libtiny": ("", {"lib/libtiny.so.1": "library", "usr/lib/libtiny.so": "-> /lib/libtiny.so.1",
                     "tmp/litter": "", "usr/lib/masked": "-> /dev/null", "usr/lib/conf": "-> /etc"}, ""),
    "small-editor": ("Depends: libtiny\nRecommends: big-editor\n",
                     {"bin/small": "small", "usr/bin/small": "-> /bin/small"},
                     "update-alternatives --quiet --install /usr/bin/edit edit /bin/small 5"),
    "big-editor": ("Depends: libtiny\n", {"usr/bin/big": "big", "usr/lib/conf/big.conf": "settings"},
                   "update-alternatives --install /usr/bin/edit edit /usr/bin/big 10 \\\n"
                   "  --slave /usr/bin/view view /usr/bin/big"),
    "assembler": ("", {"usr/bin/as": "as", "usr/bin/one2": "1", "usr/bin/two2": "2"},
                  "for name in one two; do\n"
                  "  update-alternatives --install /usr/bin/$name $name /usr/bin/${name}2 5\ndone"),
    "tiny-python": ("", {f"usr/bin/{PYTHON}": "", MODULE: "answer = 42"}, ""),
    "broken": ("Depends: nowhere\n", {}, ""),
}


def build_package(folder, name):
    """Returns its entry in the source's list."""
    fields, files, script = PACKAGES[name]
    control = f"Package: {name}\nVersion: 1\nArchitecture: arm64\nMaintainer: -\n{fields}Description: -\n"
    for path, content in {**files, "DEBIAN/control": control, "DEBIAN/postinst": script}.items():
        file = folder / name / path
        file.parent.mkdir(mode=0o755, parents=True, exist_ok=True)
        if content.startswith("-> "):
            file.symlink_to(content[3:])
        else:
            file.write_text(content)
            file.chmod(0o755)
    subprocess.run(["dpkg-deb", "-Zgzip", "--build", name], cwd=folder, check=True, capture_output=True)
    data = (folder / f"{name}.deb").read_bytes()
    return f"{control}Filename: {name}.deb\nSize: {len(data)}\nSHA256: {hashlib.sha256(data).hexdigest()}\n\n"


@pytest.fixture
def build(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    (source / "Packages").write_text("".join(build_package(source, name) for name in PACKAGES))
    (source / "sources.list").write_text(f"deb [trusted=yes] file:{source} ./\n")
    (source / "apt.conf").write_text(f'Dir::Etc "{source}";\nAPT::Sandbox::User "root";\n'
                                     f'APT::Update::Post-Invoke {{"touch {tmp_path}/hook";}};\n')
    environment = {**os.environ, "APT_CONFIG": str(source / "apt.conf")}
    return lambda *arguments: execute([ROOT / "tools/pcaxemu-sysroot", *arguments], env=environment,
                                      cwd=tmp_path)


def test_packages_are_unpacked_with_their_dependencies(build, tmp_path):
    run = build("my root", "small-editor", "--list")
    assert (run.status, run.stdout) == (0, "libtiny 1\nsmall-editor 1\n"), run.stderr
    root = (tmp_path / "my root").rename(tmp_path / "moved")
    assert (root / "usr/lib/libtiny.so").read_text() == "library"
    assert [(root / name).read_text() for name in ("bin/small", "usr/bin/small", "bin/edit")] == ["small"] * 3
    assert os.readlink(root / "usr/lib/masked") == "/dev/null"
    assert not (root / "tmp").exists()
    assert not (tmp_path / "hook").exists()


def test_alternatives_in_a_loop_are_linked(build, tmp_path):
    build("root", "assembler")
    assert [(tmp_path / "root/usr/bin" / name).read_text() for name in ("one", "two")] == ["1", "2"]


def test_gcc_finds_the_sysroots_assembler_before_the_hosts(build, tmp_path):
    build("root", "assembler")
    assert (tmp_path / "root/usr/aarch64-linux-gnu/bin/as").read_text() == "as"


def test_packages_can_be_added(build, tmp_path):
    build("root", "small-editor")
    assert "unpacking 1 package " in build("root", "big-editor", "small-editor").stderr
    root = tmp_path / "root"
    assert [(root / "usr/bin" / name).read_text() for name in ("edit", "view")] == ["big", "big"]
    assert (root / "etc/big.conf").read_text() == "settings"

    (tmp_path / "source/Packages").unlink()
    again = build("root", "libtiny")
    assert (again.status, again.stderr) == (0, "")
    assert "could not read the arm64 package lists" in build("root", "broken").stderr


@pytest.mark.parametrize("arguments, message", [
    (["root", "libtiny", "editr"], "no arm64 package named editr"),
    (["root", "broken"], "Depends: nowhere"),
    (["root", "../libtiny"], "is not a Debian package name"),
    (["source", "libtiny"], "holds other files"),
    (["source/Packages", "libtiny"], "is not a folder"),
    (["root", "--list"], "is not a sysroot"),
    (["root", "--lst"], "did you mean '--list'?"),
])
def test_mistakes_are_named(build, arguments, message):
    run = build(*arguments)
    assert run.status != 0 and message in run.stderr and "Traceback" not in run.stderr


def test_debians_packages_are_ready_to_run(sysroot):
    assert qemu("-L", sysroot, sysroot / "usr/bin/awk", "BEGIN { print 6 * 7 }").stdout == "42\n"
    python = qemu("-L", sysroot, sysroot / "usr/bin/python3", "-I", "-B", "-v", "-c", "import json")
    assert "json/__pycache__/decoder" in python.stderr and "bytecode is stale" not in python.stderr


def test_a_copy_that_lost_its_times_gets_fresh_byte_code(build, tmp_path):
    build("root", "tiny-python")
    execute(["cp", "-r", tmp_path / "root", tmp_path / "copy"])
    module = tmp_path / "copy" / MODULE
    os.utime(module, (1234567, 1234567))
    assert "copied without its files' times" in build("copy", "tiny-python").stderr
    with open(importlib.util.cache_from_source(module), "rb") as byte_code:
        assert int.from_bytes(byte_code.read(12)[8:], "little") == 1234567
    assert build("copy", "tiny-python").stderr == ""
