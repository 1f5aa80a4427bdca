/* A cheap upper bound on a wide split's score at each τ, for the maximum in Zen and Gales's (14).
 *
 * With w = τ / (N + τ), the smoothed variance v is a concave quadratic in w, and v plus the
 * held-out frames' mean square distance r is linear in w. The larger values of τ are scored one by
 * one. The smaller ones hardly differ, so one bound covers them all: it takes the least v in their
 * range for the logarithm, and the least r over the greatest v for the distance.
 *
 * All this is in single precision, about the node's mean, with an allowance for the rounding. */
#include "kernel/vector.h"

enum { MOST_SINGLES = 6 /* values of τ in one sweep */, STEP = 2 * LANES };

/* The values up to this share of a side's frames need not be scored singly. */
#define SMALL_SHARE 0.03
/* In frames. Nor do the values up to here get a sweep of their own. */
#define SMALL_TAU 1
/* Single precision is trusted while products of SAFE_FACTORS variances stay normal numbers. */
#define LEAST_FLOAT_FLOOR 1e-4
/* Above this floor, twice as many do. A product that overflows gives an infinite bound. */
#define LONG_PRODUCT_FLOOR 5e-3
/* The relative errors of a cost's own arithmetic, and of a second moment. */
#define COST_ERROR 2e-6
#define MOMENT_ERROR 5e-7
/* Past this, errors of the first order no longer tell the whole story. */
#define LARGEST_ERROR 0.05

typedef struct moments {
    floats first, second;
} moments;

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

        if (half == 0 || at < w->width) {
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

INLINE void read_priors(const workspace *w)
{
    for (size_t k = 0; k < w->layout->folds; k++) {
        const double *prior = w->smoothing->priors + k * w->layout->stride;

        for (size_t i = 0, at = 0; w->node.counts[k] > 0 && i < w->vectors; i++, at += STEP) {
            const double *mean = prior + w->layout->sums, *variance = prior + w->layout->squares;
            const floats first = narrow(LOAD(mean + at) - LOAD(w->centre + at),
                                        load_within(w, mean, at + LANES, 0) -
                                            load_within(w, w->centre, at + LANES, 0));

            w->priors[k * w->vectors + i] = (moments){
                first, narrow(LOAD(variance + at), load_within(w, variance, at + LANES, 0)) +
                           first * first};
        }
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
    w->spare = (moments *)(w->inverse_floor + vectors);
    w->node.pooled = w->spare + 2 * vectors;
    w->small.pooled = w->node.pooled + vectors;
    w->priors = w->small.pooled + vectors;
    w->node.folds = w->priors + by_fold;
    w->small.folds = w->node.folds + by_fold;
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
    return true;
}

/* Index 0 is the range of small values, and the rest are the large ones. */
typedef struct costs {
    floats product[1 + MOST_SINGLES], numerator[1 + MOST_SINGLES], least_product;
} costs;

typedef struct fold {
    const moments *held, *less; /* its frames are held, less `less` unless that is NULL */
    const moments *pooled, *prior;
    float trust; /* 1 less the relative error of a variance */
    float count, inverse_count, inverse_trained;
    float share[1 + MOST_SINGLES];
} fold;

INLINE void add_cost(costs *c, int t, floats variance, floats distance)
{
    c->numerator[t] = c->numerator[t] * variance + distance * c->product[t];
    c->product[t] *= variance;
}

INLINE void add_elements(costs *c, const fold *f, size_t i, floats floor, const bool subtract,
                         const int singles)
{
    const floats zero = {0};
    const floats sum = subtract ? f->held[i].first - f->less[i].first : f->held[i].first;
    const floats squares = subtract ? f->held[i].second - f->less[i].second : f->held[i].second;
    const floats mean = (f->pooled[i].first - sum) * f->inverse_trained;
    const floats moment = (f->pooled[i].second - squares) * f->inverse_trained;
    const floats gap = f->prior[i].first - mean, moment_gap = f->prior[i].second - moment;
    const floats twice_held = sum * (2 * f->inverse_count);
    /* v = v0 + w v1 - w² v2, and v + r = both0 + w both1. */
    const floats v0 = moment - mean * mean, v1 = moment_gap - (mean + mean) * gap, v2 = gap * gap;
    const floats both0 = squares * f->inverse_count + moment - mean * twice_held;
    const floats both1 = moment_gap - gap * twice_held;

    c->least_product *= larger_floats(v0 - f->share[0] * larger_floats(v2 - v1, zero), floor);
    add_cost(c, 0, larger_floats(v0 + f->share[0] * larger_floats(v1, zero), floor),
             both0 - v0 - f->share[0] * larger_floats(v1 - both1, zero));
    UNROLLED_FOR (int t = 1; t <= singles; t++) {
        const floats v = v0 + f->share[t] * (v1 - f->share[t] * v2);

        add_cost(c, t, larger_floats(v, floor), both0 + f->share[t] * both1 - v);
    }
}

INLINE void add_fold(floats *totals, const workspace *w, const fold *f, const bool subtract,
                     const int singles)
{
    for (size_t i = 0; i < w->vectors;) {
        const size_t end = i + w->factors < w->vectors ? i + w->factors : w->vectors;
        costs c;

        c.least_product = 1 + (floats){0};
        UNROLLED_FOR (int t = 0; t <= singles; t++) {
            c.product[t] = c.least_product;
            c.numerator[t] = (floats){0};
        }
        for (; i < end; i++)
            add_elements(&c, f, i, w->floor[i], subtract, singles);
        UNROLLED_FOR (int t = 0; t <= singles; t++)
            totals[t] += f->count * (float_log(t ? c.product[t] : c.least_product) +
                                     f->trust * c.numerator[t] / c.product[t]);
    }
}

INLINE float float_sum(floats v)
{
#if defined(__AVX512F__)
    return _mm512_reduce_add_ps(v);
#elif defined(__AVX2__)
    __m128 half = _mm256_castps256_ps128(v) + _mm256_extractf128_ps(v, 1);

    half += _mm_movehl_ps(half, half);
    return half[0] + half[1];
#else
    return (v[0] + v[2]) + (v[1] + v[3]);
#endif
}

INLINE float float_max(floats v)
{
#ifdef __AVX512F__
    return _mm512_reduce_max_ps(v);
#else
    float most = v[0];
    UNROLLED_FOR (int i = 1; i < STEP; i++)
        most = v[i] > most ? v[i] : most;
    return most;
#endif
}

/* With no training data every τ gives the prior, so the prior stands in as one frame of it. */
INLINE void set_shares(fold *f, const workspace *w, double trained, const float *taus,
                       const int singles)
{
    moments *stand_in = w->spare + w->vectors;

    if (trained > w->layout->least_count) {
        UNROLLED_FOR (int t = 0; t <= singles; t++)
            f->share[t] = taus[t] / ((float)trained + taus[t]);
        f->inverse_trained = 1 / (float)trained;
        return;
    }
    for (size_t i = 0; i < w->vectors; i++)
        stand_in[i] = (moments){f->pooled[i].first + f->prior[i].first,
                                f->pooled[i].second + f->prior[i].second};
    UNROLLED_FOR (int t = 0; t <= singles; t++)
        f->share[t] = 0;
    f->pooled = stand_in;
    f->inverse_trained = 1;
}

/* Sets the bounds of the small side, or of the rest of the node, for the values of τ up to `last`.
 * The last `singles` of them have their own. */
INLINE void bound_run(double *bounds, const workspace *w, int last, bool rest, const int singles)
{
    const side *whole = rest ? &w->node : &w->small;
    const double count = whole->count - (rest ? w->small.count : 0);
    double slack = 0, moment_error;
    floats totals[1 + MOST_SINGLES], size = {0};
    float taus[1 + MOST_SINGLES];

    for (int t = 0; t <= last; t++)
        bounds[t] = INFINITY;
    UNROLLED_FOR (int t = 0; t <= singles; t++) {
        totals[t] = (floats){0};
        taus[t] = (float)w->smoothing->taus[last + t > singles ? last + t - singles : 0];
    }
    for (size_t i = 0; i < w->vectors; i++) {
        size = larger_floats(size, whole->pooled[i].second * w->inverse_floor[i]);
        if (rest)
            w->spare[i] = (moments){whole->pooled[i].first - w->small.pooled[i].first,
                                    whole->pooled[i].second - w->small.pooled[i].second};
    }
    /* A variance is a difference of moments, so its relative error is theirs over the floor. */
    moment_error = MOMENT_ERROR * float_max(size);
    for (size_t k = 0, at = 0; k < w->layout->folds; k++, at += w->vectors) {
        const double held = whole->counts[k] - (rest ? w->small.counts[k] : 0);
        double error;
        fold f;

        if (held <= w->layout->least_count)
            continue;
        f.held = whole->folds + at;
        f.less = w->small.folds + at;
        f.pooled = rest ? w->spare : whole->pooled;
        f.prior = w->priors + at;
        f.count = (float)held;
        f.inverse_count = 1 / f.count;
        set_shares(&f, w, count - held, taus, singles);
        error = COST_ERROR + moment_error * f.inverse_trained;
        if (!(error < LARGEST_ERROR))
            return;
        f.trust = (float)(1 - error);

        slack += error * held * (double)w->width;
        if (rest && w->small.counts[k] > 0)
            add_fold(totals, w, &f, true, singles);
        else
            add_fold(totals, w, &f, false, singles);
    }
    slack += moment_error * (double)w->width;
    UNROLLED_FOR (int t = 0; t <= singles; t++) {
        const double cost = float_sum(totals[t]), least = cost - slack - COST_ERROR * fabs(cost);

        if (last + t >= singles && isfinite(cost))
            bounds[last + t - singles] = -0.5 * w->layout->parts[0].weight *
                                         (least + count * w->layout->width * CTC__LOG_2PI);
    }
    for (int t = 0; t < last - singles; t++)
        bounds[t] = bounds[last - singles];
}

/* The same τ means more to a side with less data, so that side has more single values. A caller's
 * grid may be so fine that one run of them leaves a wide range below it, whose bound is loose. The
 * next run then starts there. */
static void bound_side(double *bounds, const workspace *w, bool rest)
{
    const double count = rest ? w->node.count - w->small.count : w->small.count;
    const double *taus = w->smoothing->taus, small = fmax(SMALL_TAU, SMALL_SHARE * count);
    double best = -INFINITY;

    for (int last = (int)w->smoothing->tau_count - 1; last >= 0;) {
        int singles = MOST_SINGLES - 2;

        while (singles < MOST_SINGLES && singles <= last &&
               taus[last - singles] > SMALL_SHARE * count)
            singles++;
        if (singles == MOST_SINGLES)
            bound_run(bounds, w, last, rest, MOST_SINGLES);
        else if (singles == MOST_SINGLES - 1)
            bound_run(bounds, w, last, rest, MOST_SINGLES - 1);
        else
            bound_run(bounds, w, last, rest, MOST_SINGLES - 2);
        for (; singles > 0 && last >= 0; singles--, last--)
            best = bounds[last] > best ? bounds[last] : best;
        if (last >= 0 && (bounds[last] <= best || taus[last] <= small))
            return;
    }
}

void KERNEL(smoothed_bounds_wide)(const ctc_layout *layout, double *bounds,
                                  const ctc__smoothing *smoothing, const double *children,
                                  size_t count)
{
    const size_t step = (size_t)layout->folds * layout->stride, taus = smoothing->tau_count;
    workspace w = {0};

    if (!prepare(&w, layout, smoothing)) {
        for (size_t i = 0; i < 2 * count * taus; i++)
            bounds[i] = INFINITY;
        return;
    }
    for (size_t i = 0; i < count; i++, bounds += 2 * taus) {
        const double *child = children + i * step;
        double occupancy = 0;
        bool is_small;

        for (size_t at = 0; at < step; at += layout->stride)
            occupancy += child[at];
        /* Only the larger side may be found by subtracting in single precision. */
        is_small = 2 * occupancy <= w.node.count;
        if (is_small)
            read_side(&w, &w.small, child, NULL);
        else
            read_side(&w, &w.small, child, smoothing->stats);
        bound_side(bounds, &w, !is_small);
        bound_side(bounds + taus, &w, is_small);
    }
}
