#include "dropin/build_tree/event_map.h"

typedef struct laying {
    ctc_kaldi_tree *tree;
    const ctc__forest *forest;
    const ctc__kaldi_lang *lang;
    uint32_t *root_node; /* each root's node in the tree */
} laying;

static ctc_status add_split(ctc_kaldi_tree *tree, uint32_t node, int32_t key, const int32_t *set,
                            size_t count, ctc_env *env)
{
    const size_t first = tree->values.count;

    CTC_TRY(ctc__kaldi_tree_branch(tree, node, CTC__MAP_SPLIT, key, 2, env));
    for (size_t i = 0; i < count; i++)
        CTC_TRY(ctc__integers_add(&tree->values, set[i], env));
    ctc__integers_sort(tree->values.items + first, count);
    tree->nodes[node].first = (uint32_t)first;
    tree->nodes[node].count = (uint32_t)count;
    return CTC_OK;
}

static ctc_status lead_to_set(const laying *l, uint32_t node, uint32_t set, ctc_env *env)
{
    const uint32_t first = l->forest->roots->first[set];
    const uint32_t count = l->forest->roots->first[set + 1] - first;

    if (!l->lang->sets[set].shared) {
        CTC_TRY(ctc__kaldi_tree_branch(l->tree, node, CTC__MAP_TABLE, CTC__PDF_CLASS, count, env));
        node = l->tree->nodes[node].child;
    }
    for (uint32_t i = 0; i < count; i++)
        l->root_node[first + i] = node + i;
    return CTC_OK;
}

/* Halves the sets until one is left, or until each has one phone and a table can tell them apart.
 */
static ctc_status lead_to_sets(const laying *l, uint32_t node, uint32_t first, uint32_t count,
                               ctc_env *env)
{
    const ctc__phone_set *sets = l->lang->sets + first;
    const int32_t *phones = l->lang->set_phones.items + sets->first;
    const int32_t key = (int32_t)l->tree->central_position;
    const uint32_t half = count / 2;
    int32_t highest = 0;

    if (count == 1)
        return lead_to_set(l, node, first, env);
    if (sets[count - 1].first + sets[count - 1].count - sets->first > count) {
        CTC_TRY(add_split(l->tree, node, key, phones, sets[half].first - sets->first, env));
        node = l->tree->nodes[node].child;
        CTC_TRY(lead_to_sets(l, node, first, half, env));
        return lead_to_sets(l, node + 1, first + half, count - half, env);
    }
    for (uint32_t i = 0; i < count; i++)
        highest = CTC_MAX(highest, phones[i]);
    CTC_TRY(ctc__kaldi_tree_branch(l->tree, node, CTC__MAP_TABLE, key, (uint32_t)highest + 1, env));
    for (uint32_t i = 0; i < count; i++)
        CTC_TRY(lead_to_set(l, l->tree->nodes[node].child + (uint32_t)phones[i], first + i, env));
    return CTC_OK;
}

/* `waiting` has room for a pair of nodes, the forest's and the tree's, for each leaf. */
static ctc_status add_root(const laying *l, const ctc__tying *tying, uint32_t root,
                           uint32_t (*waiting)[2], ctc_env *env)
{
    waiting[0][0] = l->forest->top[root];
    waiting[0][1] = l->root_node[root];
    for (size_t count = 1; count > 0;) {
        const ctc__forest_node *from = &l->forest->nodes[waiting[--count][0]];
        const uint32_t node = waiting[count][1];
        const ctc__kaldi_question *question;

        if (from->rank >= tying->splits) {
            l->tree->nodes[node].kind = CTC__MAP_LEAF;
            l->tree->nodes[node].pdf = tying->pdf[from->leaf];
            continue;
        }
        question = &l->lang->questions[from->question];
        CTC_TRY(add_split(l->tree, node, question->key, l->lang->values.items + question->first,
                          question->count, env));
        for (uint32_t side = 0; side < 2; side++, count++) {
            waiting[count][0] = from->yes + side;
            waiting[count][1] = l->tree->nodes[node].child + side;
        }
    }
    return CTC_OK;
}

ctc_status ctc__lay_out_tree(ctc_kaldi_tree *tree, const ctc__forest *forest,
                             const ctc__tying *tying, ctc_env *env)
{
    const ctc__roots *roots = forest->roots;
    ctc__pool pool = {0};
    laying l = {tree, forest, &roots->lang,
                ctc__pool_alloc(&pool, env, roots->count, sizeof *l.root_node)};
    uint32_t(*waiting)[2] = ctc__pool_alloc(&pool, env, tying->leaves, sizeof *waiting);
    ctc_status status = pool.failed ? CTC_ENOMEM : lead_to_sets(&l, 0, 0, l.lang->set_count, env);

    for (uint32_t root = 0; root < roots->count && status == CTC_OK; root++)
        status = add_root(&l, tying, root, waiting, env);
    ctc__pool_free(&pool);
    return status;
}
