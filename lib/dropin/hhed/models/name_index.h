/* Finding the few names of a model list that a pattern can match, so that a script with a command
 * for each phone does not take the square of their number. */
#ifndef CTC_DROPIN_HHED_MODELS_NAME_INDEX_H
#define CTC_DROPIN_HHED_MODELS_NAME_INDEX_H

#include "format/htk/list.h"

typedef struct ctc__mention {
    uint32_t name;
    uint32_t older; /* the word's mention before this, or CTC_NONE */
} ctc__mention;

/* A word is a run of letters, digits and bytes beyond ASCII. Start from {0}. */
typedef struct ctc__name_index {
    uint32_t searches; /* it is built only once they have been many */
    ctc__names words;
    struct ctc__word_uses {
        uint32_t count, newest;
    } * uses;
    ctc__mention *mentions;
} ctc__name_index;

void ctc__name_index_free(ctc__name_index *index);

/* Gives the chain of mentions that holds every logical name which the pattern matches, and perhaps
 * others. If *narrowed is false there is none, and any name may match. The list must stay the same
 * until the index is freed. */
ctc_status ctc__name_index_find(bool *narrowed, uint32_t *newest, ctc__name_index *index,
                                const ctc__model_list *list, const char *pattern, ctc_env *env);

#endif
