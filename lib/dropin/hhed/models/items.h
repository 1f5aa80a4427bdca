/* HHEd's item lists, such as {(*-a+*,*-i+*).state[2].stream[2-4]}, which say what parts of which
 * models a command applies to. items.c parses a list, and select.c finds its items in a model
 * set. */
#ifndef CTC_DROPIN_HHED_MODELS_ITEMS_H
#define CTC_DROPIN_HHED_MODELS_ITEMS_H

#include "dropin/hhed/models/name_index.h"
#include "format/htk/set.h"

typedef enum ctc__item_kind {
    CTC__ITEM_TRANSITIONS,
    CTC__ITEM_STATE,
    CTC__ITEM_WEIGHTS,
    CTC__ITEM_STREAM /* also written .mix */
} ctc__item_kind;

enum { CTC__INDEX_WORDS = (CTC_MAX_STATES + 63) / 64 };

/* One of the sets, with commas between them, that make up a list. */
typedef struct ctc__item_set {
    size_t first_pattern, end_pattern; /* offsets among the list's patterns */
    uint64_t states[CTC__INDEX_WORDS]; /* a bit for each emitting state */
    uint32_t streams;                  /* a bit for each */
    bool bare_mix;                     /* .mix with no .stream before it */
} ctc__item_set;

/* Start from {0} and reuse it; each parse replaces the last. */
typedef struct ctc__item_list {
    ctc__item_kind kind;
    ctc__item_set *sets;
    size_t set_count;
    ctc__buffer patterns; /* each ends with a NUL */
    ctc__buffer header;   /* the models' patterns as typed, in braces: a tree's name under -p */
    ctc__buffer word;
} ctc__item_list;

/* Moves *cursor past the closing brace of a NUL-terminated text. The caller adds the place. */
ctc_status ctc__item_list_parse(ctc__item_list *list, const char **cursor, const char *end,
                                ctc_env *env);
void ctc__item_list_free(ctc__item_list *list);

typedef struct ctc__item {
    uint32_t model;
    uint32_t state;   /* from 0; 0 for transitions */
    uint32_t streams; /* a bit for each; all of them unless the list names some */
} ctc__item;

/* In order of model, then state. Start from {0}, and release `items` with ctc__free. */
typedef struct ctc__selection {
    ctc__item *items;
    uint32_t count;
} ctc__selection;

/* What one selection leaves for the next, so that each takes time only for what it selects. Start
 * from {0}, and free it whenever the models change. */
typedef struct ctc__selector {
    bool stock_htk; /* a bare .mix is stream 1, as in stock HTK, and not every stream */
    ctc__name_index index;
    uint32_t *streams; /* for each state use; all 0 between selections */
    uint64_t *models;  /* a bit for each that has some */
} ctc__selector;

void ctc__selector_free(ctc__selector *selector);

ctc_status ctc__select(ctc__selection *selection, ctc__selector *selector,
                       const ctc__item_list *list, const ctc__hmm_set *set, ctc_env *env);

static inline ctc__state_use *ctc__item_use(const ctc__hmm_set *set, const ctc__item *item)
{
    return ctc__set_use(set, item->model, item->state);
}

static inline ctc__hmm_state *ctc__item_state(const ctc__hmm_set *set, const ctc__item *item)
{
    return ctc__model_state(set, item->model, item->state);
}

/* Takes the lowest stream out of a set of bits. */
static inline uint32_t ctc__next_stream(uint32_t *streams)
{
    uint32_t stream = (uint32_t)__builtin_ctz(*streams);

    *streams &= *streams - 1;
    return stream;
}

#endif
