/* A whole weak tree under every normal leaf would mostly hold leaves that no label can reach, such
 * as a vowel's transform under a consonant. Patterns do not say which answers exclude each other,
 * but the table does: two answers to normal questions count as exclusive if they never meet in it,
 * where chance would have made them meet often. No such thing is assumed of a weak feature, so that
 * it can be switched on in any context. */
#include "factorize/graft.h"

#include "question/set.h"

/* Independent answers would fail to meet with a probability of exp(-10). */
enum { EXPECTED_MEETINGS = 10 };

typedef enum outcome { OPEN, YES, NO } outcome;

typedef struct grafting {
    ctc__graft *graft;
    const ctc_tree *normal, *weak;
    const ctc__joint_questions *joint;
    uint32_t *yes_count; /* by normal node: contexts for which its question is true */
    uint8_t *settled; /* by normal node: the outcome of the normal half of the question in hand */
    uint32_t *first;  /* by weak node: its list of leaves */
} grafting;

static uint32_t count_yes(const ctc__answers *answers, uint32_t question)
{
    uint32_t count = 0;

    for (size_t word = 0; word < answers->words; word++)
        count += (uint32_t)__builtin_popcountll(ctc__answer_bits(answers, question)[word]);
    return count;
}

/* A question with one of its answers, and the contexts that give it. */
typedef struct literal {
    const uint64_t *bits;
    uint64_t flip;
    double count;
} literal;

static literal literal_of(const ctc__answers *answers, uint32_t question, uint32_t yes_count,
                          bool answer)
{
    return (literal){ctc__answer_bits(answers, question), answer ? 0 : UINT64_MAX,
                     answer ? yes_count : answers->contexts - yes_count};
}

static bool exclusive(const ctc__answers *answers, literal a, literal b)
{
    size_t whole = answers->contexts / 64;
    uint64_t tail = ((uint64_t)1 << answers->contexts % 64) - 1;

    if (a.bits == b.bits)
        return a.flip != b.flip;
    if (a.count * b.count < (double)EXPECTED_MEETINGS * answers->contexts)
        return false;
    for (size_t word = 0; word < whole; word++)
        if ((a.bits[word] ^ a.flip) & (b.bits[word] ^ b.flip))
            return false;
    return !tail || !((a.bits[whole] ^ a.flip) & (b.bits[whole] ^ b.flip) & tail);
}

static void settle(const grafting *self, uint32_t question)
{
    const ctc__answers *answers = &self->joint->answers;
    uint32_t count = count_yes(answers, question);
    literal yes = literal_of(answers, question, count, true);
    literal no = literal_of(answers, question, count, false);

    self->settled[0] = OPEN;
    for (uint32_t node = 1; node < self->normal->node_count; node++) {
        uint32_t up = self->normal->nodes[node].parent;
        const ctc__node *parent = &self->normal->nodes[up];
        literal step =
            literal_of(answers, parent->question, self->yes_count[up], node == parent->yes);

        self->settled[node] = self->settled[up] != OPEN       ? self->settled[up]
                              : exclusive(answers, step, yes) ? NO
                              : exclusive(answers, step, no)  ? YES
                                                              : OPEN;
    }
}

/* What the path from the normal leaf down to a node says about a weak feature. */
static outcome recall(const grafting *self, uint32_t node, uint32_t feature)
{
    const ctc__graft_node *nodes = self->graft->nodes;

    for (; node >= self->normal->node_count; node = nodes[node].parent) {
        const ctc__graft_node *parent = &nodes[nodes[node].parent];

        if (parent->question == feature)
            return node == parent->yes ? YES : NO;
        if (node == parent->yes && parent->question >= self->joint->first_conjunction &&
            self->joint->set->items[parent->question].operands[0] == feature)
            return YES;
    }
    return OPEN;
}

/* The outcome at a leaf, and if it is open, the least question that decides it. */
static outcome decide(uint32_t *ask, const grafting *self, uint32_t leaf, uint32_t question)
{
    const uint32_t *halves = self->joint->set->items[question].operands;
    outcome weak, normal;

    *ask = question;
    if (question < self->joint->first_conjunction)
        return recall(self, leaf, question);
    normal = self->settled[self->graft->nodes[leaf].normal];
    if (normal == NO || (weak = recall(self, leaf, halves[0])) == NO)
        return NO;
    if (weak == YES || normal == YES)
        *ask = halves[weak == YES];
    return weak == YES && normal == YES ? YES : OPEN;
}

static void enlist(const grafting *self, uint32_t leaf, uint32_t weak_node)
{
    self->graft->nodes[leaf].weak = weak_node;
    self->graft->nodes[leaf].next = self->first[weak_node];
    self->first[weak_node] = leaf;
}

static uint32_t count_open(const grafting *self, uint32_t weak_node)
{
    uint32_t count = 0, ask;

    for (uint32_t leaf = self->first[weak_node]; leaf != CTC_NONE;
         leaf = self->graft->nodes[leaf].next)
        count += decide(&ask, self, leaf, self->weak->nodes[weak_node].question) == OPEN;
    return count;
}

static void graft_split(const grafting *self, uint32_t weak_node)
{
    const ctc__node *split = &self->weak->nodes[weak_node];
    ctc__graft_node *nodes = self->graft->nodes;

    for (uint32_t leaf = self->first[weak_node], next, ask; leaf != CTC_NONE; leaf = next) {
        outcome answer = decide(&ask, self, leaf, split->question);

        next = nodes[leaf].next;
        if (answer != OPEN) {
            enlist(self, leaf, split->yes + (answer == NO));
            continue;
        }
        nodes[leaf].question = ask;
        nodes[leaf].yes = self->graft->node_count;
        for (uint32_t side = 0; side < 2; side++) {
            nodes[self->graft->node_count] =
                (ctc__graft_node){CTC_NONE, CTC_NONE, leaf, nodes[leaf].normal};
            enlist(self, self->graft->node_count++, split->yes + side);
        }
    }
}

static ctc_status graft_all(const grafting *self, uint32_t most_leaves, ctc_env *env)
{
    ctc__graft *graft = self->graft;

    CTC_TRY(CTC_RESERVE(env, graft->nodes, graft->node_count));
    for (uint32_t node = 0; node < self->weak->node_count; node++)
        self->first[node] = CTC_NONE;
    for (uint32_t node = 0; node < graft->node_count; node++) {
        const ctc__node *from = &self->normal->nodes[node];

        graft->nodes[node] = (ctc__graft_node){from->question, from->yes, from->parent, node};
        if (from->question == CTC_NONE)
            enlist(self, node, 0);
        else
            self->yes_count[node] = count_yes(&self->joint->answers, from->question);
    }
    for (uint32_t child = 1; child < self->weak->node_count; child += 2, graft->weak_leaves++) {
        uint32_t node = self->weak->nodes[child].parent,
                 question = self->weak->nodes[node].question;
        size_t new_count;

        if (question >= self->joint->first_conjunction)
            settle(self, self->joint->set->items[question].operands[1]);
        new_count = graft->node_count + 2 * (size_t)count_open(self, node);
        if (new_count / 2 >= most_leaves)
            break;
        CTC_TRY(CTC_RESERVE(env, graft->nodes, new_count));
        graft_split(self, node);
    }
    return CTC_OK;
}

ctc_status ctc__graft_trees(ctc__graft *graft, const ctc_tree *normal, const ctc_tree *weak,
                            const ctc__joint_questions *joint, uint32_t most_leaves, ctc_env *env)
{
    grafting self = {graft, normal, weak, joint};
    ctc__pool pool = {0};
    ctc_status status;

    *graft = (ctc__graft){NULL, normal->node_count, 1};
    self.yes_count = ctc__pool_alloc(&pool, env, normal->node_count, sizeof *self.yes_count);
    self.settled = ctc__pool_alloc(&pool, env, normal->node_count, sizeof *self.settled);
    self.first = ctc__pool_alloc(&pool, env, weak->node_count, sizeof *self.first);
    status = pool.failed ? CTC_ENOMEM : graft_all(&self, CTC_MIN(most_leaves, INT32_MAX), env);
    ctc__pool_free(&pool);
    return status;
}
