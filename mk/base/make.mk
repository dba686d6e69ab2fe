# How make itself behaves: in parallel, with a short line for each step, and aware of deleted files.

.DELETE_ON_ERROR:
.DEFAULT_GOAL := all
SHORT_FLAGS := $(filter-out -%,$(firstword $(MAKEFLAGS)))

# One job for each processor, unless -j says otherwise. A caller whose MAKEFLAGS holds -j or -s has chosen
# for itself, as has an outer make. Neither `clean` nor `bench` can share its time with another goal.
CALLERS_FLAGS := $(shell printenv MAKEFLAGS)
CALLER_CHOSE := $(filter -j% --jobs% -s s rs,$(CALLERS_FLAGS))$(filter-out 0,$(MAKELEVEL))
ifeq ($(CALLER_CHOSE)$(and $(filter clean bench,$(MAKECMDGOALS)),$(word 2,$(MAKECMDGOALS))),)
MAKEFLAGS += -j$(JOBS)
endif
MAKEFLAGS += --no-builtin-rules --no-print-directory

# $(call step,VERB,FILE) begins a recipe's line. It makes the target's folder, and prints its words for the command.
step = $(if $(V),,@$(if $(findstring s,$(SHORT_FLAGS)),,printf '  %-7s %s\n' $(1) $(2) && ))mkdir -p $(@D) && $()

# $(eval $(call file_list,LIST,FILES)) keeps the names in the file LIST, which is touched only when they change.
# What depends on LIST is then remade when one of the files is added or deleted.
define file_list
ifneq ($$(strip $$(file <$(1))),$(strip $(2)))
.PHONY: $(1)
endif
$(1):
	@mkdir -p $$(@D) && echo $(strip $(2)) >$$@
endef
