/* Reading files. Every text file comes through here, so all accept the same encodings. */
#ifndef CTC_BASE_TEXT_H
#define CTC_BASE_TEXT_H

#include "base/env.h"

/* A whole file or pipe, with a NUL after it. Release *bytes with ctc__free. */
ctc_status ctc__read_file(char **bytes, size_t *size, const char *path, ctc_env *env);

/* UTF-8 (or the file's own 8-bit bytes) with no byte-order mark and no NUL inside. */
typedef struct ctc__text {
    const char *name; /* borrowed; for messages */
    char *data;       /* owned */
    size_t size;
    size_t offset; /* of the next line */
    size_t line;   /* the number of the line last returned */
} ctc__text;

/* Decodes UTF-16 and turns CR LF and CR into LF. On failure nothing needs closing. */
ctc_status ctc__text_open(ctc__text *text, const char *path, ctc_env *env);
ctc_status ctc__text_from_memory(ctc__text *text, const char *name, const void *bytes, size_t size,
                                 ctc_env *env);
void ctc__text_close(ctc__text *text);

/* The next line, trimmed of white space and terminated in place; NULL at the end. */
char *ctc__text_line(ctc__text *text);

/* Fails with "NAME:LINE: cause". */
#define ctc__text_fail(text, env, ...)                                                             \
    (ctc__set_message(env, __VA_ARGS__),                                                           \
     ctc__fail_at(env, CTC_EFORMAT, "%s:%zu", (text)->name, (text)->line))

#endif
