#include "stats/source.h"

#include <math.h>

/* For an element that never varies: what single-precision features could not have resolved. */
#define LEAST_RELATIVE_VARIANCE 1e-14
#define LEAST_FLOOR_FRACTION 1e-10
#define ZERO_ELEMENT_FLOOR 1e-10

typedef struct table_rows {
    const ctc_stats *stats;
    const uint32_t *entries;
    size_t record_size;
    uint32_t tree_id;
    char name[CTC__TREE_NAME_BYTES];
} table_rows;

static const double *table_record(const void *payload, uint32_t row, double *scratch)
{
    const table_rows *rows = payload;

    (void)scratch;
    return ctc__stats_record(rows->stats, rows->tree_id, rows->record_size, rows->entries[row]);
}

ctc_status ctc__source_from_table(ctc__source *source, ctc__pool *pool, const ctc_stats *stats,
                                  uint32_t tree_id, const double *floor, ctc_env *env)
{
    const ctc__shape *shape = &ctc__tree_stream(stats->schema, tree_id)->shape;
    table_rows *rows = ctc__pool_alloc(pool, env, 1, sizeof *rows);
    uint32_t *entries = ctc__pool_alloc(pool, env, stats->entry_count, sizeof *entries);
    uint32_t *context = ctc__pool_alloc(pool, env, stats->entry_count, sizeof *context);
    uint32_t *fold = ctc__pool_alloc(pool, env, stats->entry_count, sizeof *fold), count = 0;

    if (pool->failed)
        return CTC_ENOMEM;
    *rows = (table_rows){stats, entries, ctc__record_size(shape), tree_id};
    ctc__tree_name(rows->name, stats->schema, tree_id);
    if (stats->trees[tree_id].absent)
        return ctc__fail(env, CTC_EINVAL, "%s was left out when the table was loaded", rows->name);
    for (uint32_t entry = 0; entry < stats->entry_count; entry++) {
        entries[count] = entry;
        context[count] = stats->entry_context[entry];
        fold[count] = stats->entry_fold[entry];
        count += *ctc__stats_record(stats, tree_id, rows->record_size, entry) > 0;
    }
    *source = (ctc__source){rows->name, shape, floor,        count, stats->folds,
                            context,    fold,  table_record, rows};
    return CTC_OK;
}

uint32_t ctc__source_folds(uint32_t folds[CTC_MAX_FOLDS], const ctc__source *source)
{
    bool seen[CTC_MAX_FOLDS] = {source->folds < 2};
    uint32_t count = 0;

    for (uint32_t row = 0; source->folds > 1 && row < source->rows; row++)
        seen[source->fold[row]] = true;
    for (uint32_t fold = 0; fold < CTC_MAX_FOLDS; fold++)
        if (seen[fold])
            folds[count++] = fold;
    return count;
}

ctc_status ctc__variance_floor(double *floor, const ctc_stats *stats, uint32_t stream,
                               double fraction, ctc_env *env)
{
    const ctc__shape *shape = &stats->schema->streams[stream].shape;
    double *total = ctc__alloc(env, ctc__record_size(shape), sizeof *total);
    ctc_status status = total ? ctc__stats_stream_total(total, stats, stream, env) : CTC_ENOMEM;

    for (uint32_t p = 0; status == CTC_OK && p < shape->part_count; p++) {
        const ctc__part *part = &shape->parts[p];
        double count = total[ctc__part_column(part)];

        for (size_t i = part->first; i < part->first + part->width; i++) {
            double mean = total[ctc__record_mean(shape) + i];
            double scatter = total[ctc__record_scatter(shape) + ctc__moment(shape, i, i)];
            double variance = count > 0 ? scatter / count : 0;

            if (stats->schema->streams[stream].kind == CTC_STREAM_DURATION &&
                stats->most_duration_variance > 0)
                variance = fmin(variance, stats->most_duration_variance);
            floor[i] = variance > 0 ? fmax(fraction, LEAST_FLOOR_FRACTION) * variance
                                    : LEAST_RELATIVE_VARIANCE * mean * mean;
            if (!isnormal(floor[i]))
                floor[i] = ZERO_ELEMENT_FLOOR;
        }
    }
    ctc__free(total);
    return status;
}
