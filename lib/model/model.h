#ifndef CTC_MODEL_MODEL_H
#define CTC_MODEL_MODEL_H

#include "model/tree.h"
#include "stats/schema.h"

#include <ctc/model.h>

/* Owns everything that it points to. */
struct ctc_model {
    ctc_schema *schema;
    ctc_questions *questions;
    char *settings;
    ctc_tree **trees; /* one a slot; NULL where none was built */
};

/* A model with copies of its arguments and no trees yet. */
ctc_status ctc__model_new(ctc_model **out, const ctc_schema *schema, const ctc_questions *questions,
                          const char *settings, ctc_env *env);

/* Checks a caller's stream and state, and that their tree was built. */
ctc_status ctc__model_tree(const ctc_tree **tree, const ctc_model *model, uint32_t stream,
                           uint32_t state, ctc_env *env);

#endif
