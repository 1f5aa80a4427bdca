#include "dropin/build_tree/root_tree.h"

#include "dropin/build_tree/objective.h"
#include "tree/build.h"

#include <string.h>

/* A node that waits to be grown, with its run of the entries. */
typedef struct part {
    uint32_t node, first, count;
} part;

typedef struct growing {
    ctc__root_tree *tree;
    const ctc__kaldi_lang *lang;
    const ctc__treeacc *acc;
    double threshold;
    ctc__recycler *recycler;
    uint32_t *entries, count;                    /* of the part in hand */
    uint32_t with_key[CTC__KALDI_MAX_WIDTH + 1]; /* how many of them have each key, from -1 */
    int32_t highest_value;
} growing;

enum { BLOCK_WORDS = 4, BLOCK_ROWS = 64 * BLOCK_WORDS };

/* A bit for each of some rows. */
typedef struct block {
    uint64_t words[BLOCK_WORDS];
} block;

static const ctc__forest_node no_split = {CTC_NONE, CTC_NONE, CTC_NONE};

static const double *record_of(const void *payload, uint32_t row, double *record)
{
    const growing *g = payload;

    ctc__treeacc_prefetch(g->acc, g->entries + row, g->count - row, true);
    return ctc__treeacc_record(record, g->acc, g->entries[row]);
}

/* Tells whether some key is in only some of the entries. */
static bool count_keys(growing *g)
{
    bool mixed = false;

    memset(g->with_key, 0, sizeof g->with_key);
    for (uint32_t i = 0; i < g->count; i++) {
        const ctc__kaldi_entry *entry = &g->acc->entries[g->entries[i]];
        const int32_t *pair = g->acc->events.items + entry->event;

        ctc__treeacc_prefetch(g->acc, g->entries + i, g->count - i, false);
        for (uint32_t k = 0; k < entry->keys; k++, pair += 2) {
            g->with_key[pair[0] + 1]++;
            g->highest_value = CTC_MAX(g->highest_value, pair[1]);
        }
    }
    for (size_t k = 0; k <= CTC__KALDI_MAX_WIDTH; k++)
        mixed |= g->with_key[k] > 0 && g->with_key[k] < g->count;
    return mixed;
}

/* Answers one key's questions for a block of rows at a time, from the rows that have each value. */
static void answer_key(ctc__answers *answers, const growing *g, uint32_t first, uint32_t end,
                       block *with_value)
{
    const int32_t key = g->lang->questions[first].key;

    for (size_t word = 0; word < answers->words; word += BLOCK_WORDS) {
        const size_t rows = CTC_MIN(g->count - 64 * word, (size_t)BLOCK_ROWS);
        int32_t values[BLOCK_ROWS];

        for (size_t i = 0; i < rows; i++) {
            values[i] = ctc__treeacc_value(g->acc, g->entries[64 * word + i], key);
            with_value[values[i]].words[i / 64] |= (uint64_t)1 << i % 64;
        }
        for (uint32_t q = first; q < end; q++) {
            const ctc__kaldi_question asked = g->lang->questions[q];
            const int32_t *set = g->lang->values.items + asked.first;
            block yes = {{0}};

            for (uint32_t i = 0; i < asked.count && set[i] <= g->highest_value; i++)
                for (size_t w = 0; w < BLOCK_WORDS; w++)
                    yes.words[w] |= with_value[set[i]].words[w];
            memcpy(answers->bits + q * answers->words + word, yes.words,
                   (rows + 63) / 64 * sizeof *yes.words);
        }
        for (size_t i = 0; i < rows; i++)
            with_value[values[i]].words[i / 64] = 0;
    }
}

/* A question about a key that some entry lacks is never true, and so is never asked. */
static ctc_status answer(ctc__answers *answers, ctc__pool *pool, const growing *g, ctc_env *env)
{
    const ctc__kaldi_question *questions = g->lang->questions;
    block *with_value =
        ctc__pool_zalloc(pool, env, (size_t)g->highest_value + 1, sizeof *with_value);

    *answers = (ctc__answers){g->lang->question_count, g->count, ((size_t)g->count + 63) / 64};
    answers->bits =
        ctc__pool_zalloc(pool, env, answers->questions, answers->words * sizeof *answers->bits);
    if (pool->failed)
        return CTC_ENOMEM;
    for (uint32_t first = 0, end = 0; first < answers->questions; first = end) {
        while (end < answers->questions && questions[end].key == questions[first].key)
            end++;
        if (g->with_key[questions[first].key + 1] == g->count)
            answer_key(answers, g, first, end, with_value);
    }
    return CTC_OK;
}

static ctc_status search(ctc_tree **out, ctc__pool *pool, const growing *g, uint32_t max_leaves,
                         ctc_env *env)
{
    uint32_t *contexts = ctc__pool_alloc(pool, env, g->count, sizeof *contexts);
    ctc__shape shape = {.block = 1};
    ctc__kaldi_criterion kaldi;
    ctc__answers answers;
    ctc__groups *groups;
    ctc_layout layout;
    ctc_status status;

    if (!contexts)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < g->count; i++)
        contexts[i] = i;
    ctc__shape_add(&shape, g->acc->width, false, 1);
    CTC_TRY(ctc__kaldi_criterion_init(&kaldi, pool, g->acc->width, g->threshold, env));
    CTC_TRY(ctc__kaldi_layout(&layout, pool, g->acc, env));
    CTC_TRY(answer(&answers, pool, g, env));
    CTC_TRY(ctc__groups_new(&groups, &answers, env));
    status = ctc__build_tree(out,
                             &(ctc__source){"of a root", &shape, layout.floor, g->count, 1,
                                            contexts, NULL, record_of, g},
                             groups,
                             &(ctc__plan){.criterion = &kaldi.criterion,
                                          .max_leaves = max_leaves,
                                          .recycler = g->recycler},
                             env);
    ctc__groups_free(groups);
    return status;
}

/* Puts the search's tree in the place of a node. */
static ctc_status attach(ctc__root_tree *tree, uint32_t node, const ctc_tree *found, ctc_env *env)
{
    const uint32_t shift = tree->count - 1;

    CTC_TRY(CTC_RESERVE(env, tree->nodes, (size_t)shift + found->node_count));
    for (uint32_t i = 0; i < found->node_count; i++) {
        const ctc__node *from = &found->nodes[i];

        tree->nodes[i == 0 ? node : shift + i] =
            from->question == CTC_NONE ? no_split
                                       : (ctc__forest_node){from->question, shift + from->yes,
                                                            CTC_NONE, 0, (float)from->gain};
    }
    tree->count = shift + found->node_count;
    return CTC_OK;
}

/* Moves the entries that say yes to the front, and returns their number. */
static uint32_t partition(const growing *g, uint32_t question)
{
    uint32_t yes = 0;

    for (uint32_t i = 0; i < g->count; i++) {
        const uint32_t entry = g->entries[i];

        if (ctc__kaldi_answer(g->lang, question, g->acc, entry)) {
            g->entries[i] = g->entries[yes];
            g->entries[yes++] = entry;
        }
    }
    return yes;
}

/* Where context-independent phones share a node with others, Kaldi asks nothing about neighbours,
 * but does once a split has parted them. Such a node is therefore given one split at a time. */
static ctc_status grow_parts(growing *g, part **waiting, uint32_t *entries, ctc_env *env)
{
    for (size_t count = 1; count > 0;) {
        const part next = (*waiting)[--count];
        ctc__pool pool = {0};
        ctc_tree *found = NULL;
        ctc_status status;
        bool mixed;

        g->entries = entries + next.first;
        g->count = next.count;
        mixed = count_keys(g);
        status = search(&found, &pool, g, mixed ? 2 : 0, env);
        if (status == CTC_OK)
            status = attach(g->tree, next.node, found, env);
        ctc__tree_free(found);
        ctc__pool_free(&pool);
        CTC_TRY(status);
        if (mixed && g->tree->nodes[next.node].question != CTC_NONE) {
            const ctc__forest_node *node = &g->tree->nodes[next.node];
            const uint32_t yes = partition(g, node->question);

            CTC_TRY(CTC_RESERVE(env, *waiting, count + 2));
            (*waiting)[count++] = (part){node->yes, next.first, yes};
            (*waiting)[count++] = (part){node->yes + 1, next.first + yes, next.count - yes};
        }
    }
    return CTC_OK;
}

ctc_status ctc__root_tree_grow(ctc__root_tree *tree, const ctc__kaldi_lang *lang,
                               const ctc__treeacc *acc, uint32_t *entries, uint32_t count,
                               double threshold, ctc__recycler *recycler, ctc_env *env)
{
    growing g = {tree, lang, acc, threshold, recycler};
    part *waiting = NULL;
    ctc_status status;

    CTC_TRY(CTC_RESERVE(env, tree->nodes, 1));
    tree->nodes[0] = no_split;
    tree->count = 1;
    if (count < 2)
        return CTC_OK;
    CTC_TRY(CTC_RESERVE(env, waiting, 1));
    waiting[0] = (part){0, 0, count};
    status = grow_parts(&g, &waiting, entries, env);
    ctc__free(waiting);
    return status;
}
