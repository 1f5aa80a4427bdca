#include "problem_fixture.h"

#include <stdlib.h>

void fixture_open(fixture *f, int shape, uint32_t contexts, uint64_t seed)
{
    const plain_problem shapes[FIXTURE_SHAPES] = {
        {1, 3, 1, false}, {3, 1, 1, true}, {1, 24, 1, false}, {1, 4, 2, false}};

    *f = (fixture){shapes[shape]};
    f->problem.folds = PLAIN_FOLDS;
    f->problem.contexts = contexts;
    plain_generate(&f->problem, seed, 1, 0, false);
    fixture_export(f);
    OK(ctc_cluster_options_init(&f->options, sizeof f->options));
}

void fixture_export(fixture *f)
{
    ctc_stats_free(f->stats);
    ctc_questions_free(f->questions);
    OK(plain_export(&f->stats, &f->questions, &f->problem, env));
}

void fixture_use(fixture *f, const char *criterion)
{
    ctc_criterion_free(f->criterion);
    OK(ctc_criterion_new(&f->criterion, criterion, env));
    f->options.criterion = f->criterion;
}

void fixture_close(fixture *f)
{
    ctc_criterion_free(f->criterion);
    ctc_questions_free(f->questions);
    ctc_stats_free(f->stats);
    plain_release(&f->problem);
}

ctc_model *fixture_cluster(const fixture *f)
{
    ctc_model *model;

    OK(ctc_cluster(&model, f->stats, f->questions, &f->options, env));
    return model;
}

uint32_t leaves_of(const ctc_model *model)
{
    return ctc_tree_leaves(ctc_model_tree(model, 0, 0));
}

double fixture_score(const ctc_model *model, const fixture *test)
{
    ctc_score_info score = {sizeof score};

    OK(ctc_model_score(&score, model, 0, 0, test->stats, test->questions, env));
    return score.log_likelihood / score.occupancy;
}

typedef struct asking {
    const plain_problem *problem;
    uint32_t context;
} asking;

static int32_t answer(void *payload, uint32_t question)
{
    const asking *a = payload;

    return a->problem->answers[question * a->problem->contexts + a->context];
}

uint32_t *fixture_partition(const fixture *f, const ctc_model *model)
{
    const ctc_tree *tree = ctc_model_tree(model, 0, 0);
    uint32_t *partition = calloc(f->problem.contexts, sizeof *partition);
    uint32_t *first = calloc(ctc_tree_nodes(tree), sizeof *first), node;

    for (asking a = {&f->problem, 0}; a.context < f->problem.contexts; a.context++) {
        OK(ctc_tree_walk(&node, tree, answer, &a, env));
        if (first[node] == 0)
            first[node] = a.context + 1;
        partition[a.context] = first[node] - 1;
    }
    free(first);
    return partition;
}
