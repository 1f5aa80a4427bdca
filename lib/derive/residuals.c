#include "derive/residuals.h"

#include <math.h>

/* In frames: the weight of the prior behind every mean and variance. */
#define PRIOR 5.0
/* As a fraction of the variance one level up. Voicing has none at all in most phones. */
#define LEAST_VARIANCE 0.02

/* So many variances are multiplied before a logarithm is taken, which cannot overflow. */
enum { FACTORS = 16 };

static const double *record_of(const ctc__residuals *r, uint32_t entry)
{
    const double *record =
        ctc__stats_record(r->stats, r->tree_id, ctc__record_size(r->shape), entry);

    return *record > 0 && !(r->held_out && r->held_out[r->stats->entry_fold[entry]]) ? record
                                                                                     : NULL;
}

static size_t class_of(const ctc__residuals *r, uint32_t entry)
{
    return r->class_of ? CTC_MIN(r->class_of[r->stats->entry_context[entry]], r->classes) : 0;
}

typedef struct moments {
    double frames, mean, scatter;
} moments;

static moments element_moments(const ctc__residuals *r, const double *record, uint32_t part,
                               uint32_t i)
{
    const ctc__shape *shape = r->shape;

    if (part == shape->part_count) {
        const double voiced = record[0] > 0 ? record[1] / record[0] : 0;

        return (moments){record[0], voiced, record[0] * voiced * (1 - voiced)};
    }
    return (moments){
        record[ctc__part_column(&shape->parts[part])], record[ctc__record_mean(shape) + i],
        record[ctc__record_scatter(shape) + (shape->block == 1 ? i : ctc__moment(shape, i, i))]};
}

static void estimate_class(ctc__residuals *r, size_t index, const double *record,
                           const double *total)
{
    for (uint32_t part = 0; part < r->parts; part++) {
        for (uint32_t i = r->part_start[part]; i < r->part_start[part + 1]; i++) {
            const moments own = element_moments(r, record, part, i);
            const moments all = element_moments(r, total, part, i);
            const double overall = all.frames > 0 ? all.scatter / all.frames : 0;
            const double variance =
                (own.scatter + PRIOR * overall) / (own.frames + PRIOR) + LEAST_VARIANCE * overall;

            r->means[index * r->width + i] =
                all.mean + (own.mean - all.mean) * own.frames / (own.frames + PRIOR);
            r->scales[index * r->width + i] = isnormal(variance) ? 1 / sqrt(variance) : 0;
        }
    }
}

ctc_status ctc__residuals_start(ctc__residuals *r, ctc__pool *pool, ctc_env *env)
{
    const ctc__shape *shape = &ctc__tree_stream(r->stats->schema, r->tree_id)->shape;
    const size_t size = ctc__record_size(shape), classes = (size_t)r->classes + 1;
    double *records, *total;

    r->shape = shape;
    r->entries = 0;
    r->parts = shape->part_count + (shape->spaces > 0);
    r->width = shape->width + (shape->spaces > 0);
    r->row_size = r->parts + 2 * r->width;
    for (uint32_t part = 0; part < shape->part_count; part++)
        r->part_start[part] = shape->parts[part].first;
    r->part_start[shape->part_count] = shape->width;
    r->part_start[r->parts] = r->width;
    r->means = ctc__pool_alloc(pool, env, classes, r->width * sizeof(double));
    r->scales = ctc__pool_alloc(pool, env, classes, r->width * sizeof(double));
    records = ctc__pool_zalloc(pool, env, classes + 1, size * sizeof *records);
    if (pool->failed)
        return CTC_ENOMEM;
    for (uint32_t entry = 0; entry < r->stats->entry_count; entry++) {
        const double *record = record_of(r, entry);

        if (record)
            ctc__record_add(shape, records + class_of(r, entry) * size, record);
        r->entries += record != NULL;
    }
    total = records + classes * size;
    for (size_t c = 0; c < classes; c++)
        ctc__record_add(shape, total, records + c * size);
    for (size_t c = 0; c < classes; c++)
        estimate_class(r, c, records + c * size, total);
    ctc__pool_drop(pool, records);
    return ctc__still_wanted(env);
}

bool ctc__residuals_row(double *row, const ctc__residuals *r, uint32_t entry)
{
    const double *record = record_of(r, entry);
    const double *means = r->means + class_of(r, entry) * r->width;
    const double *scales = r->scales + class_of(r, entry) * r->width;
    double *sums = row + r->parts, *squares = sums + r->width;

    for (uint32_t part = 0; record && part < r->parts; part++) {
        row[part] = element_moments(r, record, part, r->part_start[part]).frames;
        for (uint32_t i = r->part_start[part]; i < r->part_start[part + 1]; i++) {
            const moments own = element_moments(r, record, part, i);
            const double residual = (own.mean - means[i]) * scales[i];

            sums[i] = own.frames * residual;
            squares[i] = sums[i] * residual + own.scatter * scales[i] * scales[i];
        }
    }
    return record != NULL;
}

double ctc__rows_likelihood(const ctc__residuals *r, const double *first, const double *second)
{
    const size_t sums = r->parts, squares = sums + r->width;
    double likelihood = 0;

    for (uint32_t part = 0; part < r->parts; part++) {
        const double frames = first[part] + second[part], share = 1 / (frames + PRIOR);

        for (size_t i = r->part_start[part], end = r->part_start[part + 1];
             frames > 0 && i < end;) {
            double product = 1;

            for (const size_t stop = CTC_MIN(i + FACTORS, end); i < stop; i++) {
                const double mean = (first[sums + i] + second[sums + i]) * share;

                product *= (first[squares + i] + second[squares + i] + PRIOR) * share -
                           mean * mean + LEAST_VARIANCE;
            }
            likelihood -= 0.5 * frames * log(product);
        }
    }
    return likelihood;
}
