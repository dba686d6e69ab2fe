"""The pcaxemu-sysroot command."""
import pathlib

from ..command import Parser, ToolError
from .builder import build, installed


def main() -> int:
    parser = Parser(
        description="Unpack Debian's arm64 packages and their dependencies into a folder, for pcaxemu "
                    "--sysroot. It needs no root, uses this machine's apt sources and leaves its packages "
                    "alone. Run it again to add more.",
        epilog="example: %(prog)s arm64 lua5.4 && pcaxemu -L arm64 /usr/bin/lua -v")
    parser.add_argument("folder", type=pathlib.Path, metavar="FOLDER",
                        help="new, empty, or an earlier sysroot")
    parser.add_argument("packages", nargs="*", metavar="PACKAGE", help="Debian package names")
    parser.add_argument("--list", action="store_true", help="print the packages that FOLDER holds")
    arguments = parser.parse_intermixed_args()
    if not arguments.packages and not arguments.list:
        parser.error("name at least one package, such as busybox")

    build(arguments.folder, [name.lower().removesuffix(":arm64") for name in arguments.packages])
    if arguments.list:
        packages = installed(arguments.folder)
        if not packages:
            raise ToolError(f"{arguments.folder} is not a sysroot")
        for name, package in packages.items():
            print(name, package.field("Version"))
    return 0
