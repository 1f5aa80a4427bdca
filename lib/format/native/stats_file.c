/* Tables to and from .ctcs files. */
#include "base/threads.h"
#include "format/native/container.h"
#include "stats/table.h"

#include <ctc/stats_file.h>

/* A tree's records are cut into runs, each a section, so that threads can share even one tree. */
enum { RUN_ENTRIES = 8192 };
_Static_assert(RUN_ENTRIES % CTC__CHUNK_ENTRIES == 0, "a run starts at a chunk");

/* The bits of 2^332, about 1e100: small enough that no sum of squares over a table overflows. */
#define LARGEST_VALUE_BITS ((uint64_t)(1023 + 332) << 52)

static const ctc__shape *shape_of(const ctc_stats *stats, uint32_t tree_id)
{
    return &ctc__tree_stream(stats->schema, tree_id)->shape;
}

/* An empty table has one empty run, which tells a tree that is present from one that is not. */
static size_t count_runs(const ctc_stats *stats)
{
    return stats->entry_count == 0 ? 1 : (stats->entry_count - 1) / RUN_ENTRIES + 1;
}

static uint64_t run_key(uint32_t tree_id, size_t run)
{
    return (uint64_t)tree_id << 32 | run;
}

static size_t run_end(const ctc_stats *stats, size_t run)
{
    return CTC_MIN((run + 1) * RUN_ENTRIES, stats->entry_count);
}

static size_t chunk_entries(const ctc_stats *stats, size_t first)
{
    return CTC_MIN(stats->entry_count - first, CTC__CHUNK_ENTRIES);
}

/* Has no branch, and takes two values at a time, since it sees every byte of a table. */
static bool all_moderate(const double *values, size_t count)
{
    typedef uint64_t pair __attribute__((vector_size(16)));
    const uint64_t sign = (uint64_t)1 << 63;
    pair excess = {0}, bits = {0};

    if (count % 2 == 1)
        memcpy(&bits, &values[--count], sizeof *values);
    excess |= LARGEST_VALUE_BITS - (bits & ~sign);
    for (size_t i = 0; i < count; i += 2) {
        memcpy(&bits, values + i, sizeof bits);
        excess |= LARGEST_VALUE_BITS - (bits & ~sign);
    }
    return !((excess[0] | excess[1]) & sign);
}

static ctc_status check_records(const ctc_stats *stats, uint32_t tree_id, const double *records,
                                size_t count, ctc_env *env)
{
    const ctc__shape *shape = shape_of(stats, tree_id);
    size_t size = ctc__record_size(shape);
    bool sound = all_moderate(records, count * size);
    char name[CTC__TREE_NAME_BYTES];

    for (size_t r = 0; r < count; r++)
        for (size_t column = 0; column <= shape->spaces; column++)
            sound &= records[r * size + column] >= 0;
    if (sound)
        return CTC_OK;
    ctc__tree_name(name, stats->schema, tree_id);
    return ctc__fail(env, CTC_EINVAL, "%s holds a negative count, NaN or a value past 1e100", name);
}

typedef struct saving {
    ctc__writer writer;
    const ctc_stats *stats;
    ctc__pool pool;
    double **totals; /* of each tree */
} saving;

/* Better to fail now than to replace a good file by one that will not load. */
static ctc_status total_and_check(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const saving *job = payload;
    const ctc_stats *stats = job->stats;
    const uint32_t tree_id = (uint32_t)index;
    const ctc__shape *shape = shape_of(stats, tree_id);
    const size_t size = ctc__record_size(shape);
    double *total = job->totals[tree_id];

    (void)worker;
    if (stats->trees[tree_id].absent)
        ctc__stats_tree_total(total, stats, tree_id);
    else
        memset(total, 0, size * sizeof *total);
    /* The same sum as ctc__stats_tree_total's, while each record is in the cache. */
    for (size_t e = 0; e < stats->entry_count && !stats->trees[tree_id].absent; e++) {
        const double *record = ctc__stats_record(stats, tree_id, size, e);

        ctc__record_add(shape, total, record);
        CTC_TRY(check_records(stats, tree_id, record, 1, env));
    }
    return check_records(stats, tree_id, total, 1, env);
}

static void put_index(ctc__writer *writer, const ctc_stats *stats)
{
    ctc__put_section(writer, "INDX", 0, CTC__SECTION_REQUIRED);
    ctc__put_u32(writer, stats->folds);
    ctc__put_u32(writer, stats->contexts.count);
    for (uint32_t c = 0; c < stats->contexts.count; c++)
        ctc__put_string(writer, stats->contexts.text[c]);
    ctc__put_u32(writer, stats->entry_count);
    for (uint32_t e = 0; e < stats->entry_count; e++) {
        ctc__put_u32(writer, stats->entry_context[e]);
        ctc__put_u32(writer, stats->entry_fold[e]);
    }
}

static void put_records(saving *job, uint32_t tree_id)
{
    const ctc_stats *stats = job->stats;
    size_t size = ctc__record_size(shape_of(stats, tree_id));

    ctc__put_section(&job->writer, "TOTL", tree_id, CTC__SECTION_REQUIRED);
    ctc__put_array(&job->writer, job->totals[tree_id], size);
    for (size_t run = 0; run < count_runs(stats) && !stats->trees[tree_id].absent; run++) {
        ctc__put_section(&job->writer, "RECS", run_key(tree_id, run), CTC__SECTION_REQUIRED);
        for (size_t e = run * RUN_ENTRIES; e < run_end(stats, run); e += CTC__CHUNK_ENTRIES)
            ctc__put_array(&job->writer, ctc__stats_record(stats, tree_id, size, e),
                           chunk_entries(stats, e) * size);
    }
}

/* `measuring` skips the pass over the records, for a caller that wants only the size. */
static ctc_status put_table(saving *job, const ctc_stats *stats, bool measuring, ctc_env *env)
{
    uint32_t tree_count = stats->schema->tree_count;

    *job = (saving){{.bytes.env = env, .kind = CTC_FILE_STATS}, stats};
    job->totals = ctc__pool_alloc(&job->pool, env, tree_count, sizeof *job->totals);
    for (uint32_t tree_id = 0; tree_id < tree_count && !job->pool.failed; tree_id++)
        job->totals[tree_id] = ctc__pool_alloc(
            &job->pool, env, ctc__record_size(shape_of(stats, tree_id)), sizeof(double));
    if (job->pool.failed)
        return CTC_ENOMEM;
    if (!measuring)
        CTC_TRY(ctc__parallel(env, tree_count, 0, total_and_check, job));
    ctc__put_schema(&job->writer, stats->schema);
    put_index(&job->writer, stats);
    for (uint32_t tree_id = 0; tree_id < tree_count; tree_id++)
        put_records(job, tree_id);
    return CTC_OK;
}

ctc_status ctc_stats_save(const ctc_stats *stats, const char *path, ctc_env *env)
{
    double start = ctc__seconds();
    ctc_status status;
    saving job;

    CTC_REQUIRE(env, stats && path);
    status = ctc__writer_to_file(&job.writer, put_table(&job, stats, false, env), path);
    ctc__pool_free(&job.pool);
    ctc__timed(env, "save-table", start);
    return status;
}

ctc_status ctc_stats_save_memory(size_t *size, void *bytes, size_t capacity, const ctc_stats *stats,
                                 ctc_env *env)
{
    ctc_status status;
    saving job;

    CTC_REQUIRE(env, size && stats);
    status = put_table(&job, stats, bytes == NULL, env);
    status = ctc__writer_to_memory(&job.writer, status, size, bytes, capacity);
    ctc__pool_free(&job.pool);
    return status;
}

typedef struct loading {
    ctc__reader reader;
    ctc_schema *schema;
    ctc_stats *stats;
    bool chosen[CTC_MAX_STREAMS * CTC_MAX_STATES];
} loading;

static ctc_status parse_index(void *target, ctc__fields *fields, ctc_env *env)
{
    loading *job = target;
    uint32_t index;

    CTC_TRY(ctc_stats_new(&job->stats, job->schema, ctc__get_u32(fields), env));
    for (uint32_t c = 0, count = ctc__get_count(fields, 2); c < count; c++) {
        CTC_TRY(ctc_stats_add_context(&index, job->stats, ctc__get_string(fields), env));
        if (index != c)
            return ctc__fail(env, CTC_EINVAL, "context %u repeats context %u", c, index);
    }
    for (uint32_t e = 0, count = ctc__get_count(fields, 8); e < count; e++) {
        uint32_t context = ctc__get_u32(fields);

        CTC_TRY(ctc__stats_index(&index, job->stats, context, ctc__get_u32(fields), env));
        if (index != e)
            return ctc__fail(env, CTC_EINVAL, "entry %u repeats entry %u", e, index);
    }
    return CTC_OK;
}

static ctc_status read_records(ctc__stream_in *in, const loading *job, uint32_t tree_id,
                               double *records, size_t count, ctc_env *env)
{
    size_t size = ctc__record_size(shape_of(job->stats, tree_id));

    CTC_TRY(ctc__stream_in_array(in, records, count * size, env));
    if (check_records(job->stats, tree_id, records, count, env) != CTC_OK)
        return ctc__fail_at(env, CTC_EFORMAT, "damaged file");
    return CTC_OK;
}

/* The table keeps it only in place of records that are not loaded. */
static ctc_status read_total(loading *job, uint32_t tree_id, const ctc__section *section,
                             ctc_env *env)
{
    ctc__stream_in in = ctc__stream_in_start(&job->reader, section);
    double *total = ctc__alloc(env, ctc__record_size(shape_of(job->stats, tree_id)), sizeof *total);
    ctc_status status = total ? read_records(&in, job, tree_id, total, 1, env) : CTC_ENOMEM;

    if (status == CTC_OK && !job->chosen[tree_id])
        status = ctc__stats_omit(job->stats, tree_id, total, env);
    ctc__free(total);
    return status;
}

/* Checks that the file holds all that the tree claims, before any memory is taken for records. */
static ctc_status plan_tree(loading *job, uint32_t tree_id, bool named, size_t *runs, ctc_env *env)
{
    size_t size = ctc__record_size(shape_of(job->stats, tree_id));
    bool stored = ctc__reader_find(&job->reader, "RECS", run_key(tree_id, 0)) != NULL;
    const ctc__section *section;

    for (size_t run = 0; stored && run < count_runs(job->stats); run++, ++*runs)
        CTC_TRY(ctc__reader_find_array(&section, &job->reader, "RECS", run_key(tree_id, run),
                                       run_end(job->stats, run) - run * RUN_ENTRIES, size, env));
    named = named && job->chosen[tree_id];
    job->chosen[tree_id] &= stored;
    CTC_TRY(ctc__reader_find_array(&section, &job->reader, "TOTL", tree_id, 1, size, env));
    CTC_TRY(read_total(job, tree_id, section, env));
    return named ? ctc__stats_present(job->stats, tree_id, env) : CTC_OK;
}

static ctc_status read_run(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const loading *job = payload;
    const ctc_stats *stats = job->stats;
    size_t runs = count_runs(stats), run = index % runs;
    uint32_t tree_id = (uint32_t)(index / runs);
    ctc__stream_in in;

    (void)worker;
    if (!job->chosen[tree_id])
        return CTC_OK;
    CTC_TRY(ctc__progress(env, "reading", (double)index / runs / stats->schema->tree_count));
    in = ctc__stream_in_start(&job->reader,
                              ctc__reader_find(&job->reader, "RECS", run_key(tree_id, run)));
    if (stats->entry_count == 0)
        return ctc__stream_in_array(&in, NULL, 0, env);
    for (size_t e = run * RUN_ENTRIES; e < run_end(stats, run); e += CTC__CHUNK_ENTRIES)
        CTC_TRY(read_records(&in, job, tree_id,
                             stats->trees[tree_id].chunks[e / CTC__CHUNK_ENTRIES],
                             chunk_entries(stats, e), env));
    return CTC_OK;
}

static ctc_status read_table(loading *job, const char *only, ctc_env *env)
{
    size_t runs = 0;

    CTC_TRY(ctc__reader_check_tags(&job->reader, "SCHM INDX TOTL RECS", env));
    CTC_TRY(ctc__read_schema(&job->schema, &job->reader, env));
    CTC_TRY(ctc__schema_select(job->chosen, job->schema, only, env));
    CTC_TRY(ctc__parse_section(&job->reader, "INDX", 0, parse_index, job, env));
    for (uint32_t tree_id = 0; tree_id < job->schema->tree_count; tree_id++)
        CTC_TRY(plan_tree(job, tree_id, only != NULL, &runs, env));
    if (runs != ctc__reader_count(&job->reader, "RECS"))
        return ctc__damaged(env, "some records belong to no tree");
    CTC_TRY(ctc__stats_reserve(job->stats, job->stats->entry_count, env));
    return ctc__parallel(env, job->schema->tree_count * count_runs(job->stats), 0, read_run, job);
}

static ctc_status load(ctc_stats **out, loading *job, ctc_status status, const char *only,
                       ctc_env *env)
{
    double start = ctc__seconds();

    if (status == CTC_OK)
        status = read_table(job, only, env);
    if (status == CTC_OK)
        *out = job->stats;
    else
        ctc_stats_free(job->stats);
    ctc_schema_free(job->schema);
    ctc__timed(env, "load-table", start);
    return ctc__reader_close(&job->reader, status, env);
}

ctc_status ctc_stats_load(ctc_stats **out, const char *path, const char *only, ctc_env *env)
{
    loading job = {0};

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, path);
    return load(out, &job, ctc__reader_open(&job.reader, CTC_FILE_STATS, path, env), only, env);
}

ctc_status ctc_stats_load_memory(ctc_stats **out, const void *bytes, size_t size, const char *only,
                                 ctc_env *env)
{
    loading job = {0};

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, bytes);
    return load(out, &job, ctc__reader_open_memory(&job.reader, CTC_FILE_STATS, bytes, size, env),
                only, env);
}
