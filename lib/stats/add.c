/* Adding a caller's frames or sums to one state of one context. */
#include "stats/frames.h"
#include "stats/table.h"

#include <math.h>

/* Sums kept in single precision can be inconsistent by this fraction through rounding alone. */
#define ROUNDING 1e-3
/* Far above real data, and low enough that pooling any number of records cannot overflow. */
#define LARGEST_VALUE 1e90

typedef struct target {
    ctc_stats *stats;
    uint32_t context, fold, tree_id;
    const ctc__stream *stream;
    double *record; /* what is to be added */
} target;

static ctc_status aim(target *at, uint32_t stream, uint32_t state, ctc_env *env)
{
    const ctc_stats *stats = at->stats;

    CTC_TRY(ctc__schema_tree_id(&at->tree_id, stats->schema, stream, state, env));
    CTC_TRY(ctc__stats_present(stats, at->tree_id, env));
    CTC_TRY(ctc__stats_check_pair(stats, at->context, at->fold, env));
    at->stream = &stats->schema->streams[stream];
    at->record = ctc__zalloc(env, ctc__record_size(&at->stream->shape), sizeof *at->record);
    return at->record ? CTC_OK : CTC_ENOMEM;
}

static ctc_status commit(const target *at, ctc_env *env)
{
    const ctc__shape *shape = &at->stream->shape;
    size_t size = ctc__record_size(shape);
    uint32_t entry;

    for (size_t i = 0; i < size; i++)
        if (!(fabs(at->record[i]) <= LARGEST_VALUE))
            return ctc__fail(env, CTC_EINVAL, "the values are too large to add up");
    if (at->record[0] == 0)
        return CTC_OK;
    CTC_TRY(ctc__stats_entry(&entry, at->stats, at->context, at->fold, env));
    ctc__record_add(shape, ctc__stats_record(at->stats, at->tree_id, size, entry), at->record);
    return CTC_OK;
}

static ctc_status finish(const target *at, ctc_status status, ctc_env *env)
{
    char tree[CTC__TREE_NAME_BYTES];

    if (status == CTC_OK)
        status = commit(at, env);
    ctc__free(at->record);
    if (status != CTC_EINVAL)
        return status;
    ctc__tree_name(tree, at->stats->schema, at->tree_id);
    return ctc__fail_at(env, status, "%s of %s", tree, at->stats->contexts.text[at->context]);
}

static ctc_status summarise_frames(const target *at, const float *frames, const double *posteriors,
                                   size_t count, ctc_env *env)
{
    for (size_t t = 0; posteriors && t < count; t++)
        if (!isfinite(posteriors[t]) || posteriors[t] < 0)
            return ctc__fail(env, CTC_EINVAL, "frame %zu: the posterior is %g", t, posteriors[t]);
    CTC_TRY(ctc__frames_check(at->stream, frames, count, at->stream->shape.width, env));
    ctc__record_from_frames(&at->stream->shape, at->record, frames, posteriors, count);
    return CTC_OK;
}

ctc_status ctc_stats_add_frames(ctc_stats *stats, uint32_t context, uint32_t fold, uint32_t stream,
                                uint32_t state, const float *frames, const double *posteriors,
                                size_t count, ctc_env *env)
{
    target at = {.stats = stats, .context = context, .fold = fold};

    CTC_REQUIRE(env, stats && (frames || count == 0));
    CTC_TRY(aim(&at, stream, state, env));
    return finish(&at, summarise_frames(&at, frames, posteriors, count, env), env);
}

static ctc_status centre_part(const ctc__shape *shape, const ctc__part *part, double *record,
                              const double *sums, const double *squares, ctc_env *env)
{
    double *mean = record + ctc__record_mean(shape), *scatter = record + ctc__record_scatter(shape);
    double count = record[ctc__part_column(part)];

    for (size_t i = part->first; count > 0 && i < part->first + part->width; i++) {
        size_t own = ctc__moment(shape, i, i);

        mean[i] = sums[i] / count;
        for (size_t back = 0; back <= i % shape->block; back++)
            scatter[own - back] = squares[own - back] - sums[i] * mean[i - back];
        if (scatter[own] < -ROUNDING * fabs(squares[own]))
            return ctc__fail(env, CTC_EINVAL,
                             "element %zu has a negative variance; the squares must be plain sums "
                             "of g*x*x, not taken about the mean",
                             i);
        scatter[own] = fmax(scatter[own], 0);
    }
    return CTC_OK;
}

static ctc_status check_finite(const double *values, size_t count, const char *what, ctc_env *env)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return ctc__fail(env, CTC_EINVAL, "%s %zu is %s", what, i,
                             isnan(values[i]) ? "NaN" : "infinite");
    return CTC_OK;
}

static ctc_status summarise_sums(const target *at, double occupancy, const double *voiced,
                                 const double *sums, const double *squares, ctc_env *env)
{
    const ctc__shape *shape = &at->stream->shape;

    if (!isfinite(occupancy) || occupancy < 0)
        return ctc__fail(env, CTC_EINVAL, "the occupancy is %g", occupancy);
    if (shape->spaces > 0 && !voiced)
        return ctc__fail(env, CTC_EINVAL, "an MSD stream needs its voiced counts");
    at->record[0] = occupancy;
    for (uint32_t s = 0; s < shape->spaces; s++) {
        if (!(voiced[s] >= 0 && voiced[s] <= occupancy * (1 + ROUNDING)))
            return ctc__fail(env, CTC_EINVAL, "voiced count %u is %g of an occupancy of %g", s,
                             voiced[s], occupancy);
        at->record[1 + s] = fmin(voiced[s], occupancy);
    }
    CTC_TRY(check_finite(sums, shape->width, "sum", env));
    CTC_TRY(check_finite(squares, shape->moments, "square", env));
    for (uint32_t p = 0; p < shape->part_count; p++)
        CTC_TRY(centre_part(shape, &shape->parts[p], at->record, sums, squares, env));
    return CTC_OK;
}

ctc_status ctc_stats_add_sums(ctc_stats *stats, uint32_t context, uint32_t fold, uint32_t stream,
                              uint32_t state, double occupancy, const double *voiced,
                              const double *sums, const double *squares, ctc_env *env)
{
    target at = {.stats = stats, .context = context, .fold = fold};

    CTC_REQUIRE(env, stats && sums && squares);
    CTC_TRY(aim(&at, stream, state, env));
    return finish(&at, summarise_sums(&at, occupancy, voiced, sums, squares, env), env);
}
