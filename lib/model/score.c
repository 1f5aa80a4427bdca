/* A table's records are pooled at each node first, so a node costs one likelihood. */
#include "model/likelihood.h"
#include "model/model.h"
#include "stats/table.h"

#include <ctc/score.h>

typedef struct scoring {
    const ctc_model *model;
    const ctc_tree *tree;
    const ctc_stats *stats;
    const ctc__shape *shape; /* of the table's records */
    uint32_t tree_id;        /* in the table */
    ctc__pool pool;
    double *pooled, *scratch;
} scoring;

static ctc_status check_streams(const ctc__stream *ours, const ctc__stream *theirs, uint32_t block,
                                ctc_env *env)
{
    if (ours->shape.width != theirs->shape.width)
        return ctc__fail(env, CTC_EINVAL, "vectors have %u elements in the model, %u in the table",
                         ours->shape.width, theirs->shape.width);
    if (ours->kind != theirs->kind || ours->shape.spaces != theirs->shape.spaces)
        return ctc__fail(env, CTC_EINVAL, "the table's stream is of another kind");
    if (ours->tree_count != theirs->tree_count)
        return ctc__fail(env, CTC_EINVAL, "the model has %u states and the table %u",
                         ours->tree_count, theirs->tree_count);
    if (!ctc__same_windows(ours, theirs))
        return ctc__fail(env, CTC_EINVAL, "the table was made with other windows");
    if (theirs->shape.block % block != 0)
        return ctc__fail(env, CTC_EINVAL,
                         "its covariance blocks of %u need a table with such blocks, not of %u",
                         block, theirs->shape.block);
    return CTC_OK;
}

static ctc_status pair_with_table(scoring *job, uint32_t stream, uint32_t state, ctc_env *env)
{
    const ctc__stream *ours = &job->model->schema->streams[stream], *theirs;
    uint32_t found = ctc__schema_find_any_case(job->stats->schema, ours->name);

    if (found == CTC_NONE)
        return ctc__fail(env, CTC_EINVAL, "the table has no stream \"%s\"", ours->name);
    theirs = &job->stats->schema->streams[found];
    CTC_TRY(check_streams(ours, theirs, job->tree->shape.block, env));
    job->shape = &theirs->shape;
    job->tree_id = theirs->first_tree + state;
    return ctc__stats_present(job->stats, job->tree_id, env);
}

static double *pooled_at(const scoring *job, uint32_t node)
{
    return job->pooled + node * ctc__record_size(job->shape);
}

static ctc_status pool_at_leaves(scoring *job, const ctc_questions *bits, ctc_env *env)
{
    const ctc_stats *stats = job->stats;
    size_t size = ctc__record_size(job->shape);
    uint32_t *leaf = ctc__pool_alloc(&job->pool, env, stats->contexts.count, sizeof *leaf);

    job->pooled = ctc__pool_zalloc(&job->pool, env, job->tree->node_count, size * sizeof(double));
    job->scratch = ctc__pool_alloc(&job->pool, env, ctc__likelihood_scratch(&job->tree->shape),
                                   sizeof(double));
    if (job->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__model_locate(leaf, job->model, job->tree, bits, stats->contexts.text,
                              stats->contexts.count, env));
    for (uint32_t entry = 0; entry < stats->entry_count; entry++)
        ctc__record_add(job->shape, pooled_at(job, leaf[stats->entry_context[entry]]),
                        ctc__stats_record(stats, job->tree_id, size, entry));
    return CTC_OK;
}

static ctc_status score_node(double *result, const scoring *job, uint32_t node, ctc_env *env)
{
    ctc_status status = ctc__block_log_likelihood(result, job->shape, pooled_at(job, node),
                                                  &job->tree->shape, ctc__tree_pdf(job->tree, node),
                                                  CTC__VOICING_ONCE, job->scratch, env);

    return status == CTC_OK ? CTC_OK : ctc__fail_at(env, status, "node %u", node);
}

static ctc_status score_leaves(ctc_score_info *total, const scoring *job, ctc_env *env)
{
    for (uint32_t node = 0; node < job->tree->node_count; node++) {
        double log_likelihood;

        if (job->tree->nodes[node].question != CTC_NONE)
            continue;
        CTC_TRY(score_node(&log_likelihood, job, node, env));
        total->log_likelihood += log_likelihood;
        total->occupancy += pooled_at(job, node)[0];
    }
    total->trees++;
    return CTC_OK;
}

static ctc_status score_all_nodes(double *log_likelihoods, double *occupancies, const scoring *job,
                                  ctc_env *env)
{
    for (uint32_t node = job->tree->node_count; node-- > 0;) {
        CTC_TRY(score_node(&log_likelihoods[node], job, node, env));
        occupancies[node] = pooled_at(job, node)[0];
        if (node > 0)
            ctc__record_add(job->shape, pooled_at(job, job->tree->nodes[node].parent),
                            pooled_at(job, node));
    }
    return CTC_OK;
}

/* Gives either the total or the two arrays. */
static ctc_status score_tree(ctc_score_info *total, double *log_likelihoods, double *occupancies,
                             scoring job, uint32_t stream, uint32_t state,
                             const ctc_questions *bits, ctc_env *env)
{
    const ctc_schema *schema = job.model->schema;
    ctc_status status;

    CTC_TRY(ctc__model_tree(&job.tree, job.model, stream, state, env));
    status = pair_with_table(&job, stream, state, env);
    if (status == CTC_OK)
        status = pool_at_leaves(&job, bits, env);
    if (status == CTC_OK)
        status = total ? score_leaves(total, &job, env)
                       : score_all_nodes(log_likelihoods, occupancies, &job, env);
    ctc__pool_free(&job.pool);
    return ctc__fail_in_tree(status, schema, schema->streams[stream].first_tree + state, env);
}

ctc_status ctc_model_score(ctc_score_info *score, const ctc_model *model, uint32_t stream,
                           uint32_t state, const ctc_stats *stats, const ctc_questions *questions,
                           ctc_env *env)
{
    scoring job = {.model = model, .stats = stats};
    ctc_score_info total = {0};

    CTC_REQUIRE(env, score && model && stats);
    for (uint32_t each = 0; state == CTC_NONE && each < model->schema->states; each++)
        if (ctc_model_tree(model, stream, each))
            CTC_TRY(score_tree(&total, NULL, NULL, job, stream, each, questions, env));
    /* If the stream has no tree at all, asking for its first gives the message. */
    if (total.trees == 0)
        CTC_TRY(score_tree(&total, NULL, NULL, job, stream, state == CTC_NONE ? 0 : state,
                           questions, env));
    return ctc__export(score, &total, sizeof total, "ctc_score_info", env);
}

ctc_status ctc_model_score_nodes(double *log_likelihoods, double *occupancies,
                                 const ctc_model *model, uint32_t stream, uint32_t state,
                                 const ctc_stats *stats, const ctc_questions *questions,
                                 ctc_env *env)
{
    CTC_REQUIRE(env, log_likelihoods && occupancies && model && stats);
    return score_tree(NULL, log_likelihoods, occupancies, (scoring){.model = model, .stats = stats},
                      stream, state, questions, env);
}
