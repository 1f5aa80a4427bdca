/* Scoring every distinct way in which the live questions divide one node.
 *
 * This is the gain of Zen and Gales's (8) for every question; search/choose.h then takes the
 * best. A division is the two sets of rows that a question makes, and questions with the same
 * division are twins. Only one child of each division is summed, and children go to the
 * criterion in batches. Gains are in nats. */
#ifndef CTC_SEARCH_SEARCH_H
#define CTC_SEARCH_SEARCH_H

#include "search/histogram.h"

/* A question, by its place among the groups' members, that may still split a node. It stands for
 * all those found to divide an ancestor alike. */
typedef struct ctc__live {
    uint32_t member;
    float parent_gain; /* its ML gain in the parent if there is a shortlist, else 0 */
} ctc__live;

/* What a search found for a live member. */
typedef struct ctc__question_score {
    double gain;   /* -INFINITY if it may not split this node */
    uint32_t twin; /* the first member with the same division; CTC_NONE if it is no longer live */
    ctc__live preferred; /* among that member's twins */
} ctc__question_score;

/* One node's search. It borrows every array. */
typedef struct ctc__search {
    const ctc_criterion_node *node;
    const uint32_t *rows; /* the node's, as numbered in the source */
    uint32_t row_count;
    const ctc__histogram *histogram; /* NULL for a small node */
    uint64_t mask;                   /* a small node's rows, among those of ctc__searcher_focus */
    const ctc__live *live;
    uint32_t live_count;
    double threshold, tie;       /* the gain that a split must exceed; ctc__job_tie */
    ctc__question_score *scores; /* by member */
} ctc__search;

/* One worker's space, which lasts as long as its pool. */
typedef struct ctc__searcher ctc__searcher;

ctc__searcher *ctc__searcher_new(ctc__pool *pool, const ctc__job *job, ctc_env *env);
/* The scratch space that the criterion asked for. */
void *ctc__searcher_scratch(ctc__searcher *searcher);

/* Gives each of a small node's rows a bit, for that node and all below it. Returns their mask. */
uint64_t ctc__searcher_focus(ctc__searcher *searcher, const ctc__search *search);
/* The bits of some focused rows, which are still in their order. */
uint64_t ctc__searcher_mask(const ctc__searcher *searcher, const uint32_t *rows, uint32_t count);

/* Fills the scores, with as many workers as there are searchers. With a shortlist, the gains
 * are ML gains. */
ctc_status ctc__search_node(ctc__searcher *const *searchers, uint32_t count,
                            const ctc__search *search, ctc_env *env);

/* The criterion's gains for some questions, summed straight from the node's rows. */
ctc_status ctc__score_questions(double *gains, ctc__searcher *searcher, const ctc__search *search,
                                const uint32_t *questions, uint32_t count, ctc_env *env);

/* Of two questions that divide a node alike, the one that did better in the parent is the more
 * general. Failing that, the earlier is preferred. */
static inline bool ctc__is_preferred(const ctc__groups *groups, ctc__live a, ctc__live b)
{
    if (a.parent_gain != b.parent_gain)
        return a.parent_gain > b.parent_gain;
    return groups->members[a.member].question < groups->members[b.member].question;
}

#endif
