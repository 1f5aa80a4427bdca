/* Cheap upper bounds on a wide split's score at each τ, for the maximum in Zen and Gales's (14).
 *
 * Most sides need only the first bound, in tau_cubic.h. The second, here, costs three times as
 * much, and stays close for a side with few frames.
 *
 * With w = τ / (N + τ), the smoothed variance v is a concave quadratic in w, and v plus the
 * held-out frames' mean square distance r is linear in w. The larger values of τ are scored one by
 * one. The smaller ones hardly differ, so one bound covers them all: it takes the least v in their
 * range for the logarithm, and the least r over the greatest v for the distance.
 *
 * Both are in single precision, with an allowance for the rounding. */
#include "kernel/tau_cubic.h"

enum { MOST_SINGLES = 6 /* values of τ in one sweep */ };

/* In frames. With fewer, the first bound is seldom close enough to be worth trying. */
#define LEAST_CUBIC_COUNT 20
/* The values up to this share of a side's frames need not be scored singly. */
#define SMALL_SHARE 0.03
/* In frames. Nor do the values up to here get a sweep of their own. */
#define SMALL_TAU 1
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

/* Sets a side's bounds for the values of τ up to `last`.
 * The last `singles` of them have their own. */
INLINE void bound_run(double *bounds, const workspace *w, const side_view *s, int last,
                      const int singles)
{
    const double rounding = moment_error(w, s, w->inverse_floor);
    double slack = rounding * (double)w->width;
    floats totals[1 + MOST_SINGLES];
    float taus[1 + MOST_SINGLES];

    for (int t = 0; t <= last; t++)
        bounds[t] = INFINITY;
    UNROLLED_FOR (int t = 0; t <= singles; t++) {
        totals[t] = (floats){0};
        taus[t] = (float)w->smoothing->taus[last + t > singles ? last + t - singles : 0];
    }
    for (size_t k = 0, at = 0; k < w->layout->folds; k++, at += w->vectors) {
        const double held = held_count(s, k);
        double error;
        fold f;

        if (held <= w->layout->least_count)
            continue;
        f.held = s->whole->folds + at;
        f.less = w->small.folds + at;
        f.pooled = s->pooled;
        f.prior = w->priors + at;
        f.count = (float)held;
        f.inverse_count = 1 / f.count;
        set_shares(&f, w, s->count - held, taus, singles);
        error = COST_ERROR + rounding * f.inverse_trained;
        if (!(error < LARGEST_ERROR))
            return;
        f.trust = (float)(1 - error);

        slack += error * held * (double)w->width;
        if (s->less && s->less->counts[k] > 0)
            add_fold(totals, w, &f, true, singles);
        else
            add_fold(totals, w, &f, false, singles);
    }
    UNROLLED_FOR (int t = 0; t <= singles; t++) {
        const double cost = float_sum(totals[t]), least = cost - slack - COST_ERROR * fabs(cost);

        if (last + t >= singles && isfinite(cost))
            bounds[last + t - singles] = likelihood_of(w, s, least);
    }
    for (int t = 0; t < last - singles; t++)
        bounds[t] = bounds[last - singles];
}

/* The same τ means more to a side with less data, so that side has more single values. A caller's
 * grid may be so fine that one run of them leaves a wide range below it, whose bound is loose. The
 * next run then starts there. */
static void bound_singly(double *bounds, const workspace *w, const side_view *s)
{
    const double count = s->count;
    const double *taus = w->smoothing->taus, small = fmax(SMALL_TAU, SMALL_SHARE * count);
    double best = -INFINITY;

    for (int last = (int)w->smoothing->tau_count - 1; last >= 0;) {
        int singles = MOST_SINGLES - 2;

        while (singles < MOST_SINGLES && singles <= last &&
               taus[last - singles] > SMALL_SHARE * count)
            singles++;
        if (singles == MOST_SINGLES)
            bound_run(bounds, w, s, last, MOST_SINGLES);
        else if (singles == MOST_SINGLES - 1)
            bound_run(bounds, w, s, last, MOST_SINGLES - 1);
        else
            bound_run(bounds, w, s, last, MOST_SINGLES - 2);
        for (; singles > 0 && last >= 0; singles--, last--)
            best = bounds[last] > best ? bounds[last] : best;
        if (last >= 0 && (bounds[last] <= best || taus[last] <= small))
            return;
    }
}

static size_t highest(const double *bounds, size_t count)
{
    size_t best = 0;

    for (size_t t = 1; t < count; t++)
        best = bounds[t] >= bounds[best] ? t : best;
    return best;
}

/* The first bound is loose only where τ is less than the side's frames. A split that may still
 * win on the strength of such a value gets the second, and its small side first. */
static void bound_split(double *const bounds[2], const workspace *w, const floats *taus,
                        double to_beat)
{
    const side_view sides[2] = {view_side(w, false), view_side(w, true)};
    const size_t count = w->smoothing->tau_count;
    size_t best[2];

    for (int i = 0; i < 2; i++) {
        if (sides[i].count < LEAST_CUBIC_COUNT)
            bound_singly(bounds[i], w, &sides[i]);
        else
            bound_by_cubics(bounds[i], w, &sides[i], taus);
        best[i] = highest(bounds[i], count);
    }
    for (int i = 0; i < 2 && !(bounds[0][best[0]] + bounds[1][best[1]] < to_beat); i++) {
        if (sides[i].count < LEAST_CUBIC_COUNT ||
            (w->smoothing->taus[best[i]] > sides[i].count && isfinite(bounds[i][best[i]])))
            continue;
        bound_singly(bounds[i], w, &sides[i]);
        best[i] = highest(bounds[i], count);
    }
}

void KERNEL(smoothed_bounds_wide)(const ctc_layout *layout, double *bounds,
                                  const ctc__smoothing *smoothing, const double *children,
                                  size_t count, double to_beat)
{
    const size_t step = (size_t)layout->folds * layout->stride, taus = smoothing->tau_count;
    floats float_taus[TAU_VECTORS];
    workspace w = {0};

    if (!prepare(&w, layout, smoothing)) {
        for (size_t i = 0; i < 2 * count * taus; i++)
            bounds[i] = INFINITY;
        return;
    }
    for (size_t t = 0; t < CTC_MAX_TAUS; t++)
        float_taus[t / STEP][t % STEP] = t < taus ? (float)smoothing->taus[t] : 1;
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
        bound_split((double *[]){bounds + !is_small * taus, bounds + is_small * taus}, &w,
                    float_taus, to_beat);
    }
}
