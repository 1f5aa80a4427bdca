/* Asks the parts of a conjunction one after another.
 *
 * A part's "no" needs its own copy of the conjunction's "no" subtree, since a tree file's nodes
 * have one parent. Its leaves keep their names, so the pdfs are not copied. Nothing is asked twice
 * on a path: once the part that many conjunctions share is known, they all take one node or none.
 */
#include "format/voice/voice.h"

#include "question/set.h"

/* Copies can multiply. Past this many times its nodes, a tree keeps its conjunctions. */
enum { MOST_GROWTH = 32 };

typedef struct rebuild {
    const ctc__named_tree *old;
    const ctc_questions *set;
    ctc__node *nodes;
    uint32_t *origins; /* for each new node, the old one whose work it goes on with */
    uint32_t count;
} rebuild;

typedef enum answer { NO, YES, UNKNOWN } answer;

static answer known_above(const rebuild *work, uint32_t node, uint32_t question)
{
    for (; node > 0; node = work->nodes[node].parent) {
        const ctc__node *parent = &work->nodes[work->nodes[node].parent];

        if (parent->question == question)
            return parent->yes == node ? YES : NO;
    }
    return UNKNOWN;
}

/* What the path to the node says of a question. If UNKNOWN, *next is the part to ask. A weak
 * question is the first operand, and so is asked first. */
static ctc_status settle(answer *result, uint32_t *next, const rebuild *work, uint32_t node,
                         uint32_t question, ctc_env *env)
{
    uint32_t *parts = &question, count = 1, first = question;

    if (work->set->items[question].kind == CTC__QUESTION_AND)
        CTC_TRY(ctc__question_factors(&parts, &count, work->set, question, env));
    while (work->set->items[first].kind == CTC__QUESTION_AND)
        first = work->set->items[first].operands[0];
    *result = YES;
    for (uint32_t i = 0; i < count && *result != NO; i++) {
        const answer known = known_above(work, node, parts[i]);

        if (known == UNKNOWN && (*result == YES || parts[i] == first))
            *next = parts[i];
        if (known != YES)
            *result = known;
    }
    if (parts != &question)
        ctc__free(parts);
    return CTC_OK;
}

static ctc_status add_node(rebuild *work, uint32_t parent, uint32_t origin, ctc_env *env)
{
    CTC_TRY(CTC_RESERVE(env, work->nodes, (size_t)work->count + 1));
    CTC_TRY(CTC_RESERVE(env, work->origins, (size_t)work->count + 1));
    work->nodes[work->count] = (ctc__node){CTC_NONE, CTC_NONE, parent, CTC_NONE};
    work->origins[work->count++] = origin;
    return CTC_OK;
}

static ctc_status fill_node(rebuild *work, uint32_t node, ctc_env *env)
{
    const ctc__node *old = work->old->nodes;
    uint32_t origin = work->origins[node], next = CTC_NONE;
    answer known;

    for (; old[origin].question != CTC_NONE; origin = old[origin].yes + (known == NO)) {
        CTC_TRY(settle(&known, &next, work, node, old[origin].question, env));
        if (known != UNKNOWN)
            continue;
        work->nodes[node].question = next;
        work->nodes[node].yes = work->count;
        CTC_TRY(add_node(work, node, origin, env));
        return add_node(work, node, origin, env);
    }
    work->nodes[node].leaf = old[origin].leaf;
    return CTC_OK;
}

static bool has_conjunction(const ctc__named_tree *tree, const ctc_questions *set)
{
    for (uint32_t node = 0; node < tree->node_count; node++)
        if (tree->nodes[node].question != CTC_NONE &&
            set->items[tree->nodes[node].question].kind == CTC__QUESTION_AND)
            return true;
    return false;
}

ctc_status ctc__tree_unjoin(ctc__named_tree *tree, const ctc_questions *set, ctc_env *env)
{
    const uint64_t most = CTC_MIN((uint64_t)MOST_GROWTH * tree->node_count, INT32_MAX - 2);
    rebuild work = {tree, set};
    ctc_status status;

    if (!has_conjunction(tree, set))
        return CTC_OK;
    status = add_node(&work, CTC_NONE, 0, env);
    for (uint32_t node = 0; status == CTC_OK && node < work.count && work.count <= most; node++)
        status = fill_node(&work, node, env);
    if (status == CTC_OK && work.count <= most) {
        ctc__free(tree->nodes);
        tree->nodes = work.nodes;
        tree->node_count = work.count;
    } else {
        ctc__free(work.nodes);
    }
    ctc__free(work.origins);
    return status;
}
