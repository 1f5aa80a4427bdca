/* Label files: lines of "[start [end]] name [anything]". */
#ifndef CTC_FORMAT_LABEL_FILE_H
#define CTC_FORMAT_LABEL_FILE_H

#include "base/text.h"

#include <ctc/labels.h>

typedef struct ctc__label {
    double start, end; /* in seconds; negative if not given */
    uint32_t state;    /* from 0, or CTC_NONE */
    uint32_t line;
} ctc__label;

struct ctc_labels {
    ctc__text text; /* the contexts point into it, and its name is `path` */
    char *path;
    uint32_t count;
    ctc__label *items;
    const char **contexts;
    bool master; /* read from a whole master label file */
};

/* The labels in a piece of the file `path` that has `line` lines before it, or in the whole file if
 * `bytes` is NULL. */
ctc_status ctc__labels_parse(ctc_labels **out, const char *path, const char *bytes, size_t size,
                             size_t line, ctc_env *env);

#endif
