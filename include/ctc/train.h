/* Training: from features and labels, with or without times, to a model.
 *
 * It aligns and clusters by turns until the likelihood of held-out folds stops rising, and then
 * clusters once more as the caller asks. Each pass is reported as a note. Utterances that fit their
 * labels far worse than the rest are left out, with a warning. */
#ifndef CTC_TRAIN_H
#define CTC_TRAIN_H

#include <ctc/align.h>
#include <ctc/cluster.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Zero in any field but `size` means its default. */
typedef struct ctc_train_options {
    uint32_t size;
    uint32_t reserved;
    /* For the last clustering. Unless they limit the size in some way, the voice takes at most
     * 10 MB, and no megabyte that gains under 0.01 nats a frame. */
    const ctc_cluster_options *cluster;
    const ctc_model *start; /* makes the first alignment; default: the labels' times, or none */
    /* A file that keeps the work so far. A run on the same data goes on from it, to the result that
     * an unbroken run gives. The caller removes it once the model is safe. */
    const char *checkpoint;
} ctc_train_options;

/* The corpus needs a duration stream, features for every other stream, and at least two folds of
 * whole utterances. The questions' numeric fields are given thresholds. `stats` gets the table that
 * was clustered last, and `alignment` the last alignment; either may be NULL, as may `options`.
 * If `questions` is NULL, each clustering derives them from the newest alignment. */
CTC_API ctc_status ctc_train(ctc_model **out, ctc_stats **stats, ctc_alignment **alignment,
                             const ctc_corpus *corpus, const ctc_questions *questions,
                             const ctc_train_options *options, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
