# The format of doc/command-line.md: see read.awk.

function escaped(text) {
    return replace(replace(replace(text, "*", "\\*"), "<", "\\<"), "[", "\\[")
}

function title(synopsis) {
    print "# The command line\n"
    print "<!-- `make update-doc` writes this page from the help texts in tools/. -->"
    usage(synopsis)
}

function section(heading) { print "\n## " heading }
function command(name) { print "\n### " name }
function usage(text) { verbatim(text) }
function paragraph(text) { print "\n" escaped(text) }
function verbatim(text) { print "\n```\n" text "\n```" }

function table(heading) {
    linked = heading == "Commands"
    sub(/s$/, "", heading)
    print "\n| " (heading ~ /^Exit/ ? "Status" : heading) " | Meaning |\n|---|---|"
}

function row(name, text) {
    name = linked ? "[`" name "`](#ctc-" name ")" : "`" name "`"
    print "| " replace(name, "|", "\\|") " | " replace(escaped(text), "|", "\\|") " |"
}

function end_table() {}

function ending() {
    section("See also")
    paragraph("`ctc COMMAND --help` and `man ctc` give the same text.")
    print "The [tutorial](tutorial.md) shows the commands at work."
}
