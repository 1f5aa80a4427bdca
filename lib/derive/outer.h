/* Derived questions for the trees of outer validation.
 *
 * Sets of values are fitted to the data, so they would flatter a large tree on any fold that they
 * were fitted to. Each outer tree therefore gets sets that were found without its held-out folds.
 * A job's trees mostly hold out the same folds, so what is made for one is kept for the others. */
#ifndef CTC_DERIVE_OUTER_H
#define CTC_DERIVE_OUTER_H

#include "derive/derive.h"
#include "search/groups.h"
#include "search/plan.h"

struct ctc__outer_entry;

/* Start from {deriver, ..., .lock = PTHREAD_MUTEX_INITIALIZER}. Threads may share it. */
typedef struct ctc__outer_cache {
    const ctc__deriver *deriver;
    /* Makes a set of questions ready for the search, in `size` zeroed bytes. `release` is called
     * after a failure too. */
    ctc_status (*arrange)(void *arranged, const ctc_questions *questions, const void *payload,
                          ctc_env *env);
    void (*release)(void *arranged);
    size_t size;
    const void *payload;
    pthread_mutex_t lock;
    struct ctc__outer_entry *entries;
} ctc__outer_cache;

/* What `arrange` made of the questions that are derived without these folds. */
ctc_status ctc__outer_cache_get(const void **arranged, ctc__outer_cache *cache,
                                const bool held_out[CTC_MAX_FOLDS], ctc_env *env);
void ctc__outer_cache_free(ctc__outer_cache *cache);

/* For trees that ask just the deriver's questions: the cache, and then its use in a plan. The plan
 * gets nothing if the deriver has not run or has no sets. */
ctc__outer_cache ctc__outer_cache_of_groups(const ctc__deriver *deriver);
ctc__outer_questions ctc__outer_cache_questions(ctc__outer_cache *cache);

#endif
