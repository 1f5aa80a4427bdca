#include "dropin/build_tree/tying.h"

#include "base/threads.h"
#include "dropin/build_tree/heap.h"
#include "dropin/build_tree/objective.h"
#include "kernel/kernels.h"

#include <math.h>

enum { MULTIPLE = 8 };

/* A queued loss still counts if it is this near the pair's loss now, relatively. */
#define STALE_TOLERANCE 1e-5

/* A root has a run of slots, one for each leaf in order of number. The clusters are packed at the
 * front of the run between the steps, and each takes the number of the slot that it is in. */
typedef struct slot {
    uint32_t number;  /* of its pdf, at the end */
    uint32_t cluster; /* the slot where the leaf that started here is now */
    uint32_t into;    /* where this slot's cluster has gone; the slot itself if nowhere */
    uint32_t packed;
    double *row;
    float objective;
} slot;

typedef struct merging {
    ctc__tying *tying;
    const ctc__forest *forest;
    slot *slots;
    uint32_t *slot_of;        /* by leaf number */
    uint32_t *first, *filled; /* by root: where its slots start, and how many hold clusters */
    float threshold;
} merging;

static float loss(const merging *m, uint32_t i, uint32_t j)
{
    const slot *a = &m->slots[i], *b = &m->slots[j];
    const float apart = a->objective + b->objective;
    const float lost = apart - (float)ctc__floored_likelihood(&m->tying->layout, a->row, 1, b->row);

    return lost > 0 ? lost : 0;
}

static void rescore(const merging *m, slot *s)
{
    s->objective = (float)ctc__floored_likelihood(&m->tying->layout, s->row, 0, s->row);
}

static bool is_live(const merging *m, uint32_t i)
{
    return m->slots[i].into == i;
}

static ctc_status queue_pair(ctc__heap *heap, const merging *m, uint32_t root, uint32_t i,
                             uint32_t j, float below, ctc_env *env)
{
    const ctc__candidate pair = {loss(m, i, j), root, i, j};

    return pair.key < below ? ctc__heap_push(heap, pair, env) : CTC_OK;
}

static ctc_status queue_root(ctc__heap *heap, const merging *m, uint32_t root, float below,
                             ctc_env *env)
{
    for (uint32_t i = m->first[root]; i < m->first[root] + m->filled[root]; i++) {
        if ((i - m->first[root]) % 64 == 63)
            CTC_TRY(ctc__still_wanted(env));
        for (uint32_t j = m->first[root]; j < i && is_live(m, i); j++)
            if (is_live(m, j))
                CTC_TRY(queue_pair(heap, m, root, i, j, below, env));
    }
    return CTC_OK;
}

/* Takes the top pair, and merges it into its later slot unless it is out of date. */
static ctc_status merge_next(bool *merged, ctc__heap *heap, const merging *m, float below,
                             ctc_env *env)
{
    const ctc__candidate pair = ctc__heap_pop(heap);
    const uint32_t i = pair.first, j = pair.second;
    slot *kept = &m->slots[i];

    *merged = is_live(m, i) && is_live(m, j) &&
              fabsf(loss(m, i, j) - pair.key) <= STALE_TOLERANCE * pair.key;
    if (!*merged)
        return CTC_OK;
    ctc__combine(&m->tying->layout, kept->row, kept->row, 1, m->slots[j].row, 1);
    rescore(m, kept);
    m->slots[j].into = i;
    for (uint32_t k = m->first[pair.root]; k < m->first[pair.root] + m->filled[pair.root]; k++)
        if (k != i && is_live(m, k))
            CTC_TRY(queue_pair(heap, m, pair.root, CTC_MAX(i, k), CTC_MIN(i, k), below, env));
    return CTC_OK;
}

static void pack(const merging *m, uint32_t root)
{
    const uint32_t first = m->first[root], end = first + m->filled[root];
    slot *slots = m->slots;
    uint32_t next = first;

    for (uint32_t i = first; i < end; i++) {
        if (!is_live(m, i))
            continue;
        slots[next].row = slots[i].row;
        slots[next].objective = slots[i].objective;
        slots[i].packed = next++;
    }
    for (uint32_t i = end; i-- > first;) {
        slots[i].packed = slots[slots[i].into].packed;
        slots[i].into = i;
    }
    for (uint32_t i = first; i < m->first[root + 1]; i++)
        slots[i].cluster = slots[slots[i].cluster].packed;
    m->filled[root] = next - first;
}

static ctc_status sum_and_merge(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const merging *m = payload;
    const ctc__forest *forest = m->forest;
    const uint32_t root = (uint32_t)index;
    ctc__heap heap = {.ordered = true};
    ctc_status status;
    bool merged;

    (void)worker;
    for (uint32_t i = forest->first_entry[root]; i < forest->first_entry[root + 1]; i++) {
        const uint32_t entry = forest->entries[i];
        const uint32_t leaf = ctc__forest_leaf(forest, m->tying->splits, forest->acc, entry);

        ctc__treeacc_prefetch(forest->acc, forest->entries + i, forest->first_entry[root + 1] - i,
                              true);
        ctc__kaldi_add_entry(&m->tying->layout, m->slots[m->slot_of[leaf]].row, forest->acc, entry);
    }
    for (uint32_t i = m->first[root]; i < m->first[root + 1]; i++)
        rescore(m, &m->slots[i]);
    if (m->threshold == 0)
        return CTC_OK;
    /* A pair of leaves may cost the threshold itself, but one with a merged cluster may not. */
    status = queue_root(&heap, m, root, nextafterf(m->threshold, INFINITY), env);
    while (status == CTC_OK && heap.count > 0)
        status = merge_next(&merged, &heap, m, m->threshold, env);
    ctc__free(heap.items);
    pack(m, root);
    return status;
}

static ctc_status queue_all(ctc__heap *heap, const merging *m, ctc_env *env)
{
    heap->count = 0;
    for (uint32_t root = 0; root < m->forest->roots->count; root++)
        CTC_TRY(queue_root(heap, m, root, INFINITY, env));
    return CTC_OK;
}

/* Kaldi does not count the roots after the last that has data, so they spoil its multiple. */
static ctc_status round_down(const merging *m, ctc__heap *heap, ctc_env *env)
{
    const uint32_t *first_entry = m->forest->first_entry;
    const uint32_t wanted = m->tying->merged / MULTIPLE * MULTIPLE;
    uint32_t roots = m->forest->roots->count, counted = m->tying->merged;
    size_t with_data = 0;

    for (; roots > 0 && first_entry[roots - 1] == first_entry[roots]; roots--)
        counted--;
    if (wanted < roots || counted <= wanted)
        return CTC_OK;
    for (uint32_t root = 0; root < roots; root++)
        with_data += first_entry[root] < first_entry[root + 1] ? m->filled[root] : 0;
    CTC_TRY(queue_all(heap, m, env));
    while (counted > wanted && heap->count > 0) {
        bool merged;

        CTC_TRY(merge_next(&merged, heap, m, INFINITY, env));
        counted -= merged;
        with_data -= merged;
        /* Kaldi starts its queue afresh here, which can change the order of equal losses. */
        if (merged && heap->count >= with_data * with_data)
            CTC_TRY(queue_all(heap, m, env));
    }
    for (uint32_t root = 0; root < roots; root++)
        pack(m, root);
    return CTC_OK;
}

static ctc_status make_slots(merging *m, ctc_env *env)
{
    ctc__tying *tying = m->tying;
    ctc__pool *pool = &tying->pool;
    const size_t roots = m->forest->roots->count, stride = tying->layout.stride;
    double *rows = ctc__pool_zalloc(pool, env, tying->leaves, stride * sizeof *rows);

    m->slots = ctc__pool_alloc(pool, env, tying->leaves, sizeof *m->slots);
    m->slot_of = ctc__pool_alloc(pool, env, tying->leaves, sizeof *m->slot_of);
    m->first = ctc__pool_zalloc(pool, env, roots + 1, sizeof *m->first);
    m->filled = ctc__pool_zalloc(pool, env, roots, sizeof *m->filled);
    tying->pdf = ctc__pool_alloc(pool, env, tying->leaves, sizeof *tying->pdf);
    tying->row = ctc__pool_alloc(pool, env, tying->leaves, sizeof *tying->row);
    if (pool->failed)
        return CTC_ENOMEM;
    for (uint32_t leaf = 0; leaf < tying->leaves; leaf++)
        m->first[m->forest->leaf_root[leaf] + 1]++;
    for (size_t root = 0; root < roots; root++)
        m->first[root + 1] += m->first[root];
    for (uint32_t leaf = 0; leaf < tying->leaves; leaf++) {
        const uint32_t root = m->forest->leaf_root[leaf], i = m->first[root] + m->filled[root]++;

        m->slots[i] = (slot){0, i, i, i, rows + i * stride};
        m->slot_of[leaf] = i;
    }
    return CTC_OK;
}

static void number_pdfs(const merging *m)
{
    ctc__tying *tying = m->tying;

    for (uint32_t leaf = 0; leaf < tying->leaves; leaf++) {
        const uint32_t root = m->forest->leaf_root[leaf], i = m->slot_of[leaf];

        if (i < m->first[root] + m->filled[root]) {
            tying->row[tying->pdfs] = m->slots[i].row;
            m->slots[i].number = tying->pdfs++;
        }
    }
    for (uint32_t leaf = 0; leaf < tying->leaves; leaf++)
        tying->pdf[leaf] = m->slots[m->slots[m->slot_of[leaf]].cluster].number;
}

ctc_status ctc__tie_leaves(ctc__tying *tying, const ctc__forest *forest, uint32_t splits,
                           ctc_env *env)
{
    const ctc__roots *roots = forest->roots;
    merging m = {tying, forest, .threshold = (float)roots->options->cluster_thresh};
    ctc__heap heap = {0};
    ctc_status status = CTC_OK;

    *tying = (ctc__tying){splits, roots->count + splits};
    if (m.threshold < 0)
        m.threshold = splits > 0 ? forest->least_gain[splits - 1] : 0;
    CTC_TRY(ctc__kaldi_layout(&tying->layout, &tying->pool, forest->acc, env));
    CTC_TRY(make_slots(&m, env));
    CTC_TRY(ctc__parallel(env, roots->count, 0, sum_and_merge, &m));
    for (uint32_t root = 0; root < roots->count; root++)
        tying->merged += m.filled[root];
    if (roots->options->round_num_leaves)
        status = round_down(&m, &heap, env);
    ctc__free(heap.items);
    if (status == CTC_OK)
        number_pdfs(&m);
    return status;
}
