/* The first bound on a side's score: one cubic a fold, which serves every τ and needs no logarithm.
 * Only tau_bound.simd.c includes it.
 *
 * Take one element, in units in which the fold's prior is N(0, 1). The training frames have the
 * mean a and the mean square 1 + p, and the held-out frames x and y. With u = N / (N + τ) and q =
 * a², the smoothed variance is v = 1 + u d, where d = p - u q. A held-out frame then costs
 *
 *     ln v + (y - 2 u x a + u² q) / v  >=  y + u (p - k) + u² (Z / v - q) - u³ p³ / 6
 *
 * where k = p y + 2 x a and Z = q (1 + y) + k d - d² / 2. That follows from
 * ln v >= (v - 1) - (v - 1)² / 2v - (v - 1)³ / 6.
 *
 * Now Z >= z + (1 - u) f, where its fall f is q (k - p + q / 2) or else 0, whichever is greater,
 * and z is its value at u = 0, less f. And 1 / v is convex in u, so it lies between its tangent at
 * 0, which serves for f and a positive z, and its chord, which serves for a negative z.
 *
 * The bound is exact to the second order in u. So it is close wherever τ is large or the side has
 * enough frames to stay near its prior, which is where a side's best score lies. */
#ifndef CTC_KERNEL_TAU_CUBIC_H
#define CTC_KERNEL_TAU_CUBIC_H

#include "base/env.h"
#include "kernel/tau_sides.h"

enum { TAU_VECTORS = CTC_MAX_TAUS / STEP };

/* Of float_log, for each variance in the product that it is given. */
#define LOG_ERROR 3e-6

/* Sums over a fold's elements, lane by lane. */
typedef struct cubic {
    floats constant, linear, square, cube;
    floats least; /* of the variances at u = 1 */
} cubic;

INLINE void find_terms(const workspace *w, const side_view *s, size_t fold, float inverse_count,
                       float inverse_trained, const bool subtract)
{
    const size_t vectors = w->vectors, first = fold * vectors;
    const moments *held = s->whole->folds + first, *less = w->small.folds + first;
    const moments *pooled = s->pooled, *prior = w->priors + first;
    const floats *precisions = w->precisions + first;
    cubic_terms *terms = w->terms;

    for (size_t i = 0; i < vectors; i++) {
        const floats precision = precisions[i], mean = prior[i].first;
        const floats sum = subtract ? held[i].first - less[i].first : held[i].first;
        const floats squares = subtract ? held[i].second - less[i].second : held[i].second;
        /* These three are not yet in the prior's units. */
        const floats a = (pooled[i].first - sum) * inverse_trained - mean;
        const floats moment = (pooled[i].second - squares) * inverse_trained - prior[i].second;
        const floats x_and_mean = sum * (2 * inverse_count) - mean; /* 2x + mean */

        const floats p = (moment - (mean + mean) * a) * precision, scaled = a * precision;
        const floats y = (squares * inverse_count - mean * x_and_mean) * precision;

        terms[i] = (cubic_terms){p, a * scaled, y, p * y + (x_and_mean - mean) * scaled};
    }
}

/* This is a loop of its own because a processor overlaps the turns of two short loops better than
 * those of one long one. */
INLINE cubic sum_terms(const cubic_terms *terms, size_t vectors)
{
    const floats zero = {0};
    floats cubes = zero, falls = zero;
    cubic c = {.least = 1 + zero};

    for (size_t i = 0; i < vectors; i++) {
        const floats p = terms[i].p, q = terms[i].q, y = terms[i].y, k = terms[i].k;
        const floats slope = p - k, curvature = q * y + p * (k - 0.5F * p);
        const floats fall = at_least(q * (0.5F * q - slope), zero), z = curvature + q - fall;
        const floats last = 1 + p - q; /* v at u = 1 */

        c.constant += y;
        c.linear += slope;
        c.square += curvature;
        c.cube -= larger_floats(z * p, z - z / last);
        falls += fall * at_least(1 + p, 1 + zero);
        cubes += p * p * p;
        c.least = smaller_floats(c.least, last);
    }
    c.cube -= cubes * (1.F / 6) + falls;
    return c;
}

/* The floor may move v by up to u times `moved`. The held-out frames' mean square distance is at
 * most 2 (y + q). The result is per unit of u. */
INLINE floats floor_allowance(const workspace *w, size_t fold, size_t i)
{
    const cubic_terms *t = &w->terms[i];
    const floats zero = {0}, floor = w->floor[i] * w->precisions[fold * w->vectors + i];
    const floats last = 1 + t->p - t->q, least = smaller_floats(last, 1 + zero);
    const floats under = (floats)((floor > AT_FLOOR) & (ints)t->p);
    const floats moved = larger_floats(larger_floats(floor - last, under), zero);

    return moved * larger_floats(2 * (t->y + t->q), least) / (least * floor);
}

INLINE cubic fold_cubic(const workspace *w, const side_view *s, size_t fold, float inverse_count,
                        float inverse_trained)
{
    cubic c;

    if (s->less && s->less->counts[fold] > 0)
        find_terms(w, s, fold, inverse_count, inverse_trained, true);
    else
        find_terms(w, s, fold, inverse_count, inverse_trained, false);
    c = sum_terms(w->terms, w->vectors);
    if (__builtin_expect(any_less(c.least, w->distant_floor), 0))
        for (size_t i = 0; i < w->vectors; i++)
            c.linear -= floor_allowance(w, fold, i);
    else
        for (size_t n = 0; n < w->near_count; n++)
            c.linear -= floor_allowance(w, fold, w->near_floor[n]);
    return c;
}

/* `taus` has the values of τ as floats, and any positive value after them. */
static void bound_by_cubics(double *bounds, const workspace *w, const side_view *s,
                            const floats *taus)
{
    const uint32_t tau_count = w->smoothing->tau_count;
    const double width = (double)w->width, rounding = moment_error(w, s, w->most_precise);
    floats changes[TAU_VECTORS] = {{0}}, constant = {0}, least = 1 + constant;
    float inverse_trained = 0, drop, cost, error;
    double logs = 0;

    for (size_t k = 0; k < w->layout->folds; k++) {
        const double held = held_count(s, k);
        /* With no training data every τ gives the prior. */
        const float trained =
            s->count - held > w->layout->least_count ? (float)(s->count - held) : 0;
        const float inverse = trained > 0 ? 1 / trained : 0;
        float linear, square, cube;
        cubic c;

        if (held <= w->layout->least_count)
            continue;
        c = fold_cubic(w, s, k, 1 / (float)held, inverse);
        inverse_trained = CTC_MAX(inverse_trained, inverse);
        least = smaller_floats(least, c.least);
        logs += held * w->log_variances[k];
        constant += (float)held * c.constant;
        linear = float_sum(c.linear), square = float_sum(c.square), cube = float_sum(c.cube);
        for (size_t v = 0; trained > 0 && v * STEP < tau_count; v++) {
            const floats u = trained / (trained + taus[v]);

            changes[v] += (float)held * u * (linear + u * (square + u * cube));
        }
    }
    drop = 1 + float_max(-least);
    cost = float_sum(constant);
    error = (float)(COST_ERROR + MOMENT_ERROR * w->prior_size + rounding * inverse_trained);
    for (size_t v = 0; v * STEP < tau_count; v++) {
        /* The errors are relative to the least variance, which is concave in u. */
        const floats gain = 1 / (1 - drop * ((float)s->count / ((float)s->count + taus[v])));
        const floats total = cost + changes[v];
        const floats slack =
            gain * (error * ((float)(s->count * width) * gain + larger_floats(total, -total)) +
                    (float)(rounding * width)) +
            (float)(LOG_ERROR * s->count * width);

        for (size_t t = v * STEP; t < CTC_MIN((v + 1) * STEP, (size_t)tau_count); t++) {
            const float own = error * gain[t % STEP];

            bounds[t] =
                drop < 1 && own > 0 && own < LARGEST_ERROR && isfinite(total[t % STEP] + logs)
                    ? likelihood_of(w, s, logs + total[t % STEP] - slack[t % STEP])
                    : INFINITY;
        }
    }
}

#endif
