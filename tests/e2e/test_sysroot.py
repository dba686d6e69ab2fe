"""pcaxemu-sysroot, on packages that these tests build and offer as apt's only source."""
import hashlib
import importlib.util
import os
import platform
import shutil
import subprocess
import sysconfig

import pytest

from harness import ROOT, execute, qemu
from pcaxemu_tools.sysroot import builder, sources

PYTHON = f"python{sysconfig.get_python_version()}"
MODULE = f"usr/lib/{PYTHON}/module.py"
DEBUG = "usr/lib/debug/.build-id/ab"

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
    "libtiny-dbg": ("Depends: nowhere\n", {f"{DEBUG}/tiny.debug": "symbols", "usr/bin/tiny-dbg": ""}, ""),
    "small-editor-dbgsym": ("", {f"{DEBUG}/small.debug": "symbols"}, ""),
    "big-editor-dbgsym": ("", {f"{DEBUG}/big.debug": "of another version"}, ""),
}
IN_DEBUG_ARCHIVE = {"small-editor-dbgsym": 1, "big-editor-dbgsym": 2}  # with their versions


def build_package(folder, name):
    """Returns its entry in the source's list."""
    fields, files, script = PACKAGES[name]
    control = (f"Package: {name}\nVersion: {IN_DEBUG_ARCHIVE.get(name, 1)}\nArchitecture: arm64\n"
               f"Maintainer: -\n{fields}Description: -\n")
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


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    top = tmp_path_factory.mktemp("archives")
    contents = {top / "main": set(PACKAGES) - set(IN_DEBUG_ARCHIVE), top / "debug": IN_DEBUG_ARCHIVE}
    for folder, names in contents.items():
        folder.mkdir()
        (folder / "Packages").write_text("".join(build_package(folder, name) for name in names))
        for name in names:
            shutil.rmtree(folder / name)
    return top


@pytest.fixture
def build(tmp_path, archives):
    source = tmp_path / "source"
    shutil.copytree(archives / "main", source)
    (source / "sources.list").write_text(f"deb [trusted=yes] file:{source} ./\n")
    (source / "apt.conf").write_text(f'Dir::Etc "{source}";\nAPT::Sandbox::User "root";\n'
                                     f'APT::Update::Post-Invoke {{"touch {tmp_path}/hook";}};\n')
    environment = {**os.environ, "APT_CONFIG": str(source / "apt.conf"), "PCAXEMU_MIRROR": ""}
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


def test_symbols_come_from_the_sources_that_offer_them(build, tmp_path, archives):
    def symbols():
        return sorted(path.name for path in (tmp_path / "root" / DEBUG).iterdir())

    run = build("root", "small-editor", "--debug-symbols")
    assert run.status == 0 and "no symbols for this sysroot's small-editor." in run.stderr
    assert symbols() == ["tiny.debug"] and not (tmp_path / "root/usr/bin/tiny-dbg").exists()

    assert build("root", "big-editor").status == 0
    run = build("root", "--debug-symbols", "--source", f"deb [trusted=yes] file:{archives}/debug ./")
    assert "symbols in small-editor-dbgsym\n" in run.stderr and "sysroot's big-editor." in run.stderr
    assert symbols() == ["small.debug", "tiny.debug"]


def move_to_mirror(folder, release):
    """Lays the packages out as a distribution's archive. The machine's own source then has no arm64 list."""
    mirror = folder / "a mirror"
    shutil.copytree(folder / "source", mirror)
    lists = mirror / "dists" / release / "main/binary-arm64"
    lists.mkdir(parents=True)
    (folder / "source/Packages").rename(lists / "Packages")
    listing = (lists / "Packages").read_bytes()
    (mirror / "dists" / release / "Release").write_text(
        f"Codename: {release}\nDate: Mon, 01 Jan 2024 00:00:00 UTC\nComponents: main\nSHA256:\n"
        f" {hashlib.sha256(listing).hexdigest()} {len(listing)} main/binary-arm64/Packages\n")
    with open(folder / "source/apt.conf", "a") as settings:  # nobody has signed it
        settings.write('Acquire::AllowInsecureRepositories "true";\nAPT::Get::AllowUnauthenticated "true";\n')
    return mirror


def test_a_mirror_takes_the_place_of_the_machines_sources(build, tmp_path):
    release = platform.freedesktop_os_release()
    mirror = move_to_mirror(tmp_path, release.get("UBUNTU_CODENAME") or release["VERSION_CODENAME"])
    run = build("root", "small-editor", "--list", "--mirror", mirror.name)
    assert (run.status, run.stdout) == (0, "libtiny 1\nsmall-editor 1\n"), run.stderr


def test_ubuntu_finds_its_separate_arm64_archive(build, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "UBUNTU_PORTS", str(move_to_mirror(tmp_path, "noble")))
    monkeypatch.setattr(sources, "os_release", lambda: {"ID": "ubuntu", "UBUNTU_CODENAME": "noble"})
    monkeypatch.setenv("APT_CONFIG", str(tmp_path / "source/apt.conf"))
    builder.build(tmp_path / "root", ["small-editor"], sources.Sources(mirror=""))
    assert list(builder.installed(tmp_path / "root")) == ["libtiny", "small-editor"]


@pytest.mark.parametrize("arguments, message", [
    (["root", "libtiny", "editr"], "no arm64 package named editr"),
    (["root", "broken"], "Depends: nowhere"),
    (["root", "../libtiny"], "is not a Debian package name"),
    (["source", "libtiny"], "holds other files"),
    (["source/Packages", "libtiny"], "is not a folder"),
    (["root", "--list"], "is not a sysroot"),
    (["root", "--debug-symbols"], "is not a sysroot"),
    (["root", "assembler", "--debug-symbols"], "offer no symbols for this sysroot's assembler"),
    (["root", "libtiny", "--mirror", "no where"], "is neither a URL nor a folder"),
    (["root", "libtiny", "--source", "main"], "is not an apt source"),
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
