#include "corpus/transcript.h"

#include "format/corpus/label_file.h"

#include <string.h>

typedef struct phone_reader {
    ctc__transcript *transcript;
    const ctc_labels *labels;
    uint32_t states;
    double period;
    bool ignore_times, refuse_whole_phones, skip_short_pauses;
    bool whole_phones; /* as the first label is */
} phone_reader;

static ctc_status find_frames(uint32_t *start, uint32_t *end, const phone_reader *job,
                              const ctc__label *label, ctc_env *env)
{
    if (label->end < 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "the label has no %s; statistics need aligned labels: START END NAME",
                         label->start < 0 ? "times" : "end time");
    if (label->end < label->start)
        return ctc__fail(env, CTC_EFORMAT, "the label ends at %.9g s, before its start at %.9g s",
                         label->end, label->start);
    if (label->end / job->period >= INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "the label ends at %g s, past frame %d", label->end,
                         INT32_MAX);
    /* The excess over a half makes a time midway between frames round alike in any unit. */
    *start = (uint32_t)(label->start / job->period + 0.500001);
    *end = (uint32_t)(label->end / job->period + 0.500001);
    if (*start < job->transcript->end)
        return ctc__fail(env, CTC_EFORMAT, "the label starts at %.9g s, before the last one ends",
                         label->start);
    return CTC_OK;
}

static void add_phone(const phone_reader *job, const char *context, uint32_t start, uint32_t end)
{
    ctc__transcript *transcript = job->transcript;
    size_t at = (size_t)transcript->phones * job->states;
    uint64_t frames = end - start;

    transcript->contexts[transcript->phones++] = context;
    for (uint32_t state = 0; state < job->states; state++, at++) {
        transcript->starts[at] = start + (uint32_t)(frames * state / job->states);
        transcript->durations[at] =
            start + (uint32_t)(frames * (state + 1) / job->states) - transcript->starts[at];
    }
}

/* HTK's recipes give the pause between words a model of one state. */
static bool is_short_pause(const ctc_labels *labels, uint32_t index)
{
    return labels->items[index].state == 0 && strcmp(labels->contexts[index], "sp") == 0 &&
           (index + 1 == labels->count || labels->items[index + 1].state == 0);
}

static ctc_status add_state(const phone_reader *job, uint32_t index, uint32_t start, uint32_t end,
                            ctc_env *env)
{
    ctc__transcript *transcript = job->transcript;
    const char *context = job->labels->contexts[index];
    uint32_t state = job->labels->items[index].state;
    uint32_t at = index - transcript->short_pauses, expected = at % job->states;

    if (expected == 0 && job->skip_short_pauses && is_short_pause(job->labels, index)) {
        transcript->short_pauses++;
        return CTC_OK;
    }
    if (state != expected)
        return ctc__fail(env, CTC_EFORMAT,
                         "state [%u] where [%u] should be; each phone needs its %u states in order",
                         state + 2, expected + 2, job->states);
    if (state == 0)
        transcript->contexts[transcript->phones++] = context;
    else if (strcmp(context, transcript->contexts[transcript->phones - 1]) != 0)
        return ctc__fail(env, CTC_EFORMAT, "the name differs from that of the phone's first state");
    transcript->starts[at] = start;
    transcript->durations[at] = end - start;
    return CTC_OK;
}

static ctc_status add_label(const phone_reader *job, uint32_t index, ctc_env *env)
{
    const ctc_labels *labels = job->labels;
    const ctc__label *label = &labels->items[index];
    uint32_t start = 0, end = 0;

    if (!job->ignore_times)
        CTC_TRY(find_frames(&start, &end, job, label, env));
    job->transcript->end = end;
    if ((label->state == CTC_NONE) != job->whole_phones)
        return ctc__fail(env, CTC_EFORMAT, "the label has %s state number, unlike the first",
                         job->whole_phones ? "a" : "no");
    if (!job->whole_phones)
        return add_state(job, index, start, end, env);
    if (job->states > 1 && job->refuse_whole_phones)
        return ctc__fail(
            env, CTC_EFORMAT,
            "the labels align whole phones, not states [2] to [%u]; align the states, "
            "divide each phone evenly (--phones divide, CTC_PHONES_DIVIDE) or use a schema of "
            "one state (--phones one-state)",
            job->states + 1);
    add_phone(job, labels->contexts[index], start, end);
    return CTC_OK;
}

/* Fills the transcript's arrays, which have room. */
static ctc_status join_labels(phone_reader *job, ctc_env *env)
{
    const ctc_labels *labels = job->labels;
    uint32_t odd_states;

    job->whole_phones = labels->items[0].state == CTC_NONE;
    for (uint32_t i = 0; i < labels->count; i++) {
        ctc_status status = add_label(job, i, env);

        if (status != CTC_OK)
            return ctc__fail_at(env, status, "%s:%u", labels->path, labels->items[i].line);
    }
    if (job->transcript->phones == 0)
        return ctc__fail(env, CTC_EFORMAT, "%s:%u: the only phone is sp, with 1 of %u states",
                         labels->path, labels->items[0].line, job->states);
    odd_states = (labels->count - job->transcript->short_pauses) % job->states;
    if (!job->whole_phones && odd_states != 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "%s:%u: the last phone has %u of its %u states; is the file cut short?",
                         labels->path, labels->items[labels->count - 1].line, odd_states,
                         job->states);
    return CTC_OK;
}

ctc_status ctc_labels_phones(uint32_t *count, const char **contexts, uint32_t *starts,
                             uint32_t *durations, const ctc_labels *labels,
                             const ctc_schema *schema, uint32_t use_times, ctc_env *env)
{
    ctc__transcript phones = {.contexts = contexts, .starts = starts, .durations = durations};
    phone_reader job = {&phones, labels, .ignore_times = !use_times};

    CTC_REQUIRE(env, count && contexts && starts && durations && labels && schema);
    job.states = schema->states;
    job.period = schema->frame_period;
    if (labels->count > 0)
        CTC_TRY(join_labels(&job, env));
    *count = phones.phones;
    return CTC_OK;
}

static ctc_status make_room(ctc__transcript *transcript, size_t states, ctc_env *env)
{
    transcript->starts = ctc__pool_alloc(&transcript->pool, env, states, sizeof(uint32_t));
    transcript->durations = ctc__pool_alloc(&transcript->pool, env, states, sizeof(uint32_t));
    return transcript->pool.failed ? CTC_ENOMEM : CTC_OK;
}

static ctc_status use_label_times(ctc__transcript *transcript, const ctc_corpus *corpus,
                                  ctc_env *env)
{
    const ctc_labels *labels = transcript->labels;
    phone_reader job = {transcript, labels, corpus->schema->states, corpus->schema->frame_period};
    size_t phones =
        labels->items[0].state == CTC_NONE ? labels->count : labels->count / job.states + 1;

    job.refuse_whole_phones = corpus->options.phones != CTC_PHONES_DIVIDE;
    job.skip_short_pauses = job.states > 1;
    transcript->contexts = ctc__pool_alloc(&transcript->pool, env, phones, sizeof(char *));
    CTC_TRY(make_room(transcript, phones * job.states, env));
    return join_labels(&job, env);
}

static ctc_status use_durations(ctc__transcript *transcript, const ctc__given_durations *given,
                                size_t states, ctc_env *env)
{
    const size_t count = transcript->phones * states;

    if (transcript->phones != given->phones)
        return ctc__fail(env, CTC_EIO, "%s: the file changed after it was aligned",
                         transcript->labels->path);
    CTC_TRY(make_room(transcript, count, env));
    for (size_t j = 0; j < count; j++) {
        transcript->starts[j] = transcript->end;
        transcript->end += transcript->durations[j] = given->frames[j];
    }
    return CTC_OK;
}

ctc_status ctc__transcript_read(ctc__transcript *transcript, const ctc_corpus *corpus,
                                uint32_t utterance, ctc_env *env)
{
    if (corpus->durations) {
        CTC_TRY(ctc__transcript_read_phones(transcript, corpus, utterance, env));
        return use_durations(transcript, &corpus->durations[utterance], corpus->schema->states,
                             env);
    }
    *transcript = (ctc__transcript){0};
    CTC_TRY(ctc__corpus_labels(&transcript->labels, corpus, corpus->first + utterance, env));
    return use_label_times(transcript, corpus, env);
}

ctc_status ctc__transcript_read_phones(ctc__transcript *transcript, const ctc_corpus *corpus,
                                       uint32_t utterance, ctc_env *env)
{
    const ctc_labels *labels;

    *transcript = (ctc__transcript){0};
    CTC_TRY(ctc__corpus_labels(&transcript->labels, corpus, corpus->first + utterance, env));
    labels = transcript->labels;
    transcript->timed = labels->items[labels->count - 1].end > 0;
    transcript->contexts = ctc__pool_alloc(&transcript->pool, env, labels->count, sizeof(char *));
    if (!transcript->contexts)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < labels->count; i++) {
        const uint32_t state = labels->items[i].state;

        if (corpus->schema->states > 1 && is_short_pause(labels, i))
            transcript->short_pauses++;
        else if (i == 0 || state == CTC_NONE || state <= labels->items[i - 1].state)
            transcript->contexts[transcript->phones++] = labels->contexts[i];
    }
    if (transcript->phones == 0)
        return ctc__fail(env, CTC_EFORMAT, "%s: the only phone is sp", labels->path);
    return CTC_OK;
}

void ctc__transcript_free(ctc__transcript *transcript)
{
    ctc_labels_free(transcript->labels);
    ctc__pool_free(&transcript->pool);
    *transcript = (ctc__transcript){0};
}
