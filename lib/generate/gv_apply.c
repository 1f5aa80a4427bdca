#include "generate/gv_apply.h"

#include <float.h>
#include <math.h>

enum { STEPS = 5 };

#define FIRST_STEP 0.1
#define AFTER_A_RISE 1.2
#define AFTER_A_FALL 0.5

/* One dimension at a time. Each array has an item for every frame, voiced or not. */
typedef struct climb {
    const ctc__stream *stream;
    const ctc__weights *const *frames;
    const bool *counts;
    size_t count, voiced, dimension;
    double *values;
    double *slopes, *curvatures; /* of the states' log likelihood; the second is negated */
} climb;

ctc__spread ctc__spread_of(const double *values, const bool *counts, size_t count)
{
    double sum = 0, scatter = 0, used = 0, mean;

    for (size_t t = 0; t < count; t++)
        if (counts[t]) {
            sum += values[t];
            used++;
        }
    mean = sum / fmax(used, 1);
    for (size_t t = 0; t < count; t++)
        if (counts[t])
            scatter += (values[t] - mean) * (values[t] - mean);
    return (ctc__spread){mean, scatter / fmax(used, 1)};
}

/* Adds one window's part of the derivatives in a voiced run, and returns its log likelihood. */
static double add_window(const climb *work, uint32_t window, ptrdiff_t first, ptrdiff_t end)
{
    const ctc__stream *stream = work->stream;
    const ptrdiff_t half = stream->windows[window].length / 2,
                    edge = ctc__mlpg_edge(stream, window);
    const double *taps = stream->windows[window].coefficients + half;
    const size_t group = work->dimension / CTC__MLPG_LANES * stream->window_count + window,
                 lane = work->dimension % CTC__MLPG_LANES;
    double likelihood = 0;

    for (ptrdiff_t t = first + edge; t < end - edge; t++) {
        const double precision = work->frames[t][group].precision[lane],
                     weighted_mean = work->frames[t][group].weighted_mean[lane];
        const ptrdiff_t from = CTC_MAX(first, t - half), to = CTC_MIN(end - 1, t + half);
        double feature = 0;

        for (ptrdiff_t near = from; near <= to; near++)
            feature += taps[near - t] * work->values[near];
        for (ptrdiff_t near = from; near <= to; near++) {
            work->slopes[near] += taps[near - t] * (weighted_mean - precision * feature);
            work->curvatures[near] += taps[near - t] * taps[near - t] * precision;
        }
        likelihood += feature * (weighted_mean - precision * feature / 2);
    }
    return likelihood;
}

/* Sets the derivatives, and returns the states' log likelihood but for a constant. */
static double differentiate(const climb *work)
{
    double likelihood = 0;

    for (size_t t = 0; t < work->count; t++)
        work->slopes[t] = work->curvatures[t] = 0;
    for (size_t first = 0, end = 0; first < work->count; first = ++end) {
        while (end < work->count && work->frames[end])
            end++;
        for (uint32_t window = 0; window < work->stream->window_count; window++)
            likelihood += add_window(work, window, (ptrdiff_t)first, (ptrdiff_t)end);
    }
    return likelihood;
}

/* hts_engine departs from the paper twice, and so does this: it weighs the global variance by the
 * pdf's variance rather than its inverse, and it steps against the slope. */
static void take_steps(const climb *work, double wanted, double weight)
{
    const double frames = (double)work->voiced, share = 1 / (frames * work->stream->window_count);
    double step = FIRST_STEP, before = 0;

    for (int i = 0; i < STEPS; i++) {
        const ctc__spread now = ctc__spread_of(work->values, work->counts, work->count);
        const double excess = now.variance - wanted;
        const double objective =
            share * differentiate(work) - weight * now.variance * (now.variance / 2 - wanted);

        if (i > 0 && objective != before)
            step *= objective > before ? AFTER_A_RISE : AFTER_A_FALL;
        before = objective;
        for (size_t t = 0; t < work->count; t++)
            if (work->counts[t]) {
                const double offset = work->values[t] - now.mean;
                const double slope =
                    share * work->slopes[t] - 2 * weight * excess * offset / frames;
                const double curvature =
                    share * work->curvatures[t] +
                    2 * weight * ((frames - 1) * excess + 2 * offset * offset) / (frames * frames);

                work->values[t] -= step * slope / curvature;
            }
    }
}

/* False unless floats can hold the result. */
static bool vary_dimension(float *trajectory, const climb *work, const float *pdf)
{
    const size_t stride = work->stream->dimension, own = work->dimension;
    ctc__spread spread;
    double stretch;

    for (size_t t = 0; t < work->count; t++)
        work->values[t] = trajectory[t * stride + own];
    spread = ctc__spread_of(work->values, work->counts, work->count);
    /* What is constant but for rounding has no shape to stretch. */
    if (sqrt(spread.variance) <= FLT_EPSILON * fabs(spread.mean))
        return true;
    stretch = sqrt(pdf[own] / spread.variance);
    for (size_t t = 0; t < work->count; t++)
        if (work->counts[t])
            work->values[t] = spread.mean + stretch * (work->values[t] - spread.mean);
    take_steps(work, pdf[own], pdf[stride + own]);
    for (size_t t = 0; t < work->count; t++) {
        if (!(fabs(work->values[t]) <= FLT_MAX))
            return false;
        trajectory[t * stride + own] = (float)work->values[t];
    }
    return true;
}

ctc_status ctc__gv_apply(float *trajectory, const ctc__stream *stream,
                         const ctc__weights *const *frames, const bool *counts, size_t count,
                         const float *pdf, ctc_env *env)
{
    climb work = {stream, frames, counts, count,
                  .values = ctc__alloc(env, count, 3 * sizeof(double))};

    if (!work.values)
        return CTC_ENOMEM;
    work.slopes = work.values + count;
    work.curvatures = work.slopes + count;
    for (size_t t = 0; t < count; t++)
        work.voiced += frames[t] != NULL;
    while (work.dimension < stream->dimension && vary_dimension(trajectory, &work, pdf))
        work.dimension++;
    ctc__free(work.values);
    if (work.dimension < stream->dimension)
        return ctc__fail(env, CTC_EINVAL,
                         "stream %s, dimension %zu: the global variance gives no finite trajectory",
                         stream->name, work.dimension);
    return CTC_OK;
}
