/* The inside of a model: a schema, a question set, and the trees that index them. Threads may
 * share a model while none changes it. */
#ifndef CTC_MODEL_MODEL_H
#define CTC_MODEL_MODEL_H

#include "model/tree.h"
#include "stats/schema.h"

#include <ctc/model.h>

/* Owns everything that it points to. */
struct ctc_model {
    ctc_schema *schema;
    ctc_questions *questions;
    char *settings;   /* how it was built, as "name=value" lines */
    ctc_tree **trees; /* by tree id; NULL where none was built */
};

/* A model with copies of its arguments and no trees yet. `settings` holds nothing that differs
 * between parts of one job, such as the trees chosen or the threads, so that parts merge exactly.
 */
ctc_status ctc__model_new(ctc_model **out, const ctc_schema *schema, const ctc_questions *questions,
                          const char *settings, ctc_env *env);

/* Returns `status`, after freeing the model and setting it to NULL if that is a failure. */
ctc_status ctc__model_finish(ctc_model **model, ctc_status status);

/* Checks a caller's stream and state, and that their tree was built. */
ctc_status ctc__model_tree(const ctc_tree **tree, const ctc_model *model, uint32_t stream,
                           uint32_t state, ctc_env *env);

/* The leaf node of each label in one of the model's trees. `bits`, which may be NULL, has a
 * question of the same name for each that the tree needs the caller to answer. */
ctc_status ctc__model_locate(uint32_t *nodes, const ctc_model *model, const ctc_tree *tree,
                             const ctc_questions *bits, const char *const *labels, uint32_t count,
                             ctc_env *env);

/* Fails with CTC_EINVAL unless the tree with this id is one that every call can safely use. */
ctc_status ctc__model_check_tree(const ctc_model *model, uint32_t tree_id, ctc_env *env);
/* The same for every tree of a model just built, since finite statistics can still overflow. */
ctc_status ctc__model_check_estimates(const ctc_model *model, ctc_env *env);

/* Puts the name of a tree before the message, if `status` is a failure. */
ctc_status ctc__fail_in_tree(ctc_status status, const ctc_schema *schema, uint32_t tree_id,
                             ctc_env *env);

#endif
