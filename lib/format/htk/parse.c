#include "format/htk/parse.h"

#include "base/number.h"
#include "format/htk/gaussian.h"

ctc_status ctc__parse_use(uint32_t *macro, ctc__parser *parser)
{
    ctc__scan *scan = &parser->scan;
    char type = scan->word[0];

    CTC_TRY(ctc__scan_name(scan));
    CTC_TRY(ctc__set_find(macro, parser->set, type, scan->name.data, &parser->key));
    if (*macro == CTC_NONE)
        return ctc__fail(scan->env, CTC_EFORMAT,
                         "~%c \"%.300s\" is used before it is defined; is "
                         "an MMF missing, or out of order?",
                         type, scan->name.data);
    return ctc__scan_next(scan);
}

/* Appends a token's keyword and integer, and leaves room for its floats. */
static ctc_status put_head(ctc__parser *parser, int code, uint32_t number)
{
    size_t integer = ctc__keyword_integer(code), start = parser->size;

    parser->last_floats = start + 2 + integer;
    parser->size = parser->last_floats + ctc__keyword_floats(code, number) * sizeof(float);
    CTC_TRY(CTC_RESERVE(parser->scan.env, parser->tokens, parser->size));
    parser->tokens[start] = ':';
    parser->tokens[start + 1] = (char)code;
    ctc__raw_put_integer(parser->tokens + start + 2, number, integer, false);
    return CTC_OK;
}

static ctc_status copy_arguments(float *first, ctc__parser *parser, uint32_t number)
{
    ctc__scan *scan = &parser->scan;
    size_t count = ctc__keyword_floats(scan->code, number);

    if (scan->code != CTC__NUMMIXES && scan->code != CTC__MIXTURE && number > CTC_MAX_DIMENSION)
        return ctc__fail(scan->env, CTC_ELIMIT, "<%s> %u is past the limit of %d",
                         ctc__keyword_name(scan->code), number, CTC_MAX_DIMENSION);
    if (count > scan->store.size - ctc__scan_position(scan))
        return ctc__fail(scan->env, CTC_EFORMAT, "the file ends too soon");
    CTC_TRY(put_head(parser, scan->code, number));
    CTC_TRY(ctc__scan_floats(parser->tokens + parser->last_floats, scan, count));
    if (first)
        *first = ctc__parsed_float(parser, 0);
    return ctc__scan_next(scan);
}

/* Adds the keyword ahead to the piece. `first` is NULL, or receives its only float. */
static inline ctc_status take(uint32_t *number, float *first, ctc__parser *parser)
{
    ctc__scan *scan = &parser->scan;
    size_t integer = ctc__keyword_integer(scan->code), count;

    CTC_TRY(ctc__scan_integer(number, scan, integer));
    if (!parser->skimming)
        return copy_arguments(first, parser, *number);
    count = ctc__keyword_floats(scan->code, *number);
    parser->size += 2 + integer + count * sizeof(float);
    parser->verbatim &= scan->binary;
    if (!first && scan->binary && count <= (size_t)(scan->end - scan->at) / sizeof(float))
        scan->at += count * sizeof(float);
    else
        CTC_TRY(ctc__scan_floats(first, scan, count));
    return ctc__scan_next(scan);
}

static ctc_status take_macro(ctc__parser *parser)
{
    uint32_t macro;

    CTC_TRY(ctc__parse_use(&macro, parser));
    parser->set->macros[macro].kept = true;
    parser->set->nested_macros = true;
    parser->verbatim = false;
    CTC_TRY(CTC_RESERVE(parser->scan.env, parser->tokens, parser->size + CTC__MACRO_USE_BYTES));
    parser->tokens[parser->size] = '~';
    ctc__raw_put_integer(parser->tokens + parser->size + 1, macro, sizeof macro, false);
    parser->size += CTC__MACRO_USE_BYTES;
    return CTC_OK;
}

static ctc_status supply_gconst(ctc__parser *parser, uint32_t width)
{
    float gconst;

    parser->verbatim = false;
    if (parser->skimming)
        return CTC_OK;
    gconst = ctc__gconst(parser->tokens + parser->last_floats, width);
    CTC_TRY(put_head(parser, CTC__GCONST, 0));
    memcpy(parser->tokens + parser->last_floats, &gconst, sizeof gconst);
    return CTC_OK;
}

static ctc_status check_width(const ctc__parser *parser, uint32_t stream, uint32_t size)
{
    const ctc__hmm_options *options = &parser->set->options;

    if (stream == CTC_NONE || size == options->widths[stream] ||
        (size < options->widths[stream] && options->msd >> stream & 1))
        return CTC_OK;
    return ctc__fail(parser->scan.env, CTC_EFORMAT, "a mean has %u values, but stream %u has %u",
                     size, stream + 1, options->widths[stream]);
}

static ctc_status take_gaussian(ctc__parser *parser, uint32_t stream, float weight)
{
    ctc__scan *scan = &parser->scan;
    uint32_t mean_size = CTC_NONE, size = 0;
    bool diagonal;

    if (ctc__parse_at_macro(parser, 'm'))
        return take_macro(parser);
    if (scan->code == CTC__MEAN) {
        CTC_TRY(take(&mean_size, NULL, parser));
        CTC_TRY(check_width(parser, stream, mean_size));
    } else {
        CTC_TRY(ctc__parse_at_macro(parser, 'u') ? take_macro(parser)
                                                 : ctc__scan_unexpected(scan, "<MEAN>"));
    }
    diagonal = scan->code == CTC__VARIANCE;
    if (diagonal || scan->code == CTC__INVCOVAR || scan->code == CTC__LLTCOVAR) {
        CTC_TRY(take(&size, NULL, parser));
        if (mean_size != CTC_NONE && size != mean_size)
            return ctc__fail(scan->env, CTC_EFORMAT, "a mean has %u values and its variance %u",
                             mean_size, size);
    } else {
        CTC_TRY(scan->code == CTC__MACRO && strchr("vic", scan->word[0])
                    ? take_macro(parser)
                    : ctc__scan_unexpected(scan, "<VARIANCE>"));
    }
    if (scan->code == CTC__GCONST)
        return take(&size, NULL, parser);
    return diagonal && weight > CTC__LEAST_MIXTURE_WEIGHT ? supply_gconst(parser, size) : CTC_OK;
}

static ctc_status take_pdf(ctc__parser *parser, uint32_t stream, uint32_t mixtures)
{
    ctc__scan *scan = &parser->scan;

    parser->size = 0;
    if (mixtures > 1)
        CTC_TRY(put_head(parser, CTC__NUMMIXES, mixtures));
    else if (scan->code == CTC__NUMMIXES)
        CTC_TRY(take(&mixtures, NULL, parser));
    else
        mixtures = 1;
    if (mixtures < 1 || mixtures > CTC__MOST_MIXTURES)
        return ctc__fail(scan->env, CTC_EFORMAT, "a stream cannot have %u mixtures", mixtures);
    if (scan->code != CTC__MIXTURE)
        return mixtures == 1 ? take_gaussian(parser, stream, 1)
                             : ctc__scan_unexpected(scan, "<MIXTURE>");
    for (uint32_t seen = 0, index; seen < mixtures && scan->code == CTC__MIXTURE; seen++) {
        float weight = 0;

        CTC_TRY(take(&index, &weight, parser));
        if (index < 1 || index > mixtures)
            return ctc__fail(scan->env, CTC_EFORMAT, "there is no mixture %u among %u", index,
                             mixtures);
        CTC_TRY(take_gaussian(parser, stream, weight));
    }
    return CTC_OK;
}

static ctc_status store_tokens(uint32_t *piece, ctc__parser *parser)
{
    return ctc__set_add_piece(piece, parser->set, parser->tokens, parser->size, parser->scan.env);
}

ctc_status ctc__parse_pdf(uint32_t *piece, ctc__parser *parser, uint32_t stream, uint32_t mixtures)
{
    ctc__scan *scan = &parser->scan;
    uint64_t start = scan->offset;

    if (scan->binary && !scan->stock_htk && parser->store != CTC_NONE && mixtures <= 1) {
        parser->skimming = parser->verbatim = true;
        CTC_TRY(take_pdf(parser, stream, mixtures));
        parser->skimming = false;
        if (parser->verbatim && scan->offset == start + parser->size)
            return ctc__set_place_piece(piece, parser->set, parser->store, start, parser->size,
                                        scan->env);
        CTC_TRY(ctc__scan_seek(scan, start));
    }
    CTC_TRY(take_pdf(parser, stream, mixtures));
    return store_tokens(piece, parser);
}

ctc_status ctc__parse_mixture(uint32_t *piece, ctc__parser *parser)
{
    parser->size = 0;
    CTC_TRY(take_gaussian(parser, CTC_NONE, 1));
    return store_tokens(piece, parser);
}

ctc_status ctc__parse_vector(uint32_t *piece, uint32_t *number, ctc__parser *parser, int code)
{
    if (parser->scan.code != code) {
        char expected[CTC__KIND_BYTES];

        ctc__format(expected, sizeof expected, "<%s>", ctc__keyword_name(code));
        return ctc__scan_unexpected(&parser->scan, expected);
    }
    parser->size = 0;
    CTC_TRY(take(number, NULL, parser));
    return store_tokens(piece, parser);
}
