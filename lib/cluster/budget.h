/* Leaf budgets. Splits are numbered best gain first, so a budget only cuts finished trees, in
 * place. */
#ifndef CTC_CLUSTER_BUDGET_H
#define CTC_CLUSTER_BUDGET_H

#include "cluster/options.h"
#include "model/model.h"

/* Shares a stream's budget among its trees, and explains any budget that is not met exactly. */
void ctc__apply_budgets(ctc_model *model, const ctc__stream *stream,
                        const ctc_cluster_options *options, ctc_env *env);

#endif
