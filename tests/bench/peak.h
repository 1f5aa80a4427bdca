#ifndef CTC_BENCH_PEAK_H
#define CTC_BENCH_PEAK_H

#include "kernel/kernels.h"

enum { PEAK_CELL_DOUBLES = 2048 };

/* clang-format off */
/* Each returns the operations done: doubles added in the first cache, or float multiply-adds. */
CTC__KERNEL(double, peak_adds,
    (const ctc_layout *layout, double *cells, size_t rounds), layout, cells, rounds)
CTC__KERNEL(double, peak_multiplies,
    (const ctc_layout *layout, double *sink, size_t rounds), layout, sink, rounds)
/* clang-format on */

#endif
