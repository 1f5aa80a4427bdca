# `ctc report` carries its page as a list of bytes: page.html with its style and scripts in place.
REPORT_SCRIPTS = $(addprefix tools/report/,draw.js panels.js outline.js main.js)

$(BUILD)/report_page.inc: tools/report/page.html tools/report/style.css $(REPORT_SCRIPTS)
	@mkdir -p $(@D); echo "  GEN $@"
	@sed -e '/^@STYLE@$$/r tools/report/style.css' \
		$(foreach script,$(REPORT_SCRIPTS),-e '/^@SCRIPT@$$/r $(script)') \
		-e '/^@STYLE@$$/d' -e '/^@SCRIPT@$$/d' $< >$@.html
	@od -An -v -tx1 $@.html | sed 's/[0-9a-f][0-9a-f]/0x&,/g' >$@

$(BUILD)/tools/commands/report.o tidy/tools/commands/report.c: $(BUILD)/report_page.inc
