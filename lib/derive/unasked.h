/* The fields that a written question set never asks about, and what asking would gain. */
#ifndef CTC_DERIVE_UNASKED_H
#define CTC_DERIVE_UNASKED_H

#include "derive/fields.h"

#include <ctc/questions.h>
#include <ctc/stats.h>

/* Sets asked[field] if changing that field of some label changes the answer to some question with
 * patterns. So a question that merely goes along with the field does not count. */
ctc_status ctc__find_asked(bool *asked, const ctc__fields *fields, const ctc__names *labels,
                           const ctc_questions *written, ctc_env *env);

/* For each field that is not `asked`, sets gains[field * streams + stream], in nats a frame.
 *
 * Each tree is grown by MDL on the written questions. The gain is that of then shifting every
 * leaf's mean by the field's value, with the shifts cross validated and shrunk toward 0. It misses
 * effects on variance, and those that differ from leaf to leaf. */
ctc_status ctc__estimate_gains(double *gains, const bool *asked, const ctc__fields *fields,
                               const ctc_stats *stats, const ctc_questions *written, ctc_env *env);

#endif
