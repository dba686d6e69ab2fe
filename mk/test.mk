# Unit tests (Check), the ARM64 test programs, and the end-to-end tests (pytest).

# GNU time measures a run's memory; the compressors make traces.
TEST_PACKAGES += git python3-pytest python3-pytest-xdist qemu-user time xz-utils zstd bzip2
TEST_PACKAGES += $(NEEDS.unit-test) $(NEEDS.demo) $(NEEDS.study) $(NEEDS.deb) groff-base
$(call needs,unit-test sanitize,$(BUILD_PACKAGES) check)
$(call needs,test e2e-test test-programs,$$(TEST_PACKAGES))

UNIT_SOURCES := $(sort $(shell find tests/unit -name '*.c'))
UNIT_OBJECTS := $(UNIT_SOURCES:%.c=$(BUILD)/obj/%.o)
EXPLORE_SOURCES := $(sort $(wildcard tests/explore/*.c))
EXPLORE_OBJECTS := $(EXPLORE_SOURCES:%.c=$(BUILD)/obj/%.o)
PROGRAM_SOURCES := $(sort $(shell find tests/programs -name '*.c' -o -name '*.S'))
PROGRAM_HEADERS := $(shell find tests/programs -name '*.h') $(wildcard guest/*.h)
TEST_PROGRAMS := $(addprefix $(BUILD)/,$(basename $(PROGRAM_SOURCES)))
GUEST_CFLAGS := -std=gnu11 -D_GNU_SOURCE -O2 -g -march=armv8.2-a -I. -Wall -Wextra -pthread
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: test unit-test e2e-test test-programs sanitize
test: unit-test e2e-test

unit-test: $(BUILD)/unit-tests
	$(BUILD)/unit-tests

e2e-test: all test-programs $(BUILD)/explore
	@MAKEFLAGS=-s PCAXEMU_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n $(JOBS) --durations=8 $(PYTEST_FLAGS)

test-programs: $(TEST_PROGRAMS)

sanitize:
	@$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' unit-test

$(eval $(call file_list,$(BUILD)/tests.list,$(UNIT_SOURCES) $(EXPLORE_SOURCES)))

$(BUILD)/unit-tests: $(UNIT_OBJECTS) $(SIMULATOR) $(BUILD)/tests.list
	$(LINK) $(shell pkg-config --libs check)

$(BUILD)/explore: $(EXPLORE_OBJECTS) $(SIMULATOR) $(BUILD)/tests.list
	$(LINK)

$(BUILD)/tests/programs/%: tests/programs/%.c $(PROGRAM_HEADERS)
	$(call step,ARM64,$<)$(CROSS_CC) $(GUEST_CFLAGS) -static -o $@ $< -lm

$(BUILD)/tests/programs/%: tests/programs/%.S $(PROGRAM_HEADERS)
	$(call step,ARM64,$<)$(CROSS_CC) -march=armv8.2-a -I. -g -static -nostdlib -o $@ $<

-include $(UNIT_OBJECTS:.o=.d) $(EXPLORE_OBJECTS:.o=.d)
