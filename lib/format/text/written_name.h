/* Names as people and front ends write them, in labels and question files.
 *
 * HTK drops every backslash, but hts_engine and Merlin drop none, and X-SAMPA has phones such as
 * r\. So a backslash is an escape here only where HTK's own programs write one, or where the name
 * could not go on without it. That reads both kinds of file. format/text/htk_string.h has HTK's
 * rule. */
#ifndef CTC_FORMAT_TEXT_WRITTEN_NAME_H
#define CTC_FORMAT_TEXT_WRITTEN_NAME_H

#include "base/buffer.h"

/* What a name's backslashes were taken for, where another reading is possible. */
enum {
    CTC__BACKSLASH_KEPT = 1,    /* part of the name, though HTK would drop it */
    CTC__BACKSLASH_DOUBTFUL = 2 /* an escape, though it could be the end of a phone */
};

#define CTC__DOUBTFUL_BACKSLASH                                                                    \
    "a backslash is read as an escape of the blank or mark after it; write \\\\ if it belongs to " \
    "a phone, or else put the name in quotes"

/* Both read the name that starts at *cursor, move *cursor past it and add to *seen. A bare name
 * ends at white space or a byte of `stops`, and a closing quote must be followed by the same.
 * Failures give the cause; the caller adds the place. */

/* Replaces the buffer's contents. The text must be NUL-terminated. */
ctc_status ctc__written_name_read(ctc__buffer *name, unsigned *seen, const char **cursor,
                                  const char *stops);
/* Decodes in place, with no `stops`, and moves past one blank too. */
ctc_status ctc__written_name_take(char **name, unsigned *seen, char **cursor, ctc_env *env);

/* Appends a name that reads back as itself: bare where it can be, which hts_engine needs. */
void ctc__written_name_add(ctc__buffer *text, const char *name);

#endif
