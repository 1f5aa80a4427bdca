#include "format/htk/mixture.h"

void ctc__mixture_free(ctc__mixture *mixture)
{
    ctc__free(mixture->components);
    ctc__free(mixture->values);
    *mixture = (ctc__mixture){0};
}

ctc_status ctc__mixture_extend(ctc__mixture *mixture, uint32_t count, ctc_env *env)
{
    CTC_TRY(CTC_RESERVE(env, mixture->components, count));
    CTC_TRY(CTC_RESERVE(env, mixture->values, 2 * (size_t)count * mixture->width));
    for (; mixture->count < count; mixture->count++) {
        mixture->components[mixture->count] = (ctc__component){
            .width = mixture->width, .whole = CTC_NONE, .mean = CTC_NONE, .variance = CTC_NONE};
        for (uint32_t i = 0; i < mixture->width; i++) {
            ctc__component_mean(mixture, mixture->count)[i] = 0;
            ctc__component_variance(mixture, mixture->count)[i] = 1;
        }
    }
    return CTC_OK;
}

static ctc_status refuse_covariance(ctc_env *env)
{
    return ctc__fail(env, CTC_EUNSUPPORTED, "it has a full covariance, which is not supported");
}

static ctc_status take_macro(ctc__component *component, const ctc__piece_reader *reader,
                             uint32_t macro)
{
    const char type = macro < reader->set->macro_count ? ctc__macro_type(reader->set, macro) : 0;

    if (type != 'm' && type != 'u' && type != 'v')
        return refuse_covariance(reader->env);
    *(type == 'm'   ? &component->whole
      : type == 'u' ? &component->mean
                    : &component->variance) = macro;
    return CTC_OK;
}

static ctc_status take_token(ctc__mixture *mixture, uint32_t at, const ctc__piece_reader *reader,
                             const ctc__token *token, bool swap)
{
    ctc__component *component = &mixture->components[at];

    if (token->code == CTC__MACRO)
        return take_macro(component, reader, token->number);
    if (token->code == CTC__GCONST) {
        component->gconst = ctc__raw_float(token->floats, swap);
        component->has_gconst = true;
        return CTC_OK;
    }
    if (token->code != CTC__MEAN && token->code != CTC__VARIANCE)
        return refuse_covariance(reader->env);
    if (token->number > mixture->width)
        return ctc__fail(reader->env, CTC_EFORMAT, "a macro has %u values, but the stream has %u",
                         token->number, mixture->width);
    component->width = token->number;
    ctc__raw_copy_floats(token->code == CTC__MEAN ? ctc__component_mean(mixture, at)
                                                  : ctc__component_variance(mixture, at),
                         token->floats, token->number, swap);
    return CTC_OK;
}

/* The piece is a whole pdf, or a macro that belongs to component `at`. */
static ctc_status take_piece(ctc__mixture *mixture, uint32_t at, ctc__piece_reader *reader,
                             uint32_t piece)
{
    ctc__tokens tokens;
    ctc__token token;

    CTC_TRY(ctc__piece_open(&tokens, reader, piece));
    while (ctc__token_next(&token, &tokens)) {
        if (token.code == CTC__NUMMIXES && token.number <= CTC__MOST_MIXTURES) {
            mixture->components->weight = 0;
            CTC_TRY(ctc__mixture_extend(mixture, token.number, reader->env));
        } else if (token.code != CTC__MIXTURE) {
            mixture->components[at].listed = true;
            CTC_TRY(take_token(mixture, at, reader, &token, tokens.swap));
        } else if ((at = token.number - 1) < mixture->count) {
            mixture->components[at].weight = ctc__raw_float(token.floats, tokens.swap);
        } else {
            break;
        }
    }
    if (tokens.at != tokens.end || at >= mixture->count)
        return ctc__store_changed(ctc__piece_store(reader->set, piece), reader->env);
    return CTC_OK;
}

static ctc_status take_shared(ctc__mixture *mixture, uint32_t at, ctc__piece_reader *reader,
                              uint32_t macro)
{
    if (macro == CTC_NONE)
        return CTC_OK;
    return take_piece(mixture, at, reader, reader->set->macros[macro].object);
}

ctc_status ctc__mixture_read(ctc__mixture *mixture, ctc__piece_reader *reader, uint32_t piece,
                             uint32_t width)
{
    mixture->count = 0;
    mixture->width = width;
    CTC_TRY(ctc__mixture_extend(mixture, 1, reader->env));
    mixture->components->weight = 1;
    CTC_TRY(take_piece(mixture, 0, reader, piece));
    for (uint32_t at = 0; at < mixture->count; at++) {
        CTC_TRY(take_shared(mixture, at, reader, mixture->components[at].whole));
        CTC_TRY(take_shared(mixture, at, reader, mixture->components[at].mean));
        CTC_TRY(take_shared(mixture, at, reader, mixture->components[at].variance));
    }
    return CTC_OK;
}

static void append_use(ctc__buffer *tokens, uint32_t macro)
{
    char use[CTC__MACRO_USE_BYTES] = {'~'};

    ctc__raw_put_integer(use + 1, macro, sizeof macro, false);
    ctc__buffer_add(tokens, use, sizeof use);
}

static void append_vector(ctc__buffer *tokens, uint32_t macro, int code, uint32_t width,
                          const float *values)
{
    if (macro == CTC_NONE)
        ctc__token_append(tokens, code, width, values);
    else
        append_use(tokens, macro);
}

static void append_gaussian(ctc__buffer *tokens, const ctc__mixture *mixture, uint32_t at)
{
    const ctc__component *own = &mixture->components[at];

    append_vector(tokens, own->mean, CTC__MEAN, own->width, ctc__component_mean(mixture, at));
    append_vector(tokens, own->variance, CTC__VARIANCE, own->width,
                  ctc__component_variance(mixture, at));
    if (own->has_gconst)
        ctc__token_append(tokens, CTC__GCONST, 0, &own->gconst);
}

static ctc_status replace(ctc__hmm_set *set, uint32_t piece, ctc__buffer *tokens)
{
    uint32_t fresh;

    CTC_TRY(ctc__tokens_keep(&fresh, set, tokens));
    ctc__set_replace_piece(set, piece, fresh);
    return CTC_OK;
}

ctc_status ctc__mixture_store(ctc__hmm_set *set, uint32_t piece, const ctc__mixture *mixture,
                              ctc_env *env)
{
    ctc__buffer tokens = {.env = env};

    if (mixture->count > 1)
        ctc__token_append(&tokens, CTC__NUMMIXES, mixture->count, NULL);
    for (uint32_t at = 0; at < mixture->count; at++) {
        const ctc__component *own = &mixture->components[at];

        if (!own->listed)
            continue;
        if (mixture->count > 1)
            ctc__token_append(&tokens, CTC__MIXTURE, at + 1, &own->weight);
        if (own->whole == CTC_NONE)
            append_gaussian(&tokens, mixture, at);
        else
            append_use(&tokens, own->whole);
    }
    return replace(set, piece, &tokens);
}

ctc_status ctc__component_store_shared(ctc__hmm_set *set, const ctc__mixture *mixture,
                                       uint32_t component, ctc_env *env)
{
    const ctc__component *own = &mixture->components[component];
    ctc__buffer variance = {.env = env}, whole = {.env = env};

    if (own->variance != CTC_NONE) {
        ctc__token_append(&variance, CTC__VARIANCE, own->width,
                          ctc__component_variance(mixture, component));
        CTC_TRY(replace(set, set->macros[own->variance].object, &variance));
    }
    if (own->whole == CTC_NONE)
        return CTC_OK;
    append_gaussian(&whole, mixture, component);
    return replace(set, set->macros[own->whole].object, &whole);
}
