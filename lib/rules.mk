PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
INSTALL ?= install

HEADERS = $(notdir $(wildcard include/ctc/*.h))
LIBRARY_FILES = libctc.a libctc.so $(SONAME) libctc.so.$(VERSION) pkgconfig/ctc.pc

.PHONY: install uninstall

$(BUILD)/ctc.pc: lib/ctc.pc.in FORCE
	@mkdir -p $(@D); sed -e 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(LIBS)|' \
		-e 's|@LIBDIR@|$(LIBDIR:$(PREFIX)/%=$${prefix}/%)|' \
		-e 's|@INCLUDEDIR@|$(INCLUDEDIR:$(PREFIX)/%=$${prefix}/%)|' $< >$@

install: all $(BUILD)/ctc.pc
	$(INSTALL) -d "$(DESTDIR)$(BINDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(INCLUDEDIR)/ctc"
	$(INSTALL) -m 644 include/ctc/*.h "$(DESTDIR)$(INCLUDEDIR)/ctc"
	$(INSTALL) -m 644 $(BUILD)/libctc.a $(BUILD)/libctc.so.$(VERSION) "$(DESTDIR)$(LIBDIR)"
	ln -sf libctc.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libctc.so"
	$(INSTALL) -m 644 $(BUILD)/ctc.pc "$(DESTDIR)$(LIBDIR)/pkgconfig"
	$(INSTALL) -m 755 $(BUILD)/ctc "$(DESTDIR)$(BINDIR)"
	ln -sf ctc "$(DESTDIR)$(BINDIR)/ctc-hhed"

uninstall:
	rm -f $(foreach file,$(HEADERS),"$(DESTDIR)$(INCLUDEDIR)/ctc/$(file)")
	rm -f $(foreach file,$(LIBRARY_FILES),"$(DESTDIR)$(LIBDIR)/$(file)")
	rm -f "$(DESTDIR)$(BINDIR)/ctc" "$(DESTDIR)$(BINDIR)/ctc-hhed"
	-rmdir "$(DESTDIR)$(INCLUDEDIR)/ctc"
