/* A corpus's table, in two passes.
 *
 * The labels come first and give every phone its entry, so the table's size is known before the
 * long part. Then workers take an utterance each. The first phone of an entry writes its records in
 * place; a later one is set aside and added in the order of the list. So no two threads touch one
 * record, and their number changes no sum. */
#include "corpus/alignment.h"

#include "base/threads.h"
#include "format/label_file.h"

enum { LABEL_FILES_A_THREAD = 32, SET_ASIDE_BYTES = 32 << 20, NAMED_WARNINGS = 3 };

#define LABELS_SHARE 0.15 /* of the whole job, for the progress bar */

typedef struct plan {
    ctc__alignment alignment;
    uint32_t *entries; /* of each phone */
    uint32_t first_new_entry;
    size_t repeats;   /* phones whose entry an earlier phone has */
    size_t first_row; /* for the repeats, among those set aside */
} plan;

typedef struct accumulator {
    const ctc_corpus *corpus;
    ctc_stats *stats;
    plan *plans;
    uint32_t first; /* of the utterances in hand */
    size_t row_size;
    double *set_aside;
    uint32_t doubts;     /* label files that could have been read another way */
    size_t short_pauses; /* that were left out */
} accumulator;

static ctc_status read_labels(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const accumulator *job = payload;
    uint32_t utterance = job->first + (uint32_t)index;

    (void)worker;
    return ctc__alignment_read(&job->plans[utterance].alignment, job->corpus, utterance, env);
}

static ctc_status find_entries(accumulator *job, uint32_t utterance, ctc_env *env)
{
    plan *own = &job->plans[utterance];
    ctc__alignment *alignment = &own->alignment;

    own->entries = ctc__pool_alloc(&alignment->pool, env, alignment->phones, sizeof *own->entries);
    if (!own->entries)
        return CTC_ENOMEM;
    own->first_new_entry = job->stats->entry_count;
    for (uint32_t p = 0; p < alignment->phones; p++) {
        uint32_t context, fold = ctc__corpus_fold(job->corpus, utterance);

        CTC_TRY(ctc__phone_place(&context, &fold, job->stats, alignment->contexts[p], env));
        CTC_TRY(ctc__stats_index(&own->entries[p], job->stats, context, fold, env));
    }
    own->repeats = alignment->phones - (job->stats->entry_count - own->first_new_entry);
    job->short_pauses += alignment->short_pauses;
    if (alignment->labels->doubt && job->doubts++ < NAMED_WARNINGS)
        ctc__labels_warn(alignment->labels, env);
    ctc_labels_free(alignment->labels);
    alignment->labels = NULL;
    return CTC_OK;
}

static ctc_status plan_all(accumulator *job, ctc_env *env)
{
    uint32_t total = job->corpus->count, batch = LABEL_FILES_A_THREAD * ctc__threads(env);

    for (job->first = 0; job->first < total; job->first += batch) {
        uint32_t count = CTC_MIN(batch, total - job->first);

        CTC_TRY(ctc__progress(env, "reading labels", LABELS_SHARE * job->first / total));
        CTC_TRY(ctc__parallel(env, count, 0, read_labels, job));
        for (uint32_t i = 0; i < count; i++)
            CTC_TRY(find_entries(job, job->first + i, env));
    }
    if (job->doubts > NAMED_WARNINGS)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "the labels of %u utterances in all draw such warnings", job->doubts);
    if (job->short_pauses > 0)
        ctc__notice(
            env, CTC_NOTICE_INFO,
            "sp has one state where the other phones have %u, so it is left out (%zu in all)",
            job->corpus->schema->states, job->short_pauses);
    return CTC_OK;
}

static ctc_status summarise_phones(const accumulator *job, const plan *own, ctc__speech *speech,
                                   ctc_env *env)
{
    const ctc__alignment *alignment = &own->alignment;
    size_t states = speech->schema->states, row = own->first_row;
    uint32_t next_new = own->first_new_entry;

    for (size_t p = 0; p < alignment->phones; p++) {
        ctc__phone_target target = {NULL, job->stats, own->entries[p]};

        if (target.entry == next_new)
            next_new++;
        else
            target.row = job->set_aside + row++ * job->row_size;
        CTC_TRY(ctc__phone_summarise(&target, speech, alignment->starts + p * states,
                                     alignment->durations + p * states, env));
    }
    return CTC_OK;
}

static ctc_status summarise(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const accumulator *job = payload;
    uint32_t utterance = job->first + (uint32_t)index;
    plan *own = &job->plans[utterance];
    ctc__speech speech;
    ctc_status status;

    (void)worker;
    CTC_TRY(ctc__progress(env, "accumulating",
                          LABELS_SHARE + (1 - LABELS_SHARE) * utterance / job->corpus->count));
    status = ctc__speech_read(&speech, &own->alignment, job->corpus, utterance, env);
    if (status == CTC_OK && (status = summarise_phones(job, own, &speech, env)) != CTC_OK)
        ctc__add_place(env, "utterance %s", ctc_corpus_name(job->corpus, utterance));
    ctc__speech_free(&speech);
    return status;
}

static void add_repeats(const accumulator *job, const plan *own)
{
    uint32_t next_new = own->first_new_entry;
    size_t row = own->first_row;

    for (size_t p = 0; p < own->alignment.phones; p++) {
        if (own->entries[p] == next_new)
            next_new++;
        else
            ctc__phone_add(job->stats, own->entries[p], job->set_aside + row++ * job->row_size);
    }
}

static ctc_status summarise_all(accumulator *job, ctc_env *env)
{
    size_t most_rows = SET_ASIDE_BYTES / sizeof(double) / job->row_size;
    uint32_t total = job->corpus->count, least = ctc__threads(env), end;

    for (job->first = 0; job->first < total; job->first = end) {
        size_t rows = 0;

        for (end = job->first; end < total && (end - job->first < least || rows < most_rows);
             end++) {
            job->plans[end].first_row = rows;
            rows += job->plans[end].repeats;
        }
        CTC_TRY(ctc__reserve(env, &job->set_aside, rows, job->row_size * sizeof(double)));
        CTC_TRY(ctc__parallel(env, end - job->first, 0, summarise, job));
        for (uint32_t u = job->first; u < end; u++)
            add_repeats(job, &job->plans[u]);
    }
    return CTC_OK;
}

static ctc_status reserve_table(const accumulator *job, ctc_env *env)
{
    const ctc_stats *stats = job->stats;
    const double bytes = ctc__stats_bytes(stats);

    if (bytes >= CTC__NOTABLE_BYTES)
        ctc__notice(env, CTC_NOTICE_INFO, "the table of %u contexts needs %.0f MiB of memory",
                    stats->contexts.count, bytes / (1 << 20));
    return ctc__stats_reserve(job->stats, stats->entry_count, env);
}

static void warn_of_surplus(const accumulator *job, ctc_env *env)
{
    uint32_t count = 0;

    for (uint32_t u = 0; u < job->corpus->count; u++)
        if (job->plans[u].alignment.surplus > 0 && count++ < NAMED_WARNINGS)
            ctc__notice(env, CTC_NOTICE_WARNING,
                        "utterance %s: %zu frames after the last label are left out",
                        ctc_corpus_name(job->corpus, u), job->plans[u].alignment.surplus);
    if (count > NAMED_WARNINGS)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "the labels stop early in %u utterances in all; is the frame period right?",
                    count);
}

static ctc_status accumulate(accumulator *job, ctc_env *env)
{
    double start = ctc__seconds();

    CTC_TRY(ctc_stats_new(&job->stats, job->corpus->schema, job->corpus->options.folds, env));
    CTC_TRY(plan_all(job, env));
    start = ctc__timed(env, "labels", start);
    CTC_TRY(reserve_table(job, env));
    CTC_TRY(summarise_all(job, env));
    warn_of_surplus(job, env);
    ctc__timed(env, "features", start);
    return CTC_OK;
}

ctc_status ctc_corpus_accumulate(ctc_stats **out, const ctc_corpus *corpus, ctc_env *env)
{
    accumulator job = {corpus};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, corpus);
    CTC_TRY(ctc__corpus_ready(corpus, env));
    job.row_size = ctc__schema_entry_size(corpus->schema);
    job.plans = ctc__zalloc(env, corpus->count, sizeof *job.plans);
    if (!job.plans)
        return CTC_ENOMEM;
    status = accumulate(&job, env);
    for (uint32_t u = 0; u < corpus->count; u++)
        ctc__alignment_free(&job.plans[u].alignment);
    ctc__free(job.plans);
    ctc__free(job.set_aside);
    if (status == CTC_OK)
        *out = job.stats;
    else
        ctc_stats_free(job.stats);
    return status;
}
