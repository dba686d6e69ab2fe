# The ARM64 programs in guest/programs/, and the demonstration.

$(call needs,demo guest-programs,$(BUILD_PACKAGES) $(CROSS_PACKAGES))

GUEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard guest/programs/*.c))

.PHONY: demo guest-programs
demo: all $(BUILD)/guest/programs/stages $(BUILD)/guest/programs/stale_dirty
	@tools/demo $(BUILD)

guest-programs: $(GUEST_PROGRAMS)
e2e-test: guest-programs

$(BUILD)/guest/programs/%: guest/programs/%.c $(wildcard guest/*.h)
	$(call step,ARM64,$<)$(CROSS_CC) $(GUEST_CFLAGS) -static -o $@ $<
