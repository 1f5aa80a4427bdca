#include "search/data.h"

#include "base/threads.h"
#include "criterion/layout.h"

#include <math.h>
#include <string.h>

enum {
    SAMPLE_ROWS = 512, /* standardising only conditions the sums, so a rough scale will do */
    ROWS_A_TASK = 1024
};

/* Standardised sums of squares beyond this would overflow a product of variances. */
#define LARGEST_SQUARE 1e36

static bool covers_every_part(const ctc__shape *shape, const double *record)
{
    for (uint32_t p = 0; p < shape->part_count; p++)
        if (record[ctc__part_column(&shape->parts[p])] <= 0)
            return false;
    return true;
}

static void pool_sample(double *total, const ctc__source *source, double *scratch)
{
    for (uint32_t step = source->rows / SAMPLE_ROWS + 1;; step = 1) {
        memset(total, 0, ctc__record_size(source->shape) * sizeof *total);
        for (uint32_t row = 0; row < source->rows; row += step)
            ctc__record_add(source->shape, total, source->record(source->payload, row, scratch));
        if (step == 1 || covers_every_part(source->shape, total))
            return;
    }
}

static void choose_units(ctc__data *data, double *offset, double *scale, double *floor,
                         const double *total)
{
    const ctc__shape *shape = data->source->shape;
    ctc_layout *layout = &data->layout;

    for (size_t i = 0; i < ctc__padded(shape->width); i++)
        floor[i] = 1;
    data->unit_gaussian[0] = 1;
    for (uint32_t p = 0; p < shape->part_count; p++) {
        const ctc_part *part = &layout->parts[p];
        double count = total[part->count];

        if (part->count > 0)
            data->unit_gaussian[part->count] = 0.5;
        for (size_t i = part->first; i < part->first + part->width; i++) {
            double scatter = total[ctc__record_scatter(shape) + ctc__moment(shape, i, i)];
            double variance = fmax(count > 0 ? scatter / count : 0, data->source->floor[i]);

            offset[i] = total[ctc__record_mean(shape) + i];
            scale[i] = isnormal(variance) ? 1 / sqrt(variance) : 1;
            floor[i] = fmax(data->source->floor[i] * scale[i] * scale[i], CTC__TINY_VARIANCE);
            data->unit_gaussian[layout->sums + i] = -offset[i] * scale[i];
            data->unit_gaussian[layout->diagonal[i]] = scale[i] * scale[i];
            data->log_scale[p] += log(scale[i]);
        }
    }
    layout->offset = offset;
    layout->scale = scale;
    layout->floor = floor;
}

typedef struct loading {
    ctc__data *data;
    double *records;     /* one for each worker */
    double *occupancies; /* of each task */
} loading;

static ctc_status load_rows(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    const loading *job = payload;
    const ctc__source *source = job->data->source;
    const ctc_layout *layout = &job->data->layout;
    double *scratch = job->records + worker * ctc__padded(ctc__record_size(source->shape));
    double occupancy = 0;

    for (size_t r = task * ROWS_A_TASK; r < CTC_MIN((task + 1) * ROWS_A_TASK, source->rows); r++) {
        double *row = job->data->rows + r * layout->stride;
        double size = ctc__standardize(layout, row, source->record(source->payload, r, scratch));

        if (!(size < LARGEST_SQUARE) || row[0] < 0)
            return ctc__fail(env, CTC_EINVAL,
                             "context number %u has statistics that are not finite, or far out of "
                             "scale with the rest",
                             source->context[r] + 1);
        occupancy += row[0];
    }
    job->occupancies[task] = occupancy;
    return CTC_OK;
}

ctc_status ctc__data_load(ctc__data *data, const ctc__source *source, ctc__recycler *recycler,
                          ctc_env *env)
{
    const size_t record = ctc__padded(ctc__record_size(source->shape));
    const size_t width = ctc__padded(source->shape->width);
    const size_t tasks = ((size_t)source->rows + ROWS_A_TASK - 1) / ROWS_A_TASK;
    ctc_layout *layout = &data->layout;
    ctc__pool *pool = &data->pool;
    loading job = {data};
    uint32_t *diagonal;
    ctc_part *parts;
    double *units, occupancy = 0;

    *data = (ctc__data){source, .pool.recycler = recycler};
    parts = ctc__pool_alloc(pool, env, source->shape->part_count, sizeof *parts);
    diagonal = ctc__pool_alloc(pool, env, width, sizeof *diagonal);
    units = ctc__pool_zalloc(pool, env, 3 * width, sizeof *units);
    job.records = ctc__pool_alloc(pool, env, (ctc__threads(env) + 1) * record, sizeof(double));
    job.occupancies = ctc__pool_alloc(pool, env, tasks, sizeof(double));
    if (pool->failed)
        return CTC_ENOMEM;
    ctc__lay_out(layout, parts, diagonal, source->shape);
    layout->simd = ctc_env_simd(env);
    data->unit_gaussian = ctc__pool_zalloc(pool, env, layout->stride, sizeof(double));
    data->rows = ctc__pool_alloc(pool, env, source->rows, layout->stride * sizeof(double));
    if (pool->failed)
        return CTC_ENOMEM;
    pool_sample(job.records, source, job.records + record);
    choose_units(data, units, units + width, units + 2 * width, job.records);
    CTC_TRY(ctc__parallel(env, tasks, 0, load_rows, &job));
    for (size_t task = 0; task < tasks; task++)
        occupancy += job.occupancies[task];
    ctc__layout_set_occupancy(layout, occupancy);
    return CTC_OK;
}

void ctc__sum_rows(const ctc__data *data, const ctc_layout *layout, double *stats,
                   const uint32_t *rows, size_t count)
{
    (void)ctc_kernel_sum(stats, layout, data->rows, ctc__data_folds(data, layout), rows, count,
                         NULL);
}

void ctc__data_restore(const ctc__data *data, double *pdf, const double *estimate)
{
    const ctc_layout *layout = &data->layout;
    const double *covariance = estimate + layout->squares;
    double *restored = pdf + layout->width;

    for (size_t first = 0; first < layout->width; first += layout->block) {
        for (size_t i = first; i < first + layout->block; i++) {
            pdf[i] = estimate[layout->sums + i] / layout->scale[i] + layout->offset[i];
            for (size_t j = first; j <= i; j++)
                *restored++ = *covariance++ / (layout->scale[i] * layout->scale[j]);
        }
    }
    memcpy(restored, estimate + 1, layout->spaces * sizeof *restored);
}

double ctc__data_jacobian(const ctc__data *data, const double *row)
{
    double total = 0;

    for (uint32_t p = 0; p < data->layout.part_count; p++) {
        const ctc_part *part = &data->layout.parts[p];

        total += part->weight * row[part->count] * data->log_scale[p];
    }
    return total;
}
