# The man page's format: see read.awk.

# Plain troff would set typographic hyphens and quotes, which cannot be pasted into a shell.
function escaped(text) {
    text = replace(replace(text, "\\", "\\e"), "-", "\\-")
    text = replace(replace(text, "'", "\\(aq"), "`", "\\(ga")
    text = replace(replace(text, "^", "\\(ha"), "~", "\\(ti")
    return "\\&" replace(text, "\n", "\n\\&")
}

function bold(text) { return "\\fB" escaped(text) "\\fR" }

function title(synopsis) {
    print ".TH CTC 1 \"\" \"libctc " version "\" \"User Commands\"\n.nh\n.ad l"
    print ".SH NAME\nctc, ctc-hhed, ctc-build-tree \\- decision-tree context clustering of HMM states"
    print ".SH SYNOPSIS\n" bold(synopsis) "\n.SH DESCRIPTION"
}

function section(heading) { print ".SH \"" toupper(heading) "\"" }
function command(name) { print ".SS \"" name "\"" }
function usage(text) { print bold(text) }
function paragraph(text) { print ".PP\n" escaped(text) }
function verbatim(text) { print ".PP\n.nf\n" escaped(text) "\n.fi" }
function table(heading) {}
function row(name, text) { print ".TP\n" bold(name) "\n" escaped(text) }
function end_table() {}

function ending() {
    section("See also")
    print ".BR hts_engine (1),\nand the tutorial and other pages in\n.IR share/doc/libctc ."
}
