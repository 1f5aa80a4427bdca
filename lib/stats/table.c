/* A table's contexts, entries and storage. */
#include "stats/table.h"

#include "base/threads.h"

#include <string.h>

/* A growing table takes at most this much more than it needs, unless one chunk is larger. */
enum { LARGEST_SPARE_BYTES = 64 << 20 };

ctc_status ctc_stats_new(ctc_stats **out, const ctc_schema *schema, uint32_t folds, ctc_env *env)
{
    ctc_stats *stats;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, schema);
    CTC_TRY(ctc__check_folds(folds, env));
    if (schema->stream_count == 0)
        return ctc__fail(env, CTC_EINVAL, "the schema has no streams");
    stats = ctc__zalloc(env, 1, sizeof *stats);
    if (!stats)
        return CTC_ENOMEM;
    stats->folds = folds;
    if (ctc_schema_copy(&stats->schema, schema, env) != CTC_OK ||
        !(stats->trees = ctc__zalloc(env, schema->tree_count, sizeof *stats->trees))) {
        ctc_stats_free(stats);
        return CTC_ENOMEM;
    }
    *out = stats;
    return CTC_OK;
}

ctc_status ctc__check_folds(uint32_t folds, ctc_env *env)
{
    if (folds == 0 || folds > CTC_MAX_FOLDS)
        return ctc__fail(env, folds ? CTC_ELIMIT : CTC_EINVAL, "%u folds; there may be 1 to %d",
                         folds, CTC_MAX_FOLDS);
    return CTC_OK;
}

void ctc_stats_free(ctc_stats *stats)
{
    if (!stats)
        return;
    for (uint32_t tree_id = 0; stats->trees && tree_id < stats->schema->tree_count; tree_id++) {
        ctc__free(stats->trees[tree_id].chunks);
        ctc__free(stats->trees[tree_id].block);
    }
    ctc__pool_free(&stats->storage);
    ctc__names_free(&stats->contexts);
    ctc__free(stats->entry_context);
    ctc__free(stats->entry_fold);
    ctc__free(stats->newest_entry);
    ctc__free(stats->older_entry);
    ctc__free(stats->trees);
    ctc_schema_free(stats->schema);
    ctc__free(stats);
}

const ctc_schema *ctc_stats_schema(const ctc_stats *stats)
{
    return stats ? stats->schema : NULL;
}

uint32_t ctc_stats_folds(const ctc_stats *stats)
{
    return stats ? stats->folds : 0;
}

uint32_t ctc_stats_contexts(const ctc_stats *stats)
{
    return stats ? stats->contexts.count : 0;
}

uint32_t ctc_stats_entries(const ctc_stats *stats)
{
    return stats ? stats->entry_count : 0;
}

const char *ctc_stats_context_name(const ctc_stats *stats, uint32_t context)
{
    return context < ctc_stats_contexts(stats) ? stats->contexts.text[context] : NULL;
}

uint32_t ctc_stats_find(const ctc_stats *stats, const char *name)
{
    return stats && name ? ctc__names_find(&stats->contexts, name, strlen(name)) : CTC_NONE;
}

ctc_status ctc_stats_add_context(uint32_t *context, ctc_stats *stats, const char *name,
                                 ctc_env *env)
{
    uint32_t count;
    size_t length;

    CTC_REQUIRE(env, context && stats && name);
    count = stats->contexts.count;
    length = strlen(name);
    if (length == 0)
        return ctc__fail(env, CTC_EINVAL, "a context's name is empty");
    if (length > CTC_MAX_LABEL_BYTES)
        return ctc__fail(env, CTC_ELIMIT, "a context's name has %zu bytes; the limit is %d", length,
                         CTC_MAX_LABEL_BYTES);
    if (count == CTC_MAX_CONTEXTS && ctc_stats_find(stats, name) == CTC_NONE)
        return ctc__fail(env, CTC_ELIMIT, "more than %d contexts", CTC_MAX_CONTEXTS);
    CTC_TRY(CTC_RESERVE(env, stats->newest_entry, (size_t)count + 1));
    stats->newest_entry[count] = CTC_NONE;
    return ctc__names_add(context, &stats->contexts, name, length, env);
}

ctc_status ctc__stats_check_pair(const ctc_stats *stats, uint32_t context, uint32_t fold,
                                 ctc_env *env)
{
    if (context >= stats->contexts.count)
        return ctc__fail(env, CTC_EINVAL, "there is no context %u among %u", context,
                         stats->contexts.count);
    if (fold >= stats->folds)
        return ctc__fail(env, CTC_EINVAL, "there is no fold %u among %u", fold, stats->folds);
    return CTC_OK;
}

ctc_status ctc__stats_index(uint32_t *entry, ctc_stats *stats, uint32_t context, uint32_t fold,
                            ctc_env *env)
{
    uint32_t count = stats->entry_count;

    CTC_TRY(ctc__stats_check_pair(stats, context, fold, env));
    for (*entry = stats->newest_entry[context]; *entry != CTC_NONE;
         *entry = stats->older_entry[*entry])
        if (stats->entry_fold[*entry] == fold)
            return CTC_OK;
    if (count == INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "more than %d pairs of context and fold", INT32_MAX);
    CTC_TRY(CTC_RESERVE(env, stats->entry_context, (size_t)count + 1));
    CTC_TRY(CTC_RESERVE(env, stats->entry_fold, (size_t)count + 1));
    CTC_TRY(CTC_RESERVE(env, stats->older_entry, (size_t)count + 1));
    stats->entry_context[count] = context;
    stats->entry_fold[count] = fold;
    stats->older_entry[count] = stats->newest_entry[context];
    *entry = stats->newest_entry[context] = stats->entry_count++;
    return CTC_OK;
}

static size_t record_size(const ctc_stats *stats, uint32_t tree_id)
{
    return ctc__record_size(&ctc__tree_stream(stats->schema, tree_id)->shape);
}

static double *take_storage(ctc_stats *stats, size_t count, size_t doubles, ctc_env *env)
{
    stats->storage.failed = false;
    return ctc__pool_alloc(&stats->storage, env, count, doubles * sizeof(double));
}

void ctc__stats_release(ctc_stats *stats, uint32_t tree_id)
{
    ctc__free(stats->trees[tree_id].block);
    stats->trees[tree_id].block = NULL;
}

void ctc__stats_empty(ctc_stats *stats)
{
    ctc__stats_truncate(stats, 0, 0);
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++)
        ctc__stats_release(stats, tree_id);
    stats->chunk_count = 0;
}

/* Gives each tree of a new table a block of its own, so that it can be released alone. */
static ctc_status reserve_in_bulk(ctc_stats *stats, size_t chunks, ctc_env *env)
{
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++) {
        const size_t doubles = CTC__CHUNK_ENTRIES * record_size(stats, tree_id);
        ctc__tree_records *tree = &stats->trees[tree_id];

        if (tree->absent)
            continue;
        ctc__stats_release(stats, tree_id);
        CTC_TRY(CTC_RESERVE(env, tree->chunks, chunks));
        tree->block = ctc__alloc(env, chunks, doubles * sizeof(double));
        if (!tree->block)
            return CTC_ENOMEM;
        for (size_t c = 0; c < chunks; c++)
            tree->chunks[c] = tree->block + c * doubles;
    }
    stats->chunk_count = chunks;
    return CTC_OK;
}

ctc_status ctc__stats_reserve(ctc_stats *stats, size_t entries, ctc_env *env)
{
    size_t chunks = (entries + CTC__CHUNK_ENTRIES - 1) / CTC__CHUNK_ENTRIES, entry_size = 0;
    double *next;

    if (chunks <= stats->chunk_count)
        return CTC_OK;
    if (stats->chunk_count == 0 && chunks > 1)
        return reserve_in_bulk(stats, chunks, env);
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++) {
        if (stats->trees[tree_id].absent)
            continue;
        CTC_TRY(CTC_RESERVE(env, stats->trees[tree_id].chunks, chunks));
        entry_size += record_size(stats, tree_id);
    }
    next = take_storage(stats, (chunks - stats->chunk_count) * CTC__CHUNK_ENTRIES, entry_size, env);
    if (!next)
        return CTC_ENOMEM;
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++) {
        for (size_t c = stats->chunk_count; c < chunks && !stats->trees[tree_id].absent; c++) {
            stats->trees[tree_id].chunks[c] = next;
            next += CTC__CHUNK_ENTRIES * record_size(stats, tree_id);
        }
    }
    stats->chunk_count = chunks;
    return CTC_OK;
}

ctc_status ctc__stats_entry(uint32_t *entry, ctc_stats *stats, uint32_t context, uint32_t fold,
                            ctc_env *env)
{
    uint32_t count = stats->entry_count;

    CTC_TRY(ctc__stats_index(entry, stats, context, fold, env));
    if (*entry < count)
        return CTC_OK;
    if (count == stats->chunk_count * CTC__CHUNK_ENTRIES) {
        size_t spare = LARGEST_SPARE_BYTES / sizeof(double) / ctc__schema_entry_size(stats->schema);
        ctc_status status = ctc__stats_reserve(stats, count + 1 + CTC_MIN(count, spare), env);

        if (status != CTC_OK) {
            ctc__stats_truncate(stats, stats->contexts.count, count);
            return status;
        }
    }
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++) {
        size_t size = record_size(stats, tree_id);

        if (!stats->trees[tree_id].absent)
            memset(ctc__stats_record(stats, tree_id, size, count), 0, size * sizeof(double));
    }
    return CTC_OK;
}

void ctc__stats_truncate(ctc_stats *stats, uint32_t contexts, uint32_t entries)
{
    while (stats->entry_count > entries) {
        uint32_t entry = --stats->entry_count;

        stats->newest_entry[stats->entry_context[entry]] = stats->older_entry[entry];
    }
    ctc__names_truncate(&stats->contexts, contexts);
}

ctc_status ctc__stats_omit(ctc_stats *stats, uint32_t tree_id, const double *total, ctc_env *env)
{
    double *copy = take_storage(stats, 1, record_size(stats, tree_id), env);

    if (!copy)
        return CTC_ENOMEM;
    stats->trees[tree_id].total = memcpy(copy, total, record_size(stats, tree_id) * sizeof *copy);
    stats->trees[tree_id].absent = true;
    return CTC_OK;
}

ctc_status ctc__stats_present(const ctc_stats *stats, uint32_t tree_id, ctc_env *env)
{
    char name[CTC__TREE_NAME_BYTES];

    if (!stats->trees[tree_id].absent)
        return CTC_OK;
    ctc__tree_name(name, stats->schema, tree_id);
    return ctc__fail(env, CTC_EINVAL, "the table was loaded in part, without %s", name);
}

ctc_status ctc__stats_whole(const ctc_stats *stats, ctc_env *env)
{
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++)
        CTC_TRY(ctc__stats_present(stats, tree_id, env));
    return CTC_OK;
}

double ctc__stats_bytes(const ctc_stats *stats)
{
    double bytes = 0;

    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++)
        if (!stats->trees[tree_id].absent)
            bytes += (double)stats->entry_count * sizeof(double) *
                     (double)ctc__record_size(&ctc__tree_stream(stats->schema, tree_id)->shape);
    for (uint32_t c = 0; c < stats->contexts.count; c++)
        bytes += stats->contexts.length[c];
    return bytes;
}

void ctc__stats_tree_total(double *record, const ctc_stats *stats, uint32_t tree_id)
{
    const ctc__shape *shape = &ctc__tree_stream(stats->schema, tree_id)->shape;
    size_t size = ctc__record_size(shape);

    if (stats->trees[tree_id].absent) {
        memcpy(record, stats->trees[tree_id].total, size * sizeof *record);
        return;
    }
    memset(record, 0, size * sizeof *record);
    for (uint32_t entry = 0; entry < stats->entry_count; entry++)
        ctc__record_add(shape, record, ctc__stats_record(stats, tree_id, size, entry));
}

typedef struct totalling {
    const ctc_stats *stats;
    const ctc__stream *stream;
    double *totals; /* of each state, a cache line apart */
    size_t step;
} totalling;

static ctc_status total_state(void *payload, size_t state, uint32_t worker, ctc_env *env)
{
    const totalling *job = payload;

    (void)worker;
    (void)env;
    ctc__stats_tree_total(job->totals + state * job->step, job->stats,
                          job->stream->first_tree + state);
    return CTC_OK;
}

ctc_status ctc__stats_stream_total(double *record, const ctc_stats *stats, uint32_t stream,
                                   ctc_env *env)
{
    const ctc__stream *source = &stats->schema->streams[stream];
    const size_t size = ctc__record_size(&source->shape), step = size + 8;
    totalling job = {stats, source, ctc__alloc(env, source->tree_count * step, sizeof(double)),
                     step};
    ctc_status status =
        job.totals ? ctc__parallel(env, source->tree_count, 0, total_state, &job) : CTC_ENOMEM;

    memset(record, 0, size * sizeof *record);
    for (size_t state = 0; status == CTC_OK && state < source->tree_count; state++)
        ctc__record_add(&source->shape, record, job.totals + state * step);
    ctc__free(job.totals);
    return status;
}

ctc_status ctc_stats_entry(ctc_entry_info *info, const ctc_stats *stats, uint32_t entry,
                           uint32_t stream, uint32_t state, ctc_env *env)
{
    const ctc__shape *shape;
    const double *record;
    ctc_entry_info ours;
    uint32_t tree_id;

    CTC_REQUIRE(env, stats);
    CTC_TRY(ctc__schema_tree_id(&tree_id, stats->schema, stream, state, env));
    CTC_TRY(ctc__stats_present(stats, tree_id, env));
    if (entry >= stats->entry_count)
        return ctc__fail(env, CTC_EINVAL, "there is no entry %u among %u", entry,
                         stats->entry_count);
    shape = &stats->schema->streams[stream].shape;
    record = ctc__stats_record(stats, tree_id, ctc__record_size(shape), entry);
    ours = (ctc_entry_info){.context = stats->entry_context[entry],
                            .fold = stats->entry_fold[entry],
                            .occupancy = record[0],
                            .voiced = record + 1,
                            .mean = record + ctc__record_mean(shape),
                            .scatter = record + ctc__record_scatter(shape)};
    return ctc__export(info, &ours, sizeof ours, "ctc_entry_info", env);
}
