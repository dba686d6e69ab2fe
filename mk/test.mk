# Unit tests (Check), the ARM64 test programs, and the end-to-end tests (pytest).

UNIT_SOURCES := $(sort $(shell find tests/unit -name '*.c'))
UNIT_OBJECTS := $(UNIT_SOURCES:%.c=$(BUILD)/obj/%.o)
EXPLORE_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/explore/*.c))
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
	MAKEFLAGS= PCAXEMU_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n $(JOBS) --durations=8 $(PYTEST_FLAGS)

test-programs: $(TEST_PROGRAMS)

sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' unit-test

$(BUILD)/unit-tests: $(UNIT_OBJECTS) $(ARCHIVE)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(PROJECT_LIBS) $(shell pkg-config --libs check)

$(BUILD)/explore: $(EXPLORE_OBJECTS) $(ARCHIVE)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(PROJECT_LIBS)

$(BUILD)/tests/programs/%: tests/programs/%.c $(PROGRAM_HEADERS)
	@mkdir -p $(@D)
	$(CROSS_CC) $(GUEST_CFLAGS) -static -o $@ $< -lm

$(BUILD)/tests/programs/%: tests/programs/%.S $(PROGRAM_HEADERS)
	@mkdir -p $(@D)
	$(CROSS_CC) -march=armv8.2-a -I. -g -static -nostdlib -o $@ $<

-include $(UNIT_OBJECTS:.o=.d) $(EXPLORE_OBJECTS:.o=.d)
