/* State durations from the duration tree, free or within a phone's given length. */
#include "generate/generator.h"

#include <ctc/generate.h>

#include <math.h>

uint32_t ctc__whole_frames(double frames, uint32_t most)
{
    return (uint32_t)fmin(fmax(floor(frames + 0.5), 1), most);
}

void ctc__predict_durations(uint32_t *durations, const ctc_tree *tree, const ctc__answers *answers,
                            uint32_t context)
{
    const double *mean = ctc__tree_pdf(tree, ctc__tree_descend(tree, answers, context));

    for (uint32_t state = 0; state < tree->shape.width; state++)
        durations[state] = ctc__whole_frames(mean[state], UINT32_MAX);
}

static double variance_of(const ctc__shape *shape, const double *pdf, uint32_t state)
{
    return pdf[shape->width + ctc__moment(shape, state, state)];
}

/* The likeliest durations that add up to `frames` are mean + rho variance (Yoshimura and others,
 * 1998). What rounding them gains or loses is mended a frame at a time, each in the state whose own
 * rho it leaves nearest to that one. There must be a frame for each state. */
static void share_frames(uint32_t *durations, const ctc__shape *shape, const double *pdf,
                         uint32_t frames)
{
    double means = 0, variances = 0, rho;
    int64_t missing = frames;

    for (uint32_t state = 0; state < shape->width; state++) {
        means += pdf[state];
        variances += variance_of(shape, pdf, state);
    }
    rho = (frames - means) / variances;
    for (uint32_t state = 0; state < shape->width; state++) {
        durations[state] =
            ctc__whole_frames(pdf[state] + rho * variance_of(shape, pdf, state), frames);
        missing -= durations[state];
    }
    for (int step = missing > 0 ? 1 : -1; missing != 0; missing -= step) {
        uint32_t chosen = CTC_NONE;
        double least = 0;

        for (uint32_t state = 0; state < shape->width; state++) {
            double moved = (double)durations[state] + step;
            double gap = fabs(rho - (moved - pdf[state]) / variance_of(shape, pdf, state));

            if (moved >= 1 && (chosen == CTC_NONE || gap < least)) {
                chosen = state;
                least = gap;
            }
        }
        durations[chosen] += (uint32_t)step;
    }
}

/* `ends` is NULL if the phones are free. */
static ctc_status find_durations(uint32_t *durations, const ctc_model *model,
                                 const char *const *labels, const uint32_t *ends, size_t count,
                                 ctc_env *env)
{
    const uint32_t states = model->schema->states;
    const ctc_tree *const *trees;
    ctc__answers answers;
    uint32_t stream = 0;
    int64_t now = 0;

    while (model->schema->streams[stream].kind != CTC_STREAM_DURATION)
        if (++stream >= model->schema->stream_count)
            return ctc__fail(env, CTC_EINVAL, "the model has no duration stream");
    CTC_TRY(ctc__stream_trees(&trees, model, stream, env));
    CTC_TRY(ctc__match_labels(&answers, model->questions, labels, count, env));
    for (uint32_t i = 0; i < count; i++, durations += states)
        if (ends) {
            const double *pdf = ctc__tree_pdf(*trees, ctc__tree_descend(*trees, &answers, i));
            uint32_t frames = (uint32_t)CTC_MAX(ends[i] - now, (int64_t)states);

            share_frames(durations, &trees[0]->shape, pdf, frames);
            now += frames;
        } else {
            ctc__predict_durations(durations, *trees, &answers, i);
        }
    ctc__free(answers.bits);
    return CTC_OK;
}

ctc_status ctc_generate_durations(uint32_t *durations, const ctc_model *model,
                                  const char *const *labels, size_t count, ctc_env *env)
{
    CTC_REQUIRE(env, model && (count == 0 || (durations && labels)));
    return find_durations(durations, model, labels, NULL, count, env);
}

ctc_status ctc_fit_durations(uint32_t *durations, const ctc_model *model, const char *const *labels,
                             const uint32_t *ends, size_t count, ctc_env *env)
{
    CTC_REQUIRE(env, model && (count == 0 || (durations && labels && ends)));
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && ends[i] < ends[i - 1])
            return ctc__fail(env, CTC_EINVAL, "phone %zu ends before the one before it", i);
        if (ends[i] > CTC_MAX_GENERATED_FRAMES)
            return ctc__fail(env, CTC_ELIMIT, "phone %zu ends at frame %u, past the limit of %d", i,
                             ends[i], CTC_MAX_GENERATED_FRAMES);
    }
    return find_durations(durations, model, labels, ends, count, env);
}
