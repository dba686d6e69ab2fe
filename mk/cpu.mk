# Unicorn is linked statically, with a few of its functions replaced by those of emu/cpu/overrides/.

UNICORN_ARCHIVE := $(shell pkg-config --variable=libdir unicorn 2>/dev/null)/libunicorn.a
UNICORN_OVERRIDES := $(wildcard emu/cpu/overrides/*.c)
SIMULATOR += $(BUILD)/obj/unicorn.o
# A linker miscompiles the library of a much newer assembler if it shortens the references in it.
PROJECT_LIBS += -Wl,--no-relax

$(BUILD)/pcaxemu: $(BUILD)/obj/unicorn.o

$(BUILD)/obj/unicorn.o: tools/prelink-unicorn $(UNICORN_OVERRIDES) $(wildcard $(UNICORN_ARCHIVE)) | $(BUILD)/libraries.stamp
	$(call step,PRELINK,$@)$< $@ $(UNICORN_ARCHIVE) $(UNICORN_OVERRIDES)
