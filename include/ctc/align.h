/* Aligning speech with its labels, under a hidden semi-Markov model.
 *
 * Each phone's states come in order, and each lasts at least a frame. The labels need no times, and
 * any that they have are ignored. The model needs a duration tree, and trees for each stream that
 * the corpus has features for. Streams are paired by name, in any case, or else by their shape.
 * Only variances count, not covariances, and an MSD stream counts voicing once a frame.
 *
 * An utterance that cannot be read, or has fewer frames than states, is left out with a warning.
 * The call fails only if that is the fate of more than half. Threads never change a result. */
#ifndef CTC_ALIGN_H
#define CTC_ALIGN_H

#include <ctc/corpus.h>
#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The best state durations of each utterance in a corpus, and how well they fit. */
typedef struct ctc_alignment ctc_alignment;

/* Viterbi alignment. */
CTC_API ctc_status ctc_align(ctc_alignment **out, const ctc_model *model, const ctc_corpus *corpus,
                             ctc_env *env);

/* One pass of training: forward-backward, whose soft counts make a table with the corpus's schema
 * and folds. The tables of shards merge. `alignment` may be NULL. */
CTC_API ctc_status ctc_align_accumulate(ctc_stats **out, ctc_alignment **alignment,
                                        const ctc_model *model, const ctc_corpus *corpus,
                                        ctc_env *env);

/* The other half of a pass: the same trees, with maximum likelihood Gaussians from a table of the
 * model's own schema, which must be diagonal. A node with no data takes its parent's. Variances are
 * floored at 1% of their stream's. This undoes any smoothing, so it suits small trees, as MDL's. */
CTC_API ctc_status ctc_model_reestimate(ctc_model **out, const ctc_model *model,
                                        const ctc_stats *stats, ctc_env *env);

CTC_API void ctc_alignment_free(ctc_alignment *alignment);

/* Its utterances, which are numbered as in the corpus. */
CTC_API uint32_t ctc_alignment_count(const ctc_alignment *alignment);

/* A `fit` is the log density of each frame in its own state, less that in whichever nearby state
 * suits it best, in nats a frame. It is a little below 0 where labels and speech agree, and far
 * below where they do not. */
typedef struct ctc_aligned_info {
    uint32_t size;
    uint32_t phones; /* 0 if the utterance could not be aligned */
    uint32_t frames, states;
    const char *name;
    const char *problem;         /* why it was left out; NULL if it was not */
    const char *const *contexts; /* of each phone */
    const uint32_t *durations;   /* phones x states, in frames */
    const double *phone_fits;    /* of each phone */
    double fit;
    double log_likelihood; /* in nats: of the best path, or of all paths after forward-backward */
} ctc_aligned_info;

CTC_API ctc_status ctc_alignment_utterance(ctc_aligned_info *info, const ctc_alignment *alignment,
                                           uint32_t utterance, ctc_env *env);

enum { CTC_ALIGNMENT_PHONES = 1 /* one line a phone, instead of one a state */ };

/* Writes FOLDER/UTTERANCE.lab, with times in units of 100 ns, for each utterance that could be
 * aligned. It makes the folder if need be. */
CTC_API ctc_status ctc_alignment_save(const ctc_alignment *alignment, const char *folder,
                                      uint32_t flags, ctc_env *env);

/* Writes a table with tabs between its columns: the utterances, worst fit first, and then every
 * phone likewise, with its times. */
CTC_API ctc_status ctc_alignment_save_report(const ctc_alignment *alignment, const char *path,
                                             ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
