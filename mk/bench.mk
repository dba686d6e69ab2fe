# Speed and memory. BENCH_FLAGS go to tools/pcaxemu-bench: parts such as `awk trace`, or `--beside OTHER-PCAXEMU`.

$(call needs,bench,$(BUILD_PACKAGES) $(WORKLOAD_PACKAGES) time xz-utils)

.PHONY: bench
bench: all
	@tools/pcaxemu-bench --pcaxemu $(BUILD)/pcaxemu $(BENCH_FLAGS)
