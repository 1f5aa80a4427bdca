/* One line of a label file: "[start [end]] name [score] [name [score]]...". Lines are decoded in
 * place. Failures give the cause; the caller adds the place. */
#ifndef CTC_FORMAT_CORPUS_LABEL_LINE_H
#define CTC_FORMAT_CORPUS_LABEL_LINE_H

#include "base/env.h"

enum { CTC__FIRST_STATE = 2 };

typedef struct ctc__label {
    double start, end; /* negative if not given */
    uint32_t state;    /* or CTC_NONE */
    uint32_t line;     /* in its file, from 1 */
    char *rest;        /* what follows the name */
} ctc__label;

/* Gives the times and the state as they are written. `seen` is as in format/text/written_name.h. */
ctc_status ctc__label_parse(ctc__label *label, const char **context, unsigned *seen, char *line,
                            ctc_env *env);

/* The name that follows the label's own and its score, or "". */
ctc_status ctc__label_second_name(const char **name, unsigned *seen, ctc__label *label,
                                  ctc_env *env);

#endif
