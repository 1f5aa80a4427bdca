/* A binary heap of candidates, with the least key at the top.
 *
 * Among equal keys Kaldi takes whichever C++'s priority queue gives it, so this one moves its items
 * as GNU's does. Start from {0}, and release `items` with ctc__free. */
#ifndef CTC_DROPIN_BUILD_TREE_HEAP_H
#define CTC_DROPIN_BUILD_TREE_HEAP_H

#include "base/memory.h"

typedef struct ctc__candidate {
    float key;
    uint32_t root, first, second;
} ctc__candidate;

typedef struct ctc__heap {
    bool ordered; /* equal keys come out by `first`, and then by `second` */
    ctc__candidate *items;
    size_t count, capacity;
} ctc__heap;

static inline bool ctc__comes_later(const ctc__heap *heap, ctc__candidate a, ctc__candidate b)
{
    if (a.key != b.key || !heap->ordered)
        return a.key > b.key;
    return a.first != b.first ? a.first > b.first : a.second > b.second;
}

static inline void ctc__heap_raise(ctc__heap *heap, size_t hole, ctc__candidate item)
{
    for (; hole > 0 && ctc__comes_later(heap, heap->items[(hole - 1) / 2], item);
         hole = (hole - 1) / 2)
        heap->items[hole] = heap->items[(hole - 1) / 2];
    heap->items[hole] = item;
}

static inline ctc_status ctc__heap_push(ctc__heap *heap, ctc__candidate item, ctc_env *env)
{
    if (heap->count == heap->capacity) {
        CTC_TRY(CTC_RESERVE(env, heap->items, 2 * heap->count + 64));
        heap->capacity = 2 * heap->count + 64;
    }
    ctc__heap_raise(heap, heap->count++, item);
    return CTC_OK;
}

/* The hole sinks all the way, to the right on a tie, and the last item rises from there. */
static inline ctc__candidate ctc__heap_pop(ctc__heap *heap)
{
    const ctc__candidate top = heap->items[0], last = heap->items[--heap->count];
    size_t hole = 0;

    for (size_t child = 1; child < heap->count; hole = child, child = 2 * child + 1) {
        child += child + 1 < heap->count &&
                 !ctc__comes_later(heap, heap->items[child + 1], heap->items[child]);
        heap->items[hole] = heap->items[child];
    }
    ctc__heap_raise(heap, hole, last);
    return top;
}

#endif
