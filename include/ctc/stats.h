/* Statistics tables: count, mean and scatter for each context, fold, stream and state. */
#ifndef CTC_STATS_H
#define CTC_STATS_H

#include <ctc/schema.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_stats ctc_stats;

/* An empty table with a copy of the schema. Cross validation needs at least two folds. */
CTC_API ctc_status ctc_stats_new(ctc_stats **out, const ctc_schema *schema, uint32_t folds,
                                 ctc_env *env);
CTC_API void ctc_stats_free(ctc_stats *stats);

CTC_API const ctc_schema *ctc_stats_schema(const ctc_stats *stats);
CTC_API uint32_t ctc_stats_folds(const ctc_stats *stats);
CTC_API uint32_t ctc_stats_contexts(const ctc_stats *stats);
CTC_API const char *ctc_stats_context_name(const ctc_stats *stats, uint32_t context);

/* Finds a context or appends it. Contexts are numbered in order of first appearance. */
CTC_API ctc_status ctc_stats_add_context(uint32_t *context, ctc_stats *stats, const char *name,
                                         ctc_env *env);

/* Adds `count` full vectors (count x width floats) to one state of one context. `posteriors` holds
 * a weight for each, or is NULL for a hard alignment. A duration stream has only state 0. */
CTC_API ctc_status ctc_stats_add_frames(ctc_stats *stats, uint32_t context, uint32_t fold,
                                        uint32_t stream, uint32_t state, const float *frames,
                                        const double *posteriors, size_t count, ctc_env *env);

/* Adds ready-made sums: of the posteriors g, of g over each space's voiced frames (NULL unless
 * MSD), of g*x (width values) and of g*x*x (moments values). */
CTC_API ctc_status ctc_stats_add_sums(ctc_stats *stats, uint32_t context, uint32_t fold,
                                      uint32_t stream, uint32_t state, double occupancy,
                                      const double *voiced, const double *sums,
                                      const double *squares, ctc_env *env);

/* Adds `other`, which must have the same schema and number of folds. */
CTC_API ctc_status ctc_stats_merge(ctc_stats *stats, const ctc_stats *other, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
