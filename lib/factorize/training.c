/* The likelihood of the data under a pair of trees, and the rounds of updates that raise it. */
#include "factorize/training.h"

#include "base/lapack.h"
#include "factorize/vector.h"

#include <math.h>
#include <string.h>

enum { UPDATES_A_ROUND = 4 };

static void measure_run(ctc__factor_training *self, size_t index)
{
    const ctc__atom_run *run = &self->runs[index];
    size_t width = self->width, block = self->block;
    const double *matrix = ctc__matrix(self, run->matrix),
                 *mean = ctc__normal_mean(self, run->normal);
    const double *scatter = self->run_scatters + index * self->shape.moments;
    double *counts = self->counts + run->normal * width;
    double *squares = self->squares + run->normal * width, *product = self->square_scratch;
    bool constrained = ctc__is_constrained(self);

    for (size_t i = 0; i < width; i++)
        squares[i] += constrained
                          ? ctc__quadratic_form(scatter + i / block * ctc__packed_size(block),
                                                matrix + i * block, block)
                          : scatter[i];
    if (!constrained)
        ctc__block_multiply(product, matrix, mean, width, block);
    for (size_t c = run->first; c < run->end; c++) {
        const double *data = ctc__atom_mean(self, c), *bias = ctc__bias(self, self->atoms[c].bias);
        double *residual = self->residuals + c * width;

        if (constrained)
            ctc__block_multiply(product, matrix, data, width, block);
        for (size_t i = 0; i < width; i++) {
            double frames = ctc__atom_frames(self, c, i);

            residual[i] =
                constrained ? product[i] + bias[i] - mean[i] : data[i] - product[i] - bias[i];
            counts[i] += frames;
            squares[i] += frames * residual[i] * residual[i];
        }
    }
}

/* What a transform of the data adds to its likelihood: ln |det| a frame. */
static double jacobian_term(const ctc__factor_training *self, uint32_t matrix)
{
    size_t block = self->block;
    double sum = 0;

    for (size_t first = 0; first < self->width; first += block) {
        double frames = 0, log_det;

        for (uint32_t r = self->matrix_runs[matrix]; r < self->matrix_runs[matrix + 1]; r++)
            for (uint32_t c = self->runs[r].first; c < self->runs[r].end; c++)
                frames += ctc__atom_frames(self, c, first);
        memcpy(self->square_scratch, ctc__matrix(self, matrix) + first * block,
               block * block * sizeof(double));
        if (!ctc__solve(self->square_scratch, block, NULL, 0, &log_det, self->pivots))
            return -INFINITY;
        sum += frames * log_det;
    }
    return sum;
}

static void measure(ctc__factor_training *self)
{
    size_t width = self->width, bytes = self->normal->node_count * width * sizeof(double);
    double cost = 0;

    memset(self->counts, 0, bytes);
    memset(self->squares, 0, bytes);
    for (size_t run = 0; run < self->run_count; run++)
        measure_run(self, run);
    for (uint32_t node = 0; node < self->normal->node_count; node++)
        for (size_t i = 0; i < width && self->first_run[node] != CTC_NONE; i++) {
            double variance = ctc__normal_variance(self, node)[i];

            cost += self->counts[node * width + i] * log(2 * M_PI * variance) +
                    self->squares[node * width + i] / variance;
        }
    self->log_likelihood = -cost / 2;
    for (uint32_t matrix = 0; matrix < self->matrix_count && ctc__is_constrained(self); matrix++)
        self->log_likelihood += jacobian_term(self, matrix);
}

static void note_update(ctc__factor_training *self)
{
    measure(self);
    self->history[++self->updates] = self->log_likelihood;
}

static ctc_status run_round(ctc__factor_training *self, ctc_env *env)
{
    CTC_TRY(CTC_RESERVE(env, self->history, (size_t)self->updates + 1 + UPDATES_A_ROUND));
    CTC_TRY(ctc__update_transforms(self, env));
    note_update(self);
    if (self->options->form == CTC_FORM_CAT && self->options->estimate_weights) {
        ctc__update_weights(self);
        note_update(self);
    }
    CTC_TRY(ctc__update_means(self, env));
    note_update(self);
    ctc__update_variances(self);
    note_update(self);
    return CTC_OK;
}

ctc_status ctc__factor_training_run(ctc__factor_training *self, const char *task, double progress,
                                    ctc_env *env)
{
    double enough = self->options->tolerance * self->total[0] * self->width;

    CTC_TRY(CTC_RESERVE(env, self->history, 1));
    measure(self);
    self->history[0] = self->log_likelihood;
    for (uint32_t round = 0; round < self->options->iterations; round++) {
        double before = self->log_likelihood;

        CTC_TRY(ctc__progress(env, task, progress));
        CTC_TRY(run_round(self, env));
        if (!(self->log_likelihood - before > enough))
            break;
    }
    if (!isfinite(self->log_likelihood))
        return ctc__fail(env, CTC_EINVAL, "the data's likelihood is not finite");
    return CTC_OK;
}
