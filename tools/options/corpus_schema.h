/* The schema that the corpus options describe. */
#ifndef CTC_TOOLS_OPTIONS_CORPUS_SCHEMA_H
#define CTC_TOOLS_OPTIONS_CORPUS_SCHEMA_H

#include "options/corpus.h"
#include "options/stream.h"

/* `streams` are the parsed --stream options. Prints any error and returns the exit status. Free
 * *out on failure too. */
int corpus_schema_new(ctc_schema **out, const corpus_options *options, const stream_option *streams,
                      const ctc_corpus *corpus, ctc_env *env);

#endif
