/* The columns and the units of a ctc_layout, for a tree's rows or for a caller's plain arrays. */
#ifndef CTC_CRITERION_LAYOUT_H
#define CTC_CRITERION_LAYOUT_H

#include "kernel/kernels.h"
#include "stats/shape.h"

/* In standardised units, where no floor was asked for. */
#define CTC__TINY_VARIANCE 1e-30

/* Sets the columns, for one fold. The layout borrows `parts` and `diagonal`, which this fills for
 * each of the shape's parts and elements. */
void ctc__lay_out(ctc_layout *layout, ctc_part *parts, uint32_t *diagonal, const ctc__shape *shape);

/* Sets the root's occupancy, and the least count that follows from it. */
void ctc__layout_set_occupancy(ctc_layout *layout, double occupancy);

#endif
