/* A small synthetic corpus on disk, and its MDL model. Contexts are "LEFT-CENTRE+RIGHT" over a, b,
 * c and pau. The spectrum depends on the centre phone and a little on the left one; only a and b
 * are voiced. */
#ifndef CTC_TESTS_TOY_SPEECH_H
#define CTC_TESTS_TOY_SPEECH_H

#include "support.h"

enum { TOY_SPECTRUM, TOY_PITCH, TOY_DURATION };
enum { TOY_STATES = 2, TOY_DIMENSION = 3 };

typedef struct toy_speech {
    ctc_corpus *corpus; /* with features for both streams */
    ctc_questions *questions;
    ctc_stats *stats;
    ctc_model *model;
} toy_speech;

toy_speech toy_speech_new(uint32_t utterances, uint32_t folds);
void toy_speech_free(toy_speech *toy);

/* Opens the same files again, with features for one stream or for none if it is CTC_NONE. */
ctc_corpus *toy_speech_open(const ctc_schema *schema, const char *list,
                            const ctc_corpus_options *options, uint32_t stream);

ctc_model *toy_speech_cluster(const toy_speech *toy, double mdl_factor, double min_occupancy,
                              const char *only);

#endif
