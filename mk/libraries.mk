# Before anything is compiled, name the package of each library that is missing.

PROJECT_CFLAGS += $(LIBRARY_CFLAGS)
LIBRARY_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(LIBRARIES) 2>/dev/null))

$(OBJECTS): | $(BUILD)/libraries.stamp

$(BUILD)/libraries.stamp: Makefile
	@packaging/check-libraries '$(CC) $(CPPFLAGS)' $(LIBRARIES)
	@mkdir -p $(@D)
	@touch $@
