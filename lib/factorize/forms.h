/* Building one stream's and state's tree in each of the five forms. */
#ifndef CTC_FACTORIZE_FORMS_H
#define CTC_FACTORIZE_FORMS_H

#include "factorize/factors.h"
#include "factorize/questions.h"

typedef struct ctc__form_job {
    const ctc_factorize_options *options;
    const ctc__joint_questions *joint;
    int32_t form;
    uint32_t block, most_tied_states;
    ctc__source table;
    ctc__plan plan;
} ctc__form_job;

/* Makes ready the views of the questions that a form needs. */
ctc_status ctc__form_prepare(ctc__joint_questions *joint, int32_t form, ctc_env *env);

/* A factorized form also fills `pair`, which starts as zeros and needs freeing on failure too.
 * *wanted_leaves is the size of the weak tree before it was cut to fit. */
ctc_status ctc__form_build(ctc_tree **out, ctc__factor_pair *pair, uint32_t *wanted_leaves,
                           const ctc__form_job *job, ctc_env *env);

#endif
