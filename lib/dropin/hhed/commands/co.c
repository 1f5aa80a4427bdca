/* CO: merging models that share all their parts. */
#include "dropin/hhed/editor.h"

/* Sets editor->key to bytes that are equal for models that may be merged. */
static ctc_status describe(ctc__editor *editor, uint32_t model)
{
    const ctc__hmm_set *set = &editor->set;
    const ctc__hmm *hmm = &set->models[model];
    const uint32_t shared[] = {hmm->transitions, hmm->duration};

    editor->key.size = 0;
    ctc__buffer_add(&editor->key, shared, sizeof shared);
    for (uint32_t i = 0; i < hmm->states; i++) {
        const ctc__hmm_state *state = ctc__model_state(set, model, i);
        float weights[CTC_MAX_STREAMS];

        CTC_TRY(ctc__state_weights(weights, &editor->reader, state));
        ctc__buffer_add(&editor->key, weights, set->options.streams * sizeof *weights);
        ctc__buffer_add(&editor->key, state->pdfs, set->options.streams * sizeof *state->pdfs);
        ctc__buffer_add(&editor->key, &state->duration, sizeof state->duration);
    }
    return editor->key.status;
}

/* `first` is scratch. */
static ctc_status find_equals(uint32_t *into, uint32_t *first, ctc__names *kinds,
                              ctc__editor *editor)
{
    for (uint32_t model = 0; model < editor->set.list.model_count; model++) {
        uint32_t known = kinds->count, kind;

        CTC_TRY(describe(editor, model));
        CTC_TRY(ctc__names_add(&kind, kinds, editor->key.data, editor->key.size, editor->env));
        if (kind == known)
            first[kind] = model;
        into[model] = first[kind];
    }
    return CTC_OK;
}

static void merge_models(ctc__hmm_set *set, uint32_t *into)
{
    uint32_t count = set->list.model_count, kept = 0;

    ctc__model_list_merge(&set->list, into);
    for (uint32_t model = 0; model < count; model++) {
        const ctc__hmm *old = &set->models[model];

        if (into[model] == kept) {
            set->models[kept++] = *old;
            continue;
        }
        for (uint32_t state = 0; state < old->states; state++)
            ctc__set_use(set, into[model], state)->occupancy +=
                set->uses[old->first_use + state].occupancy;
    }
}

ctc_status ctc__compact(ctc__editor *editor)
{
    uint32_t count = editor->set.list.model_count;
    uint32_t *into = ctc__alloc(editor->env, 2 * (size_t)count, sizeof *into);
    ctc__names kinds = {0};
    ctc_status status = into ? find_equals(into, into + count, &kinds, editor) : CTC_ENOMEM;
    ctc__held_file *file;

    if (status == CTC_OK)
        merge_models(&editor->set, into);
    ctc__names_free(&kinds);
    ctc__free(into);
    CTC_TRY(status);
    ctc__editor_models_changed(editor);
    ctc__trace(editor, "CO: %u models -> %u", count, editor->set.list.model_count);
    CTC_TRY(ctc__outputs_add(&file, &editor->outputs, NULL, editor->script.name.data));
    ctc__model_list_put(&file->content, &editor->set.list);
    return file->content.status;
}
