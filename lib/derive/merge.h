/* Bottom-up clustering of a field's values, by least loss of likelihood. */
#ifndef CTC_DERIVE_MERGE_H
#define CTC_DERIVE_MERGE_H

#include "derive/fields.h"
#include "derive/residuals.h"

/* Some of a symbolic field's values, as bits. */
typedef struct ctc__value_set {
    uint64_t words[CTC__MAX_SYMBOLS / 64];
} ctc__value_set;

static inline bool ctc__set_has(const ctc__value_set *set, uint32_t value)
{
    return set->words[value / 64] >> (value % 64) & 1;
}

static inline void ctc__set_put(ctc__value_set *set, uint32_t value)
{
    set->words[value / 64] |= (uint64_t)1 << (value % 64);
}

/* Merges the values that have data, two clusters at a time. `rows` has a row of sums for each of
 * `count` values, and is used up. `sets` needs room for `count`. It receives each cluster that was
 * made, except the last, if parting it from its sibling gains at least `least_gain` nats for each
 * element and each frame of the average entry. */
ctc_status ctc__merge_values(ctc__value_set *sets, uint32_t *made, double *rows, uint32_t count,
                             const ctc__residuals *residuals, double least_gain, ctc_env *env);

#endif
