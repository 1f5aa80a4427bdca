/* The steps of training, which train.c puts in order.
 *
 * A pass aligns every utterance and replaces the table. A round grows trees from the table, makes a
 * pass with them, and then another that aligns each fold with leaves estimated from the other
 * folds. The second's likelihood is thus of held-out data, and no utterance can hold on to a wrong
 * alignment by having shaped the leaves itself. */
#ifndef CTC_TRAIN_TRAINER_H
#define CTC_TRAIN_TRAINER_H

#include "align/aligner.h"

#include <ctc/cluster.h>

/* All that a round needs besides the corpus, and so all that a checkpoint keeps. */
typedef struct ctc__round {
    ctc_model *model;
    uint32_t number;   /* from 1 */
    uint32_t passes;   /* so far */
    double likelihood; /* held out, at the end of the last round; at first minus infinity */
    double least_fit;  /* below which an utterance is left out; likewise */
} ctc__round;

typedef struct ctc__trainer {
    ctc_corpus corpus; /* the caller's, but with this schema, and lenient about labels' times */
    ctc_schema schema; /* with diagonal covariances, which is all that alignment uses */
    ctc__aligner aligner;
    ctc__answers answers; /* of the caller's questions, or else of the round's derived ones */
    ctc__hsmm hsmm;
    const ctc__answers *hsmm_answers; /* of the questions in its trees */
    ctc__round round;
    double *floors[CTC_MAX_STREAMS]; /* of each stream's variances */
    bool annealing;                  /* the durations cannot be trusted yet */
    ctc__pool pool;
} ctc__trainer;

/* ---- start.c ---- */

/* The first table: from the labels' times if enough of them fit their features, and otherwise
 * flat, with an equal share of an utterance's speech for each of its states. */
ctc_status ctc__train_first_table(bool *flat, ctc__trainer *trainer, ctc_env *env);
/* A model with a leaf for each centre phone, and the answers that go with it. Free both on failure
 * too. */
ctc_status ctc__train_monophones(ctc_model **model, ctc__answers *answers,
                                 const ctc__trainer *trainer, ctc_env *env);

/* ---- passes.c ---- */

/* Clusters the table by MDL, which is quick, or else until no question divides a leaf. */
ctc_status ctc__train_cluster(ctc_model **out, const ctc__trainer *trainer,
                              const ctc_questions *questions, bool to_the_end, ctc_env *env);
/* Sets each stream's variance floor from the table. */
ctc_status ctc__train_floors(ctc__trainer *trainer, ctc_env *env);
/* Gives every fold the model's own leaves. It borrows the model and the answers. */
ctc_status ctc__train_take(ctc__trainer *trainer, const ctc_model *model,
                           const ctc__answers *answers, ctc_env *env);
/* Gives each fold leaves estimated from the table's other folds. */
ctc_status ctc__train_hold_out(ctc__trainer *trainer, ctc_env *env);
/* A pass with those leaves, reported as a note under `stage`. With `reject_misfits`, the pass's own
 * fits decide which utterances it leaves out; that takes leaves that were held out. */
ctc_status ctc__train_pass(ctc__trainer *trainer, const char *stage, bool reject_misfits,
                           ctc_env *env);

/* ---- checkpoint.c ----
 * A checkpoint is the round's model, whose settings hold the rest of the round and a fingerprint of
 * all that led to it. */

/* Needs the floors of the first table. `start` may be NULL. */
uint64_t ctc__train_fingerprint(const ctc__trainer *trainer, const ctc_model *start);
ctc_status ctc__checkpoint_save(const ctc__round *round, uint64_t fingerprint, const char *path,
                                ctc_env *env);
/* Leaves the round alone unless the file exists and has this fingerprint. A file that is no
 * checkpoint is refused, so that it is not overwritten. */
ctc_status ctc__checkpoint_load(ctc__round *round, uint64_t fingerprint, const char *path,
                                ctc_env *env);

#endif
