/* One stream of a corpus, held in memory as both statistics and natural trajectories. Once it is
 * loaded, threads may share it. */
#ifndef CTC_REFINE_TRAINING_SET_H
#define CTC_REFINE_TRAINING_SET_H

#include "stats/source.h"

#include <ctc/corpus.h>

typedef struct ctc__held_utterance {
    const char *name;
    uint32_t fold, phones, frames;
    size_t first_phone;  /* among those of the whole corpus */
    uint32_t *contexts;  /* of each phone, as numbered in the table */
    uint32_t *durations; /* phones x states */
    float *statics;      /* frames x dimension */
} ctc__held_utterance;

typedef struct ctc__training_set {
    ctc_stats *stats; /* with this stream alone, made diagonal */
    const ctc__stream *stream;
    uint32_t states, folds, count; /* `count` is of utterances */
    ctc__source *sources;          /* of each state */
    ctc__held_utterance *utterances;
    size_t phones, voiced_frames;      /* in all */
    uint32_t most_phones, most_frames; /* in one utterance */
    ctc__pool pool;
} ctc__training_set;

/* Borrows the corpus's names. Free it even after a failure. */
ctc_status ctc__training_set_load(ctc__training_set *training, const ctc_corpus *corpus,
                                  uint32_t stream, double variance_floor, ctc_env *env);
void ctc__training_set_free(ctc__training_set *training);

#endif
