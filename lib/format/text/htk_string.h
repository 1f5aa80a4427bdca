/* HTK's strings: quoted with " or ', or bare up to white space. In both, a backslash and three
 * octal digits is that byte, and a backslash and any other character is that character.
 * A string cannot span lines or hold a NUL. Failures give the cause; the caller adds the place. */
#ifndef CTC_FORMAT_TEXT_HTK_STRING_H
#define CTC_FORMAT_TEXT_HTK_STRING_H

#include "base/buffer.h"
#include "base/output.h"

/* Skips white space, then replaces the buffer's contents by the next string and moves *cursor past
 * it. Nothing at or after `end` is read. A bare string also stops before any byte of `stops`, which
 * may be NULL. Fails if there is no string. */
ctc_status ctc__htk_string_read(ctc__buffer *value, const char **cursor, const char *end,
                                const char *stops);

/* Decodes the next string of a NUL-terminated line in place. *value is NULL at the line's end. */
ctc_status ctc__htk_string_take(char **value, char **cursor, ctc_env *env);

/* Appends the string as HTK writes it: in double quotes, or bare as in lists and tree headers. */
void ctc__htk_string_add(ctc__buffer *buffer, const char *text, bool quoted);

#endif
