# make install     under $(DESTDIR)$(PREFIX); make uninstall removes it again
# make dist        the sources of the last commit, as build/pcaxemu-VERSION.tar.gz
# make deb         a Debian package, as build/pcaxemu_VERSION_ARCH.deb
# make settings-doc   bring the tables of docs/settings.md up to date

$(call needs,install settings-doc,$(BUILD_PACKAGES))
$(call needs,deb,$(BUILD_PACKAGES) dpkg-dev)
$(call needs,dist,git)
$(call needs,uninstall,)

PREFIX ?= /usr/local
# Not every shell expands the tilde in PREFIX=~/.local.
INSTALL_ROOT = $(DESTDIR)$(if $(filter ~/%,$(firstword $(PREFIX))),$(HOME)$(PREFIX:~%=%),$(PREFIX))
INSTALLED_TOOLS := pcaxemu-sysroot pcaxemu-workload pcaxemu-study
INSTALLED_DATA = $(addprefix tools/,$(INSTALLED_TOOLS)) guest/pcaxemu.h \
  $(shell find tools/pcaxemu_tools guest/programs -name __pycache__ -prune -o -type f -print)
INSTALLED_DOCS = $(wildcard README.md CITATION.cff) $(shell find docs -type f)

# $(call install_tree,FOLDER,FILES) keeps each file's path, and whether it is executable.
install_tree = for file in $(2); do \
  install -D -m "$$([ -x $$file ] && echo 755 || echo 644)" $$file "$(INSTALL_ROOT)/$(1)/$$file" || exit; done

.PHONY: install uninstall dist deb settings-doc
install: $(BUILD)/pcaxemu $(BUILD)/pcaxemu.1
	install -D -m 755 $(BUILD)/pcaxemu "$(INSTALL_ROOT)/bin/pcaxemu"
	install -D -m 644 guest/pcaxemu.h "$(INSTALL_ROOT)/include/pcaxemu.h"
	install -D -m 644 $(BUILD)/pcaxemu.1 "$(INSTALL_ROOT)/share/man/man1/pcaxemu.1"
	install -D -m 644 packaging/completion.bash "$(INSTALL_ROOT)/share/bash-completion/completions/pcaxemu"
	@rm -rf "$(INSTALL_ROOT)/share/pcaxemu"
	@$(call install_tree,share/pcaxemu,$(INSTALLED_DATA))
	@$(call install_tree,share/doc/pcaxemu,LICENSE $(INSTALLED_DOCS))
	@for tool in $(INSTALLED_TOOLS); do \
	  ln -sfn ../share/pcaxemu/tools/$$tool "$(INSTALL_ROOT)/bin/$$tool" && \
	  ln -sfn pcaxemu.1 "$(INSTALL_ROOT)/share/man/man1/$$tool.1" || exit; done

uninstall:
	rm -f $(foreach name,pcaxemu $(INSTALLED_TOOLS),"$(INSTALL_ROOT)/bin/$(name)" "$(INSTALL_ROOT)/share/man/man1/$(name).1")
	rm -f "$(INSTALL_ROOT)/include/pcaxemu.h" "$(INSTALL_ROOT)/share/bash-completion/completions/pcaxemu"
	rm -rf "$(INSTALL_ROOT)/share/pcaxemu" "$(INSTALL_ROOT)/share/doc/pcaxemu"

$(BUILD)/pcaxemu.1: packaging/pcaxemu.1.in packaging/man-page.awk $(BUILD)/pcaxemu
	$(BUILD)/pcaxemu --help | awk -v version=$(VERSION) -f packaging/man-page.awk - $< >$@.$$$$ && mv $@.$$$$ $@

dist:
	@test -e .git || { echo "make dist packs a commit, so it needs a git clone" >&2; exit 1; }
	@mkdir -p $(BUILD)
	git archive --prefix=pcaxemu-$(VERSION)/ -o $(BUILD)/pcaxemu-$(VERSION).tar.gz HEAD

deb: $(BUILD)/pcaxemu $(BUILD)/pcaxemu.1
	@rm -rf $(BUILD)/deb
	@$(MAKE) -s install DESTDIR=$(BUILD)/deb/debian/pcaxemu PREFIX=/usr
	packaging/build-deb $(BUILD)/deb $(VERSION) $(BUILD)

settings-doc: $(BUILD)/pcaxemu
	$(BUILD)/pcaxemu --list-settings | awk -f packaging/settings-page.awk - docs/settings.md >$(BUILD)/settings.md
	cp $(BUILD)/settings.md docs/settings.md
