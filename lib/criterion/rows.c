/* The public kernels that sum, smooth and score rows with no search for τ. */
#include "base/env.h"
#include "criterion/gaussian.h"

#include <math.h>
#include <string.h>

ctc_status ctc_kernel_sum(double *stats, const ctc_layout *layout, const double *rows,
                          const uint32_t *folds, const uint32_t *picked, size_t count, ctc_env *env)
{
    CTC_REQUIRE(env, stats && layout && (rows || count == 0));
    for (size_t i = 0; folds && i < count; i++) {
        const size_t row = picked ? picked[i] : i;

        if (folds[row] >= layout->folds)
            return ctc__fail(env, CTC_EINVAL, "row %zu is in fold %u, but the layout has %u folds",
                             row, folds[row], layout->folds);
    }
    ctc__sum_by_fold(layout, stats, rows, folds, picked, count, 0, layout->stride);
    return CTC_OK;
}

ctc_status ctc_kernel_leave_out(double *others, double *pooled, const ctc_layout *layout,
                                const double *stats, ctc_env *env)
{
    double *all = pooled ? pooled : others;

    CTC_REQUIRE(env, layout && stats);
    if (all)
        ctc__pool_folds(layout, all, stats);
    /* The first row comes last, since it may be holding the sum. */
    for (size_t k = layout->folds; others && k-- > 0;)
        ctc__combine(layout, others + k * layout->stride, all, -1, stats + k * layout->stride, 1);
    return CTC_OK;
}

ctc_status ctc_kernel_smooth(double *estimates, const ctc_layout *layout, const double *rows,
                             const double *priors, size_t count, double tau, ctc_env *env)
{
    CTC_REQUIRE(env, layout && (count == 0 || (estimates && rows && priors)));
    if (!isfinite(tau) || tau < 0)
        return ctc__fail(env, CTC_EINVAL, "tau must be 0 or more, not %g", tau);
    for (size_t at = 0; at < count * layout->stride; at += layout->stride)
        ctc__smooth(layout, estimates + at, rows + at, priors + at, tau);
    return CTC_OK;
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

ctc_status ctc_kernel_ml_scores(double *scores, const ctc_layout *layout, const double *pooled,
                                const double *children, size_t count, void *scratch, ctc_env *env)
{
    double *sibling = ctc__aligned_scratch(scratch);

    CTC_REQUIRE(env, layout && pooled && scratch && (count == 0 || (scores && children)));
    if (layout->block == 1) {
        ctc__ml_scores(layout, scores, pooled, children, count);
        return CTC_OK;
    }
    for (size_t i = 0; i < count; i++) {
        const double *child = children + i * layout->stride;

        ctc__combine(layout, sibling, pooled, -1, child, 1);
        scores[i] = block_score(layout, child, sibling + layout->stride) +
                    block_score(layout, sibling, sibling + layout->stride);
    }
    return CTC_OK;
}

/* Blocks need the most rows in the τ search: a sibling's folds, and three more. */
size_t ctc_kernel_scratch(const ctc_layout *layout)
{
    size_t doubles;

    if (!layout)
        return 0;
    doubles = ((size_t)layout->folds + 3) * layout->stride + ctc__gaussian_scratch(layout);
    return CTC__SCRATCH_ALIGNMENT +
           CTC_MAX(doubles * sizeof(double), ctc__smoothing_scratch(layout));
}
