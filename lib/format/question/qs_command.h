/* The QS command, as question files, HHEd scripts and tree files hold it. */
#ifndef CTC_FORMAT_QUESTION_QS_COMMAND_H
#define CTC_FORMAT_QUESTION_QS_COMMAND_H

#include "base/buffer.h"
#include "base/text.h"

#include <ctc/questions.h>

enum {
    CTC__QS_RAW_NAME = 1,    /* an unquoted name has no escapes, as in tree files */
    CTC__QS_RAW_STRINGS = 2, /* nothing has escapes, as in hts_engine */
    CTC__QS_NO_BRACKETS = 4, /* a '(' after the '{' belongs to the pattern, as in CQS */
    CTC__QS_AS_WRITTEN = 8   /* as in text/written_name.h; `end` must be at a NUL */
};

/* One command. Start from {0} and reuse it; each parse replaces the last. */
typedef struct ctc__qs {
    ctc__buffer name;      /* name.data */
    const char **patterns; /* `count` of them, pointing into `storage` */
    size_t count;
    unsigned backslashes; /* what CTC__QS_AS_WRITTEN saw in the patterns */
    ctc__buffer storage, word;
} ctc__qs;

/* Parses `name {pattern,...}` from just after "QS", and moves *cursor past the closing brace. The
 * list may span lines. A failure gives the cause; the caller adds the place. */
ctc_status ctc__qs_parse(ctc__qs *qs, const char **cursor, const char *end, uint32_t flags,
                         ctc_env *env);
void ctc__qs_free(ctc__qs *qs);

/* As ctc__htk_string_read, under the flags above. */
ctc_status ctc__qs_read_name(ctc__buffer *name, const char **cursor, const char *end,
                             uint32_t flags);

#endif
