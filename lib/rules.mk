# Installing and releasing. doc/installing.md describes the variables.
PREFIX ?= $(or $(prefix),/usr/local)
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/libctc
COMPLETIONDIR ?= $(DATADIR)/bash-completion/completions
INSTALL ?= install
LDCONFIG ?= ldconfig

.PHONY: install uninstall dist

# Each group has a folder, files that are copied there, and links, written NAME:TARGET.
INSTALL_GROUPS = tool headers libraries pkgconfig cmake manual completion documents
tool_FOLDER = $(BINDIR)
tool_FILES = $(BUILD)/ctc$(EXE)
tool_LINKS = ctc-hhed:ctc ctc-build-tree:ctc
tool_MODE = 755
headers_FOLDER = $(INCLUDEDIR)/ctc
headers_FILES = $(wildcard include/ctc/*.h)
libraries_FOLDER = $(LIBDIR)
libraries_FILES = $(BUILD)/libctc.a $(SHARED_FILE)
libraries_LINKS = $(SONAME):$(notdir $(SHARED_FILE)) $(LINK_NAME):$(SONAME)
pkgconfig_FOLDER = $(LIBDIR)/pkgconfig
pkgconfig_FILES = $(BUILD)/ctc.pc
cmake_FOLDER = $(LIBDIR)/cmake/ctc
cmake_FILES = $(BUILD)/ctc-config.cmake $(BUILD)/ctc-config-version.cmake
manual_FOLDER = $(MANDIR)/man1
manual_FILES = $(BUILD)/ctc.1
manual_LINKS = ctc-hhed.1:ctc.1 ctc-build-tree.1:ctc.1
completion_FOLDER = $(COMPLETIONDIR)
completion_FILES = tools/completion/ctc
completion_LINKS = ctc-hhed:ctc ctc-build-tree:ctc
documents_FOLDER = $(DOCDIR)
documents_FILES = LICENSE $(if $(OWN_LAPACK),$(BUILD)/LICENSE.lapack) \
	$(wildcard ChangeLog doc/*.md doc/*.png)
# Other packages share the remaining folders, so those stay.
OWN_FOLDERS = headers cmake documents

folder = "$(DESTDIR)$($(1)_FOLDER)"
link_name = $(firstword $(subst :, ,$(1)))
link_target = $(lastword $(subst :, ,$(1)))
installed_names = $(notdir $($(1)_FILES)) $(foreach link,$($(1)_LINKS),$(call link_name,$(link)))

# `install -d` would reset the mode of a folder that exists.
define install_group
@umask 022; mkdir -p $(folder)
$(INSTALL) -m $(or $($(1)_MODE),644) $($(1)_FILES) $(folder)
$(foreach link,$($(1)_LINKS),ln -sf $(call link_target,$(link)) $(folder)/$(call link_name,$(link)) &&) :

endef

define uninstall_group
if [ -d $(folder) ]; then cd $(folder) && rm -f $(installed_names); fi
$(if $(filter $(1),$(OWN_FOLDERS)),@[ ! -d $(folder) ] || rmdir $(folder) || :)

endef

# Until its cache is refreshed, the loader does not see a library in /usr/local/lib.
REFRESH_LOADER = $(if $(DESTDIR),,@[ "$$(id -u)" -ne 0 ] || $(LDCONFIG) || :)

install: all $(foreach group,$(INSTALL_GROUPS),$($(group)_FILES))
	$(foreach group,$(INSTALL_GROUPS),$(call install_group,$(group)))
	$(REFRESH_LOADER)

uninstall:
	$(foreach group,$(INSTALL_GROUPS),$(call uninstall_group,$(group)))
	$(REFRESH_LOADER)

# Paths are relative to the prefix where they can be, so that an installed tree can be moved.
under_prefix = $(patsubst $(PREFIX)/%,$${prefix}/%,$(1))
$(pkgconfig_FILES) $(cmake_FILES): $(BUILD)/%: lib/%.in FORCE
	@mkdir -p $(@D); rm -f $@; sed -e 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' \
		-e 's|@SONAME@|$(SONAME)|; s|@LIBS@|$(LIBS) -pthread|; s|@CMAKEDIR@|$(cmake_FOLDER)|' \
		-e 's|@SHARED_FILE@|$(notdir $(SHARED_FILE))|' \
		-e 's|@LIBDIR@|$(call under_prefix,$(LIBDIR))|' \
		-e 's|@INCLUDEDIR@|$(call under_prefix,$(INCLUDEDIR))|' $< >$@

# The man page and doc/command-line.md are the tool's own --help. When cross-compiling, set
# HELP_TOOL to a ctc that runs here.
HELP_TOOL ?= $(BUILD)/ctc
MANUAL = awk -v tool='$(HELP_TOOL)' -v version='$(VERSION)' -f tools/manual/read.awk -f

$(BUILD)/ctc.1: $(HELP_TOOL) tools/manual/read.awk tools/manual/man.awk
	@echo "  GEN $@"; $(MANUAL) tools/manual/man.awk >$@

$(BUILD)/command-line.md: $(HELP_TOOL) tools/manual/read.awk tools/manual/markdown.awk
	@echo "  GEN $@"; $(MANUAL) tools/manual/markdown.awk >$@

.PHONY: update-doc
update-doc: $(BUILD)/command-line.md
	cp $< doc/command-line.md

# The tarball has the files that git tracks, and configure. The same tree gives the same bytes.
DIST = libctc-$(VERSION)
DIST_STAGE = $(BUILD)/dist
DIST_FILES = $(if $(wildcard .git),git ls-files,cat MANIFEST)
SOURCE_DATE_EPOCH ?= $(shell $(if $(wildcard .git),git log -1 --format=%ct,date -r MANIFEST +%s))

dist:
	@rm -rf $(DIST_STAGE); mkdir -p $(DIST_STAGE)/$(DIST)
	$(DIST_FILES) >$(DIST_STAGE)/$(DIST)/MANIFEST
	@tar -cf $(DIST_STAGE)/files.tar -T $(DIST_STAGE)/$(DIST)/MANIFEST
	@tar -xf $(DIST_STAGE)/files.tar -C $(DIST_STAGE)/$(DIST)
	cd $(DIST_STAGE)/$(DIST) && autoconf && rm -rf autom4te.cache
	tar -C $(DIST_STAGE) --sort=name --owner=0 --group=0 --numeric-owner --mode=u+w,go-w,a+rX \
		--mtime=@$(SOURCE_DATE_EPOCH) -I 'gzip -9n' -cf $(BUILD)/$(DIST).tar.gz $(DIST)
	@rm -rf $(DIST_STAGE)
