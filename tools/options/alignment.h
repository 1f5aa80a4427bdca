/* What `ctc train` and `ctc align` do with an alignment: its labels, its report and a summary. */
#ifndef CTC_TOOLS_OPTIONS_ALIGNMENT_H
#define CTC_TOOLS_OPTIONS_ALIGNMENT_H

#include "console/cli.h"

typedef struct alignment_options {
    const char *folder, *report; /* either may be NULL */
    bool whole_phones;
} alignment_options;

/* The entry of --report for cli_syntax. */
cli_option alignment_report_option(alignment_options *options);

/* Before the long part: prints any reason not to write there, and returns the exit status. `labels`
 * is where the labels are read from. */
int alignment_options_check(const alignment_options *options, const char *labels);

/* Writes what was asked for, and prints the utterances and phones that fit worst. */
ctc_status alignment_options_report(const alignment_options *options,
                                    const ctc_alignment *alignment, double frame_period,
                                    ctc_env *env);

/* Notes the log likelihood a frame, and returns how many utterances could not be aligned. */
uint32_t note_likelihood(const ctc_alignment *alignment);

#endif
