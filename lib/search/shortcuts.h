/* Where auto searches less than it could, because the rest gains nothing on held-out data.
 *
 * Outer validation shrinks a split among few rows almost to nothing, yet such splits are most of a
 * tree. doc/mathematics.md states the rules. */
#ifndef CTC_SEARCH_SHORTCUTS_H
#define CTC_SEARCH_SHORTCUTS_H

#include "search/job.h"

enum { CTC__SLIGHT_ROWS = 16, CTC__SIFTED_ROWS = 512, CTC__UNSIFTED_DIVISIONS = 256 };

#define CTC__SLIGHT_SHARE 1e-3

/* Leaves that will be estimated again have no shrinkage to forgive a shortcut. */
static inline bool ctc__takes_shortcuts(const ctc__plan *plan)
{
    return plan->criterion->method == CTC__AUTO && plan->stop != CTC_STOP_OWN && !plan->reestimated;
}

/* A slight node is left as a leaf. It has few rows and a tiny share of the occupancy, and the split
 * that made it was not so clear that MDL would have made it too. */
static inline bool ctc__is_slight(const ctc__job *job, uint32_t rows, double occupancy,
                                  double parent_gain)
{
    return ctc__takes_shortcuts(job->plan) && rows < CTC__SLIGHT_ROWS &&
           occupancy < CTC__SLIGHT_SHARE * job->layout.occupancy &&
           parent_gain < ctc__mdl_penalty(&job->layout, 1);
}

/* A node with few rows and many divisions sifts its questions: its children inherit only those of
 * at least the average gain. Fewer questions also find fewer splits that gain by chance. */
static inline bool ctc__sifts(const ctc__job *job, uint32_t rows, uint32_t divisions)
{
    return ctc__takes_shortcuts(job->plan) && rows <= CTC__SIFTED_ROWS &&
           divisions > CTC__UNSIFTED_DIVISIONS;
}

#endif
