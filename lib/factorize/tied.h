/* The ordinary tree that a normal and a weak tree amount to: the paper's combined tree, with a
 * Gaussian at each node. The caller owns the result. */
#ifndef CTC_FACTORIZE_TIED_H
#define CTC_FACTORIZE_TIED_H

#include "factorize/factors.h"
#include "factorize/graft.h"

/* Each leaf gets its transformed Gaussian, with covariances in blocks if `constrained`. An inner
 * node gets the Gaussian nearest to the mixture of its children. */
ctc_status ctc__tie_states(ctc_tree **out, const ctc__graft *graft, const ctc__factor_pair *pair,
                           bool constrained, const ctc__source *table, const ctc__answers *answers,
                           ctc_env *env);

#endif
