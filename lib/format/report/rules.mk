# The library carries the report as a list of bytes: page.html with its style and scripts in place.
REPORT_SCRIPTS = $(addprefix lib/format/report/,draw.js panels.js outline.js main.js)

$(BUILD)/report_page.inc: lib/format/report/page.html lib/format/report/style.css $(REPORT_SCRIPTS)
	@mkdir -p $(@D); echo "  GEN $@"
	@sed -e '/^@STYLE@$$/r lib/format/report/style.css' \
		$(foreach script,$(REPORT_SCRIPTS),-e '/^@SCRIPT@$$/r $(script)') \
		-e '/^@STYLE@$$/d' -e '/^@SCRIPT@$$/d' $< >$@.html
	@od -An -v -tx1 $@.html | sed 's/[0-9a-f][0-9a-f]/0x&,/g' >$@

$(BUILD)/lib/format/report/report.o tidy/lib/format/report/report.c: $(BUILD)/report_page.inc
$(BUILD)/lib/format/report/report.o: INCLUDES += -I$(BUILD)
