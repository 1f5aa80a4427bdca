/* The maximisation step of training: new Gaussians for the same trees. */
#include "model/estimates.h"
#include "model/model.h"

#include <ctc/align.h>

typedef struct reestimating {
    ctc__answers answers;
    ctc__estimates estimates;
    ctc__pool pool;
} reestimating;

static ctc_status estimate_stream(ctc_model *out, reestimating *job, const ctc_model *model,
                                  const ctc_stats *stats, uint32_t index, ctc_env *env)
{
    const ctc__stream *stream = &model->schema->streams[index];
    double *floor = ctc__pool_alloc(&job->pool, env, stream->shape.width, sizeof *floor);
    ctc__source source;

    if (!floor)
        return CTC_ENOMEM;
    CTC_TRY(ctc__variance_floor(floor, stats, index, CTC__USUAL_FLOOR, env));
    for (uint32_t state = 0; state < stream->tree_count; state++) {
        const uint32_t tree_id = stream->first_tree + state;

        if (!model->trees[tree_id])
            continue;
        if (stream->shape.block > 1)
            return ctc__fail(env, CTC_EUNSUPPORTED,
                             "stream %s has covariances, which only clustering can estimate",
                             stream->name);
        CTC_TRY(ctc__progress(env, "estimating", (double)tree_id / model->schema->tree_count));
        CTC_TRY(ctc__source_from_table(&source, &job->pool, stats, tree_id, floor, env));
        if (source.rows == 0)
            return ctc__fail(env, CTC_EINVAL, "the table has no data for %s", source.name);
        CTC_TRY(ctc__estimates_gather(&job->estimates, model->trees[tree_id], &source, CTC_NONE,
                                      &job->answers, env));
        ctc__estimates_smooth(&job->estimates, 0);
        CTC_TRY(ctc__estimates_to_tree(&out->trees[tree_id], &job->estimates, 0, env));
        out->trees[tree_id]->stream = index;
        out->trees[tree_id]->state = state;
    }
    return CTC_OK;
}

ctc_status ctc_model_reestimate(ctc_model **out, const ctc_model *model, const ctc_stats *stats,
                                ctc_env *env)
{
    reestimating job = {0};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model && stats);
    CTC_TRY(ctc__schema_same(model->schema, stats->schema, env));
    CTC_TRY(ctc__model_new(out, model->schema, model->questions, "source=reestimated\n", env));
    status = ctc__answers_match(&job.answers, model->questions, stats->contexts.text,
                                stats->contexts.count, env);
    for (uint32_t s = 0; s < model->schema->stream_count && status == CTC_OK; s++)
        status = estimate_stream(*out, &job, model, stats, s, env);
    if (status == CTC_OK)
        status = ctc__model_check_estimates(*out, env);
    ctc__free(job.answers.bits);
    ctc__estimates_free(&job.estimates);
    ctc__pool_free(&job.pool);
    return ctc__model_finish(out, status);
}
