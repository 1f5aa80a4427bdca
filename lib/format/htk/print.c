#include "format/htk/print.h"

#include "format/htk/decimal.h"
#include "format/text/htk_string.h"

enum { INTEGER_BYTES = 12, FLOATS_AT_ONCE = 64 };

void ctc__printer_free(ctc__printer *printer)
{
    ctc__free(printer->out.data);
    ctc__piece_reader_free(&printer->reader);
}

static void end_line(ctc__printer *printer)
{
    if (!printer->form.binary)
        ctc__buffer_add(&printer->out, "\n", 1);
}

static void put_word(ctc__printer *printer, const char *word)
{
    ctc__buffer_add(&printer->out, "<", 1);
    ctc__buffer_puts(&printer->out, word);
    ctc__buffer_add(&printer->out, ">", 1);
}

static char code_of(const ctc__printer *printer, int code)
{
    return (char)(printer->form.stock_htk ? ctc__code_for_stock_htk(code) : code);
}

static void put_keyword(ctc__printer *printer, int code)
{
    char token[2] = {':', code_of(printer, code)};

    if (printer->form.binary)
        ctc__buffer_add(&printer->out, token, sizeof token);
    else
        put_word(printer, ctc__keyword_name(code));
}

static void put_integer(ctc__printer *printer, uint32_t value, size_t size)
{
    char text[INTEGER_BYTES], *end = text + sizeof text, *start = end;

    if (printer->form.binary) {
        start -= size;
        ctc__raw_put_integer(start, value, size, printer->form.swap);
    } else if (size > 0) {
        do
            *--start = (char)('0' + value % 10);
        while ((value /= 10) > 0);
        *--start = ' ';
    }
    ctc__buffer_add(&printer->out, start, (size_t)(end - start));
}

/* A keyword and its 16-bit integer, on a line of their own. */
static void put_numbered(ctc__printer *printer, int code, uint32_t number)
{
    if (printer->form.binary) {
        char token[CTC__VECTOR_HEAD_BYTES] = {':', code_of(printer, code)};

        ctc__raw_put_integer(token + 2, number, 2, printer->form.swap);
        ctc__buffer_add(&printer->out, token, sizeof token);
        return;
    }
    put_keyword(printer, code);
    put_integer(printer, number, 2);
    end_line(printer);
}

static void put_floats(ctc__printer *printer, const char *floats, size_t count, bool swap)
{
    for (size_t done = 0; done < count; done += FLOATS_AT_ONCE) {
        size_t batch = CTC_MIN(count - done, (size_t)FLOATS_AT_ONCE);
        char text[FLOATS_AT_ONCE * (1 + CTC__DECIMAL_BYTES)], *end = text;

        if (printer->form.binary) {
            ctc__raw_copy_floats(text, floats + 4 * done, batch, swap != printer->form.swap);
            end += 4 * batch;
        } else {
            for (size_t i = done; i < done + batch; i++) {
                *end++ = ' ';
                end = ctc__decimal_write(end, ctc__raw_float(floats + 4 * i, swap));
            }
        }
        ctc__buffer_add(&printer->out, text, (size_t)(end - text));
    }
    end_line(printer);
}

static void put_name(ctc__printer *printer, char type, const char *name)
{
    char head[3] = {'~', type, ' '};

    ctc__buffer_add(&printer->out, head, sizeof head);
    ctc__htk_string_add(&printer->out, name, true);
    end_line(printer);
}

ctc_status ctc__macro_uses_make(ctc__macro_uses *uses, const ctc__hmm_set *set, ctc__mmf_form form,
                                ctc_env *env)
{
    ctc__printer printer = {{.env = env}, .form = form};

    CTC_TRY(CTC_RESERVE(env, uses->start, (size_t)set->macro_count + 1));
    uses->start[0] = 0;
    for (uint32_t macro = 0; macro < set->macro_count; macro++) {
        put_name(&printer, ctc__macro_type(set, macro), ctc__macro_name(set, macro));
        uses->start[macro + 1] = printer.out.size;
    }
    uses->text = printer.out;
    return uses->text.status;
}

static void put_use(ctc__printer *printer, uint32_t macro)
{
    const size_t *start = printer->uses->start + macro;

    ctc__buffer_add(&printer->out, printer->uses->text.data + start[0], start[1] - start[0]);
}

static void put_token(ctc__printer *printer, const ctc__token *token, bool swap)
{
    bool scalar = token->code == CTC__MIXTURE || token->code == CTC__GCONST;
    bool triangle = token->code == CTC__INVCOVAR || token->code == CTC__LLTCOVAR;
    size_t row = scalar ? 1 : token->number;

    put_keyword(printer, token->code);
    put_integer(printer, token->number, ctc__keyword_integer(token->code));
    if (!scalar)
        end_line(printer);
    for (size_t done = 0; done < token->float_count; done += row, row -= triangle)
        put_floats(printer, token->floats + 4 * done, row, swap);
}

static bool open_piece(ctc__tokens *tokens, ctc__printer *printer, uint32_t piece)
{
    if (printer->out.status == CTC_OK)
        printer->out.status = ctc__piece_open(tokens, &printer->reader, piece);
    return printer->out.status == CTC_OK;
}

static bool counts_mixtures_by_state(const ctc__printer *printer)
{
    return printer->form.binary ? printer->form.stock_htk : printer->reader.set->stock_htk_mixtures;
}

static void put_body(ctc__printer *printer, uint32_t piece, bool with_mixture_count)
{
    const ctc__hmm_set *set = printer->reader.set;
    ctc__tokens tokens;
    ctc__token token;
    bool sound = true;

    if (!open_piece(&tokens, printer, piece))
        return;
    if (printer->form.binary && !printer->form.stock_htk && tokens.swap == printer->form.swap &&
        !set->nested_macros) {
        ctc__buffer_add(&printer->out, tokens.at, (size_t)(tokens.end - tokens.at));
        return;
    }
    while (sound && ctc__token_next(&token, &tokens)) {
        sound = token.code == CTC__MACRO ? token.number < set->macro_count
                                         : ctc__keyword_name(token.code) != NULL;
        if (sound && token.code == CTC__MACRO)
            put_use(printer, token.number);
        else if (sound && (token.code != CTC__NUMMIXES || with_mixture_count))
            put_token(printer, &token, tokens.swap);
    }
    if (!sound || tokens.at != tokens.end)
        printer->out.status = ctc__store_changed(ctc__piece_store(set, piece), printer->out.env);
}

static void put_piece(ctc__printer *printer, uint32_t piece)
{
    if (piece == CTC_NONE)
        return;
    if (printer->reader.set->pieces[piece].macro != CTC_NONE)
        put_use(printer, printer->reader.set->pieces[piece].macro);
    else
        put_body(printer, piece, !counts_mixtures_by_state(printer));
}

static void put_mixture_counts(ctc__printer *printer, const ctc__hmm_state *state)
{
    const ctc__hmm_set *set = printer->reader.set;
    uint32_t counts[CTC_MAX_STREAMS];
    bool several = false;

    for (uint32_t i = 0; i < set->options.streams; i++) {
        ctc__tokens tokens;
        ctc__token token;

        counts[i] = 1;
        if (set->pieces[state->pdfs[i]].macro == CTC_NONE &&
            open_piece(&tokens, printer, state->pdfs[i]) && ctc__token_next(&token, &tokens) &&
            token.code == CTC__NUMMIXES)
            counts[i] = token.number;
        several |= counts[i] > 1;
    }
    if (!several)
        return;
    put_keyword(printer, CTC__NUMMIXES);
    for (uint32_t i = 0; i < set->options.streams; i++)
        put_integer(printer, counts[i], 2);
    end_line(printer);
}

static void put_state(ctc__printer *printer, const ctc__hmm_state *state)
{
    uint32_t streams = printer->reader.set->options.streams;

    if (counts_mixtures_by_state(printer))
        put_mixture_counts(printer, state);
    put_piece(printer, state->weights);
    for (uint32_t stream = 0; stream < streams; stream++) {
        if (streams > 1)
            put_numbered(printer, CTC__STREAM, stream + 1);
        put_piece(printer, state->pdfs[stream]);
    }
    put_piece(printer, state->duration);
}

void ctc__print_macro(ctc__printer *printer, uint32_t macro)
{
    const ctc__hmm_set *set = printer->reader.set;
    char type = ctc__macro_type(set, macro);

    put_use(printer, macro);
    if (type == 'p')
        put_numbered(printer, CTC__STREAM, set->macros[macro].stream + 1U);
    if (type == 's')
        put_state(printer, ctc__set_state(set, set->macros[macro].object));
    else
        put_body(printer, set->macros[macro].object, true);
}

void ctc__print_model(ctc__printer *printer, uint32_t model)
{
    const ctc__hmm_set *set = printer->reader.set;
    const ctc__hmm *hmm = &set->models[model];

    put_name(printer, 'h', set->list.model_name[model]);
    put_keyword(printer, CTC__BEGINHMM);
    end_line(printer);
    put_numbered(printer, CTC__NUMSTATES, hmm->states + 2);
    for (uint32_t i = 0; i < hmm->states; i++) {
        const ctc__hmm_state *state = ctc__model_state(set, model, i);

        put_numbered(printer, CTC__STATE, i + 2);
        if (state->macro != CTC_NONE)
            put_use(printer, state->macro);
        else
            put_state(printer, state);
    }
    put_piece(printer, hmm->transitions);
    put_piece(printer, hmm->duration);
    put_keyword(printer, CTC__ENDHMM);
    end_line(printer);
}

static void put_per_stream(ctc__printer *printer, int code)
{
    const ctc__hmm_options *options = &printer->reader.set->options;

    put_keyword(printer, code);
    put_integer(printer, options->streams, 2);
    for (uint32_t i = 0; i < options->streams; i++)
        put_integer(printer, code == CTC__MSDINFO ? options->msd >> i & 1 : options->widths[i], 2);
    end_line(printer);
}

void ctc__print_options(ctc__printer *printer)
{
    const ctc__hmm_set *set = printer->reader.set;
    const ctc__hmm_options *options = &set->options;
    uint32_t width = 0;

    ctc__buffer_puts(&printer->out, "~o\n");
    if (set->identifier) {
        ctc__buffer_puts(&printer->out, "<HMMSETID> ");
        ctc__htk_string_add(&printer->out, set->identifier, false);
        ctc__buffer_puts(&printer->out, "\n");
    }
    put_per_stream(printer, CTC__STREAMINFO);
    if (options->msd)
        put_per_stream(printer, CTC__MSDINFO);
    for (uint32_t i = 0; i < options->streams; i++)
        width += options->widths[i];
    put_keyword(printer, CTC__VECSIZE);
    put_integer(printer, width, 2);
    put_keyword(printer, options->duration_kind ? options->duration_kind : CTC__NULLD);
    put_word(printer, options->parameter_kind[0] ? options->parameter_kind : "USER");
    put_word(printer,
             ctc__keyword_name(options->covariance_kind ? options->covariance_kind : CTC__DIAGC));
    end_line(printer);
}
