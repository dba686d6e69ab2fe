# make            build build/pcaxemu
# make setup      install the Debian packages that the other targets need
# make demo       show PCAX at work
# make test       run the unit and end-to-end tests
# make sanitize   run the unit tests under ASan and UBSan
# make lint       check format, lint and types

BUILD ?= build
CFLAGS ?= -O2 -g
CROSS_CC ?= aarch64-linux-gnu-gcc
# Debian's own interpreter, which sees Debian's Python packages.
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
MAKEFLAGS += --no-builtin-rules --no-print-directory

VERSION := 1.0.0
LIBRARIES := unicorn libelf libdw jansson inih libarchive capstone
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
PROJECT_CFLAGS = -std=gnu11 -D_GNU_SOURCE -DPCAXEMU_VERSION='"$(VERSION)"' -I. -pthread $(WARNINGS)
PROJECT_LIBS = $(shell pkg-config --libs $(LIBRARIES)) -liberty -lm -pthread

SOURCES := $(sort $(shell find lib mmu pcax core guest/kernel emu -name '*.c'))
OBJECTS := $(SOURCES:%.c=$(BUILD)/obj/%.o)
ARCHIVE := $(BUILD)/libpcaxemu.a

.PHONY: all clean
.DELETE_ON_ERROR:
all: $(BUILD)/pcaxemu

$(BUILD)/pcaxemu: $(BUILD)/obj/emu/main.o $(ARCHIVE)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(PROJECT_LIBS)

$(ARCHIVE): $(filter-out %/emu/main.o,$(OBJECTS))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PROJECT_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(OBJECTS:.o=.d)
