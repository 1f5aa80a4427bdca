/* Updating the normal leaves. A leaf that its criterion smoothed toward its parent is smoothed
 * again with the same tau; a step that would then lower the likelihood is not taken. */
#include "factorize/training.h"

#include "base/lapack.h"
#include "factorize/vector.h"

#include <math.h>
#include <string.h>

/* The frames' worth of weight on a mean's present value. It moves no optimum, but holds still an
 * element that the data barely sees, such as the delta of a leaf that is hardly ever voiced. */
#define INERTIA 0.1

/* The log likelihood of a step in one block of a mean is gradient * step - step * H * step' / 2. */
typedef struct newton {
    size_t block;
    double *hessian, *factor, *gradient, *step;
} newton;

static double tau_of(const ctc__factor_training *self, uint32_t node)
{
    return node > 0 ? self->normal->nodes[node].tau : 0;
}

static uint32_t prior_of(const ctc__factor_training *self, uint32_t node)
{
    return node > 0 ? self->normal->nodes[node].parent : 0;
}

static void add_run(const newton *work, const ctc__factor_training *self, const ctc__atom_run *run,
                    size_t start)
{
    const double identity = 1;

    for (size_t i = start; i < start + work->block; i++) {
        const double *row = work->block == self->block && !ctc__is_constrained(self)
                                ? ctc__matrix(self, run->matrix) + i * self->block
                                : &identity;
        double variance = ctc__normal_variance(self, run->normal)[i], frames = 0, sum = 0;

        for (size_t c = run->first; c < run->end; c++) {
            frames += ctc__atom_frames(self, c, i);
            sum += ctc__atom_frames(self, c, i) * self->residuals[c * self->width + i];
        }
        ctc__add_outer(work->hessian, frames / variance, row, work->block);
        ctc__add_scaled(work->gradient, sum / variance, row, work->block);
    }
}

static void update_mean_block(const newton *work, ctc__factor_training *self, uint32_t node,
                              size_t start)
{
    size_t n = work->block;
    double *mean = ctc__normal_mean(self, node) + start, tau = tau_of(self, node);
    const double *variance = ctc__normal_variance(self, node) + start;
    const double *prior = ctc__normal_mean(self, prior_of(self, node)) + start;

    memset(work->hessian, 0, ctc__packed_size(n) * sizeof(double));
    memset(work->gradient, 0, n * sizeof(double));
    for (uint32_t run = self->first_run[node]; run != CTC_NONE; run = self->runs[run].next)
        add_run(work, self, &self->runs[run], start);
    memcpy(work->factor, work->hessian, ctc__packed_size(n) * sizeof(double));
    for (size_t j = 0; j < n; j++) {
        work->factor[ctc__packed(j, j)] += (tau + INERTIA) / variance[j];
        work->step[j] = work->gradient[j] + tau * (prior[j] - mean[j]) / variance[j];
    }
    if (n == 1)
        work->step[0] /= work->factor[0];
    else if (ctc__cholesky(work->factor, n))
        ctc__cholesky_solve(work->factor, n, work->step, 1);
    else
        return;
    if (2 * ctc__dot(work->gradient, work->step, n) >
        ctc__quadratic_form(work->hessian, work->step, n))
        ctc__add_scaled(mean, 1, work->step, n);
}

ctc_status ctc__update_means(ctc__factor_training *self, ctc_env *env)
{
    /* Only MLLR's matrices couple the elements of a mean. */
    size_t n = ctc__is_constrained(self) || self->fixed_matrices ? 1 : self->block;
    size_t packed = ctc__packed_size(n);
    double *memory = ctc__alloc(env, 2 * (packed + n), sizeof *memory);
    newton work;

    if (!memory)
        return CTC_ENOMEM;
    work = (newton){n, memory, memory + packed, memory + 2 * packed, memory + 2 * packed + n};
    for (uint32_t node = 0; node < self->normal->node_count; node++)
        for (size_t start = 0; start < self->width && self->first_run[node] != CTC_NONE; start += n)
            update_mean_block(&work, self, node, start);
    ctc__free(memory);
    return CTC_OK;
}

static void update_variance(ctc__factor_training *self, uint32_t node, size_t i)
{
    uint32_t prior = prior_of(self, node);
    double frames = self->counts[(size_t)node * self->width + i];
    double squares = self->squares[(size_t)node * self->width + i], tau = tau_of(self, node);
    double offset = ctc__normal_mean(self, prior)[i] - ctc__normal_mean(self, node)[i];
    double *variance = &ctc__normal_variance(self, node)[i], better;

    if (frames <= 0)
        return;
    better =
        (squares + tau * (ctc__normal_variance(self, prior)[i] + offset * offset)) / (frames + tau);
    better = fmax(better, self->floor[i]);
    if (frames * log(better / *variance) + squares / better < squares / *variance)
        *variance = better;
}

void ctc__update_variances(ctc__factor_training *self)
{
    for (uint32_t node = 0; node < self->normal->node_count; node++)
        for (size_t i = 0; i < self->width; i++)
            update_variance(self, node, i);
}
