# Turns the tool's --help into a manual. A second file supplies the format, as these functions:
# title, section, command, usage, paragraph, verbatim, table, row, end_table and ending.
#
#     awk -v tool=build/ctc -v version=1.0.0 -f read.awk -f man.awk

function read_help(arguments,    program, count) {
    program = "'" tool "' " arguments " --help"
    split("", line)
    while ((program | getline line[count + 1]) > 0)
        count++
    if (close(program) != 0 || line[1] !~ /^usage: /) {
        print "cannot read the output of " program >"/dev/stderr"
        exit 1
    }
    return count
}

function replace(text, old, new,    at, done) {
    while ((at = index(text, old)) > 0) {
        done = done substr(text, 1, at - 1) new
        text = substr(text, at + length(old))
    }
    return done text
}

function trimmed(text) {
    sub(/^ +/, "", text)
    return text
}

# Fills term[] and meaning[] from the rows that follow a heading, and returns the next line's number.
# A row is indented by two; its meaning follows after two blanks or more, and goes on further in.
function read_rows(at,    text, gap) {
    for (rows = 0; line[at] ~ /^  /; at++) {
        text = trimmed(line[at])
        if (line[at] ~ /^   /) {
            meaning[rows] = trimmed(meaning[rows] " " text)
            continue
        }
        gap = index(text "  ", "  ")
        term[++rows] = substr(text, 1, gap - 1)
        meaning[rows] = trimmed(substr(text, gap))
    }
    return at
}

function print_rows(heading,    i) {
    table(heading)
    for (i = 1; i <= rows; i++)
        row(term[i], meaning[i])
    end_table()
}

# Prints the paragraph or the indented block that starts here, and returns the next line's number.
function print_text(at,    indented, text) {
    indented = line[at] ~ /^  /
    for (; line[at] != "" && (line[at] ~ /^  /) == indented; at++)
        text = text (text == "" ? "" : "\n") (indented ? substr(line[at], 3) : line[at])
    if (indented)
        verbatim(text)
    else
        paragraph(text)
    return at
}

function print_overview(    count, at, heading, i) {
    count = read_help("")
    title(substr(line[1], 8))
    # The last line only points to --help.
    for (at = 2; at < count;) {
        if (line[at] == "") {
            at++
        } else if (line[at] ~ /^[A-Z][a-z ]*:$/) {
            heading = substr(line[at], 1, length(line[at]) - 1)
            at = read_rows(at + 1)
            section(heading)
            print_rows(heading)
            for (i = 1; heading == "Commands" && i <= rows; i++)
                names[++commands] = term[i]
        } else {
            at = print_text(at)
        }
    }
}

function print_common_options(    count, at) {
    count = read_help(names[1])
    for (at = 1; at < count && line[at] != COMMON ":"; at++)
        continue
    read_rows(at + 1)
    section(COMMON)
    print_rows("Options")
}

function print_command(name,    count, at) {
    count = read_help(name)
    command("ctc " name)
    usage(substr(line[1], 8))
    for (at = 2; at <= count && line[at] != COMMON ":";) {
        if (line[at] == "") {
            at++
        } else if (line[at] == "Options:") {
            at = read_rows(at + 1)
            print_rows("Options")
        } else {
            at = print_text(at)
        }
    }
}

BEGIN {
    COMMON = "Options of every command"
    print_overview()
    print_common_options()
    section("Each command")
    for (n = 1; n <= commands; n++)
        print_command(names[n])
    ending()
}
