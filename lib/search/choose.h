/* From a search's scores to the winning question, and the questions that the children inherit.
 *
 * The winner is Zen and Gales's (9): the question of greatest gain. Gains within search->tie are
 * equal. Then ml and mdl keep HHEd's order of scanning, and the others ask ctc__is_preferred.
 * With a shortlist, the criterion scores only the best few by ML gain. One worker does this for
 * a node. */
#ifndef CTC_SEARCH_CHOOSE_H
#define CTC_SEARCH_CHOOSE_H

#include "search/search.h"

/* A question in HHEd's scan, with the live member that stands for it. */
typedef struct ctc__scanned {
    uint32_t question, member;
} ctc__scanned;

/* The questions that are still worth trying at a node. */
typedef struct ctc__candidates {
    ctc__live *live;    /* in order of groups */
    ctc__scanned *scan; /* only for criteria that follow HHEd */
    uint32_t live_count, scan_count;
} ctc__candidates;

/* Room for every member, filled with the root's. */
ctc_status ctc__candidates_new(ctc__candidates *candidates, ctc__pool *pool, const ctc__job *job,
                               ctc_env *env);

typedef struct ctc__split {
    uint32_t question; /* CTC_NONE if the node stays a leaf */
    double gain;       /* in nats */
} ctc__split;

/* `inherited` is filled only if the node splits. `scratch` has ctc__choose_scratch bytes. */
ctc_status ctc__choose(ctc__split *split, ctc__candidates *inherited, const ctc__job *job,
                       ctc__searcher *searcher, const ctc__search *search,
                       const ctc__candidates *tried, void *scratch, ctc_env *env);
size_t ctc__choose_scratch(const ctc__job *job);

#endif
