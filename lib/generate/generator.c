#include "generate/generator.h"

#include <ctc/generate.h>

ctc_status ctc__generator_init(ctc__generator *generator, const ctc__stream *stream, size_t states,
                               size_t frames, ctc_env *env)
{
    *generator = (ctc__generator){.stream = stream};
    if (stream->kind == CTC_STREAM_DURATION)
        return ctc__fail(env, CTC_EINVAL, "stream %s holds durations, which have no trajectory",
                         stream->name);
    if (frames > CTC_MAX_GENERATED_FRAMES)
        return ctc__fail(env, CTC_ELIMIT, "an utterance of %zu frames is past the limit of %d",
                         frames, CTC_MAX_GENERATED_FRAMES);
    CTC_TRY(ctc__mlpg_new(&generator->mlpg, stream, frames, env));
    generator->weights =
        ctc__alloc(env, CTC_MIN(states, frames), ctc__weights_size(stream) * sizeof(ctc__weights));
    if (generator->weights)
        generator->frames = ctc__alloc(env, frames, sizeof(ctc__weights *));
    return generator->frames ? CTC_OK : CTC_ENOMEM;
}

void ctc__generator_free(ctc__generator *generator)
{
    ctc__mlpg_free(generator->mlpg);
    ctc__free(generator->weights);
    ctc__free(generator->frames);
}

void ctc__generator_add(ctc__generator *generator, const ctc__shape *shape, const double *pdf,
                        bool voiced, uint32_t frames)
{
    ctc__weights *weights = NULL;

    if (frames > 0 && voiced) {
        weights =
            generator->weights + generator->state_count++ * ctc__weights_size(generator->stream);
        ctc__weights_set(weights, generator->stream, shape, pdf, pdf + shape->width);
    }
    for (uint32_t t = 0; t < frames; t++)
        generator->frames[generator->frame_count++] = weights;
}

ctc_status ctc__generator_run(float *trajectory, ctc__generator *generator, ctc_env *env)
{
    size_t frames = generator->frame_count;

    generator->state_count = generator->frame_count = 0;
    return ctc__mlpg_solve(trajectory, generator->mlpg, generator->frames, frames, env);
}

ctc_status ctc__generate_phones(float *trajectory, size_t frames, const ctc__stream *stream,
                                const ctc_tree *const *trees, const ctc__answers *answers,
                                uint32_t first, const uint32_t *durations, size_t phones,
                                ctc_env *env)
{
    const size_t states = stream->tree_count;
    ctc__generator generator;
    ctc_status status = ctc__generator_init(&generator, stream, phones * states, frames, env);

    for (size_t i = 0; i < phones * states && status == CTC_OK; i++) {
        const ctc_tree *tree = trees[i % states];
        const double *pdf =
            ctc__tree_pdf(tree, ctc__tree_descend(tree, answers, first + (uint32_t)(i / states)));

        ctc__generator_add(&generator, &tree->shape, pdf, ctc__pdf_is_voiced(&tree->shape, pdf),
                           durations[i]);
    }
    if (status == CTC_OK)
        status = ctc__generator_run(trajectory, &generator, env);
    ctc__generator_free(&generator);
    return status;
}

ctc_status ctc__stream_trees(const ctc_tree *const **trees, const ctc_model *model, uint32_t stream,
                             ctc_env *env)
{
    const ctc_tree *tree;
    uint32_t state = 0;

    do
        CTC_TRY(ctc__model_tree(&tree, model, stream, state, env));
    while (++state < model->schema->streams[stream].tree_count);
    *trees = (const ctc_tree *const *)model->trees + model->schema->streams[stream].first_tree;
    return CTC_OK;
}

ctc_status ctc__corpus_fits(const ctc_corpus *corpus, const ctc_model *model, ctc_env *env)
{
    const ctc_schema *schema = ctc_corpus_schema(corpus);

    if (!schema)
        return ctc__fail(env, CTC_EINVAL, "the corpus has no schema; give it the model's");
    if (ctc__schema_same(model->schema, schema, env) != CTC_OK)
        return ctc__fail_at(env, CTC_EINVAL, "the model and the corpus have different streams");
    return CTC_OK;
}

ctc_status ctc__check_labels(const char *const *labels, size_t count, ctc_env *env)
{
    if (count > CTC_MAX_CONTEXTS)
        return ctc__fail(env, CTC_ELIMIT, "%zu labels are past the limit of %d", count,
                         CTC_MAX_CONTEXTS);
    for (size_t i = 0; i < count; i++)
        if (!labels[i])
            return ctc__fail(env, CTC_EINVAL, "label %zu is NULL", i);
    return CTC_OK;
}

ctc_status ctc__match_labels(ctc__answers *answers, const ctc_questions *questions,
                             const char *const *labels, size_t count, ctc_env *env)
{
    CTC_TRY(ctc__check_labels(labels, count, env));
    return ctc__answers_match(answers, questions, labels, (uint32_t)count, env);
}

ctc_status ctc__check_length(size_t frames, const uint32_t *durations, size_t count, ctc_env *env)
{
    uint64_t total = 0;

    for (size_t i = 0; i < count; i++)
        total += durations[i];
    if (total != frames)
        return ctc__fail(env, CTC_EINVAL, "the durations add up to %.0f frames, not %zu",
                         (double)total, frames);
    return CTC_OK;
}
