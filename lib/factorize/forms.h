/* Building the tree of one stream and state: by MLLR, CMLLR or CAT, or as one of the two baselines,
 * a two-pass tree and a single tree. A job only reads what it points to, so jobs for different
 * trees may run at once. */
#ifndef CTC_FACTORIZE_FORMS_H
#define CTC_FACTORIZE_FORMS_H

#include "factorize/factors.h"
#include "factorize/questions.h"

typedef struct ctc__form_job {
    const ctc_factorize_options *options;
    const ctc__joint_questions *joint;
    int32_t form;              /* CTC_FORM_* */
    uint32_t block;            /* of the transforms */
    uint32_t most_tied_states; /* leaves in the grafted tree */
    ctc__source table;         /* the rows of this stream and state */
    ctc__plan plan;
} ctc__form_job;

/* Makes ready the views of the questions that a form needs. */
ctc_status ctc__form_prepare(ctc__joint_questions *joint, int32_t form, ctc_env *env);

/* A factorized form also fills `pair`, which starts as zeros and needs freeing on failure too.
 * *wanted_leaves is the size of the weak tree before it was cut to fit. */
ctc_status ctc__form_build(ctc_tree **out, ctc__factor_pair *pair, uint32_t *wanted_leaves,
                           const ctc__form_job *job, ctc_env *env);

#endif
