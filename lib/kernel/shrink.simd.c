/* Shrinking each split's effect on the mean and on the log variance, by the equations in
 * validate/shrink.h, and scoring the held-out data under the result. */
#include "kernel/vector.h"

/* The evidence of a split that was picked as the best of many by chance. Fixing the shrinkage there
 * only keeps tau's meaning steady while the evidence's weight is tuned. */
#define TYPICAL_EVIDENCE 3

INLINE doubles resistance(const ctc__step_prior *prior, size_t lane, uint32_t depth, doubles rows,
                          doubles frames)
{
    return LOAD(prior->tau + lane) * prior->by_depth[depth] *
           (rows + prior->frames_share * (frames - rows));
}

void KERNEL(shrink)(const ctc_layout *layout, ctc__shrink_pass *pass)
{
    const double base = 1 / (1 + TYPICAL_EVIDENCE * pass->evidence_weight);
    const double slope = base * pass->evidence_weight;
    doubles scores[CTC__TILE / LANES] = {0};

    (void)layout;
    for (size_t n = 0; n < pass->step_count && pass->steps[n].node < pass->node_count; n++) {
        const ctc__step step = pass->steps[n];
        const ctc__step_tile *c = &pass->tiles[n];
        const double *parent = pass->estimates + (size_t)step.parent * 2 * CTC__TILE;
        double *own = pass->estimates + n * 2 * CTC__TILE;

        UNROLLED_FOR (size_t i = 0; i < CTC__TILE; i += LANES) {
            doubles mean = widen(c->mean_step + i), log_variance = widen(c->log_variance_step + i);

            if (n > 0) {
                doubles rows = widen(c->inverse_rows + i), frames = widen(c->inverse_frames + i);
                doubles trust = base + slope * widen(c->evidence + i);

                mean =
                    LOAD(parent + i) +
                    mean * trust / (trust + resistance(&pass->mean, i, step.depth, rows, frames));
                log_variance =
                    LOAD(parent + CTC__TILE + i) +
                    log_variance / (1 + resistance(&pass->variance, i, step.depth, rows, frames));
            }
            AT(own + i) = mean;
            AT(own + CTC__TILE + i) = log_variance;
            if (step.yes >= pass->node_count) {
                doubles floored = larger(log_variance, LOAD(pass->log_floor + i));
                doubles error = widen(c->mean + i) - mean;

                scores[i / LANES] -=
                    widen(c->count + i) *
                    (floored + (widen(c->variance + i) + error * error) * vector_exp(-floored));
            }
        }
    }
    memcpy(pass->scores, scores, sizeof scores);
}

void KERNEL(logs)(const ctc_layout *layout, double *values, size_t count)
{
    (void)layout;
    for (size_t i = 0; i < count; i += LANES)
        AT(values + i) = vector_log(LOAD(values + i));
}

void KERNEL(exponentials)(const ctc_layout *layout, double *values, size_t count)
{
    (void)layout;
    for (size_t i = 0; i < count; i += LANES)
        AT(values + i) = vector_exp(LOAD(values + i));
}
