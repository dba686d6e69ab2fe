"""The workloads. Each function lays out one's inputs for a size, and gives its command."""
import pathlib
from typing import Callable, Iterable, Sequence

from ..command import ToolError, suggestion
from . import generate, prepare
from .launch import Guest
from .workload import Workload

Path = pathlib.Path
M = 1_000_000


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.write_text("".join(f"{line}\n" for line in lines))


def in_usr_bin(names: str) -> list[str]:
    return [f"/usr/bin/{name}" for name in names.split()]


def sized(command: str, starts: Sequence[str] = ()) -> Callable[[Path, Path, int], Guest]:
    """For a program that takes the size as its last argument."""
    return lambda _folder, _sysroot, size: Guest([*command.split(), str(size)], starts=starts)


def sqlite(folder: Path, _sysroot: Path, size: int) -> Guest:
    pragmas = ["PRAGMA journal_mode = WAL;", "PRAGMA synchronous = OFF;", "PRAGMA cache_size = -32768;"]
    write_lines(folder / "work.sql", [*pragmas, *generate.transactions(size)])
    return Guest(["/usr/bin/sqlite3", "-bail", "shop.db"], stdin="work.sql")


def postgres(folder: Path, sysroot: Path, size: int) -> Guest:
    write_lines(folder / "work.sql", generate.transactions(size))
    (folder / "cluster").chmod(0o700)
    return Guest([prepare.postgres_program(sysroot, "postgres"), *prepare.POSTGRES_OPTIONS, "postgres"],
                 stdin="work.sql", refuses_root=True)


def cc1(folder: Path, sysroot: Path, size: int) -> Guest:
    write_lines(folder / "unit.c", generate.copies(folder / "unit.c.in", size))
    program = prepare.versioned(sysroot, "/usr/lib*/gcc/aarch64-linux-gnu/*/cc1")
    # By default the collector's thresholds follow the machine's memory.
    return Guest([program, "-quiet", "-nostdinc", "-O2", "--param=ggc-min-heapsize=131072",
                  "--param=ggc-min-expand=100", "-frandom-seed=1", "unit.c", "-o", "-"])


def esbuild(folder: Path, _sysroot: Path, size: int) -> Guest:
    for number, text in enumerate(generate.copies(folder / "module.ts.in", size)):
        (folder / f"module{number}.ts").write_text(text)
    write_lines(folder / "main.ts", (f'export * from "./module{number}";' for number in range(size)))
    return Guest(["/usr/bin/esbuild", "--bundle", "--minify", "--format=esm", "--target=es2017",
                  "--log-level=warning", "main.ts"])


def nginx(folder: Path, _sysroot: Path, size: int) -> Guest:
    generate.write_site(folder / "site")
    for client in range(4):
        (folder / f"client{client}.requests").write_bytes(generate.requests(client, size).encode())
    return Guest(["/usr/bin/dash", "nginx.sh"], refuses_root=True,
                 starts=["/usr/sbin/nginx", *in_usr_bin("nc sleep grep cksum sort uniq")])


def shell(folder: Path, _sysroot: Path, size: int) -> Guest:
    write_lines(folder / "access.log", generate.access_log(1000))
    return Guest(["/usr/bin/dash", "pipeline.sh", str(size)],
                 starts=in_usr_bin("grep sed awk sort uniq head cut tr gzip sha256sum"))


SUITE = (
    Workload("node", "Node.js routes requests, with URLs, JSON and templates", ("nodejs",),
             sized("/usr/bin/node service.js"), small=100, full=30_000, skip=1500 * M, files=("service.js",)),
    Workload("python", "CPython parses requests, and renders JSON and HTML", ("python3",),
             sized("/usr/bin/python3 -S service.py"), small=20, full=2000, skip=250 * M,
             files=("service.py",)),
    Workload("sqlite", "SQLite runs a shop's small transactions", ("sqlite3",),
             sqlite, small=50, full=1000, skip=200 * M, files=("shop.sql",),
             prepare=prepare.create_sqlite_database),
    Workload("cc1", "GCC compiles C at -O2", ("cpp",),
             cc1, small=1, full=6, skip=300 * M, files=("unit.c.in",)),
    Workload("redis", "Redis serves five redis-benchmark clients", ("redis-server", "dash", "coreutils"),
             sized("/usr/bin/dash redis.sh", in_usr_bin("redis-server redis-benchmark redis-cli sleep cat")),
             small=200, full=20_000, skip=300 * M, files=("redis.sh",), parallel=True),
    Workload("nginx", "nginx serves files, includes and a proxied API to four clients",
             ("nginx", "netcat-openbsd", "dash", "coreutils", "grep"),
             nginx, small=40, full=4000, skip=100 * M, files=("nginx.sh", "nginx.conf"), parallel=True),
    Workload("postgres", "PostgreSQL, in single-user mode, runs the same transactions", ("postgresql",),
             postgres, small=10, full=400, skip=200 * M, files=("shop.sql",),
             prepare=prepare.create_postgres_cluster),
    Workload("java", "OpenJDK prices and reports orders on two threads", ("default-jre-headless",),
             sized("/usr/bin/java -Xmx256m -XX:+UseSerialGC -XX:-UsePerfData Shop"),
             small=50, full=40_000, skip=2000 * M, files=("Shop.java",), prepare=prepare.compile_java,
             parallel=True),
    Workload("go", "esbuild, a Go program, bundles and minifies TypeScript", ("esbuild",),
             esbuild, small=5, full=400, skip=100 * M, files=("module.ts.in",), parallel=True),
    Workload("shell", "dash runs pipelines of grep, sed, awk, sort and gzip over a log",
             ("dash", "coreutils", "grep", "sed", "gawk", "gzip"),
             shell, small=1, full=20, skip=50 * M, files=("pipeline.sh",), parallel=True),
    Workload("chase", "a pointer chase through a list in random order", (),
             sized("./chase"), small=20_000, full=500_000, skip=50 * M, files=("chase.c",),
             prepare=prepare.compile_c, control=True),
    Workload("graph", "breadth-first searches of a random graph", (),
             sized("./graph"), small=15_000, full=500_000, skip=150 * M, files=("graph.c",),
             prepare=prepare.compile_c, control=True),
)


def find(name: str) -> Workload:
    for workload in SUITE:
        if workload.name == name.lower():
            return workload
    raise ToolError(f"no workload is named '{name}'; {suggestion(name, (known.name for known in SUITE))}")


def packages_of(workloads: Iterable[Workload]) -> list[str]:
    return sorted({package for workload in workloads for package in workload.packages})
