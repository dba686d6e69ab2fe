"""Work that is done once for a sysroot, outside any measured run."""
import os
import pathlib
import shutil

from ..command import ToolError, output_of, require
from .launch import Guest, under_qemu

# Only one process uses the cluster, and a run should not wait for the host's disk.
POSTGRES_OPTIONS = ("--single", "-F", "-D", "cluster", "-c", "dynamic_shared_memory_type=mmap",
                    "-c", "exit_on_error=on", "-c", "log_checkpoints=off")


def versioned(sysroot: pathlib.Path, pattern: str) -> str:
    """The guest's path of a file whose folder is named for its package's version."""
    found = sorted(sysroot.glob(pattern.lstrip("/")))
    if not found:
        raise ToolError(f"the sysroot {sysroot} has no {pattern}")
    return f"/{found[-1].relative_to(sysroot)}"


def run(guest: Guest, folder: pathlib.Path, sysroot: pathlib.Path, purpose: str) -> None:
    under_qemu(guest, folder, sysroot).complete(purpose)
    shutil.rmtree(folder / "bin")


def compile_program(source: pathlib.Path, folder: pathlib.Path) -> None:
    compiler = require("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu")
    output_of([compiler, "-O2", "-g", "-static", "-o", source.stem, source], f"compile {source.name}",
              cwd=folder)


def compile_c(folder: pathlib.Path, _sysroot: pathlib.Path) -> None:
    for source in folder.glob("*.c"):
        compile_program(source.relative_to(folder), folder)


def compile_java(folder: pathlib.Path, sysroot: pathlib.Path) -> None:
    # Debian's run-time package holds the compiler's module. Inline concatenation shortens the start.
    javac = ["/usr/bin/java", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "-XX:+UseSerialGC",
             "-m", "jdk.compiler/com.sun.tools.javac.Main", "-XDstringConcat=inline", "Shop.java"]
    run(Guest(javac), folder, sysroot, "compile Shop.java")


def create_sqlite_database(folder: pathlib.Path, sysroot: pathlib.Path) -> None:
    load = Guest(["/usr/bin/sqlite3", "-bail", "shop.db"], stdin="shop.sql")
    run(load, folder, sysroot, "create SQLite's database")


def postgres_program(sysroot: pathlib.Path, name: str) -> str:
    return versioned(sysroot, f"/usr/lib/postgresql/*/bin/{name}")


def create_postgres_cluster(folder: pathlib.Path, sysroot: pathlib.Path) -> None:
    postgres = postgres_program(sysroot, "postgres")
    templates = os.path.dirname(versioned(sysroot, "/usr/share/postgresql/*/postgres.bki"))
    # initdb starts the postgres that lies beside it, which has to be the script that starts QEMU.
    (folder / "bin").mkdir()
    shutil.copy(f"{sysroot}{postgres_program(sysroot, 'initdb')}", folder / "bin")
    initdb = ["bin/initdb", "--no-sync", "--locale=C", "--encoding=UTF8", "--username=postgres",
              "--auth=reject", "--wal-segsize=1", "-L", f"{sysroot}{templates}", "cluster"]
    run(Guest(initdb, starts=[postgres], refuses_root=True), folder, sysroot, "create PostgreSQL's cluster")
    load = Guest([postgres, *POSTGRES_OPTIONS, "-j", "postgres"], stdin="shop.sql", refuses_root=True)
    run(load, folder, sysroot, "fill PostgreSQL's database")
    # Whoever may use the sysroot may copy the cluster.
    for path in [folder, *folder.rglob("*")]:
        os.chown(path, os.geteuid(), os.getegid())
        path.chmod(0o755 if path.is_dir() else 0o644)
