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

/* v / f is 1 less (f - v) / floor, so it needs no division. */
typedef struct side {
    doubles inverse, product, exponent, shortfall;
} side;

INLINE side side_start(const ctc_layout *layout, double count)
{
    return (side){splat(count > layout->least_count ? 1 / count : 0), splat(1), splat(0), splat(0)};
}

INLINE void side_add(side *s, doubles sum, doubles squares, doubles floor, doubles inverse_floor)
{
    const doubles mean = sum * s->inverse, variance = squares * s->inverse - mean * mean;
    const doubles floored = larger(variance, floor);

    s->product *= floored;
    s->shortfall += (floored - variance) * inverse_floor;
}

INLINE double side_likelihood(const ctc_layout *layout, const side *s, double count)
{
    const double constant = layout->width * CTC__LOG_2PI + (double)ctc__padded(layout->width);

    if (count <= layout->least_count)
        return 0;
    return -0.5 * count * (constant + lane_sum(scaled_log(s->product, s->exponent) - s->shortfall));
}

INLINE void wide_split(const ctc_layout *layout, double *likelihoods, const double *inverse_floor,
                       const double *node, const double *child)
{
    const size_t width = ctc__padded(layout->width), s = layout->sums, q = layout->squares;
    side own = side_start(layout, child[0]), other = side_start(layout, node[0] - child[0]);

    for (size_t i = 0; i < width;) {
        const size_t end = i + SAFE_FACTORS * LANES < width ? i + SAFE_FACTORS * LANES : width;

        if (i > 0) {
            own.product = mantissa(own.product, &own.exponent);
            other.product = mantissa(other.product, &other.exponent);
        }
        for (; i < end; i += LANES) {
            const doubles sum = LOAD(child + s + i), squares = LOAD(child + q + i);
            const doubles floor = LOAD(layout->floor + i), inverse = LOAD(inverse_floor + i);

            side_add(&own, sum, squares, floor, inverse);
            side_add(&other, LOAD(node + s + i) - sum, LOAD(node + q + i) - squares, floor,
                     inverse);
        }
    }
    likelihoods[0] = side_likelihood(layout, &own, child[0]);
    likelihoods[1] = side_likelihood(layout, &other, node[0] - child[0]);
}

void KERNEL(floored_splits)(const ctc_layout *layout, double *likelihoods,
                            const double *inverse_floor, const double *node, const double *children,
                            size_t count)
{
    for (size_t i = 0; i < count; i++, likelihoods += 2, children += layout->stride) {
        if (ctc__is_wide(layout)) {
            wide_split(layout, likelihoods, inverse_floor, node, children);
        } else {
            likelihoods[0] = KERNEL(floored_likelihood)(layout, children, 0, children);
            likelihoods[1] = KERNEL(floored_likelihood)(layout, node, -1, children);
        }
    }
}
