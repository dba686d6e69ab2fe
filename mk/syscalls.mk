# make syscall-table   bring the list in docs/syscalls.md up to date

$(call needs,syscall-table,python3)

.PHONY: syscall-table
syscall-table:
	@mkdir -p $(BUILD)
	$(PYTHON) tools/syscall-table >$(BUILD)/syscalls.md
	cp $(BUILD)/syscalls.md docs/syscalls.md
