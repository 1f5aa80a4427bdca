#include "search/grow.h"

/* Leaves that wait to be split, with the next at the top. */
typedef struct heap {
    ctc__sprout **items;
    size_t count;
} heap;

/* On equal gains HHEd splits the newer leaf. */
static bool comes_first(const ctc__sprout *a, const ctc__sprout *b)
{
    if (a->guided != b->guided)
        return a->guided;
    if (a->split.gain != b->split.gain)
        return a->split.gain > b->split.gain;
    return a->index > b->index;
}

static void heap_push(heap *h, ctc__sprout *node)
{
    size_t at = h->count++;

    for (; at > 0 && comes_first(node, h->items[(at - 1) / 2]); at = (at - 1) / 2)
        h->items[at] = h->items[(at - 1) / 2];
    h->items[at] = node;
}

static ctc__sprout *heap_pop(heap *h)
{
    ctc__sprout *top = h->items[0], *last = h->items[--h->count];
    size_t at = 0;

    for (size_t child = 1; child < h->count; at = child, child = 2 * child + 1) {
        child += child + 1 < h->count && comes_first(h->items[child + 1], h->items[child]);
        if (!comes_first(h->items[child], last))
            break;
        h->items[at] = h->items[child];
    }
    h->items[at] = last;
    return top;
}

static void place(ctc__grown *grown, heap *leaves, ctc__sprout *node, uint32_t index,
                  uint32_t parent)
{
    node->index = index;
    grown->sprouts[index] = node;
    grown->nodes[index] = (ctc__node){.question = CTC_NONE,
                                      .yes = CTC_NONE,
                                      .parent = parent,
                                      .occupancy = node->pooled[0],
                                      .tau = node->tau};
    if (node->split.question != CTC_NONE)
        heap_push(leaves, node);
}

ctc_status ctc__number_nodes(ctc__grown *grown, ctc__sprout *root, ctc_env *env)
{
    heap leaves = {ctc__pool_alloc(&grown->pool, env, grown->node_count, sizeof(ctc__sprout *))};

    grown->nodes = ctc__pool_alloc(&grown->pool, env, grown->node_count, sizeof *grown->nodes);
    grown->sprouts = ctc__pool_alloc(&grown->pool, env, grown->node_count, sizeof(ctc__sprout *));
    if (grown->pool.failed)
        return CTC_ENOMEM;
    place(grown, &leaves, root, 0, CTC_NONE);
    for (uint32_t next = 1; leaves.count > 0; next += 2) {
        ctc__sprout *split = heap_pop(&leaves);
        ctc__node *node = &grown->nodes[split->index];

        node->question = split->split.question;
        node->gain = split->split.gain;
        node->yes = next;
        place(grown, &leaves, split->yes, next, split->index);
        place(grown, &leaves, split->no, next + 1, split->index);
    }
    return CTC_OK;
}
