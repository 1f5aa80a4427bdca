/* Every criterion, shape and vector level against the plain implementation. */
#include "support.h"

#include "plain/plain.h"

#include <math.h>
#include <stdlib.h>

typedef struct shape {
    uint32_t parts, part_width, block, contexts;
    bool msd, soft;
    double scale, offset;
} shape;

static const shape shapes[] = {
    {1, 1, 1, 300, false, false, 1, 0},    /* histograms on several levels */
    {1, 5, 1, 120, false, true, 3, 10},    /* like durations */
    {3, 1, 1, 160, true, false, 0.1, 5},   /* like log F0 */
    {2, 2, 1, 90, true, true, 1, 0},       /* wider spaces, with posteriors */
    {1, 11, 1, 70, false, false, 1e-6, 0}, /* more factors than one product may hold */
    {1, 16, 1, 90, false, false, 1, 0},    /* the narrowest wide layout */
    {1, 37, 1, 70, false, true, 1e4, 1e8}, /* padded, and far from the origin */
    {1, 3, 3, 70, false, false, 1, 1},     /* full covariance */
    {1, 4, 2, 60, false, true, 2, 0},      /* blocks */
    {2, 2, 2, 60, true, false, 1, 0},      /* blocks in spaces */
};

static const struct {
    const char *name, *parameter;
    double value;
} criteria[] = {
    {"ml", "threshold", 0.5}, {"mdl", "factor", 0.3},         {"smap", "tau", 3},
    {"cvml", NULL, 0},        {"cvsmap", "occupancy-tau", 0}, {"cvsmap", "occupancy-tau", 1},
    {"clrhp", NULL, 0}};

enum { SHAPES = sizeof shapes / sizeof *shapes, CRITERIA = sizeof criteria / sizeof *criteria };

#define CLOSE(found, expected, size) ck_assert_double_eq_tol(found, expected, 1e-6 * (size))

static void same_gaussian(const plain_problem *p, const ctc_node_info *node,
                          const plain_gaussian *g)
{
    const double *covariance = node->covariance;

    for (uint32_t i = 0; i < p->parts * p->part_width; i++) {
        CLOSE(node->mean[i], g->mean[i], sqrt(g->covariance[i][i]));
        for (uint32_t j = i - i % p->block; j <= i; j++, covariance++)
            CLOSE(*covariance, g->covariance[i][j],
                  sqrt(g->covariance[i][i] * g->covariance[j][j]));
    }
    for (uint32_t part = 0; p->msd && part < p->parts; part++)
        CLOSE(node->voicing[part], g->voicing[part], 1);
}

/* Returns the log likelihood under the leaves. `inside` marks the node's contexts. */
static double same_subtree(const plain_problem *p, const ctc_tree *tree, uint32_t index,
                           const plain_node *plain, const bool *inside)
{
    ctc_node_info node = {sizeof node};
    const bool *found, *expected;
    uint32_t alike = 0, members = 0;
    double total = 0;

    OK(ctc_tree_node(&node, tree, index, env));
    CLOSE(node.occupancy, plain->occupancy, 1);
    CLOSE(node.tau, plain->tau, plain->tau + 1e-9);
    same_gaussian(p, &node, &plain->floored);
    ck_assert_int_eq(node.question == CTC_NONE, plain->question == CTC_NONE);
    if (node.question == CTC_NONE)
        return plain->log_likelihood;
    CLOSE(node.gain, plain->gain, 1 + plain->gain);
    found = p->answers + node.question * p->contexts;
    expected = p->answers + plain->question * p->contexts;
    for (uint32_t c = 0; c < p->contexts; c++) {
        members += inside[c];
        alike += inside[c] && found[c] == expected[c];
    }
    /* HHEd's order may pick another question for the same division. */
    ck_assert(alike == members || alike == 0);
    if (strcmp(p->criterion, "ml") != 0 && strcmp(p->criterion, "mdl") != 0)
        ck_assert_uint_eq(node.question, plain->question);
    for (int yes = 0; yes < 2; yes++) {
        bool *side = calloc(p->contexts + 1, sizeof *side);

        for (uint32_t c = 0; c < p->contexts; c++)
            side[c] = inside[c] && expected[c] == yes;
        total += same_subtree(p, tree, (alike > 0) == yes ? node.yes : node.no,
                              yes ? plain->yes : plain->no, side);
        free(side);
    }
    return total;
}

static void same_tree(const plain_problem *p, const ctc_tree *tree, const plain_node *plain)
{
    bool *all = memset(malloc(p->contexts), true, p->contexts);
    double expected = same_subtree(p, tree, 0, plain, all);
    ctc_tree_info info = {sizeof info};

    OK(ctc_tree_describe(&info, tree, env));
    CLOSE(info.log_likelihood, expected, info.occupancy);
    ck_assert_uint_ge(info.leaves, 3);
    free(all);
}

START_TEST(matches_the_plain_search)
{
    const shape *s = &shapes[_i / CRITERIA];
    const int c = _i % CRITERIA;
    plain_problem p = {s->parts, s->part_width, s->block, s->msd, 3 + _i % 3, s->contexts};
    ctc_cluster_options options;
    ctc_criterion *criterion;
    ctc_questions *questions;
    ctc_stats *stats;
    plain_node *plain;

    plain_generate(&p, 100 + _i, s->scale, s->offset, s->soft);
    p.criterion = criteria[c].name;
    p.factor = p.tau = criteria[c].value;
    p.threshold = c == 0 ? criteria[c].value : 0;
    p.occupancy_tau = strcmp(p.criterion, "cvsmap") == 0 && criteria[c].value != 0;
    p.min_occupancy = 7;
    p.floor_fraction = 0.01;
    plain = plain_grow(&p);

    OK(plain_export(&stats, &questions, &p, env));
    OK(ctc_criterion_new(&criterion, p.criterion, env));
    if (criteria[c].parameter)
        OK(ctc_criterion_set(criterion, criteria[c].parameter, criteria[c].value, env));
    OK(ctc_cluster_options_init(&options, sizeof options));
    options.criterion = criterion;
    options.min_occupancy = p.min_occupancy;
    for (int32_t level = CTC_SIMD_BASELINE; ctc_env_set_simd(env, level) == CTC_OK; level++) {
        ctc_model *model;

        OK(ctc_cluster(&model, stats, questions, &options, env));
        same_tree(&p, ctc_model_tree(model, 0, 0), plain);
        ctc_model_free(model);
    }
    ctc_criterion_free(criterion);
    ctc_questions_free(questions);
    ctc_stats_free(stats);
    plain_free(plain);
    plain_release(&p);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, matches_the_plain_search, 0, SHAPES * CRITERIA);
}
