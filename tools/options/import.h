/* The options that name an untied model set. */
#ifndef CTC_TOOLS_OPTIONS_IMPORT_H
#define CTC_TOOLS_OPTIONS_IMPORT_H

#include "console/cli.h"

enum { IMPORT_OPTIONS = 8 };

/* Sets the defaults, and fills IMPORT_OPTIONS entries of the table. For a whole voice, the parser
 * itself insists on the list and the durations. */
void import_options_init(ctc_mmf_input *input, cli_option *table, bool whole_voice);

#endif
