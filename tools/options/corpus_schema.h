/* The schema that the corpus options describe. */
#ifndef CTC_TOOLS_OPTIONS_CORPUS_SCHEMA_H
#define CTC_TOOLS_OPTIONS_CORPUS_SCHEMA_H

#include "options/stream.h"

/* The values of --phones. */
enum { PHONES_REFUSE, PHONES_DIVIDE, PHONES_ONE_STATE };

typedef struct schema_options {
    cli_list windows, covariances;
    uint32_t states; /* 0: as in the labels */
    int32_t phones;
    double frame_period; /* in milliseconds */
    bool no_windows, no_durations;
} schema_options;

/* Prints what is wrong with --frame-period, and returns the exit status. */
int check_frame_period(double milliseconds);

/* `streams` are the parsed --stream options. Prints any error and returns the exit status. Free
 * *out on failure too. */
int corpus_schema_new(ctc_schema **out, const schema_options *options, const stream_option *streams,
                      size_t stream_count, const ctc_corpus *corpus, ctc_env *env);

#endif
