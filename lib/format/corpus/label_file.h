/* Label files: HTK's and HTS's, HVite's state alignments, and Festival's xlabel form. */
#ifndef CTC_FORMAT_CORPUS_LABEL_FILE_H
#define CTC_FORMAT_CORPUS_LABEL_FILE_H

#include "base/text.h"
#include "format/corpus/label_line.h"

#include <ctc/labels.h>

struct ctc_labels {
    ctc__text text; /* the contexts point into it, and its name is `path` */
    char *path;
    uint32_t count;
    ctc__label *items; /* with times in seconds, and states from 0 */
    const char **contexts;
    bool master;       /* read from a whole master label file */
    double latest;     /* the last transcription's latest time, as it is written */
    const char *doubt; /* about the first line that could have been read another way, or NULL */
    size_t doubt_line;
};

/* The labels in a piece of the file `path` that has `line` lines before it, or in the whole file if
 * `bytes` is NULL. */
ctc_status ctc__labels_parse(ctc_labels **out, const char *path, const char *bytes, size_t size,
                             size_t line, ctc_env *env);

/* Gives the doubt as a warning. It is a step of its own because a worker's notices are dropped. */
void ctc__labels_warn(const ctc_labels *labels, ctc_env *env);

#endif
