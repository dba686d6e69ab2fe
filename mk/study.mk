# The paper's experiments on the workload suite, into build/study/. STUDY_FLAGS go to pcaxemu-study.

$(call needs,study,$(BUILD_PACKAGES) $(WORKLOAD_PACKAGES) parallel python3-matplotlib procps)

.PHONY: study
study: all
	tools/pcaxemu-study --pcaxemu $(BUILD)/pcaxemu --output $(BUILD)/study $(STUDY_FLAGS)
