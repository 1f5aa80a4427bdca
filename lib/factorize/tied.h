/* The ordinary tree that a pair of factors amounts to. */
#ifndef CTC_FACTORIZE_TIED_H
#define CTC_FACTORIZE_TIED_H

#include "factorize/factors.h"
#include "factorize/graft.h"

/* Each leaf gets its adapted Gaussian, with covariances in blocks if `constrained`. An inner node
 * gets the Gaussian nearest to the mixture of its children. */
ctc_status ctc__tie_states(ctc_tree **out, const ctc__graft *graft, const ctc__factor_pair *pair,
                           bool constrained, const ctc__source *table, const ctc__answers *answers,
                           ctc_env *env);

#endif
