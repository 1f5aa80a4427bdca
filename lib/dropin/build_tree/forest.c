#include "dropin/build_tree/forest.h"

#include "base/threads.h"
#include "dropin/build_tree/heap.h"

#include <math.h>

/* Under a limit on leaves, most splits that pass the threshold would be grown in vain. So a few
 * roots go first, and show about what gain the last split will have. The others stop at a gain that
 * leaves a margin, and any that turns out to have stopped too soon is grown again. */
static const struct {
    uint32_t step; /* the last of every so many roots */
    double margin; /* the next roots are to get this many times their share of the splits */
} samples[] = {{32, 2.5}, {8, 1.4}};

typedef struct planting {
    ctc__forest *forest;
    ctc__root_tree *trees;
    double *grown_to;               /* each root's threshold; infinite before it is grown */
    double threshold;               /* for the roots in hand */
    uint32_t *chosen, chosen_count; /* those roots */
    uint32_t done;                  /* the entries of the roots that have been grown */
    ctc__recycler recycler;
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

static ctc_status grow_root(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    planting *p = payload;
    const uint32_t root = p->chosen[index];
    const ctc__forest *forest = p->forest;
    uint32_t *entries = forest->entries + forest->first_entry[root];
    uint32_t count = forest->first_entry[root + 1] - forest->first_entry[root];
    const ctc__kaldi_lang *lang = &forest->roots->lang;
    ctc_env quiet = ctc__quiet(env);
    ctc_status status;

    (void)worker;
    CTC_TRY(ctc__progress(env, "growing", (double)index / p->chosen_count));
    if (count > 0) {
        const int32_t phone = ctc__treeacc_value(forest->acc, *entries,
                                                 (int32_t)forest->roots->options->central_position);

        count = lang->sets[lang->phones[phone].set].split ? count : 0;
    }
    /* One root's progress is not the job's. */
    quiet.progress = NULL;
    status = ctc__root_tree_grow(&p->trees[root], lang, forest->acc, entries, count, p->threshold,
                                 &p->recycler, &quiet);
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
    forest->split_count = 0;
    join(forest, trees, place, place + nodes);
    status = rank(forest, &heap, place, max_leaves, env);
    ctc__free(heap.items);
    return status;
}

/* Grows the last of every `step` roots, if it has not been grown to below `enough`. */
static ctc_status grow_roots(planting *p, uint32_t step, double enough, ctc_env *env)
{
    const uint32_t *first = p->forest->first_entry;

    p->chosen_count = 0;
    for (uint32_t root = step - 1; root < p->forest->roots->count; root += step) {
        if (p->grown_to[root] < enough)
            continue;
        p->done += isinf(p->grown_to[root]) ? first[root + 1] - first[root] : 0;
        p->grown_to[root] = p->threshold;
        p->chosen[p->chosen_count++] = root;
    }
    return ctc__parallel(env, p->chosen_count, 0, grow_root, p);
}

/* Ranks the splits so far, and gives the greatest threshold that keeps those of `leaves` leaves, or
 * `least` if there are too few. */
static ctc_status rank_up_to(double *threshold, const planting *p, uint32_t leaves, double least,
                             ctc_env *env)
{
    const ctc__forest *forest = p->forest;

    CTC_TRY(join_and_rank(p->forest, p->trees, leaves, env));
    *threshold = forest->split_count > 0 && forest->roots->count + forest->split_count == leaves
                     ? fmax(nextafterf(forest->least_gain[forest->split_count - 1], 0), least)
                     : least;
    return CTC_OK;
}

static ctc_status plant(planting *p, uint32_t max_leaves, ctc_env *env)
{
    const uint32_t roots = p->forest->roots->count;
    const double least = p->threshold;

    for (uint32_t root = 0; root < roots; root++) {
        p->grown_to[root] = INFINITY;
        CTC_TRY(ctc__root_tree_grow(&p->trees[root], NULL, NULL, NULL, 0, least, NULL, env));
    }
    for (size_t i = 0; max_leaves > roots && i < sizeof samples / sizeof *samples; i++) {
        double splits;

        CTC_TRY(grow_roots(p, samples[i].step, INFINITY, env));
        splits = samples[i].margin * (max_leaves - roots) * p->done / p->forest->acc->count;
        CTC_TRY(rank_up_to(&p->threshold, p, roots + (uint32_t)fmin(splits, p->done), least, env));
    }
    CTC_TRY(grow_roots(p, 1, INFINITY, env));
    CTC_TRY(rank_up_to(&p->threshold, p, max_leaves, least, env));
    CTC_TRY(grow_roots(p, 1, nextafter(p->threshold, INFINITY), env));
    return join_and_rank(p->forest, p->trees, max_leaves, env);
}

ctc_status ctc__forest_grow(ctc__forest *forest, const ctc__roots *roots, const ctc__treeacc *acc,
                            double threshold, uint32_t max_leaves, ctc_env *env)
{
    planting p = {forest, .threshold = threshold, .recycler = CTC__RECYCLER_INIT};
    ctc_status status;

    *forest = (ctc__forest){roots, acc};
    CTC_TRY(list_entries(forest, env));
    p.trees = ctc__pool_zalloc(&forest->pool, env, roots->count, sizeof *p.trees);
    p.grown_to = ctc__pool_alloc(&forest->pool, env, roots->count, sizeof *p.grown_to);
    p.chosen = ctc__pool_alloc(&forest->pool, env, roots->count, sizeof *p.chosen);
    if (forest->pool.failed)
        return CTC_ENOMEM;
    status = plant(&p, max_leaves, env);
    for (uint32_t root = 0; root < roots->count; root++)
        ctc__free(p.trees[root].nodes);
    ctc__recycler_free(&p.recycler);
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
