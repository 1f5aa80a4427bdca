#include "validate/shrink.h"

#include "base/threads.h"
#include "criterion/gaussian.h"

#include <math.h>

static void fill_depths(double *by_depth, const ctc__strength *strength, double typical_depth)
{
    for (int depth = 0; depth < CTC__SHRINK_DEPTHS; depth++) {
        double root = sqrt(depth / typical_depth);

        by_depth[depth] = exp2(strength->tau / 2.0);
        for (int i = 0; i < strength->depth; i++)
            by_depth[depth] *= root;
    }
}

static void set_prior(ctc__step_prior *prior, double *by_depth, const ctc__strength *strength,
                      const int *elements, double typical_depth)
{
    fill_depths(by_depth, strength, typical_depth);
    prior->by_depth = by_depth;
    prior->frames_share = strength->frames / 2.0;
    for (int i = 0; i < CTC__TILE; i++)
        prior->tau[i] = exp2(elements[i] / 2.0);
}

void ctc__shrink_tile(double *scores, const ctc__tree_steps *steps, uint32_t node_count,
                      uint32_t tile, const ctc__shrinkage *s, const ctc_layout *layout,
                      double *scratch)
{
    const size_t first = (size_t)tile * CTC__TILE;
    double by_depth[2][CTC__SHRINK_DEPTHS];
    ctc__shrink_pass pass = {.evidence_weight = s->evidence > 0 ? pow(3, s->evidence - 4) : 0,
                             .tiles = steps->tiles + (size_t)tile * steps->step_count,
                             .steps = steps->items,
                             .step_count = steps->step_count,
                             .node_count = node_count};

    pass.estimates = scratch;
    set_prior(&pass.mean, by_depth[0], &s->mean, s->element_mean + first, s->typical_depth);
    set_prior(&pass.variance, by_depth[1], &s->variance, s->element_variance + first,
              s->typical_depth);
    for (size_t i = 0; i < CTC__TILE; i++)
        pass.log_floor[i] = log(layout->floor[first + i]);
    ctc__shrink(layout, &pass);
    for (size_t i = 0; i < CTC__TILE; i++)
        scores[i] += pass.scores[i] / 2;
}

/* The weight that a step's node gives to its parent's estimate. */
static double parent_share(const ctc__tree_steps *steps, const ctc__step *step,
                           const ctc__strength *strength, const double *by_depth, double fraction)
{
    const ctc__amount *amount = &steps->amounts[step->node];
    const double size = amount->rows + strength->frames / 2.0 * (amount->frames - amount->rows);

    return step->node == 0 ? 0 : by_depth[step->depth] / (by_depth[step->depth] + size * fraction);
}

static ctc__linked_node *node_at(const ctc__tree_steps *steps, size_t step)
{
    return steps->tree->linked[steps->items[step].node];
}

static const double *held_out_leaf(const ctc__tree_steps *steps, size_t step, uint32_t node_count,
                                   const ctc_layout *layout)
{
    return steps->held_out && steps->items[step].yes >= node_count
               ? steps->held_out + step * layout->stride
               : NULL;
}

double ctc__shrink_voicing(const ctc__tree_steps *steps, uint32_t node_count,
                           const ctc__shrinkage *s, const ctc_layout *layout)
{
    double by_depth[CTC__SHRINK_DEPTHS], score = 0;

    fill_depths(by_depth, &s->voicing, s->typical_depth);
    for (size_t n = 0; n < steps->step_count && steps->items[n].node < node_count; n++) {
        const double share = parent_share(steps, &steps->items[n], &s->voicing, by_depth, 1);
        const double *parent = node_at(steps, steps->items[n].parent)->estimate;
        const double *held_out = held_out_leaf(steps, n, node_count, layout);
        const ctc__linked_node *node = node_at(steps, n);

        for (size_t i = 1; i <= layout->spaces; i++) {
            double own = node->pooled[0] > 0 ? fmin(fmax(node->pooled[i] / node->pooled[0], 0), 1)
                                             : parent[i];

            node->estimate[i] = own + share * (parent[i] - own);
        }
        if (held_out && layout->spaces > 0)
            score += ctc__voicing_likelihood(held_out[0], held_out[1], node->estimate[1]);
    }
    return score;
}

static double floored(const ctc_layout *layout, double variance, size_t element)
{
    return fmax(variance, layout->floor[element]);
}

/* A mixture of two correlation matrices is one too, so the covariance stays sound. */
static void mix_correlations(const ctc_layout *layout, const ctc_part *part,
                             const ctc__linked_node *node, const double *parent, double share)
{
    const double *row = node->pooled, *sums = row + layout->sums;
    const double inverse = row[part->count] > layout->least_count ? 1 / row[part->count] : 0;
    const uint32_t *diagonal = layout->diagonal;
    double *estimate = node->estimate;

    for (size_t i = part->first; i < part->first + part->width; i++) {
        const double spread =
            floored(layout, (row[diagonal[i]] - sums[i] * sums[i] * inverse) * inverse, i);

        for (size_t j = i - i % layout->block, m = diagonal[i] - (i - j); j < i; j++, m++) {
            double other =
                floored(layout, (row[diagonal[j]] - sums[j] * sums[j] * inverse) * inverse, j);
            double own = (row[m] - sums[i] * sums[j] * inverse) * inverse / sqrt(spread * other);
            double above = parent[m] / sqrt(parent[diagonal[i]] * parent[diagonal[j]]);

            estimate[m] =
                (own + share * (above - own)) * sqrt(estimate[diagonal[i]] * estimate[diagonal[j]]);
        }
    }
}

double ctc__shrink_correlations(const ctc__tree_steps *steps, uint32_t node_count,
                                const ctc__shrinkage *s, const ctc_layout *layout, double *scratch)
{
    double by_depth[CTC__SHRINK_DEPTHS], score = 0;

    fill_depths(by_depth, &s->correlation, s->typical_depth);
    for (size_t n = 0; n < steps->step_count && steps->items[n].node < node_count; n++) {
        const double *held_out = held_out_leaf(steps, n, node_count, layout);
        const ctc__linked_node *node = node_at(steps, n);

        for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count;
             part++) {
            double fraction =
                fmax(node->pooled[part->count], 0) / fmax(node->pooled[0], layout->least_count);

            mix_correlations(
                layout, part, node, node_at(steps, steps->items[n].parent)->estimate,
                parent_share(steps, &steps->items[n], &s->correlation, by_depth, fraction));
        }
        if (held_out && scratch)
            score += ctc__reported_likelihood(layout, held_out, node->estimate, scratch);
    }
    return score;
}

typedef struct applying {
    const ctc__tree_steps *steps;
    const ctc__shrinkage *shrinkage;
    const ctc_layout *layout;
} applying;

static ctc_status apply_tile(void *payload, size_t tile, uint32_t worker, ctc_env *env)
{
    const applying *a = payload;
    const ctc_layout *layout = a->layout;
    const size_t first = tile * CTC__TILE,
                 count = CTC_MIN(layout->width - first, (size_t)CTC__TILE);
    double *found = ctc__alloc(env, a->steps->step_count, sizeof(double) * 2 * CTC__TILE);
    double unused[CTC__TILE] = {0};

    (void)worker;
    if (!found)
        return CTC_ENOMEM;
    ctc__shrink_tile(unused, a->steps, CTC_NONE, tile, a->shrinkage, layout, found);
    for (size_t n = 0; n < a->steps->step_count; n++) {
        double *means = found + n * 2 * CTC__TILE, *estimate = node_at(a->steps, n)->estimate;

        ctc__exponentials(layout, means + CTC__TILE, CTC__TILE);
        for (size_t i = 0; i < count; i++) {
            estimate[layout->sums + first + i] = means[i];
            estimate[layout->diagonal[first + i]] = means[CTC__TILE + i];
        }
    }
    ctc__free(found);
    return CTC_OK;
}

ctc_status ctc__shrink_apply(const ctc__tree_steps *steps, const ctc__shrinkage *s,
                             const ctc__job *job, ctc_env *env)
{
    const ctc_layout *layout = &job->data->layout;
    const double frames_a_row = layout->occupancy / job->data->source->rows;
    double by_depth[CTC__SHRINK_DEPTHS];
    applying a = {steps, s, layout};

    CTC_TRY(ctc__parallel(env, steps->tile_count, 0, apply_tile, &a));
    if (layout->spaces > 0)
        ctc__shrink_voicing(steps, CTC_NONE, s, layout);
    if (layout->block > 1)
        ctc__shrink_correlations(steps, CTC_NONE, s, layout, NULL);
    fill_depths(by_depth, &s->mean, s->typical_depth);
    for (size_t n = 0; n < steps->step_count; n++)
        steps->tree->nodes[steps->items[n].node].tau =
            n > 0 ? by_depth[steps->items[n].depth] * frames_a_row : 0;
    return CTC_OK;
}
