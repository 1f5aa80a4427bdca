#include "generate/generator.h"

#include "base/threads.h"
#include "corpus/corpus.h"
#include "question/pattern.h"
#include "stats/frames.h"

#include <ctc/generate.h>
#include <ctc/measure.h>

#include <math.h>
#include <string.h>

#define DECIBELS_A_NEPER (20 / M_LN10)
#define CENTS_A_NEPER (1200 / M_LN2)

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
                                       ctc_env *env)
{
    const ctc_schema *schema = work->model->schema;
    size_t dimension = schema->streams[work->stream].dimension, t = 0;
    const float *natural = spoken->statics[work->stream];
    float *made = ctc__alloc(env, spoken->frames, dimension * sizeof *made);
    ctc_status status = made
                            ? ctc_generate(made, spoken->frames, work->model, work->stream,
                                           spoken->contexts, spoken->durations, spoken->phones, env)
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

static ctc_status compare_durations(tally *total, const job *work, const ctc_utterance *spoken,
                                    ctc_env *env)
{
    const ctc_schema *schema = work->model->schema;
    uint32_t *made = ctc__alloc(env, spoken->phones, schema->states * sizeof *made);
    ctc_status status =
        made ? ctc_generate_durations(made, work->model, spoken->contexts, spoken->phones, env)
             : CTC_ENOMEM;

    for (uint32_t phone = 0; status == CTC_OK && phone < spoken->phones; phone++) {
        size_t first = (size_t)phone * schema->states;
        double phone_error = 0;

        if (is_pause(work->pauses, spoken->contexts[phone]))
            continue;
        for (size_t i = first; i < first + schema->states; i++) {
            double error = ((double)made[i] - spoken->durations[i]) * schema->frame_period;

            add(total, STATE, error * error);
            phone_error += error;
        }
        add(total, PHONE, phone_error * phone_error);
        total->count++;
    }
    ctc__free(made);
    return status;
}

static ctc_status measure_utterance(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const job *work = payload;
    bool durations = work->model->schema->streams[work->stream].kind == CTC_STREAM_DURATION;
    ctc_utterance *spoken;
    ctc_status status;

    (void)worker;
    CTC_TRY(ctc__progress(env, "measuring", (double)index / ctc_corpus_count(work->corpus)));
    CTC_TRY(ctc_corpus_read(&spoken, work->corpus, (uint32_t)index, env));
    if (durations)
        status = compare_durations(&work->tallies[index], work, spoken, env);
    else
        status = compare_trajectories(&work->tallies[index], work, spoken, env);
    if (status != CTC_OK)
        ctc__add_place(env, "%s", spoken->name);
    ctc_utterance_free(spoken);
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
    const ctc_tree *const *trees;

    CTC_TRY(ctc__stream_trees(&trees, model, stream, env));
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
    ctc_status status;

    CTC_REQUIRE(env, info && model && corpus);
    CTC_TRY(ctc__import(&ours, sizeof ours, sizeof ours, options, "ctc_measure_options", env));
    if (!(fabs(ours.alpha) < 1))
        return ctc__fail(env, CTC_EINVAL, "alpha must lie between -1 and 1, not %g", ours.alpha);
    CTC_TRY(check_stream(model, stream, corpus, env));
    work.alpha = ours.alpha;
    work.pauses = ours.pauses;
    work.tallies = ctc__zalloc(env, corpus->count, sizeof *work.tallies);
    if (!work.tallies)
        return CTC_ENOMEM;
    status = ctc__parallel(env, corpus->count, 0, measure_utterance, &work);
    if (status == CTC_OK) {
        ctc_measure_info result = summarize(work.tallies, corpus->count);

        status = ctc__export(info, &result, sizeof result, "ctc_measure_info", env);
    }
    ctc__free(work.tallies);
    return status;
}
