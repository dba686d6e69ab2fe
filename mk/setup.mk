# make setup     install the host's packages that the other goals need (mk/base/packages.mk)
# make sysroot   fetch the arm64 packages that the tests run

$(call needs,sysroot,python3)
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
ifeq ($(MAKE_RESTARTS)$(findstring n,$(SHORT_FLAGS)),)
include $(BUILD)/setup.stamp
endif
endif

$(BUILD)/setup.stamp: install-packages
	@mkdir -p $(@D)
	@touch $@

install-packages:
	@tools/install-packages $(call packages_for,$(filter-out setup install-packages,$(MAKECMDGOALS)))

sysroot:
	@tools/pcaxemu-sysroot '$(PCAXEMU_SYSROOT)' $(SYSROOT_PACKAGES) $$(tools/pcaxemu-workload --packages)

e2e-test: sysroot
