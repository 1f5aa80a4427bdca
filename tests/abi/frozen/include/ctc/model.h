/* Models: the trees of all streams and states, with their questions. */
#ifndef CTC_MODEL_H
#define CTC_MODEL_H

#include <ctc/stats.h>
#include <ctc/tree.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_model ctc_model;

CTC_API ctc_status ctc_model_copy(ctc_model **out, const ctc_model *model, ctc_env *env);
CTC_API void ctc_model_free(ctc_model *model);

CTC_API const ctc_schema *ctc_model_schema(const ctc_model *model);
/* The set that the model was built from, with the same numbering but no caller's bits. */
CTC_API const ctc_questions *ctc_model_questions(const ctc_model *model);
/* How it was built, as "name=value" lines. */
CTC_API const char *ctc_model_settings(const ctc_model *model);
/* NULL if that tree was not built. */
CTC_API const ctc_tree *ctc_model_tree(const ctc_model *model, uint32_t stream, uint32_t state);

/* The leaf node that a label reaches, whether or not training saw it. */
CTC_API ctc_status ctc_model_find(uint32_t *node, const ctc_model *model, uint32_t stream,
                                  uint32_t state, const char *label, ctc_env *env);

/* The same for `count` labels, much faster than one at a time. */
CTC_API ctc_status ctc_model_find_all(uint32_t *nodes, const ctc_model *model, uint32_t stream,
                                      uint32_t state, const char *const *labels, size_t count,
                                      ctc_env *env);

/* Undoes the latest splits of the chosen trees until each has at most `leaves` leaves. `only` is a
 * list such as "mgc:4,dur", or NULL for every tree. */
CTC_API ctc_status ctc_model_cut(ctc_model *model, const char *only, uint32_t leaves, ctc_env *env);

/* Adds copies of the trees of `other`, which must have the same schema and questions and none of
 * the same trees. Parts built with equal settings give the model that one run would. A setting
 * that differs is kept for each tree, as in "mgc:4/criterion=mdl". */
CTC_API ctc_status ctc_model_merge(ctc_model *model, const ctc_model *other, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
