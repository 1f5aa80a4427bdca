/* The model that ctc_refine starts from and fills in.
 *
 * The streams that are not refined keep their trees, so the new model needs their questions as well
 * as the new ones. */
#ifndef CTC_REFINE_INHERIT_H
#define CTC_REFINE_INHERIT_H

#include "model/model.h"

/* A model with `questions`, followed by any others that the old model's trees ask, and with copies
 * of those trees, except for each stream where `dropped` is set. */
ctc_status ctc__model_inherit(ctc_model **out, const ctc_model *old, const ctc_questions *questions,
                              const bool *dropped, ctc_env *env);

/* Replaces the settings whose names start with `prefix` by `lines`. */
ctc_status ctc__model_replace_settings(ctc_model *model, const char *prefix, const char *lines,
                                       ctc_env *env);

#endif
