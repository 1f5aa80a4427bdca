/* ctc_mlpg and ctc_generate: a trajectory from given Gaussians, or from a model. */
#include "generate/generator.h"

#include <ctc/generate.h>

#include <math.h>

static ctc_status add_frame(ctc__generator *generator, const double *mean, const double *variance,
                            ctc_env *env)
{
    const ctc__stream *stream = generator->stream;
    const ctc__shape diagonal = {.block = 1};
    size_t t = generator->frame_count;
    ctc__weights *weights = generator->weights + t * ctc__weights_size(stream);

    for (uint32_t i = 0; i < stream->shape.width; i++)
        if (!isfinite(mean[i]) || !(variance[i] > 0))
            return ctc__fail(env, CTC_EINVAL,
                             "frame %zu, element %u: needs a finite mean and a positive variance, "
                             "not %g and %g",
                             t, i, mean[i], variance[i]);
    ctc__weights_set(weights, stream, &diagonal, mean, variance);
    generator->frames[generator->frame_count++] = weights;
    return CTC_OK;
}

ctc_status ctc_mlpg(float *trajectory, const ctc_schema *schema, uint32_t stream,
                    const double *means, const double *variances, const uint8_t *voiced,
                    size_t frames, ctc_env *env)
{
    ctc__generator generator;
    ctc_status status;
    uint32_t tree_id;
    size_t width;

    CTC_REQUIRE(env, schema && (frames == 0 || (trajectory && means && variances)));
    CTC_TRY(ctc__schema_tree_id(&tree_id, schema, stream, 0, env));
    width = schema->streams[stream].shape.width;
    status = ctc__generator_init(&generator, &schema->streams[stream], frames, frames, env);
    for (size_t t = 0; t < frames && status == CTC_OK; t++)
        if (voiced && !voiced[t])
            generator.frames[generator.frame_count++] = NULL;
        else
            status = add_frame(&generator, means + t * width, variances + t * width, env);
    if (status == CTC_OK)
        status = ctc__generator_run(trajectory, &generator, env);
    ctc__generator_free(&generator);
    return status;
}

ctc_status ctc_generate(float *trajectory, size_t frames, const ctc_model *model, uint32_t stream,
                        const char *const *labels, const uint32_t *durations, size_t count,
                        ctc_env *env)
{
    const ctc_tree *const *trees;
    ctc__answers answers = {0};
    ctc_status status;

    CTC_REQUIRE(env, model && (frames == 0 || trajectory) && (count == 0 || (labels && durations)));
    CTC_TRY(ctc__stream_trees(&trees, model, stream, env));
    CTC_TRY(ctc__check_length(frames, durations, count * model->schema->states, env));
    status = ctc__match_labels(&answers, model->questions, labels, count, env);
    if (status == CTC_OK)
        status = ctc__generate_phones(trajectory, frames, &model->schema->streams[stream], trees,
                                      &answers, 0, durations, count, env);
    ctc__free(answers.bits);
    return status;
}
