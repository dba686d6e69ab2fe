"""The pcaxemu-sysroot command."""
import pathlib

from ..command import Parser, ToolError
from . import symbols
from .builder import build, installed
from .sources import Sources, mirror_from_environment


def main() -> int:
    parser = Parser(
        description="Unpack Debian's or Ubuntu's arm64 packages and their dependencies into a folder, for "
                    "pcaxemu --sysroot. It needs no root, uses this machine's apt sources and leaves its "
                    "packages alone. Run it again to add more.",
        epilog="example: %(prog)s arm64 lua5.4 && pcaxemu -L arm64 /usr/bin/lua -v")
    parser.add_argument("folder", type=pathlib.Path, metavar="FOLDER",
                        help="new, empty, or an earlier sysroot")
    parser.add_argument("packages", nargs="*", metavar="PACKAGE", help="Debian package names")
    parser.add_argument("--list", action="store_true", help="print the packages that FOLDER holds")
    parser.add_argument("--debug-symbols", action="store_true",
                        help="also fetch the debug symbols that the sources offer: of each PACKAGE and what "
                             "it depends on, or of all that FOLDER holds")
    parser.add_argument("--mirror", metavar="URL", default=mirror_from_environment(),
                        help="use this archive of the machine's distribution, not its apt sources "
                             "(default: $PCAXEMU_MIRROR)")
    parser.add_argument("--source", metavar="LINE", action="append", default=[],
                        help="add an apt source, as 'deb URL SUITE COMPONENT...'; repeatable")
    arguments = parser.parse_intermixed_args()
    if not (arguments.packages or arguments.list or arguments.debug_symbols):
        parser.error("name at least one package, such as busybox")

    names = [name.lower().removesuffix(":arm64") for name in arguments.packages]
    sources = Sources(arguments.mirror, arguments.source)
    build(arguments.folder, names, sources)
    if arguments.debug_symbols:
        symbols.add(arguments.folder, names, sources)
    if arguments.list:
        packages = installed(arguments.folder)
        if not packages:
            raise ToolError(f"{arguments.folder} is not a sysroot")
        for name, package in packages.items():
            print(name, package.field("Version"))
    return 0
