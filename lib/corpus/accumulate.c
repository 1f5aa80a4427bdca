/* A corpus's table, from the alignment that its labels give. */
#include "corpus/table_fill.h"

#define LABELS_SHARE 0.15 /* of the whole job, for the progress bar */

static ctc_status read_labels(void *payload, ctc__transcript *phones, uint32_t utterance,
                              ctc_env *env)
{
    const ctc__table_fill *fill = payload;

    return ctc__transcript_read(phones, fill->corpus, utterance, env);
}

static ctc_status summarise(void *payload, uint32_t utterance, ctc__phone_targets *targets,
                            uint32_t worker, ctc_env *env)
{
    const ctc__table_fill *fill = payload;
    ctc__transcript *transcript = &fill->utterances[utterance].transcript;
    ctc__speech speech;
    ctc_status status;

    (void)worker;
    CTC_TRY(ctc__progress(env, "accumulating",
                          LABELS_SHARE + (1 - LABELS_SHARE) * utterance / fill->corpus->count));
    status = ctc__speech_read(&speech, transcript, fill->corpus, utterance, env);
    if (status == CTC_OK) {
        status = ctc__summarise_aligned(targets, &speech, transcript->starts, transcript->durations,
                                        env);
        if (status != CTC_OK)
            ctc__add_place(env, "utterance %s", ctc_corpus_name(fill->corpus, utterance));
    }
    ctc__speech_free(&speech);
    return status;
}

static void warn_of_surplus(const ctc__table_fill *fill, ctc_env *env)
{
    uint32_t count = 0;

    for (uint32_t u = 0; u < fill->corpus->count; u++)
        if (fill->utterances[u].transcript.surplus > 0 && count++ < CTC__NAMED_WARNINGS)
            ctc__notice(env, CTC_NOTICE_WARNING,
                        "utterance %s: %zu frames after the last label are left out",
                        ctc_corpus_name(fill->corpus, u), fill->utterances[u].transcript.surplus);
    if (count > CTC__NAMED_WARNINGS)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "the labels stop early in %u utterances in all; is the frame period right?",
                    count);
}

static ctc_status accumulate(ctc__table_fill *fill, const ctc_corpus *corpus, ctc_env *env)
{
    double start = ctc__seconds();

    CTC_TRY(ctc__table_fill_plan(fill, corpus, read_labels, fill, LABELS_SHARE, env));
    start = ctc__timed(env, "labels", start);
    CTC_TRY(ctc__table_fill_run(fill, summarise, fill, env));
    warn_of_surplus(fill, env);
    ctc__timed(env, "features", start);
    return CTC_OK;
}

ctc_status ctc_corpus_accumulate(ctc_stats **out, const ctc_corpus *corpus, ctc_env *env)
{
    ctc__table_fill fill;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, corpus);
    CTC_TRY(ctc__corpus_ready(corpus, env));
    status = accumulate(&fill, corpus, env);
    if (status == CTC_OK) {
        *out = fill.stats;
        fill.stats = NULL;
    }
    ctc__table_fill_free(&fill);
    return status;
}
