/* From one aligned phone to a record for every tree.
 *
 * The structs borrow what they point to. Each thread needs its own ctc__speech, for its scratch
 * space. */
#ifndef CTC_STATS_PHONE_H
#define CTC_STATS_PHONE_H

#include "stats/table.h"

/* One stream's frames for a whole utterance. */
typedef struct ctc__signal {
    const float *values; /* NULL if the stream has no data */
    size_t frames;
    bool windowed; /* full vectors, not statics */
} ctc__signal;

/* Start from {schema}, and release `scratch` with ctc__free. */
typedef struct ctc__speech {
    const ctc_schema *schema;
    ctc__signal signals[CTC_MAX_STREAMS]; /* by stream */
    float *scratch;
} ctc__speech;

/* Where a phone's records go: one after another in `records`, or if that is NULL to a table's
 * entry. */
typedef struct ctc__phone_target {
    double *records;
    ctc_stats *stats;
    uint32_t entry;
} ctc__phone_target;

/* The target's record for one state of one stream. */
double *ctc__phone_record(const ctc__phone_target *target, const ctc_schema *schema,
                          uint32_t stream, uint32_t state);
/* Leaves it with no data. */
void ctc__phone_clear(const ctc__phone_target *target, const ctc_schema *schema);

/* Overwrites the target. `starts` and `durations` give each state's frames. */
ctc_status ctc__phone_summarise(const ctc__phone_target *target, ctc__speech *speech,
                                const uint32_t *starts, const uint32_t *durations, ctc_env *env);

/* Pools the records from ctc__phone_summarise into an entry. */
void ctc__phone_add(ctc_stats *stats, uint32_t entry, const double *records);

/* Finds or appends the context, and chooses its fold if *fold is CTC_NONE. */
ctc_status ctc__phone_place(uint32_t *context, uint32_t *fold, ctc_stats *stats, const char *name,
                            ctc_env *env);

#endif
