# make            build build/pcaxemu. EXTRA_DESIGNS=FILE.c... adds designs from elsewhere; V=1 shows each command
# make setup      install the Debian packages that the other goals need; by itself, those of every goal
# make demo       show PCAX at work
# make test       run the unit and end-to-end tests
# make sanitize   run the unit tests under ASan and UBSan
# make lint       check format, lint and types

BUILD ?= build
# Packing neighbouring stores into vectors only lengthens the model's hot loop.
CFLAGS ?= -O2 -g -fno-tree-slp-vectorize
CROSS_CC ?= aarch64-linux-gnu-gcc
# Debian's own interpreter, which sees Debian's Python packages.
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
include mk/base/make.mk mk/base/packages.mk

VERSION_FILE := tools/pcaxemu_tools/version.py
VERSION := $(shell sed -n 's/^VERSION = "\(.*\)"/\1/p' $(VERSION_FILE))
# zlib reads gzip traces, whose checksums libarchive ignores.
LIBRARIES := unicorn libelf libdw jansson inih libarchive zlib capstone
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
PROJECT_CFLAGS = -std=gnu11 -D_GNU_SOURCE -DPCAXEMU_VERSION='"$(VERSION)"' -I. -pthread $(WARNINGS)
PROJECT_LIBS = $(shell pkg-config --libs $(filter-out unicorn,$(LIBRARIES))) -liberty -lm -pthread

SOURCES := $(sort $(shell find lib mmu pcax core guest/kernel emu -name '*.c'))
EXTRA_SOURCES := $(foreach file,$(EXTRA_DESIGNS),$(or $(realpath $(wildcard $(filter %.c,$(file)))), \
  $(error EXTRA_DESIGNS: there is no C file $(file))))
OBJECTS := $(SOURCES:%.c=$(BUILD)/obj/%.o) $(EXTRA_SOURCES:/%.c=$(BUILD)/obj/extra/%.o)
# What every program links. It is no archive: a design registers itself, so nothing would pull its object out of one.
SIMULATOR := $(filter-out %/emu/main.o,$(OBJECTS)) $(BUILD)/sources.list

COMPILE = $(call step,CC,$<)$(CC) $(PROJECT_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<
LINK = $(call step,LINK,$@)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^) $(PROJECT_LIBS)

.PHONY: all clean
all: $(BUILD)/pcaxemu

$(BUILD)/pcaxemu: $(BUILD)/obj/emu/main.o $(SIMULATOR)
	$(LINK)

$(BUILD)/obj/%.o: %.c $(VERSION_FILE)
	$(COMPILE)

$(BUILD)/obj/extra/%.o: /%.c $(VERSION_FILE)
	$(COMPILE)

clean:
	rm -rf $(BUILD)

$(eval $(call file_list,$(BUILD)/sources.list,$(SOURCES) $(EXTRA_SOURCES)))
include $(sort $(wildcard mk/*.mk))
-include $(OBJECTS:.o=.d)
