/* Questions about one label field divide the contexts into few cells. Summing each cell once serves
 * them all. The groups are found from the answers alone.
 *
 * A group is a set of questions, which are its members. A cell is a set of contexts that answer
 * all of them alike. So each member is a mask of its group's cells. */
#ifndef CTC_SEARCH_GROUPS_H
#define CTC_SEARCH_GROUPS_H

#include "base/memory.h"
#include "question/answers.h"

enum { CTC__GROUP_CELLS = 64 };

/* A question that is neither never nor always true. */
typedef struct ctc__member {
    uint64_t cells; /* of its group, where it is true */
    uint32_t question, group;
} ctc__member;

typedef struct ctc__groups {
    const ctc__answers *answers;
    uint32_t count, member_count; /* of groups, and of members in all */
    ctc__member *members;         /* by group, then by question */
    uint32_t *first_cell;         /* count + 1 values: cells are also numbered across groups */
    uint8_t *cells;               /* contexts x count: each context's cell in each group */
} ctc__groups;

static inline const uint8_t *ctc__context_cells(const ctc__groups *groups, uint32_t context)
{
    return groups->cells + (size_t)context * groups->count;
}

/* Borrows the answers for its lifetime. Make it once, and share it among trees and threads. */
ctc_status ctc__groups_new(ctc__groups **out, const ctc__answers *answers, ctc_env *env);
void ctc__groups_free(ctc__groups *groups);

#endif
