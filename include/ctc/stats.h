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
/* CTC_NONE if the table has no such context. */
CTC_API uint32_t ctc_stats_find(const ctc_stats *stats, const char *name);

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

/* One aligned utterance. The two arrays of pointers have an item for each stream of the schema. */
typedef struct ctc_utterance {
    uint32_t size;
    uint32_t phones;
    const char *name;            /* for messages; may be NULL */
    const char *const *contexts; /* of each phone */
    const uint32_t *durations;   /* phones x states, in frames */
    uint32_t frames;             /* the sum of the durations */
    uint32_t fold;               /* CTC_NONE: each phone's fold follows from its context's name */
    const float *const *statics; /* frames x dimension; NULL for durations or to skip a stream */
    const float *const *vectors; /* frames x width; where it or an item is NULL, windows apply */
} ctc_utterance;

/* Adds each state's frames to every stream, and each phone's durations to a duration stream. */
CTC_API ctc_status ctc_stats_add_utterance(ctc_stats *stats, const ctc_utterance *utterance,
                                           ctc_env *env);

/* Adds `other`, which must have the same schema and number of folds. */
CTC_API ctc_status ctc_stats_merge(ctc_stats *stats, const ctc_stats *other, ctc_env *env);

/* A copy in which each context lies in one of `folds` folds, chosen by a hash of its name. It lets
 * a table with one fold be cross validated; folds by utterance are better where they are known. */
CTC_API ctc_status ctc_stats_refold(ctc_stats **out, const ctc_stats *stats, uint32_t folds,
                                    ctc_env *env);

/* Two copies, without a fold and of that fold alone. Their contexts are numbered afresh. Trees that
 * were not loaded still count in the variance floor with all their folds. */
CTC_API ctc_status ctc_stats_split(ctc_stats **rest, ctc_stats **held_out, const ctc_stats *stats,
                                   uint32_t fold, ctc_env *env);

/* An entry is a context in one fold. Entries are numbered in order of first appearance. */
CTC_API uint32_t ctc_stats_entries(const ctc_stats *stats);

typedef struct ctc_entry_info {
    uint32_t size;
    uint32_t context, fold;
    uint32_t reserved;
    double occupancy;      /* frames, or phones for durations; may be 0 */
    const double *voiced;  /* spaces values: the occupancy of each space's voiced frames */
    const double *mean;    /* width values; 0 where there is no data */
    const double *scatter; /* moments values: sums of products of deviations from the mean */
} ctc_entry_info;

CTC_API ctc_status ctc_stats_entry(ctc_entry_info *info, const ctc_stats *stats, uint32_t entry,
                                   uint32_t stream, uint32_t state, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
