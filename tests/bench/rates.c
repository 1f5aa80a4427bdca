/* usage: rates TABLE.ctcs QUESTIONS.hed
 *
 * Times the two inner loops on the table's first tree, which must be wide, beside the processor's
 * peak. Prints "LEVEL adds peak multiplies peak" in operations a nanosecond, for one core. */
#include "bench/peak.h"
#include "criterion/gaussian.h"
#include "search/histogram.h"

#include <ctc/ctc.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { REPEATS = 5, PEAK_ROUNDS = 1000000, BOUNDS = 2000, BATCH = 8 };

/* Multiplies and multiply-adds that the first bound needs for an element of a fold: twelve for its
 * terms, and nine for its cubic. */
#define MULTIPLIES_AN_ELEMENT (12 + 9)

static ctc_env *env;
static ctc__pool pool;

static void check(ctc_status status)
{
    if (status != CTC_OK) {
        fprintf(stderr, "rates: %s\n", ctc_env_message(env));
        exit(EXIT_FAILURE);
    }
}

static void *room(size_t count, size_t size)
{
    void *block = ctc__pool_zalloc(&pool, env, count, size);

    check(block ? CTC_OK : CTC_ENOMEM);
    return block;
}

static void keep_best(double *rate, double operations, double start)
{
    *rate = fmax(*rate, 1e-9 * operations / (ctc__seconds() - start));
}

/* A histogram skips each group's fullest cell, so those additions are not counted. */
static double additions(const ctc__job *job, const ctc__histogram *histogram)
{
    const ctc__groups *groups = job->groups;
    double rows = 0;

    for (uint32_t g = 0; g < groups->count; g++) {
        uint32_t fullest = 0;

        for (uint32_t cell = groups->first_cell[g]; cell < groups->first_cell[g + 1]; cell++)
            fullest = CTC_MAX(fullest, histogram->rows[cell]);
        rows += job->data->source->rows - fullest;
    }
    return rows * job->layout.stride;
}

static void measure(const ctc__job *job, const uint32_t *rows)
{
    const double taus[] = {1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 1e2, 1e3, 1e4, 1e5};
    const ctc_layout *layout = &job->layout;
    const size_t size = ctc__stats_doubles(layout), count = job->data->source->rows;
    double *node = room((2 + BATCH) * size + layout->stride, sizeof *node), *children = node + size;
    double *priors = children + BATCH * size, *pooled = priors + size, rates[4] = {0};
    double *cells = room(PEAK_CELL_DOUBLES, sizeof *cells);
    const ctc__smoothing smoothing = {node, priors,
                                      taus, sizeof taus / sizeof *taus,
                                      true, room(ctc__smoothing_scratch(layout), 1)};
    const ctc__leaving_rows root = {rows, count, pooled, ctc__histogram_new(&pool, job, env)};
    void *scratch = room(ctc__histogram_scratch(job), 1);
    ctc_layout small_values = *layout;

    check(root.own ? CTC_OK : CTC_ENOMEM);
    small_values.occupancy = 0.5;
    ctc__sum_rows(job->data, layout, node, rows, count);
    for (size_t i = 0; i < BATCH; i++)
        ctc__sum_rows(job->data, layout, children + i * size, rows, count / (2 + i));
    ctc__pool_folds(layout, pooled, node);
    for (size_t at = 0; at < size; at += layout->stride)
        ctc__smooth(layout, priors + at, pooled, pooled, 0);
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        double start = ctc__seconds();

        ctc__histogram_update(job, &root, 0, job->groups->count, scratch);
        keep_best(&rates[0], additions(job, root.own), start);
        start = ctc__seconds();
        keep_best(&rates[1], ctc__peak_adds(&small_values, cells, PEAK_ROUNDS / 10), start);
        start = ctc__seconds();
        for (int i = 0; i < BOUNDS; i++)
            ctc__smoothed_bounds_wide(layout, cells, &smoothing, children, BATCH, INFINITY);
        keep_best(&rates[2],
                  2.0 * BOUNDS * BATCH * layout->folds * layout->width * MULTIPLIES_AN_ELEMENT,
                  start);
        start = ctc__seconds();
        keep_best(&rates[3], ctc__peak_multiplies(&small_values, cells, 10 * PEAK_ROUNDS), start);
    }
    printf("%d %.2f %.2f %.2f %.2f\n", layout->simd, rates[0], rates[1], rates[2], rates[3]);
}

int main(int argc, char **argv)
{
    ctc_criterion *criterion;
    ctc_questions *questions;
    ctc__answers answers;
    ctc__groups *groups;
    ctc__source source;
    ctc_stats *stats;
    uint32_t *rows;
    double *floor;

    if (argc != 3)
        return 2;
    check(ctc_env_new(&env, NULL));
    check(ctc_stats_load(&stats, argv[1], NULL, env));
    check(ctc_questions_load(&questions, argv[2], 0, env));
    check(ctc_criterion_new(&criterion, "auto", env));
    check(
        ctc__answers_match(&answers, questions, stats->contexts.text, stats->contexts.count, env));
    check(ctc__groups_new(&groups, &answers, env));
    floor = room(stats->schema->streams[0].shape.width, sizeof *floor);
    check(ctc__variance_floor(floor, stats, 0, 0.01, env));
    check(ctc__source_from_table(&source, &pool, stats, 0, floor, env));
    rows = room(source.rows, sizeof *rows);
    for (uint32_t row = 0; row < source.rows; row++)
        rows[row] = row;
    for (int32_t level = CTC_SIMD_BASELINE; ctc_env_set_simd(env, level) == CTC_OK; level++) {
        const ctc__plan plan = {criterion};
        ctc__data data;
        ctc__job job;

        check(ctc__data_load(&data, &source, NULL, env));
        check(ctc__job_start(&job, &data, groups, &plan, env));
        if (ctc__is_wide(&job.layout))
            measure(&job, rows);
        ctc__pool_free(&data.pool);
    }
    return 0;
}
