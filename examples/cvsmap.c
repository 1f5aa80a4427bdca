/* Zen and Gales's (2011) criterion, written with the library's kernels: cross validation of
 * Gaussians that are smoothed toward their parents, with a search for the weight tau at every node.
 * It grows the same trees as the built-in "cvsmap".
 *
 *     cc -O2 cvsmap.c -lctc -lm -o cvsmap
 *     cvsmap train.ctcs questions.hed model.ctcm */
#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double taus[] = {1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 1e2, 1e3, 1e4, 1e5};

/* A node's state is its estimate without each fold, which is its children's prior, and then its
 * score. The scratch space is two such sets of rows, and then the kernels' own. */
static size_t fold_doubles(const ctc_layout *layout)
{
    return (size_t)layout->folds * layout->stride;
}

static ctc_tau_search search_at(const ctc_layout *layout, const ctc_criterion_node *node,
                                const double *priors)
{
    double *scratch = (double *)node->scratch + 2 * fold_doubles(layout);

    return (ctc_tau_search){
        sizeof(ctc_tau_search), sizeof taus / sizeof *taus, taus, node->stats, priors, scratch};
}

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    (void)payload;
    needs->threshold = 1e-6;
    needs->state_bytes = (fold_doubles(layout) + 1) * sizeof(double);
    needs->scratch_bytes = 2 * fold_doubles(layout) * sizeof(double) + ctc_kernel_scratch(layout);
    return 0;
}

static int32_t enter(void *payload, const ctc_layout *layout, ctc_criterion_node *node)
{
    const size_t size = fold_doubles(layout);
    double *state = node->state, *others = node->scratch, *root_priors = others + size;
    const double *priors = node->parent_state ? node->parent_state : root_priors;
    const ctc_tau_search search = search_at(layout, node, priors);

    (void)payload;
    for (size_t at = 0; !node->parent_state && at < size; at += layout->stride)
        memcpy(root_priors + at, node->parent_estimate, layout->stride * sizeof(double));
    return ctc_kernel_best_tau(&node->tau, &state[size], NULL, layout, &search, NULL) ||
           ctc_kernel_leave_out(others, NULL, layout, node->stats, NULL) ||
           ctc_kernel_smooth(state, layout, others, priors, layout->folds, node->tau, NULL);
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    const double *state = node->state;
    const ctc_tau_search search = search_at(layout, node, state);

    (void)payload;
    return ctc_kernel_cv_gains(batch, layout, &search, state[fold_doubles(layout)], NULL);
}

static int32_t estimate(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                        double *result)
{
    (void)payload;
    return ctc_kernel_smooth(result, layout, node->pooled, node->parent_estimate, 1, node->tau,
                             NULL);
}

int main(int argc, char **argv)
{
    const ctc_criterion_vtable vtable = {sizeof vtable, CTC_CRITERION_FOLDS | CTC_CRITERION_THREADS,
                                         prepare,       enter,
                                         score,         estimate};
    ctc_criterion *criterion = NULL;
    ctc_questions *questions = NULL;
    ctc_cluster_options options;
    ctc_stats *stats = NULL;
    ctc_model *model = NULL;
    ctc_status status;
    ctc_env *env;

    if (argc != 4) {
        fputs("usage: cvsmap TABLE.ctcs QUESTIONS.hed MODEL.ctcm\n", stderr);
        return 2;
    }
    status = ctc_env_new(&env, NULL);
    if (status == CTC_OK)
        status = ctc_criterion_new_custom(&criterion, "own-cvsmap", &vtable, NULL, env);
    if (status == CTC_OK)
        status = ctc_stats_load(&stats, argv[1], NULL, env);
    if (status == CTC_OK)
        status = ctc_questions_load(&questions, argv[2], 0, env);

    ctc_cluster_options_init(&options, sizeof options);
    options.criterion = criterion;
    if (status == CTC_OK)
        status = ctc_cluster(&model, stats, questions, &options, env);
    if (status == CTC_OK)
        status = ctc_model_save(model, argv[3], env);
    if (status != CTC_OK)
        fprintf(stderr, "cvsmap: %s\n", ctc_env_message(env));

    ctc_model_free(model);
    ctc_questions_free(questions);
    ctc_stats_free(stats);
    ctc_criterion_free(criterion);
    ctc_env_free(env);
    return status == CTC_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
