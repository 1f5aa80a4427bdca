/* The grammar of an MMF, above the level of pieces. */
#ifndef CTC_FORMAT_HTK_MMF_READ_H
#define CTC_FORMAT_HTK_MMF_READ_H

#include "format/htk/mmf.h"
#include "format/htk/parse.h"

enum { CTC__WARNED_ROWS = 5 };

typedef struct ctc__loader {
    ctc__parser parser;
    ctc__hmm_set *set;
    ctc__hmm *models; /* NULL in a file of variance floors */
    ctc_env *env;
    uint32_t file, first_macro, next_model;
    uint32_t defined, unlisted; /* models read, and those that the list lacks */
    uint32_t bad_rows;          /* of transitions, which do not sum to 1 */
    const char *own_model;      /* whose file this is, or NULL for an MMF */
    char type;                  /* of the macro being defined, or 0 between macros */
    ctc__buffer name;
} ctc__loader;

/* Reads the definition that starts at the symbol ahead. The caller adds the place. */
ctc_status ctc__read_definition(ctc__loader *load);

#endif
