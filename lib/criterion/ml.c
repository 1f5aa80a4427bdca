/* ml and mdl, as HHEd has them: a floored variance is put in as it is.
 *
 * Both score a node by -½ Γ ln|Σ| (kernel/ml.simd.c). mdl differs only in its threshold, which
 * is what one more leaf adds to the description length in Oh et al.'s (1): factor · ½ P ln Γ,
 * for P parameters a leaf and the root's Γ. */
#include "criterion/criterion.h"
#include "criterion/gaussian.h"

#include <math.h>

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    const ctc_criterion *criterion = payload;
    double parameters = (double)layout->width + layout->moments + layout->spaces;

    needs->state_bytes = sizeof(double);
    needs->scratch_bytes = (2 * layout->stride + ctc__gaussian_scratch(layout)) * sizeof(double);
    needs->threshold = criterion->method == CTC__MDL
                           ? criterion->factor * parameters / 2 * log(fmax(layout->occupancy, 1))
                           : criterion->threshold;
    return 0;
}

static double x_log_x(double x)
{
    return x > 0 ? x * log(x) : 0;
}

static double block_score(const ctc_layout *layout, const double *row, double *scratch)
{
    double *estimate = scratch, score;

    ctc__smooth(layout, estimate, row, row, 0);
    score = -0.5 * ctc__block_log_dets(layout, row, estimate, scratch + layout->stride);
    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++)
        if (part->count > 0)
            score += part->weight * (x_log_x(row[part->count]) +
                                     x_log_x(row[0] - row[part->count]) - x_log_x(row[0]));
    return score;
}

static void split_scores(const ctc_layout *layout, double *scores, const ctc_criterion_node *node,
                         const double *children, size_t count)
{
    double *sibling = node->scratch, *scratch = sibling + layout->stride;

    if (layout->block == 1) {
        ctc__ml_scores(layout, scores, node->pooled, children, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        const double *child = children + i * layout->stride;

        ctc__combine(layout, sibling, node->pooled, -1, child, 1);
        scores[i] = block_score(layout, child, scratch) + block_score(layout, sibling, scratch);
    }
}

/* The state is the score of not splitting. */
static int32_t enter(void *payload, const ctc_layout *layout, ctc_criterion_node *node)
{
    (void)payload;
    split_scores(layout, node->state, node, node->pooled, 1);
    return 0;
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    const double unsplit = *(const double *)node->state;

    (void)payload;
    split_scores(layout, batch->gains, node, batch->children, batch->count);
    for (uint32_t i = 0; i < batch->count; i++)
        batch->gains[i] -= unsplit;
    return 0;
}

ctc_criterion_vtable ctc__ml_vtable(void)
{
    return (ctc_criterion_vtable){
        sizeof(ctc_criterion_vtable), CTC_CRITERION_THREADS, prepare, enter, score, NULL};
}
