/* The options of `ctc cluster` for removing outliers, and the list of what was dropped. */
#ifndef CTC_TOOLS_OPTIONS_OUTLIER_H
#define CTC_TOOLS_OPTIONS_OUTLIER_H

#include "console/cli.h"

/* The last few name a corpus. */
enum { OUTLIER_OPTIONS = 11, OUTLIER_CORPUS_OPTIONS = 2 };

typedef struct outlier_options {
    ctc_outlier_options library;
    int32_t method; /* 0 for none */
    uint32_t seed;
    bool unconfirmed;
    const char *output, *labels, *list;
    ctc_corpus *corpus; /* if labels were given; release with ctc_corpus_free */
} outlier_options;

/* Sets the defaults, and writes OUTLIER_OPTIONS entries for cli_syntax to `table`. */
void outlier_options_init(outlier_options *options, cli_option *table);

/* After cli_parse: checks what was asked, opens any labels, and completes `clustering`. Prints any
 * error and returns the exit status. */
int outlier_options_apply(ctc_cluster_options *clustering, outlier_options *options, ctc_env *env);

/* Notes how much was dropped, and writes the list if one was asked for. */
ctc_status outlier_options_report(const outlier_options *options, const ctc_model *model,
                                  ctc_env *env);

#endif
