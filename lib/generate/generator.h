/* Generating an utterance from a model: add its states in order, then run MLPG. A trajectory is
 * frames x dimension static features. The generator borrows its stream and reuses its memory from
 * one utterance to the next, so each thread needs its own. */
#ifndef CTC_GENERATE_GENERATOR_H
#define CTC_GENERATE_GENERATOR_H

#include "generate/mlpg.h"
#include "model/model.h"

#include <ctc/corpus.h>

typedef struct ctc__generator {
    const ctc__stream *stream;
    ctc__mlpg *mlpg;
    ctc__weights *weights;       /* of each state added */
    const ctc__weights **frames; /* of each frame added */
    size_t state_count, frame_count;
} ctc__generator;

/* For utterances of at most so many states and frames. Free it even after a failure. */
ctc_status ctc__generator_init(ctc__generator *generator, const ctc__stream *stream, size_t states,
                               size_t frames, ctc_env *env);
void ctc__generator_free(ctc__generator *generator);

static inline bool ctc__pdf_is_voiced(const ctc__shape *shape, const double *pdf)
{
    return shape->spaces == 0 || pdf[ctc__pdf_voicing(shape)] > 0.5;
}

/* Appends a state to the utterance. */
void ctc__generator_add(ctc__generator *generator, const ctc__shape *shape, const double *pdf,
                        bool voiced, uint32_t frames);
/* Writes the utterance's trajectory and starts a new one. */
ctc_status ctc__generator_run(float *trajectory, ctc__generator *generator, ctc_env *env);

/* All of the above for one utterance, with the trees that ctc__stream_trees gave. Its phones are
 * the contexts of `answers` from `first` on, and `durations` is phones x states. */
ctc_status ctc__generate_phones(float *trajectory, size_t frames, const ctc__stream *stream,
                                const ctc_tree *const *trees, const ctc__answers *answers,
                                uint32_t first, const uint32_t *durations, size_t phones,
                                ctc_env *env);

/* Checks a caller's stream, and that the model has all of its trees. */
ctc_status ctc__stream_trees(const ctc_tree *const **trees, const ctc_model *model, uint32_t stream,
                             ctc_env *env);

/* Fails unless the corpus has the model's schema. */
ctc_status ctc__corpus_fits(const ctc_corpus *corpus, const ctc_model *model, ctc_env *env);

/* These check a caller's labels, and that `count` durations add up to `frames`. */
ctc_status ctc__check_labels(const char *const *labels, size_t count, ctc_env *env);
ctc_status ctc__match_labels(ctc__answers *answers, const ctc_questions *questions,
                             const char *const *labels, size_t count, ctc_env *env);
ctc_status ctc__check_length(size_t frames, const uint32_t *durations, size_t count, ctc_env *env);

/* A duration, rounded and from 1 to `most`. */
uint32_t ctc__whole_frames(double frames, uint32_t most);
/* The frames in each state of a phone. */
void ctc__predict_durations(uint32_t *durations, const ctc_tree *tree, const ctc__answers *answers,
                            uint32_t context);

#endif
