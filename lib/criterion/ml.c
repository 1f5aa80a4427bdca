/* ml and mdl, as HHEd has them: a floored variance is put in as it is.
 *
 * Both score a node by -½ Γ ln|Σ| (kernel/ml.simd.c). mdl differs only in its threshold, which
 * is what one more leaf adds to the description length in Oh et al.'s (1): factor · ½ P ln Γ,
 * for P parameters a leaf and the root's Γ. */
#include "criterion/criterion.h"

#include <ctc/kernel.h>

#include <math.h>

double ctc__mdl_penalty(const ctc_layout *layout, double factor)
{
    const double parameters = (double)layout->width + layout->moments + layout->spaces;

    return factor * parameters / 2 * log(fmax(layout->occupancy, 1));
}

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    const ctc_criterion *criterion = payload;

    needs->state_bytes = sizeof(double);
    needs->scratch_bytes = ctc_kernel_scratch(layout);
    needs->threshold = criterion->method == CTC__MDL ? ctc__mdl_penalty(layout, criterion->factor)
                                                     : criterion->threshold;
    return 0;
}

/* The state is the score of not splitting. */
static int32_t enter(void *payload, const ctc_layout *layout, ctc_criterion_node *node)
{
    (void)payload;
    return ctc_kernel_ml_scores(node->state, layout, node->pooled, node->pooled, 1, node->scratch,
                                NULL);
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    const double unsplit = *(const double *)node->state;

    (void)payload;
    CTC_TRY(ctc_kernel_ml_scores(batch->gains, layout, node->pooled, batch->children, batch->count,
                                 node->scratch, NULL));
    for (uint32_t i = 0; i < batch->count; i++)
        batch->gains[i] -= unsplit;
    return 0;
}

ctc_criterion_vtable ctc__ml_vtable(void)
{
    return (ctc_criterion_vtable){
        sizeof(ctc_criterion_vtable), CTC_CRITERION_THREADS, prepare, enter, score, NULL};
}
