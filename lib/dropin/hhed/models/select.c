/* From an item list to the items of a model set that it selects. */
#include "dropin/hhed/models/items.h"

#include "question/pattern.h"

void ctc__selector_free(ctc__selector *selector)
{
    ctc__name_index_free(&selector->index);
    ctc__free(selector->streams);
    ctc__free(selector->models);
    *selector = (ctc__selector){selector->stock_htk};
}

static void mark_model(ctc__selector *selector, const ctc__item_set *part, const ctc__hmm_set *set,
                       uint32_t number)
{
    const uint32_t streams = part->bare_mix && selector->stock_htk ? 1 : part->streams;
    const ctc__hmm *model = &set->models[number];

    selector->models[number / 64] |= (uint64_t)1 << number % 64;
    for (uint32_t state = 0; state < model->states; state++)
        if (part->states[state / 64] >> state % 64 & 1)
            selector->streams[model->first_use + state] |= streams & ctc__set_all_streams(set);
}

static void mark_name(ctc__selector *selector, const ctc__item_set *part, const char *pattern,
                      const ctc__hmm_set *set, uint32_t name)
{
    if (ctc__pattern_match(pattern, set->list.names.text[name]))
        mark_model(selector, part, set, set->list.target[name]);
}

static ctc_status mark(ctc__selector *selector, const ctc__item_set *part, const char *pattern,
                       const ctc__hmm_set *set, ctc_env *env)
{
    uint32_t at = CTC_NONE;
    bool narrowed;

    if (strcmp(pattern, "*") == 0) {
        for (uint32_t model = 0; model < set->list.model_count; model++)
            mark_model(selector, part, set, model);
        return ctc__still_wanted(env);
    }
    CTC_TRY(ctc__name_index_find(&narrowed, &at, &selector->index, &set->list, pattern, env));
    for (; narrowed && at != CTC_NONE; at = selector->index.mentions[at].older)
        mark_name(selector, part, pattern, set, selector->index.mentions[at].name);
    for (uint32_t name = 0; !narrowed && name < set->list.logical_count; name++)
        mark_name(selector, part, pattern, set, name);
    return ctc__still_wanted(env);
}

static ctc_status collect(ctc__selection *selection, ctc__selector *selector,
                          const ctc__hmm_set *set, uint32_t model, ctc_env *env)
{
    uint32_t *streams = selector->streams + set->models[model].first_use;

    for (uint32_t state = 0; state < set->models[model].states; state++) {
        if (!streams[state])
            continue;
        CTC_TRY(CTC_RESERVE(env, selection->items, (size_t)selection->count + 1));
        selection->items[selection->count++] = (ctc__item){model, state, streams[state]};
        streams[state] = 0;
    }
    return CTC_OK;
}

ctc_status ctc__select(ctc__selection *selection, ctc__selector *selector,
                       const ctc__item_list *list, const ctc__hmm_set *set, ctc_env *env)
{
    const uint32_t words = set->list.model_count / 64 + 1;

    if (!selector->streams) {
        selector->streams = ctc__zalloc(env, set->use_count, sizeof *selector->streams);
        selector->models = ctc__zalloc(env, words, sizeof *selector->models);
    }
    if (!selector->streams || !selector->models)
        return CTC_ENOMEM;
    for (const ctc__item_set *part = list->sets; part < list->sets + list->set_count; part++)
        for (size_t at = part->first_pattern; at < part->end_pattern;
             at += strlen(list->patterns.data + at) + 1)
            CTC_TRY(mark(selector, part, list->patterns.data + at, set, env));
    selection->count = 0;
    for (uint32_t word = 0; word < words; word++)
        for (uint64_t *bits = &selector->models[word]; *bits; *bits &= *bits - 1)
            CTC_TRY(collect(selection, selector, set, 64 * word + (uint32_t)__builtin_ctzll(*bits),
                            env));
    return CTC_OK;
}
