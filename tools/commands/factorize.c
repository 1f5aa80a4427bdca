/* `ctc factorize`: model weak contexts with a second tree. */
#include "common/trees.h"
#include "options/cluster.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct request {
    cluster_options clustering;
    ctc_factorize_options library;
    const char *table, *weak, *output;
    bool weak_as_given, estimate_weights, trace;
} request;

static void print_factors(const char *name, const ctc_factors_info *info, const ctc_tree *tied,
                          const request *wanted)
{
    printf("%-12s %8u %8u %8u %8u %8u %8u %10" PRIu64, name, ctc_tree_leaves(info->normal),
           ctc_tree_leaves(info->weak), info->seen_pairs, ctc_tree_leaves(tied), info->matrices,
           info->biases, info->parameters);
    if (wanted->library.form == CTC_FORM_CAT)
        printf("  weights %.6g %.6g", info->normal_weight, info->weak_weight);
    putchar('\n');
    for (uint32_t update = 0; wanted->trace && update <= info->updates; update++)
        printf("  update %u: %.6f\n", update, info->log_likelihoods[update]);
}

/* Yu and others' Table 2. */
static ctc_status print_factor_table(const ctc_model *model, const ctc_factors *factors,
                                     const request *wanted, ctc_env *env)
{
    ctc_factors_info info = {sizeof info};
    bool headed = false;

    for (tree_cursor at = {0}; next_tree(&at, model);) {
        ctc_status status = ctc_factors_describe(&info, factors, at.stream, at.state, env);

        if (status != CTC_OK)
            return status;
        if (!info.normal)
            continue;
        if (!headed)
            printf("\n%-12s %8s %8s %8s %8s %8s %8s %10s\n", "factors", "normal", "weak", "seen",
                   "tied", "matrices", "biases", "parameters");
        headed = true;
        print_factors(at.name, &info, at.tree, wanted);
    }
    return CTC_OK;
}

static ctc_status train(ctc_model **model, ctc_factors **factors, request *wanted, ctc_env *env)
{
    cluster_options for_weak = wanted->clustering;
    ctc_questions *normal = NULL, *weak = NULL;
    ctc_criterion *criterion = NULL;
    ctc_stats *stats = NULL;
    ctc_status status = cluster_options_criterion(&criterion, &wanted->clustering, env);

    for_weak.questions = wanted->weak;
    wanted->library.clustering = &wanted->clustering.library;
    wanted->library.weak_as_given = wanted->weak_as_given;
    wanted->library.estimate_weights = wanted->estimate_weights;
    if (status == CTC_OK)
        status = ctc_stats_load(&stats, wanted->table,
                                cluster_options_trees_to_load(&wanted->clustering), env);
    if (status == CTC_OK)
        status = cluster_options_questions(&normal, &wanted->clustering, stats, env);
    if (status == CTC_OK)
        status = cluster_options_questions(&weak, &for_weak, stats, env);
    if (status == CTC_OK)
        status = ctc_factorize(model, factors, stats, normal, weak, &wanted->library, env);
    ctc_stats_free(stats);
    ctc_questions_free(weak);
    ctc_questions_free(normal);
    ctc_criterion_free(criterion);
    return status;
}

static void parse(request *wanted, int argc, char **argv, ctc_env *env)
{
    ctc_factorize_options *library = &wanted->library;
    const cli_option own[] = {
        {"output", CLI_TEXT, &wanted->output, "FILE", "the model to write", true},
        {"weak", CLI_TEXT, &wanted->weak, "FILE", "a question for each weak feature", true},
        {"form", CLI_CHOICE, &library->form, "mllr|cmllr|cat|two-pass|single",
         "what weak leaves hold, or a baseline with one tree (default mllr)"},
        {"factorized", CLI_TEXT, &library->factorized, "TREES",
         "use the form for these, such as lf0, and one tree for the rest (default: all but dur)"},
        {"transform", CLI_CHOICE, &library->transform, "default|full|block|diagonal",
         "mllr, cmllr: the shape of a matrix; block has one for each window"},
        {"weak-as-given", CLI_FLAG, &wanted->weak_as_given, NULL,
         "do not join each weak question to each normal one"},
        {"max-tied-states", CLI_COUNT, &library->max_tied_states, "N",
         "cut a weak tree back to fit (default: what fits in 32 MiB a tree)"},
        {"iterations", CLI_COUNT, &library->iterations, "N", "most rounds of updates (default 20)"},
        {"tolerance", CLI_NUMBER, &library->tolerance, "NATS",
         "the gain a frame and element that ends them (default 1e-4)"},
        {"reclusterings", CLI_COUNT, &library->reclusterings, "N",
         "times to grow each tree again, given the other (default 1)"},
        {"coefficient-frames", CLI_NUMBER, &library->coefficient_occupancy, "N",
         "frames a leaf needs for each coefficient in a row of its transform (default 50)"},
        {"identity-prior", CLI_NUMBER, &library->identity_prior, "FRAMES",
         "pulls each matrix toward the identity (default 100)"},
        {"normal-weight", CLI_NUMBER, &library->normal_weight, "X",
         "cat: of the normal mean (default 1)"},
        {"weak-weight", CLI_NUMBER, &library->weak_weight, "X",
         "cat: of the weak mean (default 1)"},
        {"estimate-weights", CLI_FLAG, &wanted->estimate_weights, NULL, "cat: train both weights"},
        {"trace", CLI_FLAG, &wanted->trace, NULL,
         "print the training log likelihood after each update of the final trees"},
        {0}};
    const cli_syntax syntax = {
        "TABLE.ctcs [--questions FILE] --weak FILE -o MODEL.ctcm [options]",
        "Grows one tree on the normal questions and one on the weak ones, such as emphasis, whose\n"
        "leaves transform the normal tree's Gaussians. The result is an ordinary model.\n"
        "With auto, the transforms are trained on MDL trees and the last normal tree is validated.",
        own,
        cluster_options_init(&wanted->clustering),
        1,
        1};

    ctc_factorize_options_init(library, sizeof *library);
    wanted->table = cli_parse(argc, argv, &syntax, env).items[0];
}

static int run(int argc, char **argv, ctc_env *env)
{
    request wanted = {0};
    ctc_factors *factors = NULL;
    ctc_model *model = NULL;
    ctc_status status;
    int refusal;

    parse(&wanted, argc, argv, env);
    if ((refusal = cluster_options_check(&wanted.clustering, env)) != 0 ||
        (refusal = cli_check_output(wanted.output)) != 0)
        return refusal;
    status = train(&model, &factors, &wanted, env);
    if (status == CTC_OK)
        status = ctc_model_save(model, wanted.output, env);
    if (status == CTC_OK)
        status = print_tree_table(model, env);
    if (status == CTC_OK)
        status = print_factor_table(model, factors, &wanted, env);
    ctc_factors_free(factors);
    ctc_model_free(model);
    return cli_finish(status, env);
}

const cli_command cmd_factorize = {"factorize", "model weak contexts with a second tree", run};
