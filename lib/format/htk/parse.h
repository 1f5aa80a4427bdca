/* Reading the pieces of an MMF (parse.c) and its global options (parse_options.c). set.h says what
 * a piece is. */
#ifndef CTC_FORMAT_HTK_PARSE_H
#define CTC_FORMAT_HTK_PARSE_H

#include "format/htk/scan.h"

typedef struct ctc__parser {
    ctc__scan scan;
    ctc__hmm_set *set;
    uint32_t store; /* the file's number among the set's stores; CTC_NONE to copy every piece */
    bool skimming;  /* the current piece is being checked but not copied */
    bool verbatim;  /* and so far the file has it just as it would be stored */
    char *tokens;   /* the current piece, unless skimming */
    size_t size;
    size_t last_floats; /* where the latest token's floats start among `tokens` */
    ctc__buffer key;
} ctc__parser;

static inline bool ctc__parse_at_macro(const ctc__parser *parser, char type)
{
    return parser->scan.code == CTC__MACRO && parser->scan.word[0] == type;
}

/* Each starts at the symbol ahead and ends with the one after it read. */

/* Any run of global options, even none. They must agree with those that the set has. */
ctc_status ctc__parse_options(ctc__parser *parser);
/* The use of a macro that is already defined. */
ctc_status ctc__parse_use(uint32_t *macro, ctc__parser *parser);
/* `mixtures` is the count if the state has already given it, else 0. */
ctc_status ctc__parse_pdf(uint32_t *piece, ctc__parser *parser, uint32_t stream, uint32_t mixtures);
/* The body of a ~m. */
ctc_status ctc__parse_mixture(uint32_t *piece, ctc__parser *parser);
/* A vector or matrix under the keyword `code`. Its floats stay among the parser's tokens. */
ctc_status ctc__parse_vector(uint32_t *piece, uint32_t *number, ctc__parser *parser, int code);

static inline float ctc__parsed_float(const ctc__parser *parser, size_t index)
{
    return ctc__raw_float(parser->tokens + parser->last_floats + index * sizeof(float), false);
}

#endif
