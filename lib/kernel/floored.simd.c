/* The log likelihood of a row under its own floored diagonal Gaussian, as Kaldi scores it:
 *
 *     L = -½ Γ Σ (v / f + ln 2πf),  for each element's variance v and f = max(v, floor)
 *
 * ml.simd.c takes v / f to be 1, as HHEd does. */
#include "kernel/vector.h"

static double narrow_cost(const ctc_layout *layout, const double *a, double sign, const double *b,
                          double inverse)
{
    doubles exponent = splat(0);
    double product = 1, ratios = 0;

    for (size_t i = 0, s = layout->sums, q = layout->squares; i < layout->width; i++, s++, q++) {
        const double mean = (a[s] + sign * b[s]) * inverse;
        const double variance = (a[q] + sign * b[q]) * inverse - mean * mean;

        product *= variance > layout->floor[i] ? variance : layout->floor[i];
        ratios += variance > layout->floor[i] ? 1 : variance / layout->floor[i];
        if (i % SAFE_FACTORS == SAFE_FACTORS - 1)
            product = mantissa(splat(product), &exponent)[0];
    }
    return ratios + scaled_log(splat(product), exponent)[0];
}

/* A lane of padding has no variance and a floor of 1, and so adds nothing. */
static double wide_cost(const ctc_layout *layout, const double *a, double sign, const double *b,
                        double inverse)
{
    const size_t width = ctc__padded(layout->width), s = layout->sums, q = layout->squares;
    gaussian_cost cost = cost_start();

    for (size_t i = 0; i < width; i += LANES) {
        const doubles mean = (LOAD(a + s + i) + sign * LOAD(b + s + i)) * inverse;
        const doubles variance = (LOAD(a + q + i) + sign * LOAD(b + q + i)) * inverse - mean * mean;

        cost_add(&cost, i / LANES, larger(variance, LOAD(layout->floor + i)), variance);
    }
    return lane_sum(cost_total(&cost));
}

double KERNEL(floored_likelihood)(const ctc_layout *layout, const double *a, double sign,
                                  const double *b)
{
    const double count = a[0] + sign * b[0];

    if (count <= layout->least_count)
        return 0;
    return -0.5 * count *
           (layout->width * CTC__LOG_2PI +
            (ctc__is_wide(layout) ? wide_cost : narrow_cost)(layout, a, sign, b, 1 / count));
}
