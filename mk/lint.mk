# Format, lint and type checks. ONLY=PREFIX... narrows the C checks to some folders or files.

$(call needs,lint lint-c lint-scripts format,$(BUILD_PACKAGES) $(CROSS_PACKAGES) check clang-format clang-tidy shellcheck flake8 mypy)

ONLY ?= lib mmu pcax core guest emu tests
LINTED_C := $(sort $(shell find $(ONLY) -name '*.[ch]'))
GUEST_C := $(filter guest/programs/%.c tests/programs/%.c,$(LINTED_C))
HOST_C := $(filter-out $(GUEST_C),$(filter %.c,$(LINTED_C)))
scripts_for = $(shell grep -rlE '^.!.*$(1)' --exclude-dir=__pycache__ .ci tools tests)
TIDY = xargs -r -P $(JOBS) -I FILE clang-tidy --quiet FILE -- -fno-caret-diagnostics

# Guest programs are built by GCC alone, and may use what clang does not know.
GCC_DIALECT := -Wno-unknown-attributes -Wno-gnu-variable-sized-type-not-at-end

.PHONY: lint lint-c lint-scripts format
lint: lint-c lint-scripts

lint-c:
	@clang-format --dry-run --Werror $(LINTED_C)
	@printf '%s\n' $(filter $(SOURCES),$(LINTED_C)) | \
	  xargs -r -P $(JOBS) -n 16 $(CC) $(PROJECT_CFLAGS) -Werror -fsyntax-only
	@printf '%s\n' $(HOST_C) | $(TIDY) $(PROJECT_CFLAGS)
	@printf '%s\n' $(GUEST_C) | $(TIDY) --target=aarch64-linux-gnu $(GUEST_CFLAGS) $(GCC_DIALECT)

lint-scripts:
	shellcheck $(call scripts_for,\b(ba)?sh$$) $(wildcard packaging/*.bash)
	$(PYTHON) -m flake8 tools tests $(call scripts_for,python)
	$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy --scripts-are-modules \
	  $(sort $(shell find tools -name '*.py') $(filter tools/%,$(call scripts_for,python)))

format:
	@clang-format -i $(LINTED_C)
