#include "format/htk/set.h"

enum { FIRST_BLOCK = 16 << 10, BLOCK_DOUBLINGS = 6, STORE_BITS = 16 };

void ctc__set_free(ctc__hmm_set *set)
{
    for (uint32_t i = 0; i < set->store_count; i++)
        ctc__store_close(&set->stores[i]);
    ctc__model_list_free(&set->list);
    ctc__names_free(&set->macro_keys);
    ctc__free(set->identifier);
    ctc__free(set->models);
    ctc__free(set->uses);
    ctc__free(set->states);
    ctc__free(set->pieces);
    ctc__free(set->macros);
    ctc__free(set->stores);
    ctc__free(set->bound);
    *set = (ctc__hmm_set){0};
}

static ctc_status too_large(ctc_env *env)
{
    return ctc__fail(env, CTC_ELIMIT, "the model set is too large");
}

ctc_status ctc__set_add_store(uint32_t *number, ctc__hmm_set *set, ctc__store *store, ctc_env *env)
{
    ctc_status status = set->store_count > UINT16_MAX
                            ? too_large(env)
                            : CTC_RESERVE(env, set->stores, set->store_count + 1);

    if (status != CTC_OK) {
        ctc__store_close(store);
        return status;
    }
    *number = set->store_count++;
    set->stores[*number] = *store;
    return CTC_OK;
}

ctc_status ctc__set_check_stores(const ctc__hmm_set *set, ctc_env *env)
{
    for (uint32_t i = 0; i < set->store_count; i++)
        CTC_TRY(ctc__store_check(&set->stores[i], env));
    return CTC_OK;
}

ctc_status ctc__set_place_piece(uint32_t *piece, ctc__hmm_set *set, uint32_t store, uint64_t offset,
                                size_t size, ctc_env *env)
{
    if (set->piece_count >= INT32_MAX || size > INT32_MAX)
        return too_large(env);
    CTC_TRY(CTC_RESERVE(env, set->pieces, (size_t)set->piece_count + 1));
    *piece = set->piece_count++;
    set->pieces[*piece] = (ctc__piece){offset << STORE_BITS | store, (uint32_t)size, CTC_NONE};
    return CTC_OK;
}

ctc_status ctc__set_add_piece(uint32_t *piece, ctc__hmm_set *set, const void *tokens, size_t size,
                              ctc_env *env)
{
    ctc__store *block;

    if (size > set->block_spare) {
        size_t usual = (size_t)FIRST_BLOCK << CTC_MIN(set->store_count, (uint32_t)BLOCK_DOUBLINGS);
        size_t bytes = CTC_MAX(size, usual);
        ctc__store fresh = {.bytes = ctc__alloc(env, bytes, 1), .file = -1};

        if (!fresh.bytes)
            return CTC_ENOMEM;
        CTC_TRY(ctc__set_add_store(&set->block, set, &fresh, env));
        set->block_spare = bytes;
    }
    block = &set->stores[set->block];
    CTC_TRY(ctc__set_place_piece(piece, set, set->block, block->size, size, env));
    memcpy(block->bytes + block->size, tokens, size);
    block->size += size;
    set->block_spare -= size;
    return CTC_OK;
}

void ctc__set_replace_piece(ctc__hmm_set *set, uint32_t piece, uint32_t other)
{
    set->pieces[piece].place = set->pieces[other].place;
    set->pieces[piece].size = set->pieces[other].size;
}

static size_t state_bytes(const ctc__hmm_set *set)
{
    return sizeof(ctc__hmm_state) + set->options.streams * sizeof(uint32_t);
}

ctc_status ctc__set_add_state(uint32_t *state, ctc__hmm_set *set, ctc_env *env)
{
    if (set->state_count >= INT32_MAX)
        return too_large(env);
    CTC_TRY(ctc__reserve(env, &set->states, (size_t)set->state_count + 1, state_bytes(set)));
    *state = set->state_count++;
    memset(ctc__set_state(set, *state), 0xff, state_bytes(set));
    return CTC_OK;
}

ctc_status ctc__set_add_uses(ctc__hmm *model, ctc__hmm_set *set, uint32_t states, ctc_env *env)
{
    if (set->use_count >= INT32_MAX)
        return too_large(env);
    CTC_TRY(CTC_RESERVE(env, set->uses, (size_t)set->use_count + states));
    model->first_use = set->use_count;
    model->states = states;
    while (states-- > 0)
        set->uses[set->use_count++] = (ctc__state_use){CTC_NONE, 0};
    return CTC_OK;
}

ctc_status ctc__set_expect(ctc__hmm_set *set, const ctc__hmm *model, size_t count, ctc_env *env)
{
    size_t states = 0, pieces = set->pieces[model->transitions].macro == CTC_NONE;

    for (uint32_t i = 0; i < model->states; i++) {
        const ctc__hmm_state *state = ctc__set_state(set, set->uses[model->first_use + i].state);

        states += state->macro == CTC_NONE;
        for (uint32_t stream = 0; state->macro == CTC_NONE && stream < set->options.streams;
             stream++)
            pieces += set->pieces[state->pdfs[stream]].macro == CTC_NONE;
    }
    CTC_TRY(CTC_RESERVE(env, set->uses, set->use_count + count * model->states));
    CTC_TRY(ctc__reserve(env, &set->states, set->state_count + count * states, state_bytes(set)));
    return CTC_RESERVE(env, set->pieces, set->piece_count + count * pieces + count * pieces / 16);
}

static ctc_status copy_piece(uint32_t *piece, ctc__hmm_set *set, ctc_env *env)
{
    ctc__piece old = set->pieces[*piece];

    return ctc__set_place_piece(piece, set, old.place & UINT16_MAX, old.place >> STORE_BITS,
                                old.size, env);
}

ctc_status ctc__set_share_piece(uint32_t *piece, ctc__hmm_set *set, ctc_env *env)
{
    if (*piece == CTC_NONE || set->pieces[*piece].macro != CTC_NONE)
        return CTC_OK;
    return copy_piece(piece, set, env);
}

ctc_status ctc__set_own_piece(uint32_t *piece, ctc__hmm_set *set, ctc_env *env)
{
    if (*piece == CTC_NONE || set->pieces[*piece].macro == CTC_NONE)
        return CTC_OK;
    return copy_piece(piece, set, env);
}

ctc_status ctc__set_copy_state(uint32_t *state, ctc__hmm_set *set, ctc_env *env)
{
    uint32_t old = *state;
    ctc__hmm_state *copy;

    CTC_TRY(ctc__set_add_state(state, set, env));
    copy = memcpy(ctc__set_state(set, *state), ctc__set_state(set, old), state_bytes(set));
    copy->macro = CTC_NONE;
    for (uint32_t stream = 0; stream < set->options.streams; stream++)
        CTC_TRY(ctc__set_share_piece(&copy->pdfs[stream], set, env));
    CTC_TRY(ctc__set_share_piece(&copy->weights, set, env));
    return ctc__set_share_piece(&copy->duration, set, env);
}

ctc_status ctc__set_share_state(uint32_t *state, ctc__hmm_set *set, ctc_env *env)
{
    if (ctc__set_state(set, *state)->macro != CTC_NONE)
        return CTC_OK;
    return ctc__set_copy_state(state, set, env);
}

ctc_status ctc__set_start_model(ctc__hmm *model, ctc__hmm_set *set, uint32_t old, ctc_env *env)
{
    *model = set->models[old];
    model->examples = 0;
    CTC_TRY(ctc__set_share_piece(&model->transitions, set, env));
    CTC_TRY(ctc__set_share_piece(&model->duration, set, env));
    return ctc__set_add_uses(model, set, model->states, env);
}

ctc_status ctc__set_copy_model(ctc__hmm *model, ctc__hmm_set *set, uint32_t old, ctc_env *env)
{
    CTC_TRY(ctc__set_start_model(model, set, old, env));
    for (uint32_t i = 0; i < model->states; i++) {
        uint32_t *state = &set->uses[model->first_use + i].state;

        *state = ctc__set_use(set, old, i)->state;
        CTC_TRY(ctc__set_share_state(state, set, env));
    }
    return CTC_OK;
}

uint32_t ctc__set_usual_states(const ctc__hmm_set *set)
{
    uint32_t models[CTC_MAX_STATES + 1] = {0}, usual = 0;

    for (uint32_t model = 0; model < set->list.model_count; model++)
        models[set->models[model].states]++;
    for (uint32_t states = 1; states <= CTC_MAX_STATES; states++)
        usual = models[states] >= models[usual] ? states : usual;
    return usual;
}

ctc_status ctc__fail_at_pdf(ctc_status status, const ctc__hmm_set *set, uint32_t model,
                            uint32_t state, uint32_t stream, ctc_env *env)
{
    if (status == CTC_ECANCELLED)
        return status;
    return ctc__fail_at(env, status, "%.300s, state %u, stream %u", set->list.model_name[model],
                        state + 2, stream + 1);
}

static ctc_status make_key(ctc__buffer *key, char type, const char *name)
{
    key->size = 0;
    ctc__buffer_add(key, &type, 1);
    ctc__buffer_puts(key, name);
    return key->status;
}

ctc_status ctc__set_name(ctc__hmm_set *set, char type, const char *name, uint32_t object,
                         ctc_env *env)
{
    ctc__buffer text = {.env = env};
    uint32_t key, macro = set->macro_count;
    ctc_status status = make_key(&text, type, name);

    if (status == CTC_OK)
        status = ctc__names_add(&key, &set->macro_keys, text.data, text.size, env);
    ctc__free(text.data);
    CTC_TRY(status);
    CTC_TRY(CTC_RESERVE(env, set->bound, set->macro_keys.count));
    CTC_TRY(CTC_RESERVE(env, set->macros, (size_t)macro + 1));
    set->macros[set->macro_count++] = (ctc__macro){key, object, CTC_NONE};
    set->bound[key] = macro;
    if (type == 's')
        ctc__set_state(set, object)->macro = macro;
    else
        set->pieces[object].macro = macro;
    return CTC_OK;
}

ctc_status ctc__set_find(uint32_t *macro, const ctc__hmm_set *set, char type, const char *name,
                         ctc__buffer *key)
{
    uint32_t found;

    CTC_TRY(make_key(key, type, name));
    found = ctc__names_find(&set->macro_keys, key->data, key->size);
    *macro = found == CTC_NONE ? CTC_NONE : set->bound[found];
    return CTC_OK;
}

/* Returns the file that the object is written in. */
static uint32_t use_macro(uint32_t *first_file, const ctc__hmm_set *set, uint32_t macro,
                          uint32_t file)
{
    if (macro == CTC_NONE)
        return file;
    file = CTC_MIN(file, set->macros[macro].file);
    first_file[macro] = CTC_MIN(first_file[macro], file);
    return file;
}

static void use_piece(uint32_t *first_file, const ctc__hmm_set *set, uint32_t piece, uint32_t file)
{
    if (piece != CTC_NONE)
        use_macro(first_file, set, set->pieces[piece].macro, file);
}

void ctc__set_find_uses(uint32_t *first_file, const ctc__hmm_set *set)
{
    for (uint32_t i = 0; i < set->macro_count; i++)
        first_file[i] = set->macros[i].kept ? set->macros[i].file : CTC_NONE;
    for (uint32_t i = 0; i < set->list.model_count; i++) {
        const ctc__hmm *model = &set->models[i];

        use_piece(first_file, set, model->transitions, model->file);
        use_piece(first_file, set, model->duration, model->file);
        for (uint32_t j = 0; j < model->states; j++) {
            const ctc__hmm_state *state = ctc__model_state(set, i, j);
            uint32_t file = use_macro(first_file, set, state->macro, model->file);

            use_piece(first_file, set, state->weights, file);
            use_piece(first_file, set, state->duration, file);
            for (uint32_t stream = 0; stream < set->options.streams; stream++)
                use_piece(first_file, set, state->pdfs[stream], file);
        }
    }
    for (uint32_t i = 0; set->former_names && i < set->macro_count; i++)
        if (ctc__macro_type(set, i) == 's' && set->bound[set->macros[i].key] == i)
            first_file[i] = first_file[ctc__set_state(set, set->macros[i].object)->macro];
}

ctc_status ctc__piece_open(ctc__tokens *tokens, ctc__piece_reader *reader, uint32_t piece)
{
    const ctc__hmm_set *set = reader->set;
    const ctc__piece *found = &set->pieces[piece];
    uint32_t store = found->place & UINT16_MAX;

    if (store >= reader->window_count) {
        CTC_TRY(CTC_RESERVE(reader->env, reader->windows, set->store_count));
        while (reader->window_count < set->store_count)
            reader->windows[reader->window_count++] = (ctc__window_cache){0};
    }
    CTC_TRY(ctc__store_view(&tokens->at, &reader->windows[store], &set->stores[store],
                            found->place >> STORE_BITS, found->size, reader->env));
    tokens->end = tokens->at + found->size;
    tokens->swap = set->stores[store].swap;
    return CTC_OK;
}

void ctc__piece_reader_free(ctc__piece_reader *reader)
{
    for (uint32_t i = 0; i < reader->window_count; i++)
        ctc__free(reader->windows[i].bytes);
    ctc__free(reader->windows);
    reader->windows = NULL;
    reader->window_count = 0;
}

double ctc__set_bytes(const ctc__hmm_set *set)
{
    const size_t state = sizeof(ctc__hmm_state) + set->options.streams * sizeof *set->states;
    double bytes = (double)set->use_count * sizeof *set->uses +
                   (double)set->state_count * (double)state +
                   (double)set->piece_count * sizeof *set->pieces;

    for (const ctc__store *s = set->stores; s && s < set->stores + set->store_count; s++)
        bytes += s->bytes ? (double)s->size : 0;
    return bytes;
}
