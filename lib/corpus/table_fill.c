#include "corpus/table_fill.h"

#include "base/threads.h"
#include "format/corpus/label_file.h"

enum { LABEL_FILES_A_THREAD = 32, SET_ASIDE_BYTES = 32 << 20 };

struct ctc__phone_targets {
    const ctc__table_fill *fill;
    const ctc__planned *planned;
    uint32_t phone, next_new_entry;
    double *next_row;
};

/* The utterances in hand, and the caller's function for them. */
typedef struct batch {
    ctc__table_fill *fill;
    uint32_t first;
    ctc__phones_fn read;
    ctc__summarise_fn summarise;
    void *payload;
    uint32_t doubts;     /* label files that could have been read another way */
    size_t short_pauses; /* that were left out */
} batch;

static ctc_status read_labels(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const batch *job = payload;
    uint32_t utterance = job->first + (uint32_t)index;

    (void)worker;
    return job->read(job->payload, &job->fill->utterances[utterance].transcript, utterance, env);
}

static ctc_status find_entries(batch *job, uint32_t utterance, ctc_env *env)
{
    const ctc__table_fill *fill = job->fill;
    ctc__planned *own = &fill->utterances[utterance];
    ctc__transcript *transcript = &own->transcript;

    own->entries =
        ctc__pool_alloc(&transcript->pool, env, transcript->phones, sizeof *own->entries);
    if (!own->entries)
        return CTC_ENOMEM;
    own->first_new_entry = fill->stats->entry_count;
    for (uint32_t p = 0; p < transcript->phones; p++) {
        uint32_t context, fold = ctc__corpus_fold(fill->corpus, utterance);

        CTC_TRY(ctc__phone_place(&context, &fold, fill->stats, transcript->contexts[p], env));
        CTC_TRY(ctc__stats_index(&own->entries[p], fill->stats, context, fold, env));
    }
    own->repeats = transcript->phones - (fill->stats->entry_count - own->first_new_entry);
    job->short_pauses += transcript->short_pauses;
    if (transcript->labels && transcript->labels->doubt && job->doubts++ < CTC__NAMED_WARNINGS)
        ctc__labels_warn(transcript->labels, env);
    ctc_labels_free(transcript->labels);
    transcript->labels = NULL;
    return CTC_OK;
}

ctc_status ctc__table_fill_plan(ctc__table_fill *fill, const ctc_corpus *corpus,
                                ctc__phones_fn read, void *payload, double share, ctc_env *env)
{
    const uint32_t total = corpus->count, step = LABEL_FILES_A_THREAD * ctc__threads(env);
    batch job = {fill, .read = read, .payload = payload};

    *fill = (ctc__table_fill){corpus};
    fill->utterances = ctc__zalloc(env, total, sizeof *fill->utterances);
    if (!fill->utterances)
        return CTC_ENOMEM;
    CTC_TRY(ctc_stats_new(&fill->stats, corpus->schema, corpus->options.folds, env));
    for (; job.first < total; job.first += step) {
        uint32_t count = CTC_MIN(step, total - job.first);

        CTC_TRY(ctc__progress(env, "reading labels", share * job.first / total));
        CTC_TRY(ctc__parallel(env, count, 0, read_labels, &job));
        for (uint32_t i = 0; i < count; i++)
            CTC_TRY(find_entries(&job, job.first + i, env));
    }
    if (job.doubts > CTC__NAMED_WARNINGS)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "the labels of %u utterances in all draw such warnings", job.doubts);
    if (job.short_pauses > 0)
        ctc__notice(
            env, CTC_NOTICE_INFO,
            "sp has one state where the other phones have %u, so it is left out (%zu in all)",
            corpus->schema->states, job.short_pauses);
    return CTC_OK;
}

void ctc__table_fill_free(ctc__table_fill *fill)
{
    for (uint32_t u = 0; fill->utterances && u < fill->corpus->count; u++)
        ctc__transcript_free(&fill->utterances[u].transcript);
    ctc__free(fill->utterances);
    ctc__free(fill->set_aside);
    ctc_stats_free(fill->stats);
}

static ctc__phone_targets targets_of(const ctc__table_fill *fill, uint32_t utterance)
{
    const ctc__planned *own = &fill->utterances[utterance];

    return (ctc__phone_targets){fill, own, 0, own->first_new_entry,
                                fill->set_aside +
                                    own->first_row * ctc__schema_entry_size(fill->stats->schema)};
}

ctc__phone_target ctc__phone_targets_next(ctc__phone_targets *targets)
{
    ctc__phone_target target = {NULL, targets->fill->stats,
                                targets->planned->entries[targets->phone++]};

    if (target.entry == targets->next_new_entry) {
        targets->next_new_entry++;
    } else {
        target.records = targets->next_row;
        targets->next_row += ctc__schema_entry_size(target.stats->schema);
    }
    return target;
}

static bool any_left(const ctc__phone_targets *targets)
{
    return targets->phone < targets->planned->transcript.phones;
}

ctc_status ctc__summarise_aligned(ctc__phone_targets *targets, ctc__speech *speech,
                                  const uint32_t *starts, const uint32_t *durations, ctc_env *env)
{
    for (size_t at = 0; any_left(targets); at += speech->schema->states) {
        const ctc__phone_target target = ctc__phone_targets_next(targets);

        CTC_TRY(ctc__phone_summarise(&target, speech, starts + at, durations + at, env));
    }
    return CTC_OK;
}

static ctc_status summarise_utterance(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const batch *job = payload;
    const uint32_t utterance = job->first + (uint32_t)index;
    ctc__phone_targets targets = targets_of(job->fill, utterance);

    CTC_TRY(job->summarise(job->payload, utterance, &targets, worker, env));
    while (any_left(&targets)) {
        const ctc__phone_target target = ctc__phone_targets_next(&targets);

        ctc__phone_clear(&target, target.stats->schema);
    }
    return CTC_OK;
}

static void add_repeats(const ctc__table_fill *fill, uint32_t utterance)
{
    for (ctc__phone_targets targets = targets_of(fill, utterance); any_left(&targets);) {
        const ctc__phone_target target = ctc__phone_targets_next(&targets);

        if (target.records)
            ctc__phone_add(fill->stats, target.entry, target.records);
    }
}

static ctc_status reserve_table(ctc_stats *stats, ctc_env *env)
{
    const double bytes = ctc__stats_bytes(stats);

    if (bytes >= CTC__NOTABLE_BYTES && stats->chunk_count == 0)
        ctc__notice(env, CTC_NOTICE_INFO, "the table of %u contexts needs %.0f MiB of memory",
                    stats->contexts.count, bytes / (1 << 20));
    return ctc__stats_reserve(stats, stats->entry_count, env);
}

ctc_status ctc__table_fill_run(ctc__table_fill *fill, ctc__summarise_fn summarise, void *payload,
                               ctc_env *env)
{
    const size_t row_bytes = ctc__schema_entry_size(fill->stats->schema) * sizeof(double);
    const uint32_t total = fill->corpus->count, least = ctc__threads(env);
    batch job = {fill, .summarise = summarise, .payload = payload};

    CTC_TRY(reserve_table(fill->stats, env));
    for (uint32_t end; job.first < total; job.first = end) {
        size_t rows = 0;

        for (end = job.first;
             end < total && (end - job.first < least || rows < SET_ASIDE_BYTES / row_bytes);
             end++) {
            fill->utterances[end].first_row = rows;
            rows += fill->utterances[end].repeats;
        }
        CTC_TRY(ctc__reserve(env, &fill->set_aside, rows, row_bytes));
        CTC_TRY(ctc__parallel(env, end - job.first, 0, summarise_utterance, &job));
        for (uint32_t u = job.first; u < end; u++)
            add_repeats(fill, u);
    }
    return CTC_OK;
}
