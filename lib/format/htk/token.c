#include "format/htk/token.h"

enum { NAME_BYTES = 14 };

typedef struct keyword {
    char name[NAME_BYTES];
    short code;
} keyword;

/* The commonest come first. */
static const keyword KEYWORDS[] = {
    {"MEAN", CTC__MEAN},           {"VARIANCE", CTC__VARIANCE},
    {"STREAM", CTC__STREAM},       {"GCONST", CTC__GCONST},
    {"MIXTURE", CTC__MIXTURE},     {"NUMMIXES", CTC__NUMMIXES},
    {"STATE", CTC__STATE},         {"BEGINHMM", CTC__BEGINHMM},
    {"NUMSTATES", CTC__NUMSTATES}, {"ENDHMM", CTC__ENDHMM},
    {"TRANSP", CTC__TRANSP},       {"SWEIGHTS", CTC__SWEIGHTS},
    {"INVCOVAR", CTC__INVCOVAR},   {"LLTCOVAR", CTC__LLTCOVAR},
    {"DURATION", CTC__DURATION},   {"STREAMINFO", CTC__STREAMINFO},
    {"VECSIZE", CTC__VECSIZE},     {"MSDINFO", CTC__MSDINFO},
    {"NULLD", CTC__NULLD},         {"POISSOND", CTC__NULLD + 1},
    {"GAMMAD", CTC__NULLD + 2},    {"RELD", CTC__NULLD + 3},
    {"GEND", CTC__GEND},           {"DIAGC", CTC__DIAGC},
    {"FULLC", CTC__FULLC},         {"INVDIAGC", CTC__INVDIAGC},
    {"LLTC", CTC__LLTC},           {"HMMSETID", CTC__HMMSETID},
};

static const char FOREIGN[][NAME_BYTES] = {
    "USE", "XFORMC", "XFORM", "TMIX", "DPROB", "PROJSIZE", "RCLASS", "INPUTXFORM", "PARENTXFORM"};

static const char PARAMETER_KINDS[][NAME_BYTES] = {
    "WAVEFORM", "LPC",     "LPREFC", "LPCEPSTRA", "LPDELCEP", "IREFC", "MFCC",
    "FBANK",    "MELSPEC", "USER",   "DISCRETE",  "PLP",      "ANON"};

const char *ctc__keyword_name(int code)
{
    for (size_t i = 0; i < sizeof KEYWORDS / sizeof *KEYWORDS; i++)
        if (KEYWORDS[i].code == code)
            return KEYWORDS[i].name;
    return NULL;
}

static bool is_among(const char (*names)[NAME_BYTES], size_t count, const char *name, size_t length)
{
    for (size_t i = 0; i < count; i++)
        if (strlen(names[i]) == length && memcmp(names[i], name, length) == 0)
            return true;
    return false;
}

int ctc__keyword_code(const char *name)
{
    for (size_t i = 0; i < sizeof KEYWORDS / sizeof *KEYWORDS; i++)
        if (KEYWORDS[i].name[0] == name[0] && strcmp(KEYWORDS[i].name, name) == 0)
            return KEYWORDS[i].code;
    if (is_among(PARAMETER_KINDS, sizeof PARAMETER_KINDS / NAME_BYTES, name, strcspn(name, "_")))
        return CTC__PARAMETER_KIND;
    return is_among(FOREIGN, sizeof FOREIGN / NAME_BYTES, name, strlen(name)) ? CTC__FOREIGN : -1;
}
