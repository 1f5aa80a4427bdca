/* The log likelihood of a table, usually of held-out data, under a model.
 *
 * An MSD stream counts voicing once a frame, by the weight of its first window kept within 1e-5 of
 * 0 and 1, and each window's Gaussian where that window is voiced.
 *
 * Streams are paired by name, in any case. The table may keep more covariances, but not fewer.
 * `questions` may be NULL unless the model asks questions that the caller answers. It then has
 * questions of those names, with bits for the contexts of this table. */
#ifndef CTC_SCORE_H
#define CTC_SCORE_H

#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_score_info {
    uint32_t size;
    uint32_t trees;        /* that were scored */
    double occupancy;      /* frames, or phones for durations */
    double log_likelihood; /* their total, in nats */
} ctc_score_info;

/* Scores one tree, or every tree that the model has for the stream if state is CTC_NONE. */
CTC_API ctc_status ctc_model_score(ctc_score_info *score, const ctc_model *model, uint32_t stream,
                                   uint32_t state, const ctc_stats *stats,
                                   const ctc_questions *questions, ctc_env *env);

/* For each of a tree's nodes, the data that passes through it and the log likelihood of that data
 * under the node's own Gaussian. Summed over the leaves of any cut, they give its score. */
CTC_API ctc_status ctc_model_score_nodes(double *log_likelihoods, double *occupancies,
                                         const ctc_model *model, uint32_t stream, uint32_t state,
                                         const ctc_stats *stats, const ctc_questions *questions,
                                         ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
