/* A fold for each model of a model set. A table keeps each context's data fold by fold, but an MMF
 * has only its total, so for cross validation each model goes whole into one fold. */
#ifndef CTC_DROPIN_HHED_MODELS_MODEL_FOLDS_H
#define CTC_DROPIN_HHED_MODELS_MODEL_FOLDS_H

#include "format/htk/list.h"

typedef struct ctc__model_folds {
    uint32_t count;
    uint32_t *of_model; /* release with ctc__free, on failure too */
} ctc__model_folds;

/* Draws `count` folds (0: ten) by the label field that starts with `field` (NULL: "/J:") if that
 * tells utterances apart, and else by context. A note says which. */
ctc_status ctc__model_folds_draw(ctc__model_folds *folds, const ctc__model_list *list,
                                 uint32_t count, const char *field, ctc_env *env);

#endif
