/* Outlier removal (Oh et al., section 3) as a filter on the search.
 *
 * Before a node is searched, the filter tests its rows (outlier/detector.h). Those that fail are
 * left out of it and of every node below it. The search's threads share one filter.
 * doc/outliers.md says where this departs from the paper. */
#ifndef CTC_OUTLIER_FILTER_H
#define CTC_OUTLIER_FILTER_H

#include "tree/build.h"

#include <ctc/outlier.h>

/* Copies a caller's options, or the defaults for NULL, and checks them. */
ctc_status ctc__outlier_import(ctc_outlier_options *ours, const ctc_outlier_options *theirs,
                               ctc_env *env);

/* Whether imported options ask for removal from this tree. */
ctc_status ctc__outlier_covers(bool *covered, const ctc_outlier_options *options,
                               const ctc_schema *schema, uint32_t tree_id, ctc_env *env);

/* The filter for one tree, from imported options, in memory from the pool. It knows rows by their
 * numbers in this source. The groups serve to grow a pilot tree. */
ctc_status ctc__outlier_filter(ctc__filter *filter, ctc__pool *pool,
                               const ctc_outlier_options *options, const ctc__source *source,
                               const ctc__groups *groups, ctc_env *env);

#endif
