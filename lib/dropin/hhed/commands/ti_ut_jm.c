/* TI, UT and JM: changing which objects the models share. */
#include "dropin/hhed/editor.h"

static ctc_status own_state(ctc__editor *editor, const ctc__item *item)
{
    if (ctc__item_state(&editor->set, item)->macro == CTC_NONE)
        return CTC_OK;
    return ctc__set_copy_state(&ctc__item_use(&editor->set, item)->state, &editor->set,
                               editor->env);
}

ctc_status ctc__own_states(ctc__editor *editor)
{
    for (uint32_t i = 0; i < editor->selection.count; i++)
        CTC_TRY(own_state(editor, &editor->selection.items[i]));
    return CTC_OK;
}

ctc_status ctc__find_broadest(uint32_t *items, ctc__editor *editor, const uint32_t *group,
                              uint32_t groups)
{
    float *largest = ctc__alloc(editor->env, groups, sizeof *largest);
    ctc_status status = largest ? CTC_OK : CTC_ENOMEM;

    for (uint32_t g = 0; g < groups; g++)
        items[g] = CTC_NONE;
    for (uint32_t i = 0; i < editor->selection.count && status == CTC_OK; i++) {
        uint32_t g = group ? group[i] : 0;
        float breadth;

        status =
            ctc__pdf_breadth(&breadth, &editor->reader,
                             ctc__item_state(&editor->set, &editor->selection.items[i])->pdfs[0]);
        if (items[g] == CTC_NONE || breadth > largest[g]) {
            items[g] = i;
            largest[g] = breadth;
        }
    }
    ctc__free(largest);
    return status;
}

/* The places that an item holds pieces in, one after another. Adding a state moves them. */
typedef struct places {
    ctc__hmm_set *set;
    ctc__hmm *model;
    const ctc__item *item;
    ctc__item_kind kind;
    uint32_t left;   /* streams still to visit */
    uint32_t stream; /* of the latest place */
} places;

static places places_of(ctc__editor *editor, ctc__hmm *models, uint32_t i)
{
    const ctc__item *item = &editor->selection.items[i];
    ctc__item_kind kind = editor->script.items.kind;

    return (places){&editor->set, &models[item->model], item, kind,
                    kind == CTC__ITEM_STREAM ? item->streams : 1};
}

static uint32_t *next_place(places *at)
{
    ctc__hmm_state *state;

    if (!at->left)
        return NULL;
    at->stream = ctc__next_stream(&at->left);
    if (at->kind == CTC__ITEM_TRANSITIONS)
        return &at->model->transitions;
    state = ctc__set_state(at->set, at->set->uses[at->model->first_use + at->item->state].state);
    return at->kind == CTC__ITEM_WEIGHTS ? &state->weights : &state->pdfs[at->stream];
}

static ctc_status tie_states(ctc__editor *editor)
{
    uint32_t donor, state;

    CTC_TRY(ctc__find_broadest(&donor, editor, NULL, 1));
    state = ctc__item_use(&editor->set, &editor->selection.items[donor])->state;
    for (uint32_t i = 0; i < editor->selection.count; i++)
        ctc__item_use(&editor->set, &editor->selection.items[i])->state = state;
    return ctc__set_name(&editor->set, 's', editor->script.name.data, state, editor->env);
}

/* HHEd takes the last selected piece of the first model. */
static ctc_status choose_piece(uint32_t *piece, places *donor, ctc__editor *editor)
{
    const ctc__selection *members = &editor->selection;
    float ones[CTC_MAX_STREAMS];
    uint32_t last = 0;

    while (last + 1 < members->count && members->items[last + 1].model == members->items->model)
        last++;
    *donor = places_of(editor, editor->set.models, last);
    while (donor->left)
        *piece = *next_place(donor);
    if (*piece != CTC_NONE)
        return CTC_OK;
    CTC_TRY(ctc__state_weights(ones, &editor->reader, ctc__item_state(&editor->set, donor->item)));
    return ctc__vector_add(piece, &editor->set, CTC__SWEIGHTS, editor->set.options.streams, ones,
                           editor->env);
}

ctc_status ctc__tie(ctc__editor *editor)
{
    ctc__hmm_set *set = &editor->set;
    ctc__item_kind kind = editor->script.items.kind;
    uint32_t piece = CTC_NONE;
    places donor;

    if (kind == CTC__ITEM_STATE)
        return tie_states(editor);
    if (kind == CTC__ITEM_STREAM && editor->stock_htk_models)
        return ctc__fail(editor->env, CTC_EUNSUPPORTED,
                         "stock HTK's tied mixtures are not supported");
    CTC_TRY(choose_piece(&piece, &donor, editor));
    for (uint32_t i = 0; i < editor->selection.count; i++) {
        places at = places_of(editor, set->models, i);

        for (uint32_t *place; (place = next_place(&at)); *place = piece)
            if (kind == CTC__ITEM_TRANSITIONS
                    ? at.model->states != donor.model->states
                    : set->options.widths[at.stream] != set->options.widths[donor.stream])
                return ctc__fail(editor->env, CTC_EINVAL, "the items differ in size, at %.300s",
                                 set->list.model_name[at.item->model]);
    }
    CTC_TRY(ctc__set_name(set,
                          kind == CTC__ITEM_STREAM    ? 'p'
                          : kind == CTC__ITEM_WEIGHTS ? 'w'
                                                      : 't',
                          editor->script.name.data, piece, editor->env));
    set->macros[set->macro_count - 1].stream = (uint16_t)donor.stream;
    return CTC_OK;
}

/* A state that is untied shares none of its parts either. */
static ctc_status untie_state(ctc__editor *editor, const ctc__item *item)
{
    ctc__hmm_set *set = &editor->set;
    ctc__hmm_state *state;

    if (ctc__item_state(set, item)->macro == CTC_NONE)
        return CTC_OK;
    CTC_TRY(own_state(editor, item));
    state = ctc__item_state(set, item);
    for (uint32_t stream = 0; stream < set->options.streams; stream++)
        CTC_TRY(ctc__set_own_piece(&state->pdfs[stream], set, editor->env));
    return ctc__set_own_piece(&state->weights, set, editor->env);
}

ctc_status ctc__untie(ctc__editor *editor)
{
    ctc__hmm_set *set = &editor->set;
    uint32_t still_tied = 0;

    for (uint32_t i = 0; i < editor->selection.count; i++) {
        places at = places_of(editor, set->models, i);

        if (at.kind == CTC__ITEM_STATE) {
            CTC_TRY(untie_state(editor, at.item));
            continue;
        }
        still_tied +=
            at.kind == CTC__ITEM_STREAM && ctc__item_state(set, at.item)->macro != CTC_NONE;
        for (uint32_t *place; (place = next_place(&at));)
            CTC_TRY(ctc__set_own_piece(place, set, editor->env));
    }
    if (still_tied > 0)
        ctc__notice(editor->env, CTC_NOTICE_WARNING,
                    "%s:%zu: %u states stay tied as a whole; leave out .stream[...] "
                    "to untie them",
                    editor->script.text.name, editor->script.line, still_tied);
    return CTC_OK;
}

/* A recipe joins one file state by state, so each is loaded once. */
static ctc_status load_joined(ctc__joined **joined, ctc__editor *editor)
{
    const char *path = editor->script.name.data;

    for (size_t i = 0; i < editor->joined_count; i++) {
        *joined = &editor->joined[i];
        if (strcmp((*joined)->path, path) == 0)
            return CTC_OK;
    }
    CTC_TRY(CTC_RESERVE(editor->env, editor->joined, editor->joined_count + 1));
    *joined = &editor->joined[editor->joined_count++];
    **joined = (ctc__joined){ctc__strdup(editor->env, path), NULL, editor->set.macro_count};
    if (!(*joined)->path)
        return CTC_ENOMEM;
    CTC_TRY(ctc__mmf_load_other(&(*joined)->models, &editor->set, path, editor->env));
    (*joined)->end_macro = editor->set.macro_count;
    return CTC_OK;
}

/* A macro of the joined file becomes the set's own when a model first takes it. */
static ctc_status adopt_macro(ctc__editor *editor, const ctc__joined *joined, uint32_t macro)
{
    ctc__hmm_set *set = &editor->set;

    if (macro < joined->first_macro || macro >= joined->end_macro)
        return CTC_OK;
    CTC_TRY(ctc__set_name(set, ctc__macro_type(set, macro), ctc__macro_name(set, macro),
                          set->macros[macro].object, editor->env));
    set->macros[set->macro_count - 1].stream = set->macros[macro].stream;
    return CTC_OK;
}

static ctc_status join_state(ctc__editor *editor, const ctc__joined *joined, const ctc__item *item)
{
    ctc__hmm_set *set = &editor->set;
    uint32_t *state = &ctc__item_use(set, item)->state;

    *state = set->uses[joined->models[item->model].first_use + item->state].state;
    for (uint32_t stream = 0; stream < set->options.streams; stream++)
        CTC_TRY(adopt_macro(editor, joined,
                            set->pieces[ctc__set_state(set, *state)->pdfs[stream]].macro));
    CTC_TRY(adopt_macro(editor, joined, ctc__set_state(set, *state)->macro));
    return ctc__set_share_state(state, set, editor->env);
}

static ctc_status join_item(ctc__editor *editor, const ctc__joined *joined, uint32_t i)
{
    ctc__hmm_set *set = &editor->set;
    places to = places_of(editor, set->models, i), from = places_of(editor, joined->models, i);

    if (to.model->states != from.model->states)
        return ctc__fail(editor->env, CTC_EINVAL, "%.300s has another number of states in %s",
                         set->list.model_name[to.item->model], joined->path);
    if (to.kind == CTC__ITEM_STATE ||
        (to.kind == CTC__ITEM_STREAM && to.left == ctc__set_all_streams(set)))
        return join_state(editor, joined, to.item);
    if (to.kind != CTC__ITEM_TRANSITIONS)
        CTC_TRY(own_state(editor, to.item));
    for (uint32_t *place, *source; (place = next_place(&to)) && (source = next_place(&from));) {
        *place = *source;
        if (*place != CTC_NONE)
            CTC_TRY(adopt_macro(editor, joined, set->pieces[*place].macro));
        CTC_TRY(ctc__set_share_piece(place, set, editor->env));
    }
    return CTC_OK;
}

ctc_status ctc__join(ctc__editor *editor)
{
    ctc__joined *joined;

    CTC_TRY(load_joined(&joined, editor));
    for (uint32_t i = 0; i < editor->selection.count; i++)
        CTC_TRY(join_item(editor, joined, i));
    return CTC_OK;
}
