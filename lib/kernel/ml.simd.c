/* Scoring splits by maximum likelihood. A node's log likelihood under its own estimate is
 *
 *     L = -½ Γ (D + D ln 2π + ln|Σ|)        Oh et al.'s (6); Jung and Kang's (3)
 *
 * Only -½ Γ ln|Σ| differs between splits. A multi-space part with c voiced frames has c in place
 * of Γ, and adds c ln(c / Γ) + (Γ - c) ln(1 - c / Γ). */
#include "kernel/vector.h"

/* Σ ln(variance) needs only the product. */
typedef struct log_product {
    doubles product, exponent;
} log_product;

INLINE void add_variance(log_product *p, doubles sum, doubles squares, doubles inverse,
                         doubles floor)
{
    doubles mean = sum * inverse;

    p->product *= larger(squares * inverse - mean * mean, floor);
}

INLINE void reduce(log_product *p)
{
    p->product = mantissa(p->product, &p->exponent);
}

INLINE double wide_score(const ctc_layout *layout, const double *node, const double *child)
{
    const size_t width = ctc__padded(layout->width), sums = layout->sums, squares = layout->squares;
    double count = child[0], rest = node[0] - count;
    doubles inverse = splat(count < layout->least_count ? 0 : 1 / count);
    doubles rest_inverse = splat(rest < layout->least_count ? 0 : 1 / rest);
    log_product own = {splat(1), splat(0)}, other = own;

    for (size_t i = 0; i < width;) {
        size_t end = i + SAFE_FACTORS * LANES < width ? i + SAFE_FACTORS * LANES : width;

        if (i > 0)
            reduce(&own), reduce(&other);
        for (; i < end; i += LANES) {
            doubles a = LOAD(child + sums + i), b = LOAD(child + squares + i);
            doubles floor = LOAD(layout->floor + i);

            add_variance(&own, a, b, inverse, floor);
            add_variance(&other, LOAD(node + sums + i) - a, LOAD(node + squares + i) - b,
                         rest_inverse, floor);
        }
    }
    return -0.5 * layout->parts[0].weight *
           lane_sum(count * scaled_log(own.product, own.exponent) +
                    rest * scaled_log(other.product, other.exponent));
}

INLINE doubles x_log_x(doubles x, doubles least)
{
    return WHERE(x > least, x * vector_log(larger(x, least)), splat(0));
}

INLINE doubles narrow_scores(const ctc_layout *layout, const double *node, const double *children,
                             size_t lanes)
{
    const size_t stride = layout->stride;
    const doubles least = splat(layout->least_count), all = column(children, stride, lanes);
    const doubles all_rest = node[0] - all;
    doubles score = splat(0);
    double voiced_weight = 0;

    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        doubles count = column(children + part->count, stride, lanes);
        doubles rest = node[part->count] - count;
        doubles inverse = 1 / larger(count, least), rest_inverse = 1 / larger(rest, least);
        log_product own = {splat(1), splat(0)}, other = own;

        for (size_t j = 0, i = part->first; j < part->width; j++, i++) {
            size_t sum = layout->sums + i, square = layout->diagonal[i];
            doubles a = column(children + sum, stride, lanes);
            doubles b = column(children + square, stride, lanes), floor = splat(layout->floor[i]);

            add_variance(&own, a, b, inverse, floor);
            add_variance(&other, node[sum] - a, node[square] - b, rest_inverse, floor);
            if (j % SAFE_FACTORS == SAFE_FACTORS - 1)
                reduce(&own), reduce(&other);
        }
        if (part->count > 0) {
            /* The voiced weight's c ln c shares the Gaussian's logarithm. */
            own.product *= inverse * inverse;
            other.product *= rest_inverse * rest_inverse;
            score += part->weight * (x_log_x(all - count, least) + x_log_x(all_rest - rest, least));
            voiced_weight += part->weight;
        }
        score -= 0.5 * part->weight *
                 (WHERE(count > least, count * scaled_log(own.product, own.exponent), splat(0)) +
                  WHERE(rest > least, rest * scaled_log(other.product, other.exponent), splat(0)));
    }
    if (layout->spaces > 0)
        score -= voiced_weight * (x_log_x(all, least) + x_log_x(all_rest, least));
    return score;
}

void KERNEL(ml_scores)(const ctc_layout *layout, double *scores, const double *node,
                       const double *children, size_t count)
{
    if (ctc__is_wide(layout)) {
        for (size_t i = 0; i < count; i++)
            scores[i] = wide_score(layout, node, children + i * layout->stride);
        return;
    }
    for (size_t i = 0; i < count; i += LANES) {
        doubles score = narrow_scores(layout, node, children + i * layout->stride, count - i);

        for (size_t lane = 0; lane < LANES && i + lane < count; lane++)
            scores[i + lane] = score[lane];
    }
}
