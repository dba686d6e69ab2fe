# make fuzz runs each libFuzzer target in tests/fuzz/targets/ for FUZZ_SECONDS, under ASan and UBSan;
# make fuzz-NAME runs one. Its corpus, its log and any input that failed are kept in build/fuzz/NAME/.

FUZZ_SECONDS ?= 30
FUZZ_CC ?= clang
FUZZ_BUILD := $(BUILD)/fuzz
FUZZ_TARGETS := $(basename $(notdir $(wildcard tests/fuzz/targets/*.c)))
$(call needs,fuzz fuzzers $(FUZZ_TARGETS:%=fuzz-%),$(BUILD_PACKAGES) $(CROSS_PACKAGES) clang libclang-rt-dev xz-utils zstd bzip2)

.PHONY: fuzz fuzzers $(FUZZ_TARGETS:%=fuzz-%)
fuzz: $(FUZZ_TARGETS:%=fuzz-%)

$(FUZZ_TARGETS:%=fuzz-%): fuzz-%: all fuzzers
	@CROSS_CC=$(CROSS_CC) tests/fuzz/run $(BUILD) $* $(FUZZ_SECONDS)

fuzzers:
	@$(MAKE) BUILD=$(FUZZ_BUILD) CC=$(FUZZ_CC) CFLAGS='-O1 -g -fsanitize=fuzzer-no-link $(SANITIZERS)' \
	  $(FUZZ_TARGETS:%=$(FUZZ_BUILD)/%/fuzzer)

# The rules below serve that inner make, whose BUILD is the outer one's FUZZ_BUILD.
FUZZ_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/fuzz/*.c tests/fuzz/*/*.c))
.SECONDARY: $(FUZZ_OBJECTS)

fuzz_objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1:%=tests/fuzz/%.c)))
LINK_FUZZER = $(LINK) -fsanitize=fuzzer

$(BUILD)/%/fuzzer: $(BUILD)/obj/tests/fuzz/targets/%.o $(call fuzz_objects,support replay) $(SIMULATOR)
	$(LINK_FUZZER)

# This kernel cannot reach the host: a call that is neither harmless nor mocked does not link.
$(BUILD)/syscalls/fuzzer: $(call fuzz_objects,targets/syscalls support host/*) $(BUILD)/sealed-kernel.a
	$(LINK_FUZZER)

$(BUILD)/sealed-kernel.a: tests/fuzz/host/seal tests/fuzz/host/harmless.txt $(BUILD)/sources.list \
                          $(filter $(addprefix $(BUILD)/obj/,lib/% mmu/% guest/kernel/%),\
                            $(filter-out %/lib/output.o %/lib/host.o $(BUILD)/obj/mmu/designs/%,$(OBJECTS)))
	@$< $@ $(filter %.o,$^)

-include $(FUZZ_OBJECTS:.o=.d)
