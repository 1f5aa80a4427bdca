#include "format/text/table_cell.h"

#include <string.h>

void ctc__write_cell(ctc__output *output, const char *text)
{
    bool quoted = *text == '"' || strpbrk(text, "\t\r\n");

    ctc__output_add(output, "\"", quoted);
    ctc__output_add(output, "'", *text && strchr("=+-@' \t\r\n", *text));
    for (const char *quote; quoted && (quote = strchr(text, '"')); text = quote + 1)
        ctc__output_printf(output, "%.*s\"\"", (int)(quote - text), text);
    ctc__output_printf(output, "%s%s", text, quoted ? "\"" : "");
}
