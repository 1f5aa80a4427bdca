#include "stats/frames.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { TILE = 64, LANES = 8 };

typedef double doubles __attribute__((vector_size(LANES / 2 * sizeof(double))));
typedef float floats
    __attribute__((vector_size(LANES / 2 * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t ints __attribute__((vector_size(LANES / 2 * sizeof(int32_t))));

#define WIDEN(x) ((doubles){(x)[0], (x)[1], (x)[2], (x)[3]})

static bool all_within(const float *values, size_t count, float least)
{
    ints within = {-1, -1, -1, -1};
    size_t i = 0;

    for (; i + LANES / 2 <= count; i += LANES / 2) {
        const floats four = *(const floats *)(values + i);

        within &= (four > least) & (four <= FLT_MAX);
    }
    for (; i < count; i++)
        within[0] &= (values[i] > least) & (values[i] <= FLT_MAX);
    return within[0] && within[1] && within[2] && within[3];
}

static ctc_status check_frame(const ctc__stream *stream, const float *frame, size_t columns,
                              ctc_env *env)
{
    for (size_t i = 0; i < columns; i++) {
        if (!isfinite(frame[i]))
            return ctc__fail(env, CTC_EINVAL, "element %zu is %s", i,
                             isnan(frame[i]) ? "NaN" : "infinite");
        if (stream->kind != CTC_STREAM_MSD && frame[i] == (float)CTC_UNVOICED)
            return ctc__fail(env, CTC_EINVAL,
                             "element %zu is -1e10, which means unvoiced, but stream %s is not msd",
                             i, stream->name);
        if (stream->kind == CTC_STREAM_MSD &&
            ctc__is_unvoiced(frame[i]) != ctc__is_unvoiced(frame[i - i % stream->dimension]))
            return ctc__fail(env, CTC_EINVAL, "some elements are unvoiced and others are not");
    }
    return CTC_OK;
}

ctc_status ctc__frames_check(const ctc__stream *stream, const float *frames, size_t count,
                             size_t columns, ctc_env *env)
{
    bool may_mix = stream->kind == CTC_STREAM_MSD && stream->dimension == 1;

    if (all_within(frames, count * columns, may_mix ? -FLT_MAX : -1e9F))
        return CTC_OK;
    for (size_t t = 0; t < count; t++)
        if (check_frame(stream, frames + t * columns, columns, env) != CTC_OK)
            return ctc__fail_at(env, CTC_EINVAL, "frame %zu", t);
    return CTC_OK;
}

/* A window without its leading and trailing zeros. */
typedef struct taps {
    const double *weights;
    size_t count;
    ptrdiff_t offset; /* of the first, from the centre */
} taps;

static taps trim(const ctc__window *window)
{
    taps kept = {window->coefficients, window->length, -(ptrdiff_t)(window->length / 2)};

    while (kept.weights[kept.count - 1] == 0)
        kept.count--;
    for (; kept.weights[0] == 0; kept.count--, kept.offset++)
        kept.weights++;
    return kept;
}

static void combine_any(float *out, const float *const *rows, const taps *window, size_t dimension)
{
    for (size_t start = 0; start < dimension; start += TILE) {
        size_t size = CTC_MIN(dimension - start, (size_t)TILE);
        double sums[TILE];

        for (size_t i = 0; i < size; i++)
            sums[i] = 0;
        for (size_t k = 0; k < window->count; k++)
            for (size_t i = 0; i < size; i++)
                sums[i] += window->weights[k] * rows[k][start + i];
        for (size_t i = 0; i < size; i++)
            out[start + i] = (float)sums[i];
    }
}

/* Sums in double and stores floats, as HTS's window script does. */
static void window_frame(float *out, const ctc__stream *stream, const taps *window,
                         const float *statics, size_t frames, size_t frame)
{
    const float *rows[CTC_MAX_WINDOW_LENGTH];
    size_t dimension = stream->dimension;
    bool unvoiced = false;

    for (size_t k = 0; k < window->count; k++) {
        ptrdiff_t at = (ptrdiff_t)(frame + k) + window->offset;

        rows[k] = statics + CTC_MIN((size_t)CTC_MAX(at, 0), frames - 1) * dimension;
        unvoiced |= window->weights[k] != 0 && ctc__is_unvoiced(rows[k][0]);
    }
    if (unvoiced && stream->kind == CTC_STREAM_MSD)
        for (size_t i = 0; i < dimension; i++)
            out[i] = (float)CTC_UNVOICED;
    else
        combine_any(out, rows, window, dimension);
}

/* A short cut for HTS's windows away from an utterance's ends; false where it does not apply. */
static bool window_inner_frame(float *restrict out, const ctc__stream *stream, const taps *window,
                               const float *restrict statics, size_t frames, size_t frame)
{
    size_t dimension = stream->dimension, i = 0;
    ptrdiff_t at = (ptrdiff_t)frame + window->offset;
    const double *w = window->weights;
    const float *x;

    if (at < 0 || (size_t)at + window->count > frames)
        return false;
    x = statics + (size_t)at * dimension;
    if (window->count == 1 && w[0] == 1) {
        memcpy(out, x, dimension * sizeof *out);
        return true;
    }
    if (window->count != 3)
        return false;
    if (stream->kind == CTC_STREAM_MSD &&
        (ctc__is_unvoiced(x[0]) || ctc__is_unvoiced(x[dimension]) ||
         ctc__is_unvoiced(x[2 * dimension])))
        return false;
    for (; i + LANES / 2 <= dimension; i += LANES / 2)
        *(floats *)(out + i) =
            __builtin_convertvector(w[0] * WIDEN(x + i) + w[1] * WIDEN(x + dimension + i) +
                                        w[2] * WIDEN(x + 2 * dimension + i),
                                    floats);
    for (; i < dimension; i++)
        out[i] = (float)(w[0] * x[i] + w[1] * x[dimension + i] + w[2] * x[2 * dimension + i]);
    return true;
}

void ctc__frames_window(float *vectors, const ctc__stream *stream, const float *statics,
                        size_t frames, size_t first, size_t count)
{
    size_t dimension = stream->dimension;

    if (stream->window_count == 0)
        memcpy(vectors, statics + first * dimension, count * dimension * sizeof *vectors);
    for (uint32_t w = 0; w < stream->window_count; w++) {
        taps window = trim(&stream->windows[w]);

        for (size_t t = 0; t < count; t++) {
            float *out = vectors + t * stream->shape.width + w * dimension;

            if (!window_inner_frame(out, stream, &window, statics, frames, first + t))
                window_frame(out, stream, &window, statics, frames, first + t);
        }
    }
}

static void add_scaled(double *restrict sums, const float *restrict x, size_t width, double weight)
{
    for (size_t i = 0; i < width; i++)
        sums[i] += weight * x[i];
}

static void add_squares(double *restrict scatter, const double *restrict mean,
                        const float *restrict x, size_t width, double weight)
{
    for (size_t i = 0; i < width; i++)
        scatter[i] += weight * (x[i] - mean[i]) * (x[i] - mean[i]);
}

static void add_products(double *restrict scatter, const double *restrict mean,
                         const float *restrict x, size_t width, size_t block, double weight)
{
    for (size_t start = 0; start < width; start += block) {
        for (size_t i = 0; i < block; scatter += ++i) {
            double deviation = weight * (x[start + i] - mean[start + i]);

            for (size_t j = 0; j <= i; j++)
                scatter[j] += deviation * (x[start + j] - mean[start + j]);
        }
    }
}

static double weight_in_part(const ctc__part *part, const float *x, const double *weights, size_t t)
{
    if (part->space != CTC_NONE && ctc__is_unvoiced(x[0]))
        return 0;
    return weights ? weights[t] : 1;
}

/* The usual case, with the sums of LANES elements in registers and the same result. */
static inline void summarise_lanes(double *mean, double *scatter, const float *x, size_t width,
                                   const double *weights, size_t count, double total)
{
    doubles centre[2] = {{0}}, squares[2] = {{0}};

    for (size_t t = 0; t < count; t++) {
        const double weight = weights ? weights[t] : 1;

        centre[0] += weight * WIDEN(x + t * width);
        centre[1] += weight * WIDEN(x + t * width + LANES / 2);
    }
    centre[0] /= total;
    centre[1] /= total;
    for (size_t t = 0; t < count; t++) {
        const double weight = weights ? weights[t] : 1;
        doubles low = WIDEN(x + t * width) - centre[0];
        doubles high = WIDEN(x + t * width + LANES / 2) - centre[1];

        squares[0] += weight * low * low;
        squares[1] += weight * high * high;
    }
    for (size_t half = 0; half < 2; half++) {
        memcpy(mean + half * LANES / 2, &centre[half], sizeof(doubles));
        memcpy(scatter + half * LANES / 2, &squares[half], sizeof(doubles));
    }
}

/* A part of one element, such as log F0, with its sums in registers and the same result. */
static void summarise_element(const ctc__shape *shape, const ctc__part *part, double *record,
                              const float *x, const double *weights, size_t count)
{
    const size_t width = shape->width;
    double total = 0, mean = 0, scatter = 0;

    for (size_t t = 0; t < count; t++) {
        const double weight = weight_in_part(part, x + t * width, weights, t);

        mean += weight * x[t * width];
        total += weight;
    }
    record[ctc__part_column(part)] = total;
    if (total == 0)
        return;
    mean /= total;
    for (size_t t = 0; t < count; t++)
        scatter += weight_in_part(part, x + t * width, weights, t) * (x[t * width] - mean) *
                   (x[t * width] - mean);
    record[ctc__record_mean(shape) + part->first] = mean;
    record[ctc__record_scatter(shape) + part->first] = scatter;
}

/* The mean comes first, so that the scatter is a sum of small terms however large the mean is. */
static void summarise_part(const ctc__shape *shape, const ctc__part *part, double *record,
                           const float *vectors, const double *weights, size_t count)
{
    double *mean = record + ctc__record_mean(shape) + part->first;
    double *scatter = record + ctc__record_scatter(shape) + ctc__part_moment(shape, part);
    double total = 0;

    for (size_t t = 0; t < count; t++) {
        const float *x = vectors + t * shape->width + part->first;
        double weight = weight_in_part(part, x, weights, t);

        if (weight > 0)
            add_scaled(mean, x, part->width, weight);
        total += weight;
    }
    record[ctc__part_column(part)] = total;
    if (total == 0 || (total == 1 && count == 1))
        return;
    for (size_t i = 0; i < part->width; i++)
        mean[i] /= total;
    for (size_t t = 0; t < count; t++) {
        const float *x = vectors + t * shape->width + part->first;
        double weight = weight_in_part(part, x, weights, t);

        if (weight > 0 && shape->block == 1)
            add_squares(scatter, mean, x, part->width, weight);
        else if (weight > 0)
            add_products(scatter, mean, x, part->width, shape->block, weight);
    }
}

void ctc__record_from_frames(const ctc__shape *shape, double *record, const float *vectors,
                             const double *weights, size_t count)
{
    size_t width = shape->width;
    double total = 0;

    for (size_t t = 0; t < count; t++)
        total += weights ? weights[t] : 1;
    if (total > 0 && shape->spaces == 0 && shape->block == 1 && width >= LANES) {
        record[0] = total;
        /* The last lanes overlap those before them, and write the same values again. */
        for (size_t next = 0; next < width; next += LANES) {
            size_t i = CTC_MIN(next, width - LANES);

            summarise_lanes(record + ctc__record_mean(shape) + i,
                            record + ctc__record_scatter(shape) + i, vectors + i, width, weights,
                            count, total);
        }
        return;
    }
    memset(record, 0, ctc__record_size(shape) * sizeof *record);
    record[0] = total;
    for (const ctc__part *part = shape->parts; part < shape->parts + shape->part_count; part++) {
        if (part->width == 1 && count > 0)
            summarise_element(shape, part, record, vectors + part->first, weights, count);
        else
            summarise_part(shape, part, record, vectors, weights, count);
    }
}

static bool summarise_statics(double *record, float *scratch, const ctc__stream *stream,
                              const float *statics, size_t frames, size_t first, size_t count)
{
    const double *mean = record + ctc__record_mean(&stream->shape);
    int overflowed = 0;

    ctc__frames_window(scratch, stream, statics, frames, first, count);
    ctc__record_from_frames(&stream->shape, record, scratch, NULL, count);
    for (size_t i = 0; i < stream->shape.width; i++)
        overflowed |= !(fabsf((float)mean[i]) <= FLT_MAX);
    return !overflowed;
}

static bool window_all(float *vectors, const ctc__stream *stream, const float *statics,
                       size_t frames, size_t count)
{
    ctc__frames_window(vectors, stream, statics, frames, 0, count);
    return all_within(vectors, count * stream->shape.width, -FLT_MAX);
}

/* The same code in wider registers. These are not kernels, since those fuse multiplies with adds,
 * and tables from different machines should agree to the last bit. */
#if defined(__x86_64__)
#define WIDER __attribute__((target("avx2"), flatten))
#else
#define WIDER
#endif

WIDER static bool summarise_statics_wider(double *record, float *scratch, const ctc__stream *stream,
                                          const float *statics, size_t frames, size_t first,
                                          size_t count)
{
    return summarise_statics(record, scratch, stream, statics, frames, first, count);
}

WIDER static bool window_all_wider(float *vectors, const ctc__stream *stream, const float *statics,
                                   size_t frames, size_t count)
{
    return window_all(vectors, stream, statics, frames, count);
}

WIDER static void summarise_vectors_wider(const ctc__shape *shape, double *record,
                                          const float *vectors, const double *weights, size_t count)
{
    ctc__record_from_frames(shape, record, vectors, weights, count);
}

bool ctc__record_from_statics(double *record, float *scratch, const ctc__stream *stream,
                              const float *statics, size_t frames, size_t first, size_t count,
                              int32_t simd)
{
    return (simd >= CTC_SIMD_AVX2 ? summarise_statics_wider : summarise_statics)(
        record, scratch, stream, statics, frames, first, count);
}

bool ctc__frames_window_all(float *vectors, const ctc__stream *stream, const float *statics,
                            size_t frames, size_t count, int32_t simd)
{
    return (simd >= CTC_SIMD_AVX2 ? window_all_wider : window_all)(vectors, stream, statics, frames,
                                                                   count);
}

void ctc__record_from_vectors(const ctc__shape *shape, double *record, const float *vectors,
                              const double *weights, size_t count, int32_t simd)
{
    (simd >= CTC_SIMD_AVX2 ? summarise_vectors_wider
                           : ctc__record_from_frames)(shape, record, vectors, weights, count);
}
