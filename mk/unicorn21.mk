# make unicorn21-test   the tests that run guests, on conda-forge's Unicorn 2.1. It needs micromamba.
# Only emu/cpu/ knows Unicorn, so the other objects are those of the usual build.

UNICORN21 := $(abspath $(BUILD))/unicorn21
UNICORN21_TESTS := $(addprefix tests/e2e/test_,cpu.py memory.py tasks.py loader.py coherence.py)
UNICORN21_SUITES := $(patsubst tests/unit/%_test.c,%,$(wildcard tests/unit/emu/cpu/*_test.c))

$(call needs,unicorn21-test,$$(TEST_PACKAGES))

.PHONY: unicorn21-test
unicorn21-test: all $(BUILD)/unit-tests test-programs guest-programs $(UNICORN21)/prefix/lib/libunicorn.a
	@rm -rf $(UNICORN21)/obj && cp -a $(BUILD)/obj $(BUILD)/libraries.stamp $(UNICORN21)/
	@cd $(UNICORN21) && rm -r obj/emu/cpu obj/unicorn.o && ln -sfn ../tests ../guest .
	@PKG_CONFIG_PATH=$(UNICORN21)/pkgconfig $(MAKE) BUILD=$(UNICORN21) all $(UNICORN21)/unit-tests
	@for suite in $(UNICORN21_SUITES); do CK_RUN_SUITE=$$suite $(UNICORN21)/unit-tests || exit; done
	@MAKEFLAGS=-s PCAXEMU_BUILD=$(UNICORN21) $(PYTHON) -m pytest -q -n $(JOBS) $(UNICORN21_TESTS) $(PYTEST_FLAGS)

# Only Unicorn is taken from the prefix, not the libraries that came with it.
$(UNICORN21)/prefix/lib/libunicorn.a:
	micromamba create --quiet --yes --prefix $(UNICORN21)/prefix --override-channels --channel conda-forge 'unicorn=2.1'
	@mkdir -p $(UNICORN21)/pkgconfig && cp $(UNICORN21)/prefix/lib/pkgconfig/unicorn.pc $(UNICORN21)/pkgconfig/
