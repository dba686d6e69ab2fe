"""Builds a sysroot: a folder of Debian arm64 packages, for pcaxemu --sysroot or qemu-aarch64 -L."""
