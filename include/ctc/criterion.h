/* Criteria: how a split is scored and a node's Gaussian is estimated. */
#ifndef CTC_CRITERION_H
#define CTC_CRITERION_H

#include <ctc/env.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_criterion ctc_criterion;

/* A built-in criterion: "auto", "ml", "mdl", "smap", "cvml", "cvsmap" or "clrhp". */
CTC_API ctc_status ctc_criterion_new(ctc_criterion **out, const char *name, ctc_env *env);
CTC_API void ctc_criterion_free(ctc_criterion *criterion);
CTC_API const char *ctc_criterion_name(const ctc_criterion *criterion);

/* Sets a parameter of a built-in criterion; CTC_EINVAL if it has no such parameter.
 *   "threshold"      ml, smap  the gain in nats that a split must exceed; default 0
 *   "factor"         mdl       scales the description-length penalty; default 1
 *   "tau"            smap      the prior's weight in frames; default 1
 *   "occupancy-tau"  cvsmap    nonzero: Jung and Kang's occupancy ratio replaces the tau search */
CTC_API ctc_status ctc_criterion_set(ctc_criterion *criterion, const char *parameter, double value,
                                     ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
