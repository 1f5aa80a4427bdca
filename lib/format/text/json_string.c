#include "format/text/json_string.h"

#include "base/utf8.h"

#include <string.h>

void ctc__json_escape(ctc__output *out, const char *text, const char *unsafe)
{
    for (size_t length; *text; text += CTC_MAX(length, 1)) {
        unsigned char byte = (unsigned char)*text;

        length = ctc__utf8_length(text);
        if (byte == '"' || byte == '\\' || byte == '\n')
            ctc__output_printf(out, "\\%c", byte == '\n' ? 'n' : byte);
        else if (length == 0 || byte < ' ' || strchr(unsafe, byte))
            ctc__output_printf(out, "\\u%04x", byte);
        else
            ctc__output_add(out, text, length);
    }
}
