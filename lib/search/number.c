/* Numbering a finished tree's nodes, so that the order in which threads made them leaves no
 * trace. */
#include "search/grow.h"

/* Leaves that wait to be split, with the next at the top. */
typedef struct heap {
    ctc__linked_node **items;
    size_t count;
} heap;

/* On equal gains HHEd splits the newer leaf. */
static bool comes_first(const ctc__linked_node *a, const ctc__linked_node *b)
{
    if (a->from_reference != b->from_reference)
        return a->from_reference;
    if (a->split.gain != b->split.gain)
        return a->split.gain > b->split.gain;
    return a->index > b->index;
}

static void heap_push(heap *h, ctc__linked_node *node)
{
    size_t at = h->count++;

    for (; at > 0 && comes_first(node, h->items[(at - 1) / 2]); at = (at - 1) / 2)
        h->items[at] = h->items[(at - 1) / 2];
    h->items[at] = node;
}

static ctc__linked_node *heap_pop(heap *h)
{
    ctc__linked_node *top = h->items[0], *last = h->items[--h->count];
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

static void place(ctc__unpruned_tree *tree, heap *leaves, ctc__linked_node *node, uint32_t index,
                  uint32_t parent)
{
    node->index = index;
    tree->linked[index] = node;
    tree->nodes[index] = (ctc__node){.question = CTC_NONE,
                                     .yes = CTC_NONE,
                                     .parent = parent,
                                     .occupancy = node->pooled[0],
                                     .tau = node->tau};
    if (node->split.question != CTC_NONE)
        heap_push(leaves, node);
}

ctc_status ctc__number_nodes(ctc__unpruned_tree *tree, ctc__linked_node *root, ctc_env *env)
{
    heap leaves = {ctc__pool_alloc(&tree->pool, env, tree->node_count, sizeof(ctc__linked_node *))};

    tree->nodes = ctc__pool_alloc(&tree->pool, env, tree->node_count, sizeof *tree->nodes);
    tree->linked = ctc__pool_alloc(&tree->pool, env, tree->node_count, sizeof(ctc__linked_node *));
    if (tree->pool.failed)
        return CTC_ENOMEM;
    place(tree, &leaves, root, 0, CTC_NONE);
    for (uint32_t next = 1; leaves.count > 0; next += 2) {
        ctc__linked_node *split = heap_pop(&leaves);
        ctc__node *node = &tree->nodes[split->index];

        node->question = split->split.question;
        node->gain = split->split.gain;
        node->yes = next;
        place(tree, &leaves, split->yes, next, split->index);
        place(tree, &leaves, split->no, next + 1, split->index);
    }
    return CTC_OK;
}
