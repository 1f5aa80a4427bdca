#include "outlier/points.h"

#include "base/lapack.h"

#include <string.h>

/* Rows enough to find the leading components. */
enum { SAMPLE_ROWS = 2000, LANES = 8 };

typedef struct analysis {
    const ctc__source *source;
    const ctc__part *part;
    uint32_t width; /* the leading elements that are used */
    uint32_t sample_count, *sample;
    double *record, *centre, *within, *scatter, *values, *vectors, *work;
    double *basis; /* for each element, its share in each component, padded to LANES */
} analysis;

/* The row's record, or NULL if it has no mean. */
static const double *read_row(const analysis *self, uint32_t row)
{
    const double *record = self->source->record(self->source->payload, row, self->record);

    return record[ctc__part_column(self->part)] > 0 ? record : NULL;
}

static const double *mean_of(const analysis *self, const double *record)
{
    return record + ctc__record_mean(self->source->shape) + self->part->first;
}

static void take_sample(analysis *self)
{
    uint32_t rows = self->source->rows, step = rows / SAMPLE_ROWS + 1;

    /* Further sweeps make up for rows with no mean. */
    for (uint32_t offset = 0; offset < step && self->sample_count < SAMPLE_ROWS / 2; offset++)
        for (uint32_t row = offset; row < rows && self->sample_count < SAMPLE_ROWS; row += step)
            if (read_row(self, row))
                self->sample[self->sample_count++] = row;
}

static void measure_centre_and_noise(analysis *self)
{
    const ctc__shape *shape = self->source->shape;
    double freedom = 0;

    for (uint32_t k = 0; k < self->sample_count; k++) {
        const double *record = read_row(self, self->sample[k]);

        freedom += CTC_MAX(record[ctc__part_column(self->part)] - 1, 0);
        for (size_t i = 0, at = self->part->first; i < self->width; i++, at++) {
            self->centre[i] += mean_of(self, record)[i] / self->sample_count;
            self->within[i] += record[ctc__record_scatter(shape) + ctc__moment(shape, at, at)];
        }
    }
    for (size_t i = 0; i < self->width; i++)
        self->within[i] /= CTC_MAX(freedom, 1);
}

static void measure_scatter(analysis *self)
{
    for (uint32_t k = 0; k < self->sample_count; k++) {
        const double *mean = mean_of(self, read_row(self, self->sample[k]));
        double *element = self->scatter;

        for (size_t i = 0; i < self->width; i++) {
            double scaled = (self->work[i] = mean[i] - self->centre[i]) / self->sample_count;

            for (size_t j = 0; j <= i; j++)
                *element++ += scaled * self->work[j];
        }
    }
}

static void choose_components(ctc__points *points, analysis *self, uint32_t wanted)
{
    const double *floor = self->source->floor;
    size_t n = self->width;

    points->dimension = 0;
    if (!ctc__eigen(self->values, self->vectors, self->scatter, n, self->work))
        return;
    for (size_t c = 0; c < CTC_MIN(wanted, n); c++) {
        const double *vector = self->vectors + (n - 1 - c) * n;
        double variance = self->values[n - 1 - c];

        if (!(variance > 1e-12 * self->values[n - 1]))
            return;
        points->floor[c] = 1e-6 * variance;
        for (size_t i = 0; i < n; i++) {
            self->basis[i * CTC__MOST_COMPONENTS + c] = vector[i];
            points->noise[c] += vector[i] * vector[i] * self->within[i];
            points->floor[c] += floor ? vector[i] * vector[i] * floor[self->part->first + i] : 0;
        }
        points->dimension++;
    }
}

static void project(double *point, uint32_t dimension, const analysis *self, const double *mean)
{
    for (size_t c = 0; c < dimension; c += LANES) {
        double sums[LANES] = {0};

        for (size_t i = 0; i < self->width; i++) {
            const double *shares = self->basis + i * CTC__MOST_COMPONENTS + c;

#pragma GCC unroll 8
            for (size_t k = 0; k < LANES; k++)
                sums[k] += shares[k] * (mean[i] - self->centre[i]);
        }
        memcpy(point + c, sums, CTC_MIN(dimension - c, LANES) * sizeof *point);
    }
}

static void analyse(ctc__points *points, analysis *self, uint32_t dimensions)
{
    take_sample(self);
    measure_centre_and_noise(self);
    measure_scatter(self);
    choose_components(points, self, dimensions);
    for (uint32_t row = 0; row < self->source->rows && points->dimension > 0; row++) {
        const double *record = read_row(self, row);

        if (!record)
            continue;
        points->frames[row] = record[ctc__part_column(self->part)];
        project(points->coordinates + (size_t)row * points->dimension, points->dimension, self,
                mean_of(self, record));
    }
}

ctc_status ctc__points_project(ctc__points *points, ctc__pool *pool, const ctc__source *source,
                               uint32_t dimensions, ctc_env *env)
{
    const ctc__part *part = &source->shape->parts[0];
    size_t n = CTC_MIN(part->width, CTC__MOST_COMPONENTS), most = CTC_MIN(n, dimensions);
    analysis self = {.source = source, .part = part, .width = (uint32_t)n};
    ctc__pool scratch = {0};
    bool failed;

    points->coordinates = ctc__pool_alloc(pool, env, source->rows, most * sizeof(double));
    points->frames = ctc__pool_zalloc(pool, env, source->rows, sizeof(double));
    points->noise = ctc__pool_zalloc(pool, env, most, sizeof(double));
    points->floor = ctc__pool_zalloc(pool, env, most, sizeof(double));
    self.sample = ctc__pool_alloc(&scratch, env, SAMPLE_ROWS, sizeof *self.sample);
    self.record = ctc__pool_alloc(&scratch, env, ctc__record_size(source->shape), sizeof(double));
    self.centre = ctc__pool_zalloc(&scratch, env, n, sizeof(double));
    self.within = ctc__pool_zalloc(&scratch, env, n, sizeof(double));
    self.scatter = ctc__pool_zalloc(&scratch, env, ctc__packed_size(n), sizeof(double));
    self.values = ctc__pool_alloc(&scratch, env, n, sizeof(double));
    self.vectors = ctc__pool_alloc(&scratch, env, n * n, sizeof(double));
    self.work = ctc__pool_alloc(&scratch, env, n * (n + 3), sizeof(double));
    self.basis = ctc__pool_zalloc(&scratch, env, n * CTC__MOST_COMPONENTS, sizeof(double));
    failed = pool->failed || scratch.failed;
    if (!failed)
        analyse(points, &self, dimensions);
    ctc__pool_free(&scratch);
    return failed ? CTC_ENOMEM : CTC_OK;
}
