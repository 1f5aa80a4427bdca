#include "model/estimates.h"

#include "model/likelihood.h"

#include <string.h>

void ctc__estimates_free(ctc__estimates *estimates)
{
    ctc__free(estimates->records);
    ctc__free(estimates->pdfs);
    ctc__free(estimates->leaves);
}

static double *record_at(const ctc__estimates *estimates, uint32_t node)
{
    return estimates->records + node * ctc__record_size(estimates->source->shape);
}

static double *pdf_at(const ctc__estimates *estimates, uint32_t node)
{
    return estimates->pdfs + node * ctc__pdf_size(estimates->source->shape);
}

static ctc_status clear(ctc__estimates *estimates, const ctc_tree *tree, const ctc__source *source,
                        ctc_env *env)
{
    size_t size = ctc__record_size(source->shape), nodes = tree->node_count;

    /* One more record serves as the source's scratch. */
    CTC_TRY(CTC_RESERVE(env, estimates->records, (nodes + 1) * size));
    CTC_TRY(CTC_RESERVE(env, estimates->pdfs, nodes * ctc__pdf_size(source->shape)));
    estimates->tree = tree;
    estimates->source = source;
    estimates->nodes = tree->node_count;
    memset(estimates->records, 0, nodes * size * sizeof *estimates->records);
    return CTC_OK;
}

static void add_row(ctc__estimates *estimates, uint32_t node, uint32_t row)
{
    const ctc__source *source = estimates->source;

    ctc__record_add(source->shape, record_at(estimates, node),
                    source->record(source->payload, row, record_at(estimates, estimates->nodes)));
}

/* Pools each of the first `nodes` nodes into its parent. */
static void add_upwards(ctc__estimates *estimates, uint32_t nodes)
{
    for (uint32_t node = nodes - 1; node > 0; node--)
        ctc__record_add(estimates->source->shape,
                        record_at(estimates, estimates->tree->nodes[node].parent),
                        record_at(estimates, node));
}

ctc_status ctc__estimates_gather(ctc__estimates *estimates, const ctc_tree *tree,
                                 const ctc__source *source, uint32_t left_out,
                                 const ctc__answers *answers, ctc_env *env)
{
    CTC_TRY(clear(estimates, tree, source, env));
    CTC_TRY(CTC_RESERVE(env, estimates->leaves, source->rows));
    for (uint32_t row = 0; row < source->rows; row++)
        estimates->leaves[row] = ctc__tree_descend(tree, answers, source->context[row]);
    for (uint32_t row = 0; row < source->rows; row++)
        if (source->fold[row] != left_out)
            add_row(estimates, estimates->leaves[row], row);
    add_upwards(estimates, tree->node_count);
    return CTC_OK;
}

static double rest_of(double whole, double taken)
{
    return whole - taken > 1e-9 * whole ? whole - taken : 0;
}

/* Replaces a record by the rest of `total`. A rest that is only rounding is no data. */
static void take_rest(const ctc__shape *shape, double *record, const double *total)
{
    size_t mean = ctc__record_mean(shape), scatter = ctc__record_scatter(shape);

    for (const ctc__part *part = shape->parts; part < shape->parts + shape->part_count; part++) {
        double whole = total[ctc__part_column(part)], taken = record[ctc__part_column(part)];
        double kept = rest_of(whole, taken) > 0, ratio = kept > 0 ? taken / (whole - taken) : 0;

        for (size_t i = part->first; i < part->first + part->width; i++) {
            double gap = total[mean + i] - record[mean + i];

            record[mean + i] = kept * (total[mean + i] + ratio * gap);
            record[scatter + i] =
                kept * (total[scatter + i] - record[scatter + i] - ratio * whole * gap * gap);
        }
    }
    for (size_t i = 0; i < mean; i++)
        record[i] = rest_of(total[i], record[i]);
}

ctc_status ctc__estimates_exclude(ctc__estimates *estimates, const ctc_tree *tree,
                                  const ctc__estimates *all, uint32_t left_out,
                                  const ctc__answers *answers, ctc_env *env)
{
    const ctc__source *source = all->source;

    CTC_TRY(clear(estimates, tree, source, env));
    for (uint32_t row = 0; row < source->rows; row++) {
        const ctc__node *leaf = &tree->nodes[all->leaves[row]];

        if (source->fold[row] == left_out)
            add_row(estimates, all->leaves[row], row);
        else if (leaf->question != CTC_NONE)
            add_row(estimates,
                    leaf->yes + !ctc__answer(answers, leaf->question, source->context[row]), row);
    }
    for (uint32_t node = 0; node < all->nodes; node++)
        if (all->tree->nodes[node].question == CTC_NONE)
            take_rest(source->shape, record_at(estimates, node), record_at(all, node));
    add_upwards(estimates, all->nodes);
    return CTC_OK;
}

/* The prior's share of an estimate. With no data it is all there is. */
static double prior_share(double count, double tau)
{
    return count > 0 ? tau / (count + tau) : 1;
}

/* `prior` is NULL at the root, which is estimated from its data alone. */
static void smooth_part(double *pdf, const ctc__source *source, const ctc__part *part,
                        const double *record, const double *prior, double tau)
{
    const ctc__shape *shape = source->shape;
    const double *mean = record + ctc__record_mean(shape), *scatter = mean + shape->width;
    double count = record[ctc__part_column(part)], inverse = count > 0 ? 1 / count : 0;
    double share = prior ? prior_share(count, tau) : 0;

    for (size_t i = part->first; i < part->first + part->width; i++) {
        double variance = scatter[i] * inverse, gap = prior ? prior[i] - mean[i] : 0;

        if (prior)
            variance += share * (prior[shape->width + i] - variance + (1 - share) * gap * gap);
        pdf[i] = mean[i] + share * gap;
        pdf[shape->width + i] = CTC_MAX(variance, source->floor[i]);
    }
    if (part->space != CTC_NONE) {
        size_t at = ctc__pdf_voicing(shape) + part->space;

        pdf[at] = record[0] > 0 ? count / record[0] : 0;
        if (prior)
            pdf[at] += prior_share(record[0], tau) * (prior[at] - pdf[at]);
    }
}

void ctc__estimates_smooth(ctc__estimates *estimates, double tau)
{
    const ctc__shape *shape = estimates->source->shape;

    for (uint32_t node = 0; node < estimates->tree->node_count; node++) {
        const double *prior =
            node > 0 ? pdf_at(estimates, estimates->tree->nodes[node].parent) : NULL;

        for (uint32_t p = 0; p < shape->part_count; p++)
            smooth_part(pdf_at(estimates, node), estimates->source, &shape->parts[p],
                        record_at(estimates, node), prior, tau);
    }
}

const double *ctc__estimates_find(const ctc__estimates *estimates, const ctc__answers *answers,
                                  uint32_t context)
{
    const ctc__node *nodes = estimates->tree->nodes;
    uint32_t node = 0;

    while (nodes[node].question != CTC_NONE && nodes[node].yes < estimates->nodes)
        node = nodes[node].yes + !ctc__answer(answers, nodes[node].question, context);
    return pdf_at(estimates, node);
}

ctc_status ctc__estimates_to_tree(ctc_tree **out, const ctc__estimates *estimates, double tau,
                                  ctc_env *env)
{
    const ctc__shape *shape = estimates->source->shape;
    const ctc_tree *tree = estimates->tree;

    CTC_TRY(ctc__tree_new(out, shape, tree->node_count, env));
    memcpy((*out)->pdfs, estimates->pdfs,
           tree->node_count * ctc__pdf_size(shape) * sizeof *estimates->pdfs);
    for (uint32_t i = 0; i < tree->node_count; i++) {
        ctc__node *node = &(*out)->nodes[i];

        *node = tree->nodes[i];
        node->occupancy = record_at(estimates, i)[0];
        node->tau = i > 0 ? tau : 0;
        node->log_likelihood = ctc__log_likelihood(shape, record_at(estimates, i),
                                                   pdf_at(estimates, i), CTC__VOICING_EACH);
    }
    (*out)->threshold = tree->threshold;
    ctc__tree_number_leaves(*out);
    return CTC_OK;
}
