#include "format/htk/mmf_read.h"

#include <math.h>

static ctc_status read_integer_after(uint32_t *value, ctc__scan *scan, int code,
                                     const char *keyword)
{
    if (scan->code != code)
        return ctc__scan_unexpected(scan, keyword);
    CTC_TRY(ctc__scan_integer(value, scan, 2));
    return ctc__scan_next(scan);
}

static ctc_status read_use(uint32_t *object, ctc__loader *load)
{
    uint32_t macro;

    CTC_TRY(ctc__parse_use(&macro, &load->parser));
    *object = load->set->macros[macro].object;
    return CTC_OK;
}

static ctc_status read_transitions(uint32_t *piece, ctc__loader *load)
{
    uint32_t size;

    CTC_TRY(ctc__parse_vector(piece, &size, &load->parser, CTC__TRANSP));
    for (uint32_t row = 0; row + 1 < size; row++) {
        double sum = 0;

        for (uint32_t column = 0; column < size; column++)
            sum += ctc__parsed_float(&load->parser, (size_t)row * size + column);
        if (!(fabs(sum - 1) <= 0.01) && load->bad_rows++ < CTC__WARNED_ROWS)
            ctc__notice(load->env, CTC_NOTICE_WARNING,
                        "%s: ~%c \"%.300s\": row %u of the transition "
                        "matrix sums to %g, not 1; it is kept, but HTK will refuse it",
                        load->parser.scan.store.path, load->type, load->name.data, row + 1, sum);
    }
    return CTC_OK;
}

static ctc_status read_weights(uint32_t *piece, ctc__loader *load)
{
    uint32_t size;

    CTC_TRY(ctc__parse_vector(piece, &size, &load->parser, CTC__SWEIGHTS));
    if (size != load->set->options.streams)
        return ctc__fail(load->env, CTC_EFORMAT, "there are %u stream weights for %u streams", size,
                         load->set->options.streams);
    return CTC_OK;
}

static ctc_status read_state_weights(uint32_t *piece, ctc__loader *load)
{
    if (ctc__parse_at_macro(&load->parser, 'w'))
        return read_use(piece, load);
    if (load->parser.scan.code != CTC__SWEIGHTS)
        return CTC_OK;
    CTC_TRY(read_weights(piece, load));
    for (uint32_t i = 0; i < load->set->options.streams; i++)
        if (ctc__parsed_float(&load->parser, i) != 1)
            return CTC_OK;
    *piece = CTC_NONE;
    return CTC_OK;
}

static ctc_status read_duration(uint32_t *piece, ctc__loader *load)
{
    uint32_t size;

    if (load->parser.scan.code == CTC__DURATION)
        return ctc__parse_vector(piece, &size, &load->parser, CTC__DURATION);
    /* After a state that is a macro of its own, a ~d may just as well begin a definition. */
    if (ctc__parse_at_macro(&load->parser, 'd') && load->set->options.duration_kind > CTC__NULLD)
        return read_use(piece, load);
    return CTC_OK;
}

/* Stock HTK gives every stream's count at the head of the state. */
static ctc_status read_mixture_counts(uint32_t *counts, ctc__loader *load)
{
    ctc__scan *scan = &load->parser.scan;

    if (scan->code != CTC__NUMMIXES || (scan->binary && !scan->stock_htk))
        return CTC_OK;
    for (uint32_t i = 0; i < load->set->options.streams; i++)
        CTC_TRY(ctc__scan_integer(&counts[i], scan, 2));
    load->set->stock_htk_mixtures = true;
    return ctc__scan_next(scan);
}

/* Leaves *stream as it is if the file does not say. */
static ctc_status read_stream_number(uint32_t *stream, ctc__loader *load)
{
    uint32_t number;

    if (load->parser.scan.code != CTC__STREAM)
        return CTC_OK;
    CTC_TRY(read_integer_after(&number, &load->parser.scan, CTC__STREAM, "<STREAM>"));
    if (number < 1 || number > load->set->options.streams)
        return ctc__fail(load->env, CTC_EFORMAT, "there is no stream %u among %u", number,
                         load->set->options.streams);
    *stream = number - 1;
    return CTC_OK;
}

static ctc_status read_pdf_use(uint32_t *piece, ctc__loader *load, uint32_t stream)
{
    const ctc__hmm_set *set = load->set;
    uint32_t macro;

    CTC_TRY(ctc__parse_use(&macro, &load->parser));
    *piece = set->macros[macro].object;
    if (set->options.widths[set->macros[macro].stream] != set->options.widths[stream])
        return ctc__fail(load->env, CTC_EFORMAT,
                         "~p \"%.300s\" does not have the width of stream %u",
                         ctc__macro_name(set, macro), stream + 1);
    return CTC_OK;
}

static ctc_status read_state(uint32_t *number, ctc__loader *load)
{
    uint32_t mixtures[CTC_MAX_STREAMS] = {0};
    ctc__hmm_state *state;

    CTC_TRY(ctc__set_add_state(number, load->set, load->env));
    state = ctc__set_state(load->set, *number);
    CTC_TRY(read_mixture_counts(mixtures, load));
    CTC_TRY(read_state_weights(&state->weights, load));
    for (uint32_t i = 0; i < load->set->options.streams; i++) {
        uint32_t stream = i;

        CTC_TRY(read_stream_number(&stream, load));
        if (state->pdfs[stream] != CTC_NONE)
            return ctc__fail(load->env, CTC_EFORMAT, "a state has stream %u twice", stream + 1);
        if (ctc__parse_at_macro(&load->parser, 'p'))
            CTC_TRY(read_pdf_use(&state->pdfs[stream], load, stream));
        else
            CTC_TRY(ctc__parse_pdf(&state->pdfs[stream], &load->parser, stream, mixtures[stream]));
    }
    return read_duration(&state->duration, load);
}

static ctc_status need_options(ctc__loader *load)
{
    if (load->set->options.streams > 0)
        return CTC_OK;
    return ctc__fail(load->env, CTC_EFORMAT,
                     "no ~o with <VECSIZE> or <STREAMINFO> comes before it; "
                     "load the file of global macros first");
}

static ctc_status read_states(ctc__hmm *model, ctc__loader *load)
{
    ctc__scan *scan = &load->parser.scan;
    uint32_t size = 0, index = 0;

    CTC_TRY(read_integer_after(&size, scan, CTC__NUMSTATES, "<NUMSTATES>"));
    if (size < 3 || size > CTC_MAX_STATES + 2)
        return ctc__fail(load->env, CTC_EFORMAT, "a model has 3 to %d states, not %u",
                         CTC_MAX_STATES + 2, size);
    if (scan->code != CTC__STATE)
        CTC_TRY(ctc__parse_options(&load->parser));
    CTC_TRY(need_options(load));
    CTC_TRY(ctc__set_add_uses(model, load->set, size - 2, load->env));
    for (uint32_t i = 0; i < model->states; i++) {
        ctc__state_use *uses = load->set->uses + model->first_use;

        CTC_TRY(read_integer_after(&index, scan, CTC__STATE, "<STATE>"));
        if (index < 2 || index >= size || uses[index - 2].state != CTC_NONE)
            return ctc__fail(load->env, CTC_EFORMAT, "state %u is repeated or out of range", index);
        CTC_TRY(ctc__parse_at_macro(&load->parser, 's') ? read_use(&uses[index - 2].state, load)
                                                        : read_state(&uses[index - 2].state, load));
    }
    return CTC_OK;
}

static ctc_status read_model(ctc__hmm *model, ctc__loader *load)
{
    ctc__scan *scan = &load->parser.scan;
    size_t size;

    *model = (ctc__hmm){.duration = CTC_NONE, .file = load->file};
    if (scan->code != CTC__BEGINHMM)
        return ctc__scan_unexpected(scan, "<BEGINHMM>");
    CTC_TRY(ctc__scan_next(scan));
    if (scan->code != CTC__NUMSTATES)
        CTC_TRY(ctc__parse_options(&load->parser));
    CTC_TRY(read_states(model, load));
    CTC_TRY(ctc__parse_at_macro(&load->parser, 't') ? read_use(&model->transitions, load)
                                                    : read_transitions(&model->transitions, load));
    size = model->states + 2;
    if (load->set->pieces[model->transitions].size !=
        CTC__VECTOR_HEAD_BYTES + size * size * sizeof(float))
        return ctc__fail(load->env, CTC_EFORMAT, "the transition matrix is not for %zu states",
                         size);
    CTC_TRY(read_duration(&model->duration, load));
    if (scan->code != CTC__ENDHMM)
        return ctc__scan_unexpected(scan, "<ENDHMM>");
    load->type = 0;
    return ctc__scan_next(scan);
}

static ctc_status define_model(ctc__loader *load)
{
    const ctc__model_list *list = &load->set->list;
    const ctc__scan *scan = &load->parser.scan;
    uint64_t start = scan->offset, fitting;
    uint32_t model = load->next_model;
    ctc__hmm unlisted;

    /* HTS writes them in the order of their numbers, which saves most searches. */
    if (model >= list->model_count || strcmp(list->model_name[model], load->name.data) != 0) {
        uint32_t name = ctc__names_find(&list->names, load->name.data, load->name.size);

        model = name == CTC_NONE ? CTC_NONE : list->model_of_name[name];
    }
    load->next_model = model + 1;

    if (model != CTC_NONE && load->models[model].states > 0)
        return ctc__fail(load->env, CTC_EFORMAT, "it is defined twice");
    load->unlisted += model == CTC_NONE;
    CTC_TRY(read_model(model == CTC_NONE ? &unlisted : &load->models[model], load));
    if (model == CTC_NONE || load->defined++ > 0)
        return CTC_OK;
    fitting = (scan->store.size - start) / (scan->offset - start);
    return ctc__set_expect(load->set, &load->models[model],
                           (size_t)CTC_MIN(list->model_count, 2 * fitting), load->env);
}

static ctc_status read_macro_body(uint32_t *object, uint32_t *stream, ctc__loader *load)
{
    static const char VECTOR_TYPES[] = "uvicd";
    static const int VECTOR_CODES[] = {CTC__MEAN, CTC__VARIANCE, CTC__INVCOVAR, CTC__LLTCOVAR,
                                       CTC__DURATION};
    const char *vector = strchr(VECTOR_TYPES, load->type);
    uint32_t size;

    if (vector)
        return ctc__parse_vector(object, &size, &load->parser, VECTOR_CODES[vector - VECTOR_TYPES]);
    if (load->type == 't')
        return read_transitions(object, load);
    if (load->type == 'm')
        return ctc__parse_mixture(object, &load->parser);
    CTC_TRY(need_options(load));
    if (load->type == 'w')
        return read_weights(object, load);
    if (load->type == 's')
        return read_state(object, load);
    CTC_TRY(read_stream_number(stream, load));
    return ctc__parse_pdf(object, &load->parser, *stream, 0);
}

static ctc_status define_macro(ctc__loader *load)
{
    ctc__hmm_set *set = load->set;
    uint32_t object, earlier, stream = 0;
    ctc__macro *macro;

    CTC_TRY(ctc__set_find(&earlier, set, load->type, load->name.data, &load->parser.key));
    if (earlier != CTC_NONE && earlier >= load->first_macro)
        return ctc__fail(load->env, CTC_EFORMAT, "it is defined twice");
    CTC_TRY(read_macro_body(&object, &stream, load));
    CTC_TRY(ctc__set_name(set, load->type, load->name.data, object, load->env));
    macro = &set->macros[set->macro_count - 1];
    macro->file = load->file;
    macro->stream = (uint16_t)stream;
    macro->kept = load->type == 'v' && (earlier == CTC_NONE || !load->models) &&
                  strncmp(load->name.data, "varFloor", 8) == 0;
    if (macro->kept && earlier != CTC_NONE) {
        macro->file = set->macros[earlier].file;
        set->macros[earlier].kept = false;
    }
    return CTC_OK;
}

/* A model that has a file of its own need not name itself there. */
static ctc_status define_unnamed_model(ctc__loader *load)
{
    load->name.size = 0;
    ctc__buffer_puts(&load->name, load->own_model);
    CTC_TRY(load->name.status);
    load->type = 'h';
    return define_model(load);
}

ctc_status ctc__read_definition(ctc__loader *load)
{
    ctc__scan *scan = &load->parser.scan;
    char type = scan->word[0];

    load->type = 0;
    if (scan->code == CTC__BEGINHMM && load->own_model)
        return define_unnamed_model(load);
    if (!load->models && (scan->code != CTC__MACRO || !strchr("ov", type)))
        return ctc__fail(load->env, CTC_EFORMAT, "a file of variance floors holds only ~v macros");
    if (scan->code != CTC__MACRO || !strchr("ohsptwmuvicd", type))
        return ctc__scan_unexpected(scan, "the definition of a model or of one of its parts");
    if (type == 'o') {
        CTC_TRY(ctc__scan_next(scan));
        return ctc__parse_options(&load->parser);
    }
    CTC_TRY(ctc__scan_name(scan));
    load->name.size = 0;
    ctc__buffer_add(&load->name, scan->name.data, scan->name.size);
    CTC_TRY(load->name.status);
    load->type = type;
    if (type == 'h' && load->own_model && strcmp(load->name.data, load->own_model) != 0)
        return ctc__fail(load->env, CTC_EFORMAT, "this should be the file of the model %.300s",
                         load->own_model);
    CTC_TRY(ctc__scan_next(scan));
    return type == 'h' ? define_model(load) : define_macro(load);
}
