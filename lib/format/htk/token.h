/* The keywords of an MMF, and their binary form: ':', a code, then raw arguments. */
#ifndef CTC_FORMAT_HTK_TOKEN_H
#define CTC_FORMAT_HTK_TOKEN_H

#include "base/bytes.h"
#include "base/env.h"

#include <string.h>

/* HTS's codes. Those above 255 are not keywords. */
enum {
    CTC__BEGINHMM = 0,
    CTC__ENDHMM = 2,
    CTC__NUMMIXES = 3,
    CTC__NUMSTATES = 4,
    CTC__STREAMINFO = 5,
    CTC__VECSIZE = 6,
    CTC__MSDINFO = 7,
    CTC__NULLD = 8, /* first of the duration kinds */
    CTC__GEND = 12,
    CTC__DIAGC = 13,
    CTC__FULLC = 14,
    CTC__STATE = 16,
    CTC__MIXTURE = 18,
    CTC__STREAM = 19,
    CTC__SWEIGHTS = 20,
    CTC__MEAN = 21,
    CTC__VARIANCE = 22,
    CTC__INVCOVAR = 23,
    CTC__GCONST = 25,
    CTC__DURATION = 26,
    CTC__INVDIAGC = 27,
    CTC__TRANSP = 28,
    CTC__LLTC = 30,
    CTC__LLTCOVAR = 31,
    CTC__HMMSETID = 119,
    CTC__FOREIGN = 256, /* a keyword that only HHEd itself handles */
    CTC__PARAMETER_KIND,
    CTC__MACRO,
    CTC__END_OF_FILE
};

/* Stock HTK has no MSDINFO, so its binary codes for the keywords after that are less by one. */
static inline int ctc__code_from_stock_htk(int code)
{
    return code + (code >= CTC__MSDINFO && code < CTC__LLTCOVAR);
}

static inline int ctc__code_for_stock_htk(int code)
{
    return code - (code > CTC__MSDINFO && code <= CTC__LLTCOVAR);
}

/* NULL for a code that has none. */
const char *ctc__keyword_name(int code);
/* Takes upper case. CTC__FOREIGN, CTC__PARAMETER_KIND or a code; -1 if HTK has no such keyword. */
int ctc__keyword_code(const char *name);

/* How many floats follow a keyword whose integer argument is `number`. */
static inline size_t ctc__keyword_floats(int code, size_t number)
{
    switch (code) {
    case CTC__MEAN:
    case CTC__VARIANCE:
    case CTC__SWEIGHTS:
    case CTC__DURATION:
        return number;
    case CTC__INVCOVAR:
    case CTC__LLTCOVAR:
        return number * (number + 1) / 2;
    case CTC__TRANSP:
        return number * number;
    default:
        return code == CTC__MIXTURE || code == CTC__GCONST;
    }
}

/* The size of the integer that comes before them. */
static inline size_t ctc__keyword_integer(int code)
{
    return code == CTC__NUMMIXES ? 4 : code == CTC__GCONST ? 0 : 2;
}

/* An unsigned integer of 0, 2 or 4 bytes. `swap` means that it is not in the host's order. */
static inline uint32_t ctc__raw_integer(const char *bytes, size_t size, bool swap)
{
    return size == 2 ? ctc__half_at(bytes, swap) : size == 4 ? ctc__word_at(bytes, swap) : 0;
}

static inline void ctc__raw_put_integer(char *bytes, uint32_t value, size_t size, bool swap)
{
    uint32_t word = swap ? __builtin_bswap32(value) : value;
    uint16_t half = swap ? __builtin_bswap16((uint16_t)value) : (uint16_t)value;

    if (size == sizeof half)
        memcpy(bytes, &half, sizeof half);
    if (size == sizeof word)
        memcpy(bytes, &word, sizeof word);
}

static inline float ctc__raw_float(const char *bytes, bool swap)
{
    uint32_t word = ctc__raw_integer(bytes, sizeof word, swap);
    float value;

    memcpy(&value, &word, sizeof value);
    return value;
}

/* Neither side need be aligned. */
static inline void ctc__raw_copy_floats(void *to, const void *from, size_t count, bool swap)
{
    if (!swap && count > 1) {
        memcpy(to, from, 4 * count);
        return;
    }
    for (size_t i = 0; i < 4 * count; i += 4)
        ctc__raw_put_integer((char *)to + i, ctc__raw_integer((const char *)from + i, 4, swap), 4,
                             false);
}

/* A keyword with its arguments, or the use of a macro, which is stored as '~' and its number. */
typedef struct ctc__token {
    int code;
    uint32_t number;
    const char *floats;
    size_t float_count;
} ctc__token;

enum { CTC__VECTOR_HEAD_BYTES = 4, CTC__MACRO_USE_BYTES = 5 };

typedef struct ctc__tokens {
    const char *at, *end;
    bool swap;
} ctc__tokens;

/* False at the end, and at bytes that are no token: then `at` is short of `end`. */
static inline bool ctc__token_next(ctc__token *token, ctc__tokens *tokens)
{
    const char *at = tokens->at;
    size_t left = (size_t)(tokens->end - at), integer;

    if (left >= CTC__MACRO_USE_BYTES && *at == '~') {
        *token = (ctc__token){CTC__MACRO, ctc__raw_integer(at + 1, 4, false)};
        tokens->at += CTC__MACRO_USE_BYTES;
        return true;
    }
    if (left < 4 || *at != ':')
        return false;
    token->code = (unsigned char)at[1];
    integer = ctc__keyword_integer(token->code);
    if (left < 2 + integer)
        return false;
    token->number = ctc__raw_integer(at + 2, integer, tokens->swap);
    token->float_count = ctc__keyword_floats(token->code, token->number);
    if (token->float_count > (left - 2 - integer) / 4)
        return false;
    token->floats = at + 2 + integer;
    tokens->at = token->floats + 4 * token->float_count;
    return true;
}

#endif
