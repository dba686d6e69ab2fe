# Which Debian packages each goal needs. Each file of mk/ declares those of its own goals.

BUILD_PACKAGES := gcc libc6-dev pkg-config libunicorn-dev libelf-dev libdw-dev libjansson-dev libinih-dev \
  libarchive-dev zlib1g-dev libcapstone-dev libiberty-dev
CROSS_PACKAGES := gcc-aarch64-linux-gnu libc6-dev-arm64-cross
# QEMU prepares the workloads' databases.
WORKLOAD_PACKAGES := $(CROSS_PACKAGES) python3 qemu-user

# $(call needs,GOALS,PACKAGES) sets NEEDS.GOAL, and adds to PACKAGES, which holds those of every goal.
needs = $(foreach goal,$(1),$(eval NEEDS.$(goal) += $(2)))$(eval PACKAGES += $(2))
PACKAGES =

# $(call packages_for,GOALS). No goal at all, or one that declares nothing, gets every package.
packages_for = $(sort $(if $(1),,$(PACKAGES)) \
  $(foreach goal,$(1),$(if $(filter undefined,$(origin NEEDS.$(goal))),$(PACKAGES),$(NEEDS.$(goal)))))

$(call needs,all,$(BUILD_PACKAGES))
$(call needs,clean,)
