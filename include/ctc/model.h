/* Models: the trees of all streams and states, with their questions. */
#ifndef CTC_MODEL_H
#define CTC_MODEL_H

#include <ctc/stats.h>
#include <ctc/tree.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_model ctc_model;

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

#ifdef __cplusplus
}
#endif
#endif
