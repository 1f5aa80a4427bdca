/* A node and the sides of one split, as the bounds on the τ search read them: in single precision,
 * about the node's mean. Only tau_bound.simd.c and tau_cubic.h include it.
 *
 * The side with fewer frames is read from the child. The rest of the node is what remains, and is
 * subtracted as it is used. Arrays hold `vectors` items for each fold, and lie in the scratch
 * space. */
#ifndef CTC_KERNEL_TAU_SIDES_H
#define CTC_KERNEL_TAU_SIDES_H

#include "kernel/vector.h"

enum { STEP = 2 * LANES /* elements in a vector of floats */ };

/* Single precision is trusted while products of SAFE_FACTORS variances stay normal numbers. */
#define LEAST_FLOAT_FLOOR 1e-4
/* Above this floor, twice as many do. A product that overflows gives an infinite bound. */
#define LONG_PRODUCT_FLOOR 5e-3
/* The relative errors of a cost's own arithmetic, and of a second moment. */
#define COST_ERROR 2e-6
#define MOMENT_ERROR 5e-7
/* Past this, errors of the first order no longer tell the whole story. */
#define LARGEST_ERROR 0.05

/* The floor over the floored variance of a prior that lies under it: 1, but for rounding. */
#define AT_FLOOR 0.999F
/* A variance seldom falls to this share of its prior's, so a lower floor seldom matters. */
#define NEAR_FLOOR 0.1F

typedef struct moments {
    floats first, second;
} moments;

/* Of one vector of elements, in the symbols of tau_cubic.h. */
typedef struct cubic_terms {
    floats p, q, y, k;
} cubic_terms;

/* A node, or one side of a split. */
typedef struct side {
    moments *folds, *pooled;
    double counts[CTC_MAX_FOLDS], count;
} side;

typedef struct workspace {
    const ctc_layout *layout;
    const ctc__smoothing *smoothing;
    size_t width, vectors;
    size_t factors; /* variances in one product */
    double *centre;
    floats *floor, *inverse_floor;
    moments *priors, *spare;
    /* The reciprocals of the priors' floored variances, and their greatest over the folds. */
    floats *precisions, *most_precise;
    cubic_terms *terms; /* of one fold */
    /* The vectors in which some prior is near the floor, and the highest floor of the others, in
     * the priors' units. */
    uint32_t *near_floor, near_count;
    floats distant_floor;
    float log_variances[CTC_MAX_FOLDS]; /* the sum of those variances' logarithms */
    float prior_size;                   /* the greatest of a prior's moments over its variance */
    side node, small;
} workspace;

INLINE doubles load_within(const workspace *w, const double *values, size_t i, double otherwise)
{
    return i < w->width ? LOAD(values + i) : splat(otherwise);
}

/* Of row, or of `whole` less row. */
INLINE moments centred(const workspace *w, const double *row, const double *whole, size_t i,
                       double count)
{
    const size_t sums = w->layout->sums, squares = w->layout->squares;
    doubles first[2] = {0}, second[2] = {0};

    UNROLLED_FOR (size_t half = 0; half < 2; half++) {
        const size_t at = i + half * LANES;

        if (half == 0 || STEP <= (int)CTC__ROW_ALIGNMENT || at < w->width) {
            doubles sum = LOAD(row + sums + at), square = LOAD(row + squares + at);

            if (whole) {
                sum = LOAD(whole + sums + at) - sum;
                square = LOAD(whole + squares + at) - square;
            }
            first[half] = sum - count * LOAD(w->centre + at);
            second[half] = square - LOAD(w->centre + at) * (sum + first[half]);
        }
    }
    return (moments){narrow(first[0], first[1]), narrow(second[0], second[1])};
}

INLINE void read_side(const workspace *w, side *s, const double *rows, const double *whole)
{
    const size_t stride = w->layout->stride, vectors = w->vectors;

    s->count = 0;
    for (size_t i = 0; i < vectors; i++)
        s->pooled[i] = (moments){0};
    for (size_t k = 0, at = 0; k < w->layout->folds; k++, at += stride) {
        const double count = whole ? whole[at] - rows[at] : rows[at];

        s->counts[k] = count > w->layout->least_count ? count : 0;
        s->count += s->counts[k];
        for (size_t i = 0; s->counts[k] > 0 && i < vectors; i++) {
            const moments own = centred(w, rows + at, whole ? whole + at : NULL, i * STEP, count);

            s->folds[k * vectors + i] = own;
            s->pooled[i].first += own.first;
            s->pooled[i].second += own.second;
        }
    }
}

INLINE void read_priors(workspace *w)
{
    floats size = {0};

    for (size_t i = 0; i < w->vectors; i++)
        w->most_precise[i] = size;
    for (size_t k = 0; k < w->layout->folds; k++) {
        const double *prior = w->smoothing->priors + k * w->layout->stride;
        const double *mean = prior + w->layout->sums, *variance = prior + w->layout->squares;
        floats logs = {0}, product = 1 + logs;

        for (size_t i = 0, at = 0; w->node.counts[k] > 0 && i < w->vectors; i++, at += STEP) {
            const floats first = narrow(LOAD(mean + at) - LOAD(w->centre + at),
                                        load_within(w, mean, at + LANES, 0) -
                                            load_within(w, w->centre, at + LANES, 0));
            const floats own = narrow(LOAD(variance + at), load_within(w, variance, at + LANES, 0));
            const floats second = own + first * first, floored = larger_floats(own, w->floor[i]);

            w->priors[k * w->vectors + i] = (moments){first, second};
            w->precisions[k * w->vectors + i] = 1 / floored;
            w->most_precise[i] = larger_floats(w->most_precise[i], 1 / floored);
            size = larger_floats(size, second * (1 / floored));
            product *= floored;
            if (i % SAFE_FACTORS == SAFE_FACTORS - 1 || i + 1 == w->vectors) {
                logs += float_log(product);
                product = 1 + (floats){0};
            }
        }
        w->log_variances[k] = float_sum(logs);
    }
    w->prior_size = float_max(size);
}

INLINE void list_near_floor(workspace *w)
{
    for (size_t i = 0; i < w->vectors; i++) {
        const floats floor = w->floor[i] * w->most_precise[i];

        if (any_less(NEAR_FLOOR + (floats){0}, floor))
            w->near_floor[w->near_count++] = i;
        else
            w->distant_floor = larger_floats(w->distant_floor, floor);
    }
}

/* False if the floor is too low for single precision. */
static bool prepare(workspace *w, const ctc_layout *layout, const ctc__smoothing *smoothing)
{
    const size_t width = ctc__padded(layout->width), vectors = (width + STEP - 1) / STEP;
    const size_t by_fold = layout->folds * vectors, end = (size_t)layout->folds * layout->stride;
    doubles inverse_floor = splat(0);
    double occupancy = 0;

    w->layout = layout;
    w->smoothing = smoothing;
    w->width = width;
    w->vectors = vectors;
    w->centre = smoothing->scratch;
    w->floor = (floats *)(w->centre + width);
    w->inverse_floor = w->floor + vectors;
    w->most_precise = w->inverse_floor + vectors;
    w->precisions = w->most_precise + vectors;
    w->spare = (moments *)(w->precisions + by_fold);
    w->node.pooled = w->spare + 2 * vectors;
    w->small.pooled = w->node.pooled + vectors;
    w->priors = w->small.pooled + vectors;
    w->node.folds = w->priors + by_fold;
    w->small.folds = w->node.folds + by_fold;
    w->terms = (cubic_terms *)(w->small.folds + by_fold);
    w->near_floor = (uint32_t *)(w->terms + vectors);
    for (size_t at = 0; at < end; at += layout->stride)
        occupancy += smoothing->stats[at];
    for (size_t i = 0; i < width; i += LANES) {
        doubles sum = splat(0);

        for (size_t at = 0; at < end; at += layout->stride)
            sum += LOAD(smoothing->stats + at + layout->sums + i);
        AT(w->centre + i) = sum * (1 / occupancy);
        inverse_floor = larger(inverse_floor, 1 / LOAD(layout->floor + i));
    }
    if (any_above(inverse_floor, 1 / LEAST_FLOAT_FLOOR))
        return false;
    w->factors = any_above(inverse_floor, 1 / LONG_PRODUCT_FLOOR) ? SAFE_FACTORS : 2 * SAFE_FACTORS;

    for (size_t i = 0; i < vectors; i++) {
        w->floor[i] = narrow(LOAD(layout->floor + i * STEP),
                             load_within(w, layout->floor, i * STEP + LANES, 1));
        w->inverse_floor[i] = 1 / w->floor[i];
    }
    read_side(w, &w->node, smoothing->stats, NULL);
    read_priors(w);
    list_near_floor(w);
    return true;
}

/* The small side, or else the rest of the node. */
typedef struct side_view {
    const side *whole, *less; /* `less` is NULL for the small side */
    const moments *pooled;
    double count;
} side_view;

INLINE side_view view_side(const workspace *w, bool rest)
{
    if (!rest)
        return (side_view){&w->small, NULL, w->small.pooled, w->small.count};
    for (size_t i = 0; i < w->vectors; i++)
        w->spare[i] = (moments){w->node.pooled[i].first - w->small.pooled[i].first,
                                w->node.pooled[i].second - w->small.pooled[i].second};
    return (side_view){&w->node, &w->small, w->spare, w->node.count - w->small.count};
}

INLINE double held_count(const side_view *s, size_t fold)
{
    return s->whole->counts[fold] - (s->less ? s->less->counts[fold] : 0);
}

/* A variance is a difference of moments. This is their error, in frames and in units whose
 * reciprocals are given. */
INLINE double moment_error(const workspace *w, const side_view *s, const floats *inverse_units)
{
    floats size = {0};

    for (size_t i = 0; i < w->vectors; i++)
        size = larger_floats(size, s->whole->pooled[i].second * inverse_units[i]);
    return MOMENT_ERROR * float_max(size);
}

/* The log likelihood of a side's frames, from their cost Σ (ln v + r / v). */
INLINE double likelihood_of(const workspace *w, const side_view *s, double cost)
{
    return -0.5 * w->layout->parts[0].weight * (cost + s->count * w->layout->width * CTC__LOG_2PI);
}

#endif
