#include "validate/validate.h"

#include "criterion/gaussian.h"
#include "search/shortcuts.h"
#include "validate/tune.h"

#include <float.h>
#include <math.h>

enum {
    /* Enough outer trees are grown to hold out this many rows. A narrow row says less. */
    WANTED_WIDE_ROWS = 8192,
    WANTED_NARROW_ROWS = 16384,
    USUAL_PARTS = 10, /* many folds are held out a tenth at a time */
    AUTO_PARTS = 5,   /* or a fifth, which takes half as many trees */
    SIZE_STEP = 12,   /* each size tried is larger by a twelfth */
    MOST_SIZES = 256,
    ROUNDS = 2 /* of choosing the smoothing and then the size */
};

/* In nats a frame and element: less than this does not earn a larger tree. */
#define LEAST_IMPROVEMENT 1e-7
/* A threshold lies midway between two gains, and at most this factor above the lower. */
#define WIDEST_GAP 1e3

typedef struct validation {
    const ctc__job *job;
    const ctc_layout *layout;
    ctc__unpruned_tree *tree;
    ctc__choice *choice;
    ctc__outer *outers;
    uint32_t outer_count;
    ctc__shrinkage shrinkage;
    double *scratch;
    ctc__pool pool;
} validation;

static uint32_t part_count(uint32_t folds, const ctc__plan *plan)
{
    if (ctc__takes_shortcuts(plan) && plan->outer_folds == 0 && folds >= USUAL_PARTS)
        return AUTO_PARTS;
    return CTC_MIN(folds, CTC_MAX(plan->outer_folds, (uint32_t)USUAL_PARTS));
}

uint32_t ctc__outer_count(const ctc__source *source, uint32_t folds, const ctc__plan *plan)
{
    const ctc__shape *shape = source->shape;
    const ctc_layout layout = {.width = shape->width,
                               .block = shape->block,
                               .spaces = shape->spaces,
                               .part_count = shape->part_count};
    const uint32_t parts = part_count(folds, plan);
    const double wanted = ctc__is_wide(&layout) ? WANTED_WIDE_ROWS : WANTED_NARROW_ROWS;

    return (uint32_t)fmin(
        plan->outer_folds ? plan->outer_folds : ceil(wanted * parts / source->rows), parts);
}

static ctc_status plan_outers(validation *v, ctc__grow_options *whole, ctc_env *env)
{
    const ctc__source *source = v->job->data->source;
    const ctc__plan *plan = v->job->plan;
    uint32_t folds[CTC_MAX_FOLDS], count = ctc__source_folds(folds, source);
    const uint32_t parts = part_count(count, plan);
    const uint32_t outer_count = ctc__outer_count(source, count, plan);
    const double share = (plan->progress_to - plan->progress_from) / (outer_count + 1);

    v->outers = ctc__pool_zalloc(&v->pool, env, outer_count, sizeof *v->outers);
    if (!v->outers)
        return CTC_ENOMEM;
    v->outer_count = outer_count;
    *whole = (ctc__grow_options){.threshold = fmin(v->job->needs.threshold, 0),
                                 .progress_from = plan->progress_from,
                                 .progress_to = plan->progress_from + share};
    for (uint32_t i = 0; i < outer_count; i++) {
        ctc__grow_options *options = &v->outers[i].options;

        *options = *whole;
        options->progress_from += (i + 1) * share;
        options->progress_to += (i + 1) * share;
        for (uint32_t k = i; k < count; k += parts)
            options->held_out[folds[k]] = true;
    }
    return CTC_OK;
}

/* Of the split that made nodes 2 * split + 1 and 2 * split + 2. */
static double gain_of(const ctc__unpruned_tree *tree, uint32_t split)
{
    const uint32_t node = tree->nodes[2 * split + 1].parent;

    /* The reference tree's splits come first whatever they gain, so they must not stop the rest. */
    return tree->linked[node]->from_reference ? DBL_MAX : tree->nodes[node].gain;
}

/* A threshold stops at the first split that fails it. */
static uint32_t nodes_above(const ctc__unpruned_tree *tree, double threshold, uint32_t nodes)
{
    while (nodes < tree->node_count && gain_of(tree, nodes / 2) > threshold)
        nodes += 2;
    return nodes;
}

/* Sizes of the whole tree, each with a threshold that would stop there. */
static ctc_status list_sizes(validation *v, ctc_env *env)
{
    const ctc__unpruned_tree *tree = v->tree;
    const uint32_t splits = tree->node_count / 2, most = CTC_MIN(splits, v->choice->leaves - 1);
    ctc__choice *choice = v->choice;
    double lowest = DBL_MAX;

    choice->curve = ctc__pool_zalloc(&v->tree->pool, env, MOST_SIZES, sizeof *choice->curve);
    if (!choice->curve)
        return CTC_ENOMEM;
    for (uint32_t kept = 0, wanted = 0; kept <= most; kept++) {
        const double next = kept < splits ? fmin(lowest, gain_of(tree, kept)) : tree->threshold;

        if (kept == most || (kept >= wanted && next < lowest)) {
            double between = next > 0 ? fmin(sqrt(lowest) * sqrt(next), WIDEST_GAP * next) : next;

            choice->curve[choice->curve_count++] = (ctc__curve_point){kept + 1, between};
            wanted = kept + 1 + kept / SIZE_STEP;
        }
        lowest = next;
    }
    return CTC_OK;
}

static double likelihood(const validation *v, const double *row, const ctc__linked_node *node)
{
    return ctc__reported_likelihood(v->layout, row, node->estimate, v->scratch) +
           ctc__data_jacobian(v->job->data, row);
}

/* Adds a tree's log likelihood at every size: of its held-out data, or else of its own. */
static ctc_status add_curve(const validation *v, const ctc__tree_steps *c, double *totals,
                            ctc_env *env)
{
    const ctc__choice *choice = v->choice;
    double *scores = ctc__alloc(env, c->step_count, sizeof *scores), total = 0;
    uint32_t nodes = 1, step = 0;

    if (!scores)
        return CTC_ENOMEM;
    for (uint32_t size = 0; size < choice->curve_count; size++) {
        nodes = c->held_out ? nodes_above(c->tree, choice->curve[size].threshold, nodes)
                            : 2 * choice->curve[size].leaves - 1;
        for (; step < c->step_count && c->items[step].node < nodes; step++) {
            const ctc__linked_node *node = c->tree->linked[c->items[step].node];
            const double *row =
                c->held_out ? c->held_out + (size_t)step * v->layout->stride : node->pooled;

            scores[step] = likelihood(v, row, node);
            total += scores[step];
            if (step > 0) {
                total -= scores[c->items[step].parent];
                scores[c->items[step].parent] = 0;
            }
        }
        totals[size] += total;
    }
    ctc__free(scores);
    return ctc__still_wanted(env);
}

static double held_out_occupancy(const validation *v)
{
    double occupancy = v->layout->least_count;

    for (uint32_t i = 0; i < v->outer_count; i++)
        occupancy += v->outers[i].steps.held_out[0];
    return occupancy;
}

static ctc_status best_size(uint32_t *best, const validation *v, ctc_env *env)
{
    ctc__curve_point *curve = v->choice->curve;
    double totals[MOST_SIZES] = {0};

    *best = 0;
    for (uint32_t i = 0; i < v->outer_count; i++)
        CTC_TRY(add_curve(v, &v->outers[i].steps, totals, env));
    for (uint32_t size = 0; size < v->choice->curve_count; size++) {
        curve[size].validated = totals[size] / held_out_occupancy(v);
        if (curve[size].validated > curve[*best].validated + LEAST_IMPROVEMENT * v->layout->width)
            *best = size;
    }
    return CTC_OK;
}

/* The standardised log likelihood of one row at each size, given as a number of nodes. */
static void score_row(double *scores, const validation *v, const ctc__outer *outer,
                      const uint32_t *nodes, uint32_t row)
{
    const ctc__unpruned_tree *tree = &outer->tree;
    uint32_t size = v->choice->curve_count;

    for (uint32_t at = ctc__unpruned_descend(tree, nodes[size - 1], &outer->job, row); size > 0;
         at = tree->nodes[at].parent) {
        if (at < nodes[size - 1]) {
            double score = ctc__reported_likelihood(v->layout, ctc__data_row(v->job->data, row),
                                                    tree->linked[at]->estimate, v->scratch);

            while (size > 0 && at < nodes[size - 1])
                scores[--size] = score;
        }
    }
}

/* Of each size's validated likelihood, taking the held-out rows as independent. */
static ctc_status standard_errors(const validation *v, ctc_env *env)
{
    const ctc__data *data = v->job->data;
    const uint32_t sizes = v->choice->curve_count;
    double squares[MOST_SIZES] = {0}, scores[MOST_SIZES] = {0};
    ctc__curve_point *curve = v->choice->curve;
    uint32_t nodes[MOST_SIZES] = {0};
    double jacobian = 0;

    /* In standardised units, or a multi-space stream's error would depend on the features' scale.
     */
    for (uint32_t i = 0; i < v->outer_count; i++)
        jacobian += ctc__data_jacobian(data, v->outers[i].steps.held_out) / held_out_occupancy(v);

    for (const ctc__outer *outer = v->outers; outer < v->outers + v->outer_count; outer++) {
        for (uint32_t size = 0, count = 1; size < sizes; size++)
            nodes[size] = count = nodes_above(&outer->tree, curve[size].threshold, count);
        for (uint32_t row = 0; row < data->source->rows; row++) {
            if (!ctc__is_scored(&outer->options, data->source, row))
                continue;
            score_row(scores, v, outer, nodes, row);
            for (uint32_t size = 0; size < sizes; size++) {
                double excess =
                    scores[size] - (curve[size].validated - jacobian) * ctc__data_row(data, row)[0];

                squares[size] += excess * excess;
            }
        }
        CTC_TRY(ctc__still_wanted(env));
    }
    for (uint32_t size = 0; size < sizes; size++)
        curve[size].standard_error = sqrt(squares[size]) / held_out_occupancy(v);
    return CTC_OK;
}

/* Gives each node its ML estimate, or its parent's for a part in which it has no data. */
static void unsmooth(ctc__unpruned_tree *tree, const validation *v)
{
    for (uint32_t n = 0; n < tree->node_count; n++) {
        const double *parent =
            n > 0 ? tree->linked[tree->nodes[n].parent]->estimate : v->job->data->unit_gaussian;

        ctc__smooth(v->layout, tree->linked[n]->estimate, tree->linked[n]->pooled, parent, 0);
        tree->nodes[n].tau = 0;
    }
}

static ctc_status best_unsmoothed_size(uint32_t *best, validation *v, ctc_env *env)
{
    for (ctc__outer *outer = v->outers; outer < v->outers + v->outer_count; outer++)
        unsmooth(&outer->tree, v);
    return best_size(best, v, env);
}

static ctc_status best_smoothed_size(uint32_t *best, validation *v, ctc_env *env)
{
    *best = v->choice->curve_count - 1;
    v->shrinkage.typical_depth = v->outers[0].steps.typical_depth;
    for (int round = 0; round < ROUNDS; round++) {
        for (ctc__outer *outer = v->outers; outer < v->outers + v->outer_count; outer++)
            outer->node_count = nodes_above(&outer->tree, v->choice->curve[*best].threshold, 1);
        CTC_TRY(ctc__tune(&v->shrinkage, v->outers, v->outer_count, round == 0, v->job, env));
        CTC_TRY(best_size(best, v, env));
    }
    return CTC_OK;
}

static ctc_status choose_size(uint32_t *size, validation *v, ctc_env *env)
{
    const ctc__curve_point *curve = v->choice->curve;
    uint32_t best;

    CTC_TRY(v->job->plan->reestimated ? best_unsmoothed_size(&best, v, env)
                                      : best_smoothed_size(&best, v, env));
    /* With blocks this factorises every node on every row's path. */
    if (v->layout->block == 1 || v->job->plan->one_standard_error)
        CTC_TRY(standard_errors(v, env));
    *size = v->job->plan->one_standard_error ? 0 : best;
    while (curve[*size].validated + curve[best].standard_error < curve[best].validated)
        ++*size;
    return CTC_OK;
}

/* Smoothing that was tuned to suit held-out outliers would undo their removal. */
static ctc_status excuse_outliers(validation *v, ctc_env *env)
{
    bool *outlying = ctc__pool_zalloc(&v->pool, env, v->job->data->source->rows, sizeof *outlying);

    if (!outlying)
        return CTC_ENOMEM;
    for (size_t i = 0; i < v->tree->dropped_count; i++)
        outlying[v->tree->dropped[i].row] = true;
    for (uint32_t i = 0; i < v->outer_count; i++)
        v->outers[i].options.outlying = outlying;
    return CTC_OK;
}

static ctc_status grow_outers(validation *v, ctc_env *env)
{
    const double threshold = v->choice->curve[v->choice->curve_count - 1].threshold;

    for (ctc__outer *outer = v->outers; outer < v->outers + v->outer_count; outer++) {
        const ctc__outer_questions *questions = &v->job->plan->outer_questions;
        const ctc__groups *groups = v->job->groups;
        double start;

        if (questions->without)
            CTC_TRY(questions->without(&groups, questions->payload, outer->options.held_out, env));
        outer->job = *v->job;
        if (groups != v->job->groups)
            CTC_TRY(ctc__job_start(&outer->job, v->job->data, groups, v->job->plan, env));
        start = ctc__seconds();
        /* A reference tree may be cut by the threshold only if the whole tree's was. */
        if (!v->job->plan->reference.tree)
            outer->options.threshold = threshold;
        CTC_TRY(ctc__grow(&outer->tree, &outer->job, &outer->options, env));
        start = ctc__timed(env, "search", start);
        CTC_TRY(ctc__tree_steps_make(&outer->steps, &outer->tree, outer->tree.node_count,
                                     &outer->job, &outer->options, env));
        ctc__timed(env, "validate", start);
    }
    return CTC_OK;
}

static ctc_status estimate_whole(validation *v, const ctc__grow_options *options, ctc_env *env)
{
    ctc__choice *choice = v->choice;
    const uint32_t nodes = 2 * choice->curve[choice->curve_count - 1].leaves - 1;
    double totals[MOST_SIZES] = {0};
    ctc__tree_steps whole;

    CTC_TRY(ctc__tree_steps_make(&whole, v->tree, nodes, v->job, options, env));
    if (v->job->plan->reestimated)
        unsmooth(v->tree, v);
    else
        CTC_TRY(ctc__shrink_apply(&whole, &v->shrinkage, v->job, env));
    CTC_TRY(add_curve(v, &whole, totals, env));
    for (uint32_t size = 0; size < choice->curve_count; size++)
        choice->curve[size].training = totals[size] / fmax(v->tree->nodes[0].occupancy, DBL_MIN);
    return CTC_OK;
}

static void free_outers(validation *v)
{
    for (uint32_t i = 0; i < v->outer_count; i++)
        ctc__pool_free(&v->outers[i].tree.pool);
}

static ctc_status run(validation *v, ctc_env *env)
{
    const size_t width = ctc__padded(v->layout->width);
    double start = ctc__seconds();
    ctc__grow_options options;
    uint32_t size;

    v->scratch = ctc__pool_alloc(&v->pool, env, ctc__gaussian_scratch(v->layout), sizeof(double));
    v->shrinkage.element_mean = ctc__pool_alloc(&v->pool, env, width, sizeof(int));
    v->shrinkage.element_variance = ctc__pool_alloc(&v->pool, env, width, sizeof(int));
    CTC_TRY(plan_outers(v, &options, env));
    CTC_TRY(ctc__grow(v->tree, v->job, &options, env));
    ctc__timed(env, "search", start);
    CTC_TRY(list_sizes(v, env));
    CTC_TRY(excuse_outliers(v, env));
    CTC_TRY(grow_outers(v, env));
    start = ctc__seconds();
    CTC_TRY(choose_size(&size, v, env));
    free_outers(v);
    CTC_TRY(estimate_whole(v, &options, env));
    v->choice->leaves = v->choice->curve[size].leaves;
    v->tree->threshold = v->choice->curve[size].threshold;
    ctc__timed(env, "validate", start);
    return CTC_OK;
}

ctc_status ctc__grow_validated(ctc__unpruned_tree *tree, ctc__choice *choice, const ctc__job *job,
                               ctc_env *env)
{
    validation v = {job, &job->data->layout, tree, choice};
    ctc_status status = run(&v, env);

    free_outers(&v);
    ctc__pool_free(&v.pool);
    return status;
}
