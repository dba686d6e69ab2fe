# The Debian packages that the targets need: the host's (PACKAGES), and the tests' arm64 ones (SYSROOT_PACKAGES).
# Any file in mk/ may add to either list.

PACKAGES += gcc libc6-dev pkg-config git check clang-format clang-tidy shellcheck flake8 mypy
PACKAGES += libunicorn-dev libelf-dev libdw-dev libjansson-dev libinih-dev libarchive-dev libcapstone-dev
PACKAGES += libiberty-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
PACKAGES += python3 python3-pytest python3-pytest-xdist xz-utils zstd bzip2
SYSROOT_PACKAGES += busybox lua5.4 sqlite3 python3 dash coreutils musl-dev

PCAXEMU_SYSROOT ?= $(BUILD)/sysroot
override PCAXEMU_SYSROOT := $(abspath $(PCAXEMU_SYSROOT))
export PCAXEMU_SYSROOT

.PHONY: setup sysroot install-packages
setup:
	@:

# make brings an included file up to date, and then starts afresh, before it looks at any goal. So the other
# goals of `make -j setup test` find the packages there. It does that under -n too, hence the test of the flags.
ifneq ($(filter setup,$(MAKECMDGOALS)),)
ifeq ($(MAKE_RESTARTS)$(findstring n,$(filter-out -%,$(firstword $(MAKEFLAGS)))),)
include $(BUILD)/setup.stamp
endif
endif

$(BUILD)/setup.stamp: install-packages
	@mkdir -p $(@D)
	@touch $@

install-packages:
	@tools/install-packages $(sort $(PACKAGES))

sysroot:
	@tools/pcaxemu-sysroot '$(PCAXEMU_SYSROOT)' $(SYSROOT_PACKAGES) $$(tools/pcaxemu-workload --packages)

e2e-test: sysroot
