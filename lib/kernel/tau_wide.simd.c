/* The τ search for wide streams, with lanes across elements. */
#include "kernel/wide_child.h"

INLINE void exact_scores(const ctc_layout *layout, double *scores, const ctc__smoothing *smoothing,
                         const double *child, const bool sibling)
{
    child_view v = view_child(layout, smoothing, child, sibling);
    smoothing_terms *terms = (smoothing_terms *)(v.pooled + layout->stride);
    const size_t vectors = v.width / LANES;
    doubles totals[CTC__MAX_TAUS] = {0};

    for (size_t k = 0; k < layout->folds; k++) {
        fold_view fold;

        if (!enter_fold(&v, k, sibling))
            continue;
        fold = view_fold(&v);
        for (size_t i = 0; i < vectors; i++)
            terms[i] = terms_at(&fold, i * LANES, sibling);
        for (uint32_t t = 0; t < smoothing->tau_count; t++) {
            const double w = prior_share(&v, smoothing->taus[t]), cross = w - w * w;
            gaussian_cost cost = cost_start();

            for (size_t i = 0; i < vectors; i++) {
                doubles variance = SMOOTHED_VARIANCE(terms[i], w, cross);

                cost_add(&cost, i, larger(variance, LOAD(layout->floor + i * LANES)),
                         SMOOTHED_RESIDUAL(terms[i], w));
            }
            totals[t] += v.count * cost_total(&cost);
        }
    }
    for (uint32_t t = 0; t < smoothing->tau_count; t++)
        scores[t] = log_likelihood(&v, lane_sum(totals[t]));
}

void KERNEL(smoothed_scores_wide)(const ctc_layout *layout, double *scores,
                                  const ctc__smoothing *smoothing, const double *child,
                                  bool sibling)
{
    if (sibling)
        exact_scores(layout, scores, smoothing, child, true);
    else
        exact_scores(layout, scores, smoothing, child, false);
}
