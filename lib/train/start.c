/* Where training starts when it has no model. */
#include "train/trainer.h"

#include "base/number.h"
#include "question/pattern.h"
#include "train/silence.h"

#include <stdatomic.h>
#include <string.h>

/* Times that fit fewer of the utterances are a front end's guesses, not measurements. */
#define LEAST_TIMED_SHARE 0.8

/* More than any language has, even with tones. */
enum { MOST_PHONES = 4000 };

typedef struct starting {
    ctc__trainer *trainer;
    atomic_uint fitting; /* utterances whose times fit their features */
} starting;

static ctc_status report(const starting *job, uint32_t utterance, ctc_env *env)
{
    return ctc__progress(env, "reading features", (double)utterance / job->trainer->corpus.count);
}

static ctc_status use_times(void *payload, uint32_t utterance, ctc__phone_targets *targets,
                            uint32_t worker, ctc_env *env)
{
    starting *job = payload;
    const ctc_corpus *corpus = &job->trainer->corpus;
    const ctc__transcript *planned = &job->trainer->aligner.fill.utterances[utterance].transcript;
    ctc__speech speech = {0};
    ctc__transcript times;
    ctc_status status;

    (void)worker;
    CTC_TRY(report(job, utterance, env));
    status = ctc__transcript_read(&times, corpus, utterance, env);
    if (status == CTC_OK)
        status = ctc__speech_read(&speech, &times, corpus, utterance, env);
    if (status == CTC_OK && times.phones == planned->phones) {
        job->fitting++;
        status = ctc__summarise_aligned(targets, &speech, times.starts, times.durations, env);
    } else if (status != CTC_ENOMEM) {
        status = CTC_OK; /* the first pass will say what is wrong, if it still matters */
    }
    ctc__speech_free(&speech);
    ctc__transcript_free(&times);
    return status;
}

static void share_evenly(uint32_t *starts, uint32_t states, uint32_t first, uint32_t end)
{
    for (uint64_t j = 0; j < states; j++)
        starts[j] = first + (uint32_t)(j * (end - first) / states);
}

/* The first and last phones, which are usually pauses, take the silence at their ends. */
static void guess_starts(uint32_t *starts, const ctc__speech *speech, uint32_t frames,
                         uint32_t states)
{
    const uint32_t edge = speech->schema->states, inner = states - 2 * edge;
    uint32_t lead = ctc__edge_silence(speech, frames, false);
    uint32_t tail = ctc__edge_silence(speech, frames, true);

    lead = CTC_MAX(lead, edge);
    tail = CTC_MAX(tail, edge);
    starts[states] = frames;
    if (states <= 2 * edge || (uint64_t)lead + inner + tail > frames) {
        share_evenly(starts, states, 0, frames);
        return;
    }
    share_evenly(starts, edge, 0, lead);
    share_evenly(starts + edge, inner, lead, frames - tail);
    share_evenly(starts + edge + inner, edge, frames - tail, frames);
}

static ctc_status summarise_guess(ctc__phone_targets *targets, ctc__speech *speech, uint32_t frames,
                                  uint32_t states, ctc_env *env)
{
    uint32_t *starts = ctc__alloc(env, (size_t)states + 1, 2 * sizeof *starts), *durations;
    ctc_status status;

    if (!starts)
        return CTC_ENOMEM;
    guess_starts(starts, speech, frames, states);
    durations = starts + states + 1;
    for (uint32_t j = 0; j < states; j++)
        durations[j] = starts[j + 1] - starts[j];
    status = ctc__summarise_aligned(targets, speech, starts, durations, env);
    ctc__free(starts);
    return status;
}

static ctc_status start_flat(void *payload, uint32_t utterance, ctc__phone_targets *targets,
                             uint32_t worker, ctc_env *env)
{
    const starting *job = payload;
    const ctc__aligner *aligner = &job->trainer->aligner;
    const uint32_t states =
        aligner->alignment->utterances[utterance].phones * aligner->alignment->states;
    ctc__speech speech;
    ctc_status status;
    uint32_t frames;

    (void)worker;
    CTC_TRY(report(job, utterance, env));
    status = ctc__aligner_read(&speech, &frames, aligner, utterance, env);
    if (frames > 0 && (status = summarise_guess(targets, &speech, frames, states, env)) != CTC_OK)
        ctc__add_place(env, "utterance %s", ctc_corpus_name(aligner->corpus, utterance));
    ctc__speech_free(&speech);
    return status;
}

ctc_status ctc__train_first_table(bool *flat, ctc__trainer *trainer, ctc_env *env)
{
    ctc__table_fill *fill = &trainer->aligner.fill;
    starting job = {trainer};
    uint32_t timed = 0;

    for (uint32_t u = 0; u < trainer->corpus.count; u++)
        timed += fill->utterances[u].transcript.timed;
    if (timed > 0)
        CTC_TRY(ctc__table_fill_run(fill, use_times, &job, env));
    *flat = job.fitting < LEAST_TIMED_SHARE * trainer->corpus.count;
    if (!*flat)
        return CTC_OK;
    if (timed > 0)
        ctc__notice(env, CTC_NOTICE_INFO,
                    "the labels' times are not used, since they fit the features of only %u of "
                    "the %u utterances",
                    (uint32_t)job.fitting, trainer->corpus.count);
    CTC_TRY(ctc__table_fill_run(fill, start_flat, &job, env));
    return ctc__alignment_check(trainer->aligner.alignment, env);
}

/* The answers are given as bits, since a phone's pattern could match another field of a label. */
static ctc_status ask_for_phones(ctc_questions *questions, ctc__names *phones,
                                 const ctc__names *contexts, ctc__pool *pool, ctc_env *env)
{
    const size_t bytes = ((size_t)contexts->count + 7) / 8;
    uint32_t *phone_of = ctc__pool_alloc(pool, env, contexts->count, sizeof *phone_of);
    uint8_t *bits = ctc__pool_alloc(pool, env, bytes, 1);

    if (pool->failed)
        return CTC_ENOMEM;
    for (uint32_t c = 0; c < contexts->count; c++) {
        size_t length;
        const char *phone = ctc__centre_phone(&length, contexts->text[c]);

        CTC_TRY(ctc__names_add(&phone_of[c], phones, phone, length, env));
    }
    if (phones->count > MOST_PHONES)
        return ctc__fail(env, CTC_EINVAL,
                         "the labels have %u different phones, such as \"%s\"; training looks for "
                         "a label's phone between its first '-' and the next '+'",
                         phones->count, phones->text[phones->count - 1]);
    for (uint32_t phone = 0; phone < phones->count; phone++) {
        char name[16];

        memset(bits, 0, bytes);
        for (uint32_t c = 0; c < contexts->count; c++)
            bits[c / 8] |= (uint8_t)((phone_of[c] == phone) << c % 8);
        ctc__format(name, sizeof name, "%u", phone);
        CTC_TRY(ctc_questions_add_bits(questions, name, bits, contexts->count, env));
    }
    return CTC_OK;
}

ctc_status ctc__train_monophones(ctc_model **model, ctc__answers *answers,
                                 const ctc__trainer *trainer, ctc_env *env)
{
    const ctc__names *contexts = &trainer->aligner.fill.stats->contexts;
    ctc_questions *questions;
    ctc__names phones = {0};
    ctc__pool pool = {0};
    ctc_status status;

    CTC_TRY(ctc_questions_new(&questions, env));
    status = ask_for_phones(questions, &phones, contexts, &pool, env);
    if (status == CTC_OK)
        status = ctc__answers_match(answers, questions, contexts->text, contexts->count, env);
    if (status == CTC_OK)
        status = ctc__train_cluster(model, trainer, questions, true, env);
    ctc__pool_free(&pool);
    ctc__names_free(&phones);
    ctc_questions_free(questions);
    return status;
}
