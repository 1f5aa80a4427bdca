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
/* Takes over a block from ctc__read_file, also on failure. */
ctc_status ctc__text_adopt(ctc__text *text, const char *name, char *bytes, size_t size,
                           ctc_env *env);
void ctc__text_close(ctc__text *text);

/* The next line, trimmed of white space and terminated in place; NULL at the end. */
char *ctc__text_line(ctc__text *text);

/* For parsers that do not go line by line: adds the lines from *counted to `at`, and moves it. */
void ctc__text_count_lines(ctc__text *text, const char **counted, const char *at);

static inline bool ctc__is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool ctc__is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Fails with "NAME:LINE: cause". */
#define ctc__text_fail(text, env, ...)                                                             \
    (ctc__set_message(env, __VA_ARGS__),                                                           \
     ctc__fail_at(env, CTC_EFORMAT, "%s:%zu", (text)->name, (text)->line))

#endif
