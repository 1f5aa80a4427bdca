#include "generate/mlpg.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { LANES = CTC__MLPG_LANES, MOST_REACH = CTC_MAX_WINDOW_LENGTH - 1 };

/* Loops over l. Unrolled, the lanes stay in vector registers. */
#define EACH_LANE _Pragma("GCC unroll 8") for (int l = 0; l < LANES; l++)

/* A pivot that has lost this much of its diagonal element is rounding error. */
#define LEAST_PIVOT 1e-14

typedef struct lanes {
    double at[LANES];
} lanes;

/* One window at one nearby frame, and what it adds to an element of the system. */
typedef struct term {
    ptrdiff_t offset; /* in `cells`, from the frame's first */
    double coefficient;
} term;

typedef struct term_list {
    term *terms;
    size_t count;
} term_list;

struct ctc__mlpg {
    const ctc__stream *stream;
    uint32_t windows;
    int half[CTC_MAX_WINDOWS]; /* frames that each window reaches to either side */
    size_t margin, reach;      /* the most of those, and the diagonals below the main one */
    term_list side, diagonals[MOST_REACH + 1];
    const ctc__weights **cells; /* by frame and window, with `margin` frames on each side */
    ctc__weights *nothing;      /* what a cell holds where its window does not count */
    lanes *factor;              /* of L D L', by frame: 1 / D, then L leftwards from the diagonal */
    lanes *solution;
    ctc__pool pool;
};

static void set_group(ctc__weights *group, const double *mean, const double *variance)
{
    ctc__weights result;

    EACH_LANE result.precision[l] = 1 / variance[l];
    EACH_LANE result.weighted_mean[l] = result.precision[l] * mean[l];
    *group = result;
}

void ctc__weights_set(ctc__weights *weights, const ctc__stream *stream, const ctc__shape *shape,
                      const double *mean, const double *covariance)
{
    size_t dimension = stream->dimension;

    for (size_t d = 0; d < dimension; d += LANES)
        for (size_t first = 0; first < stream->shape.width; first += dimension) {
            lanes means, variances;

            if (shape->block == 1 && d + LANES <= dimension) {
                set_group(weights++, mean + first + d, covariance + first + d);
                continue;
            }
            /* Spare lanes repeat the last dimension, so they are as solvable as it is. */
            for (size_t l = 0; l < LANES; l++) {
                size_t i = first + CTC_MIN(d + l, dimension - 1);

                means.at[l] = mean[i];
                variances.at[l] = covariance[ctc__moment(shape, i, i)];
            }
            set_group(weights++, means.at, variances.at);
        }
}

static double tap(const ctc__stream *stream, uint32_t window, int offset)
{
    const ctc__window *taps = &stream->windows[window];
    int half = (int)taps->length / 2;

    if (stream->window_count == 0)
        return offset == 0;
    return offset < -half || offset > half ? 0 : taps->coefficients[half + offset];
}

/* The terms of the element `below` columns left of the diagonal, or of the right side if < 0. */
static void list_terms(term_list *list, ctc__mlpg *mlpg, int below, ctc_env *env)
{
    list->terms =
        ctc__pool_alloc(&mlpg->pool, env, mlpg->windows * (mlpg->reach + 1), sizeof(term));
    for (uint32_t w = 0; list->terms && w < mlpg->windows; w++)
        for (int i = -mlpg->half[w]; i <= mlpg->half[w]; i++) {
            double product =
                tap(mlpg->stream, w, i) * (below < 0 ? 1 : tap(mlpg->stream, w, i - below));

            if (product != 0)
                list->terms[list->count++] = (term){(ptrdiff_t)w - i * (int)mlpg->windows, product};
        }
}

ctc_status ctc__mlpg_new(ctc__mlpg **out, const ctc__stream *stream, size_t most_frames,
                         ctc_env *env)
{
    ctc__mlpg *mlpg = ctc__zalloc(env, 1, sizeof *mlpg);

    *out = NULL;
    if (!mlpg)
        return CTC_ENOMEM;
    mlpg->stream = stream;
    mlpg->windows = ctc__mlpg_windows(stream);
    for (uint32_t w = 0; w < mlpg->windows; w++)
        for (int i = 1; i <= MOST_REACH / 2; i++)
            if (tap(stream, w, i) != 0 || tap(stream, w, -i) != 0) {
                mlpg->half[w] = i;
                mlpg->margin = CTC_MAX(mlpg->margin, (size_t)i);
            }
    mlpg->reach = 2 * mlpg->margin;
    list_terms(&mlpg->side, mlpg, -1, env);
    for (size_t k = 0; k <= mlpg->reach; k++)
        list_terms(&mlpg->diagonals[k], mlpg, (int)k, env);
    mlpg->solution = ctc__pool_alloc(&mlpg->pool, env, most_frames, sizeof(lanes));
    mlpg->factor =
        ctc__pool_alloc(&mlpg->pool, env, most_frames, (mlpg->reach + 1) * sizeof(lanes));
    mlpg->cells = ctc__pool_alloc(&mlpg->pool, env, most_frames + mlpg->reach,
                                  mlpg->windows * sizeof(ctc__weights *));
    mlpg->nothing =
        ctc__pool_zalloc(&mlpg->pool, env, ctc__weights_size(stream), sizeof(ctc__weights));
    if (mlpg->pool.failed) {
        ctc__mlpg_free(mlpg);
        return CTC_ENOMEM;
    }
    *out = mlpg;
    return CTC_OK;
}

void ctc__mlpg_free(ctc__mlpg *mlpg)
{
    if (mlpg)
        ctc__pool_free(&mlpg->pool);
    ctc__free(mlpg);
}

static void fill_cells(ctc__mlpg *mlpg, const ctc__weights *const *frames, ptrdiff_t count)
{
    const ctc__weights **cell = mlpg->cells;
    ptrdiff_t margin = (ptrdiff_t)mlpg->margin;

    for (ptrdiff_t t = -margin; t < count + margin; t++)
        for (uint32_t w = 0; w < mlpg->windows; w++) {
            ptrdiff_t half = ctc__mlpg_edge(mlpg->stream, w);

            *cell++ = t >= half && t + half < count ? frames[t] + w : mlpg->nothing;
        }
}

static inline lanes sum_terms(const term_list *list, const ctc__weights *const *cells, size_t group,
                              bool of_means)
{
    lanes sum = {{0}};

    for (size_t i = 0; i < list->count; i++) {
        const ctc__weights *cell = cells[list->terms[i].offset] + group;
        const double *values = of_means ? cell->weighted_mean : cell->precision;

        EACH_LANE sum.at[l] += list->terms[i].coefficient * values[l];
    }
    return sum;
}

static inline lanes less_product(lanes from, const lanes *a, const lanes *b)
{
    EACH_LANE from.at[l] -= a->at[l] * b->at[l];
    return from;
}

/* Builds and factors row t, and substitutes forwards. `least` tracks the pivots' safety margin. */
static inline void eliminate(ctc__mlpg *mlpg, size_t group, size_t t, lanes *least)
{
    const ctc__weights *const *cells = mlpg->cells + (t + mlpg->margin) * mlpg->windows;
    size_t width = mlpg->reach + 1, reach = CTC_MIN(mlpg->reach, t);
    lanes *row = mlpg->factor + t * width, scaled[MOST_REACH + 1];
    lanes diagonal = sum_terms(&mlpg->diagonals[0], cells, group, false), pivot = diagonal;
    lanes side = sum_terms(&mlpg->side, cells, group, true);

    for (size_t k = reach; k > 0; k--) {
        const lanes *above = row - k * width;
        lanes element = sum_terms(&mlpg->diagonals[k], cells, group, false), lower;

        for (size_t j = reach; j > k; j--)
            element = less_product(element, &scaled[j], &above[j - k]);
        EACH_LANE lower.at[l] = element.at[l] * above->at[l];
        pivot = less_product(pivot, &element, &lower);
        side = less_product(side, &lower, &mlpg->solution[t - k]);
        scaled[k] = element;
        row[k] = lower;
    }
    EACH_LANE row->at[l] = 1 / pivot.at[l];
    EACH_LANE pivot.at[l] -= LEAST_PIVOT * diagonal.at[l];
    EACH_LANE least->at[l] = least->at[l] < pivot.at[l] ? least->at[l] : pivot.at[l];
    mlpg->solution[t] = side;
}

static void substitute_back(ctc__mlpg *mlpg, size_t count)
{
    size_t width = mlpg->reach + 1;

    for (size_t t = count; t-- > 0;) {
        const lanes *row = mlpg->factor + t * width;
        lanes value;

        EACH_LANE value.at[l] = mlpg->solution[t].at[l] * row->at[l];
        for (size_t k = CTC_MIN(mlpg->reach, count - 1 - t); k > 0; k--)
            value = less_product(value, &row[k * width + k], &mlpg->solution[t + k]);
        mlpg->solution[t] = value;
    }
}

/* False unless the group's systems have a solution that floats can hold. */
static bool solve_group(float *trajectory, ctc__mlpg *mlpg, size_t group, size_t count)
{
    size_t dimension = mlpg->stream->dimension, used = CTC_MIN(LANES, dimension - group * LANES);
    float poison[LANES] = {0};
    lanes least;
    bool sound = true;

    EACH_LANE least.at[l] = DBL_MAX;
    for (size_t t = 0; t < count; t++)
        eliminate(mlpg, group * mlpg->windows, t, &least);
    substitute_back(mlpg, count);
    for (size_t t = 0; t < count; t++) {
        float values[LANES], *frame = trajectory + t * dimension + group * LANES;

        EACH_LANE values[l] = (float)mlpg->solution[t].at[l];
        EACH_LANE poison[l] += 0 * values[l];
        if (used == LANES)
            memcpy(frame, values, sizeof values);
        else
            memcpy(frame, values, used * sizeof *values);
    }
    EACH_LANE sound = sound && least.at[l] > 0 && isfinite(poison[l]);
    return sound;
}

ctc_status ctc__mlpg_solve(float *trajectory, ctc__mlpg *mlpg, const ctc__weights *const *frames,
                           size_t count, ctc_env *env)
{
    size_t dimension = mlpg->stream->dimension;

    for (size_t first = 0, end; first < count; first = end) {
        float *run = trajectory + first * dimension;

        end = first + 1;
        if (!frames[first]) {
            for (size_t d = 0; d < dimension; d++)
                run[d] = (float)CTC_UNVOICED;
            continue;
        }
        while (end < count && frames[end])
            end++;
        fill_cells(mlpg, frames + first, (ptrdiff_t)(end - first));
        for (size_t group = 0; group < ctc__mlpg_groups(mlpg->stream); group++)
            if (!solve_group(run, mlpg, group, end - first))
                return ctc__fail(env, CTC_EINVAL,
                                 "stream %s, frames %zu to %zu: the windows and variances "
                                 "determine no finite trajectory",
                                 mlpg->stream->name, first, end - 1);
    }
    return CTC_OK;
}
