/* ctc_model_measure: how far generated speech lies from natural speech. doc/generation.md defines
 * each figure. NMSE is Jung and Kang's equation 15. */
#include "generate/generator.h"

#include "base/threads.h"
#include "corpus/transcript.h"
#include "question/pattern.h"
#include "stats/frames.h"

#include <ctc/measure.h>

#include <math.h>
#include <string.h>

#define DECIBELS_A_NEPER (20 / M_LN10)
#define CENTS_A_NEPER (1200 / M_LN2)

/* Preparing the patterns for matching can cost more than an utterance, so a batch shares it. */
enum { BATCH = 512 };

enum figure { RMSE, NMSE, MCD, LSD, VOICING, HERTZ, PHONE, STATE, FIGURES };

typedef struct tally {
    double count; /* outside pauses */
    double sum[FIGURES], terms[FIGURES];
} tally;

typedef struct job {
    const ctc_model *model;
    const ctc_corpus *corpus;
    uint32_t stream;
    double alpha;
    const char *pauses;
    tally *tallies; /* of each utterance, so that threads do not change the sum's order */
    const ctc_tree *const *trees;
    uint32_t first;               /* of the batch in hand */
    ctc__transcript *transcripts; /* of its utterances */
    uint32_t rows[BATCH + 1];     /* where each one's labels start among the answers */
    ctc__answers answers;
} job;

static void add(tally *total, enum figure figure, double value)
{
    total->sum[figure] += value;
    total->terms[figure]++;
}

/* The mean square, over linear frequency, of the log amplitude Σ c[m] cos(m β(ω)), where β is the
 * all-pass warping and c the difference. The mean of cos(k β) is (-α)^k, so no transform is needed:
 * it is half of Σ c[m] c[n] ((-α)^|m - n| + (-α)^(m + n)). */
static double mean_square_log_ratio(const float *a, const float *b, size_t dimension, double alpha)
{
    double toeplitz = 0, later = 0;

    for (size_t m = dimension; m-- > 0;) {
        double c = (double)a[m] - b[m];

        toeplitz += c * (c - 2 * alpha * later);
        later = c - alpha * later;
    }
    return fmax(0, (toeplitz + later * later) / 2);
}

static void compare_frame(tally *total, const job *work, const float *natural, const float *made)
{
    const ctc__stream *stream = &work->model->schema->streams[work->stream];
    double first = ((double)made[0] - natural[0]) * ((double)made[0] - natural[0]), rest = 0;
    double length = (double)natural[0] * natural[0];

    total->count++;
    if (stream->kind == CTC_STREAM_MSD) {
        add(total, VOICING, ctc__is_unvoiced(natural[0]) != ctc__is_unvoiced(made[0]));
        if (ctc__is_unvoiced(natural[0]) || ctc__is_unvoiced(made[0]))
            return;
    }
    for (size_t d = 1; d < stream->dimension; d++) {
        rest += ((double)made[d] - natural[d]) * ((double)made[d] - natural[d]);
        length += (double)natural[d] * natural[d];
    }
    add(total, RMSE, (first + rest) / stream->dimension);
    if (length > 0)
        add(total, NMSE, (first + rest) / length);
    if (stream->kind == CTC_STREAM_MSD && stream->dimension == 1)
        add(total, HERTZ, pow(exp((double)made[0]) - exp((double)natural[0]), 2));
    if (stream->kind == CTC_STREAM_PLAIN && stream->dimension > 1) {
        add(total, MCD, DECIBELS_A_NEPER * sqrt(rest / 2));
        add(total, LSD,
            DECIBELS_A_NEPER *
                sqrt(mean_square_log_ratio(made, natural, stream->dimension, work->alpha)));
    }
}

static bool is_pause(const char *patterns, const char *context)
{
    for (size_t length; patterns && *patterns; patterns += length) {
        patterns += strspn(patterns, ", ");
        length = strcspn(patterns, ", ");
        if (length > 0 && ctc__pattern_match_part(patterns, length, context))
            return true;
    }
    return false;
}

static ctc_status compare_trajectories(tally *total, const job *work, const ctc_utterance *spoken,
                                       uint32_t row, ctc_env *env)
{
    const ctc_schema *schema = work->model->schema;
    size_t dimension = schema->streams[work->stream].dimension, t = 0;
    const float *natural = spoken->statics[work->stream];
    float *made = ctc__alloc(env, spoken->frames, dimension * sizeof *made);
    ctc_status status =
        made ? ctc__generate_phones(made, spoken->frames, &schema->streams[work->stream],
                                    work->trees, &work->answers, row, spoken->durations,
                                    spoken->phones, env)
             : CTC_ENOMEM;

    for (size_t i = 0; status == CTC_OK && i < (size_t)spoken->phones * schema->states; i++) {
        bool counted = !is_pause(work->pauses, spoken->contexts[i / schema->states]);

        for (uint32_t left = spoken->durations[i]; left > 0; left--, t++)
            if (counted)
                compare_frame(total, work, natural + t * dimension, made + t * dimension);
    }
    ctc__free(made);
    return status;
}

static void compare_durations(tally *total, const job *work, const ctc_utterance *spoken,
                              uint32_t row)
{
    const ctc_schema *schema = work->model->schema;
    uint32_t made[CTC_MAX_STATES];

    for (uint32_t phone = 0; phone < spoken->phones; phone++) {
        const uint32_t *natural = spoken->durations + (size_t)phone * schema->states;
        double phone_error = 0;

        if (is_pause(work->pauses, spoken->contexts[phone]))
            continue;
        ctc__predict_durations(made, work->trees[0], &work->answers, row + phone);
        for (uint32_t state = 0; state < schema->states; state++) {
            double error = ((double)made[state] - natural[state]) * schema->frame_period;

            add(total, STATE, error * error);
            phone_error += error;
        }
        add(total, PHONE, phone_error * phone_error);
        total->count++;
    }
}

static ctc_status measure_utterance(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const job *work = payload;
    uint32_t utterance = work->first + (uint32_t)index, row = work->rows[index];
    ctc_utterance *spoken;
    ctc_status status = CTC_OK;

    (void)worker;
    CTC_TRY(ctc__progress(env, "measuring", (double)utterance / ctc_corpus_count(work->corpus)));
    CTC_TRY(ctc_corpus_read(&spoken, work->corpus, utterance, env));
    if (spoken->phones != work->rows[index + 1] - row)
        status = ctc__fail(env, CTC_EIO, "the labels changed while they were being read");
    else if (work->model->schema->streams[work->stream].kind == CTC_STREAM_DURATION)
        compare_durations(&work->tallies[utterance], work, spoken, row);
    else
        status = compare_trajectories(&work->tallies[utterance], work, spoken, row, env);
    if (status != CTC_OK)
        ctc__add_place(env, "%s", spoken->name);
    ctc_utterance_free(spoken);
    return status;
}

static ctc_status read_labels(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const job *work = payload;

    (void)worker;
    return ctc__transcript_read(&work->transcripts[index], work->corpus,
                                work->first + (uint32_t)index, env);
}

static ctc_status match_batch(job *work, uint32_t count, ctc_env *env)
{
    const char **labels;
    ctc_status status;

    for (uint32_t i = 0; i < count; i++) {
        if (work->transcripts[i].phones > CTC_MAX_CONTEXTS - work->rows[i])
            return ctc__fail(env, CTC_ELIMIT, "%u utterances have more than %d labels", i + 1,
                             CTC_MAX_CONTEXTS);
        work->rows[i + 1] = work->rows[i] + work->transcripts[i].phones;
    }
    labels = ctc__alloc(env, work->rows[count], sizeof *labels);
    if (!labels)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++)
        memcpy(labels + work->rows[i], work->transcripts[i].contexts,
               work->transcripts[i].phones * sizeof *labels);
    status =
        ctc__answers_match(&work->answers, work->model->questions, labels, work->rows[count], env);
    ctc__free(labels);
    return status;
}

static ctc_status measure_batch(job *work, uint32_t count, ctc_env *env)
{
    ctc_status status;

    work->transcripts = ctc__zalloc(env, count, sizeof *work->transcripts);
    if (!work->transcripts)
        return CTC_ENOMEM;
    status = ctc__parallel(env, count, 0, read_labels, work);
    if (status == CTC_OK)
        status = match_batch(work, count, env);
    for (uint32_t i = 0; i < count; i++)
        ctc__transcript_free(&work->transcripts[i]);
    ctc__free(work->transcripts);
    CTC_TRY(status);
    status = ctc__parallel(env, count, 0, measure_utterance, work);
    ctc__free(work->answers.bits);
    return status;
}

static double mean_of(const tally *total, enum figure figure)
{
    double mean = total->terms[figure] > 0 ? total->sum[figure] / total->terms[figure] : -1;

    /* Only exp can overflow, on a stream that is no log F0. */
    return isfinite(mean) ? mean : -1;
}

static double root_mean_of(const tally *total, enum figure figure)
{
    double mean = mean_of(total, figure);

    return mean < 0 ? -1 : sqrt(mean);
}

static ctc_measure_info summarize(const tally *tallies, uint32_t count)
{
    tally total = {0};

    for (uint32_t i = 0; i < count; i++) {
        total.count += tallies[i].count;
        for (int figure = 0; figure < FIGURES; figure++) {
            total.sum[figure] += tallies[i].sum[figure];
            total.terms[figure] += tallies[i].terms[figure];
        }
    }
    return (ctc_measure_info){
        .utterances = count,
        .count = total.count,
        .rmse = root_mean_of(&total, RMSE),
        .nmse = mean_of(&total, NMSE),
        .mcd = mean_of(&total, MCD),
        .lsd = mean_of(&total, LSD),
        .voicing_error = mean_of(&total, VOICING),
        .f0_rmse_hz = root_mean_of(&total, HERTZ),
        .f0_rmse_cents = total.terms[HERTZ] > 0 ? CENTS_A_NEPER * root_mean_of(&total, RMSE) : -1,
        .phone_duration_rmse = root_mean_of(&total, PHONE),
        .state_duration_rmse = root_mean_of(&total, STATE)};
}

static ctc_measure_options default_options(void)
{
    return (ctc_measure_options){sizeof(ctc_measure_options), 0, CTC_DEFAULT_PAUSES, 0.42};
}

ctc_status ctc_measure_options_init(ctc_measure_options *options, size_t size)
{
    ctc_measure_options defaults = default_options();

    return ctc__initialize(options, size, &defaults, sizeof defaults, sizeof defaults);
}

static ctc_status check_stream(const ctc_model *model, uint32_t stream, const ctc_corpus *corpus,
                               ctc_env *env)
{
    CTC_TRY(ctc__corpus_fits(corpus, model, env));
    if (model->schema->streams[stream].kind != CTC_STREAM_DURATION &&
        !corpus->sources[stream].folder)
        return ctc__fail(env, CTC_EINVAL, "the corpus has no features for stream %s",
                         model->schema->streams[stream].name);
    return CTC_OK;
}

ctc_status ctc_model_measure(ctc_measure_info *info, const ctc_model *model, uint32_t stream,
                             const ctc_corpus *corpus, const ctc_measure_options *options,
                             ctc_env *env)
{
    ctc_measure_options ours = default_options();
    job work = {model, corpus, stream};
    ctc_status status = CTC_OK;

    CTC_REQUIRE(env, info && model && corpus);
    CTC_TRY(ctc__import(&ours, sizeof ours, sizeof ours, options, "ctc_measure_options", env));
    if (!(fabs(ours.alpha) < 1))
        return ctc__fail(env, CTC_EINVAL, "alpha must lie between -1 and 1, not %g", ours.alpha);
    CTC_TRY(ctc__stream_trees(&work.trees, model, stream, env));
    CTC_TRY(check_stream(model, stream, corpus, env));
    work.alpha = ours.alpha;
    work.pauses = ours.pauses;
    work.tallies = ctc__zalloc(env, corpus->count, sizeof *work.tallies);
    if (!work.tallies)
        return CTC_ENOMEM;
    for (; work.first < corpus->count && status == CTC_OK; work.first += BATCH)
        status = measure_batch(&work, CTC_MIN(corpus->count - work.first, (uint32_t)BATCH), env);
    if (status == CTC_OK) {
        ctc_measure_info result = summarize(work.tallies, corpus->count);

        status = ctc__export(info, &result, sizeof result, "ctc_measure_info", env);
    }
    ctc__free(work.tallies);
    return status;
}
