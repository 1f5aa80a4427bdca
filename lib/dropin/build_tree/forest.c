#include "dropin/build_tree/forest.h"

#include "base/threads.h"
#include "dropin/build_tree/heap.h"

#include <math.h>

typedef struct planting {
    ctc__forest *forest;
    double threshold;
    ctc__root_tree *trees;
} planting;

static ctc_status list_entries(ctc__forest *forest, ctc_env *env)
{
    const ctc__treeacc *acc = forest->acc;
    const size_t roots = forest->roots->count;
    uint32_t *first = ctc__pool_zalloc(&forest->pool, env, roots + 2, sizeof *first);

    forest->first_entry = first;
    forest->entries = ctc__pool_alloc(&forest->pool, env, acc->count, sizeof *forest->entries);
    if (forest->pool.failed)
        return CTC_ENOMEM;
    for (uint32_t entry = 0; entry < acc->count; entry++)
        first[ctc__root_of(forest->roots, acc, entry) + 2]++;
    for (size_t root = 0; root < roots; root++)
        first[root + 2] += first[root + 1];
    for (uint32_t entry = 0; entry < acc->count; entry++)
        forest->entries[first[ctc__root_of(forest->roots, acc, entry) + 1]++] = entry;
    return CTC_OK;
}

static ctc_status grow_root(void *payload, size_t root, uint32_t worker, ctc_env *env)
{
    const planting *p = payload;
    const ctc__forest *forest = p->forest;
    uint32_t *entries = forest->entries + forest->first_entry[root];
    uint32_t count = forest->first_entry[root + 1] - forest->first_entry[root];
    const ctc__kaldi_lang *lang = &forest->roots->lang;
    ctc_env quiet = ctc__quiet(env);
    ctc_status status;

    (void)worker;
    CTC_TRY(ctc__progress(env, "growing", (double)root / forest->roots->count));
    if (count > 0) {
        const int32_t phone = ctc__treeacc_value(forest->acc, *entries,
                                                 (int32_t)forest->roots->options->central_position);

        count = lang->sets[lang->phones[phone].set].split ? count : 0;
    }
    /* One root's progress is not the job's. */
    quiet.progress = NULL;
    status = ctc__root_tree_grow(&p->trees[root], lang, forest->acc, entries, count, p->threshold,
                                 &quiet);
    return status == CTC_OK ? CTC_OK : ctc__fail(env, status, "%s", quiet.message);
}

/* Of equal gains Kaldi splits the later root, and within a root the leaf nearer the yes side.
 * `place` is that order: a node comes just before its yes child's nodes, and then the others. */
static void join(ctc__forest *forest, const ctc__root_tree *trees, uint32_t *place, uint32_t *size)
{
    uint32_t total = 0;

    for (uint32_t root = forest->roots->count; root-- > 0; total += trees[root].count) {
        ctc__forest_node *nodes = forest->nodes;

        forest->top[root] = place[total] = total;
        for (uint32_t i = total + trees[root].count; i-- > total;) {
            nodes[i] = trees[root].nodes[i - total];
            size[i] = 1;
            if (nodes[i].question != CTC_NONE) {
                nodes[i].yes += total;
                size[i] += size[nodes[i].yes] + size[nodes[i].yes + 1];
            }
        }
        for (uint32_t i = total; i < total + trees[root].count; i++) {
            if (nodes[i].question != CTC_NONE) {
                place[nodes[i].yes] = place[i] + 1;
                place[nodes[i].yes + 1] = place[i] + 1 + size[nodes[i].yes];
            }
        }
    }
}

static ctc_status offer(ctc__heap *heap, ctc__forest *forest, const uint32_t *place, uint32_t root,
                        uint32_t node, uint32_t leaf, ctc_env *env)
{
    forest->nodes[node].leaf = leaf;
    forest->leaf_root[leaf] = root;
    if (forest->nodes[node].question == CTC_NONE)
        return CTC_OK;
    return ctc__heap_push(
        heap, (ctc__candidate){-forest->nodes[node].gain, root, place[node], node}, env);
}

static ctc_status rank(ctc__forest *forest, ctc__heap *heap, const uint32_t *place,
                       uint32_t max_leaves, ctc_env *env)
{
    uint32_t leaves = forest->roots->count;
    float least = INFINITY;

    for (uint32_t root = 0; root < leaves; root++)
        CTC_TRY(offer(heap, forest, place, root, forest->top[root], root, env));
    for (; heap->count > 0 && (max_leaves == 0 || leaves < max_leaves); leaves++) {
        const ctc__candidate best = ctc__heap_pop(heap);
        ctc__forest_node *node = &forest->nodes[best.second];

        node->rank = forest->split_count++;
        forest->least_gain[node->rank] = least = fminf(least, node->gain);
        CTC_TRY(offer(heap, forest, place, best.root, node->yes, node->leaf, env));
        CTC_TRY(offer(heap, forest, place, best.root, node->yes + 1, leaves, env));
    }
    return CTC_OK;
}

static ctc_status join_and_rank(ctc__forest *forest, const ctc__root_tree *trees,
                                uint32_t max_leaves, ctc_env *env)
{
    ctc__pool *pool = &forest->pool;
    ctc__heap heap = {.ordered = true};
    ctc_status status;
    uint32_t *place;
    size_t nodes = 0;

    for (uint32_t root = 0; root < forest->roots->count; root++)
        nodes += trees[root].count;
    forest->top = ctc__pool_alloc(pool, env, forest->roots->count, sizeof *forest->top);
    forest->nodes = ctc__pool_alloc(pool, env, nodes, sizeof *forest->nodes);
    forest->least_gain = ctc__pool_alloc(pool, env, nodes, sizeof *forest->least_gain);
    forest->leaf_root = ctc__pool_alloc(pool, env, nodes, sizeof *forest->leaf_root);
    place = ctc__pool_alloc(pool, env, nodes, 2 * sizeof *place);
    if (pool->failed)
        return CTC_ENOMEM;
    join(forest, trees, place, place + nodes);
    status = rank(forest, &heap, place, max_leaves, env);
    ctc__free(heap.items);
    return status;
}

ctc_status ctc__forest_grow(ctc__forest *forest, const ctc__roots *roots, const ctc__treeacc *acc,
                            double threshold, uint32_t max_leaves, ctc_env *env)
{
    planting p = {forest, threshold};
    ctc_status status;

    *forest = (ctc__forest){roots, acc};
    CTC_TRY(list_entries(forest, env));
    p.trees = ctc__pool_zalloc(&forest->pool, env, roots->count, sizeof *p.trees);
    if (!p.trees)
        return CTC_ENOMEM;
    status = ctc__parallel(env, roots->count, 0, grow_root, &p);
    if (status == CTC_OK)
        status = join_and_rank(forest, p.trees, max_leaves, env);
    for (uint32_t root = 0; root < roots->count; root++)
        ctc__free(p.trees[root].nodes);
    return status;
}

uint32_t ctc__forest_splits(const ctc__forest *forest, uint32_t max_leaves)
{
    if (max_leaves == 0)
        return forest->split_count;
    return CTC_MIN(max_leaves - CTC_MIN(max_leaves, forest->roots->count), forest->split_count);
}

uint32_t ctc__forest_leaf(const ctc__forest *forest, uint32_t splits, const ctc__treeacc *acc,
                          uint32_t entry)
{
    const ctc__forest_node *node =
        &forest->nodes[forest->top[ctc__root_of(forest->roots, acc, entry)]];

    while (node->rank < splits)
        node = &forest->nodes[node->yes +
                              !ctc__kaldi_answer(&forest->roots->lang, node->question, acc, entry)];
    return node->leaf;
}
