/* A model's leaves in the form that the trellis reads, for the contexts of one corpus.
 *
 * Training aligns each fold with leaves that were estimated without it, so there may be a set of
 * leaves for each fold. Once it is filled in, any number of threads may read it. */
#ifndef CTC_ALIGN_HSMM_H
#define CTC_ALIGN_HSMM_H

#include "align/trellis.h"
#include "corpus/corpus.h"
#include "model/model.h"

/* The leaves of one tree. A feature stream's are laid out as kernel/trellis.h says. A duration leaf
 * is its means and then its variances. */
typedef struct ctc__hsmm_leaves {
    const ctc_tree *tree; /* borrowed; NULL if its stream has no say */
    uint32_t *of_context; /* each context's leaf */
    float *values;        /* sets x leaves x size */
    size_t size;
} ctc__hsmm_leaves;

typedef struct ctc__hsmm {
    const ctc_schema *schema; /* the corpus's, which numbers the streams and trees here */
    uint32_t sets;            /* 1, or one for each fold */
    uint32_t duration_stream; /* CTC_NONE if the corpus has none */
    double weights[CTC_MAX_STREAMS], duration_weight;
    ctc__hsmm_leaves *trees, durations;
    ctc__pool pool;
} ctc__hsmm;

/* Pairs the model's streams with the corpus's, and gives every set the model's own leaves.
 * `answers` are those of the model's questions. Free the result on failure too. */
ctc_status ctc__hsmm_new(ctc__hsmm *hsmm, const ctc_model *model, const ctc__answers *answers,
                         const ctc_corpus *corpus, uint32_t sets, ctc_env *env);
void ctc__hsmm_free(ctc__hsmm *hsmm);

/* The leaves that stand for one of the corpus's trees. */
ctc__hsmm_leaves *ctc__hsmm_tree(ctc__hsmm *hsmm, uint32_t tree_id);
/* Replaces one set of a tree's leaves, given a pdf for each node of its tree. The weights apply. */
void ctc__hsmm_set_leaves(ctc__hsmm *hsmm, uint32_t tree_id, uint32_t set, const double *pdfs);

/* Starts the trellis for an utterance of these contexts. `vectors` has the frames of each of the
 * corpus's streams. */
ctc_status ctc__hsmm_lay_out(ctc__trellis *trellis, const ctc__hsmm *hsmm, uint32_t set,
                             const uint32_t *contexts, uint32_t phones, const float *const *vectors,
                             uint32_t frames, ctc_env *env);

#endif
