/* Updating the weak leaves: each row of a matrix together with the biases that go with it.
 *
 * Give an atom the weight w = frames / variance of the row's element. For any row, the best bias of
 * a class is its weighted mean target less the row times its weighted mean regressor. With those
 * put in, the log likelihood is, up to a constant,
 *
 *     frames * ln |det| - row * G * row' / 2 + row * k
 *
 * where G is the weighted scatter of the regressors about their class means, k is their weighted
 * covariance with the targets, and the first term is CMLLR's alone. A prior pulls the row toward
 * the identity, which decides it along directions that the class's data does not span. */
#include "factorize/training.h"

#include "base/lapack.h"
#include "factorize/vector.h"

#include <math.h>
#include <string.h>

typedef struct bias_class {
    double weight, target; /* the sum of w, and the mean target */
} bias_class;

/* The update of one block of one matrix. Regressors are taken about the mean of all the data. */
typedef struct regression {
    ctc__factor_training *training;
    uint32_t matrix, first_run, run_count, first_atom, end_atom;
    size_t start;                    /* the block's first element */
    uint32_t *members, member_count; /* the bias classes under this matrix */
    bias_class *classes;
    double *class_regressors;
    double *regressors; /* by atom */
    double *products;   /* by run: the regressors' second moment */
    double *g, *factor, *k, *solutions, *cofactors;
} regression;

static const double *centre_of(const regression *self)
{
    const ctc__factor_training *training = self->training;

    return training->total + ctc__record_mean(&training->shape) + self->start;
}

static double *regressor_of(const regression *self, size_t atom)
{
    return self->regressors + atom * self->training->block;
}

static double target_of(const ctc__factor_training *training, size_t atom, size_t i)
{
    return ctc__is_constrained(training)
               ? ctc__normal_mean(training, training->atoms[atom].normal)[i]
               : ctc__atom_mean(training, atom)[i];
}

static double weight_of(const ctc__factor_training *training, size_t atom, size_t i)
{
    return ctc__atom_frames(training, atom, i) /
           ctc__normal_variance(training, training->atoms[atom].normal)[i];
}

static void gather_regressors(const regression *self)
{
    const ctc__factor_training *training = self->training;

    for (size_t c = self->first_atom; c < self->end_atom; c++) {
        const double *from = ctc__is_constrained(training)
                                 ? ctc__atom_mean(training, c)
                                 : ctc__normal_mean(training, training->atoms[c].normal);

        for (size_t j = 0; j < training->block; j++)
            regressor_of(self, c)[j] = from[self->start + j] - centre_of(self)[j];
    }
}

/* For CMLLR a product sums over the run's frames. For MLLR, whose block may span windows with
 * different counts, it is for one frame. */
static void gather_products(const regression *self)
{
    const ctc__factor_training *training = self->training;
    size_t block = training->block, size = ctc__packed_size(block);

    for (size_t r = 0; r < self->run_count; r++) {
        const ctc__atom_run *run = &training->runs[self->first_run + r];
        double *product = memset(self->products + r * size, 0, size * sizeof *product);

        if (!ctc__is_constrained(training)) {
            ctc__add_outer(product, 1, regressor_of(self, run->first), block);
            continue;
        }
        memcpy(product,
               training->run_scatters + (self->first_run + r) * training->shape.moments +
                   self->start / block * size,
               size * sizeof *product);
        for (size_t c = run->first; c < run->end; c++)
            ctc__add_outer(product, ctc__atom_frames(training, c, self->start),
                           regressor_of(self, c), block);
    }
}

static void average_classes(const regression *self, size_t i)
{
    const ctc__factor_training *training = self->training;
    size_t block = training->block;

    for (uint32_t m = 0; m < self->member_count; m++) {
        self->classes[self->members[m]] = (bias_class){0};
        memset(self->class_regressors + self->members[m] * block, 0, block * sizeof(double));
    }
    for (size_t c = self->first_atom; c < self->end_atom; c++)
        self->classes[training->atoms[c].bias].weight += weight_of(training, c, i);
    for (size_t c = self->first_atom; c < self->end_atom; c++) {
        uint32_t bias = training->atoms[c].bias;
        double weight = weight_of(training, c, i);

        if (weight > 0) {
            weight /= self->classes[bias].weight;
            self->classes[bias].target += weight * target_of(training, c, i);
            ctc__add_scaled(self->class_regressors + bias * block, weight, regressor_of(self, c),
                            block);
        }
    }
}

/* Fills G and k, and returns the frames. */
static double sum_statistics(const regression *self, size_t i)
{
    const ctc__factor_training *training = self->training;
    size_t block = training->block, size = ctc__packed_size(block);
    double frames = 0;

    memset(self->g, 0, size * sizeof *self->g);
    memset(self->k, 0, block * sizeof *self->k);
    for (size_t r = 0; r < self->run_count; r++) {
        const ctc__atom_run *run = &training->runs[self->first_run + r];
        double run_frames = 0;

        for (size_t c = run->first; c < run->end; c++) {
            double offset =
                target_of(training, c, i) - self->classes[training->atoms[c].bias].target;

            run_frames += ctc__atom_frames(training, c, i);
            ctc__add_scaled(self->k, weight_of(training, c, i) * offset, regressor_of(self, c),
                            block);
        }
        ctc__add_scaled(self->g,
                        (ctc__is_constrained(training) ? 1 : run_frames) /
                            ctc__normal_variance(training, run->normal)[i],
                        self->products + r * size, size);
        frames += run_frames;
    }
    for (uint32_t m = 0; m < self->member_count; m++)
        ctc__add_outer(self->g, -self->classes[self->members[m]].weight,
                       self->class_regressors + self->members[m] * block, block);
    return frames;
}

/* As if `identity_prior` frames, spread as widely as all the data, had been left unchanged. */
static void add_prior(double *g, double *k, const regression *self, size_t i)
{
    const ctc__factor_training *training = self->training;
    const double *scatter = training->total + ctc__record_scatter(&training->shape);

    for (size_t j = 0, element = self->start; j < training->block; j++, element++) {
        double frames = training->total[training->column[element]];
        double spread = frames > 0 ? fmax(scatter[element] / frames, training->floor[element])
                                   : training->typical_variance[i];
        double weight = training->options->identity_prior * spread / training->typical_variance[i];

        g[ctc__packed(j, j)] += weight;
        if (element == i)
            k[j] += weight;
    }
}

/* The determinant changes by the factor row * cofactors, where these are a column of the inverse.
 * So the best row adds a multiple of G's solution for them, which a quadratic equation gives. */
static bool allow_for_determinant(double *row, const regression *self, size_t i, double frames)
{
    const ctc__factor_training *training = self->training;
    size_t block = training->block;
    double *direction = self->solutions + block, a, b, root;

    memcpy(training->square_scratch, ctc__matrix(training, self->matrix) + self->start * block,
           block * block * sizeof(double));
    memset(self->cofactors, 0, block * sizeof(double));
    self->cofactors[i - self->start] = 1;
    if (!ctc__solve(training->square_scratch, block, self->cofactors, 1, NULL, training->pivots))
        return false;
    ctc__cholesky_solve(self->factor, block,
                        memcpy(direction, self->cofactors, block * sizeof(double)), 1);
    a = ctc__dot(self->cofactors, direction, block);
    b = ctc__dot(self->cofactors, row, block);
    root = sqrt(b * b + 4 * a * frames);
    ctc__add_scaled(row, b > 0 ? 2 * frames / (root + b) : (root - b) / (2 * a), direction, block);
    return true;
}

static double objective(const regression *self, const double *row, double frames)
{
    size_t block = self->training->block;
    double value = ctc__dot(row, self->k, block) - ctc__quadratic_form(self->g, row, block) / 2;

    if (ctc__is_constrained(self->training))
        value += frames * log(ctc__dot(row, self->cofactors, block));
    return value;
}

/* The prior may prefer a row that the data likes less than the present one; that row is refused. */
static void update_row(double *row, const regression *self, size_t i)
{
    size_t block = self->training->block;
    double frames = sum_statistics(self, i), *better = self->solutions;

    if (frames <= 0)
        return;
    memcpy(self->factor, self->g, ctc__packed_size(block) * sizeof *self->g);
    add_prior(self->factor, memcpy(better, self->k, block * sizeof *better), self, i);
    if (!ctc__cholesky(self->factor, block))
        return;
    ctc__cholesky_solve(self->factor, block, better, 1);
    if (ctc__is_constrained(self->training) && !allow_for_determinant(better, self, i, frames))
        return;
    if (objective(self, better, frames) >= objective(self, row, frames))
        memcpy(row, better, block * sizeof *row);
}

static void update_block(const regression *self)
{
    const ctc__factor_training *training = self->training;
    size_t block = training->block;

    gather_regressors(self);
    if (!training->fixed_matrices)
        gather_products(self);
    for (size_t i = self->start; i < self->start + block; i++) {
        double *row = ctc__matrix(training, self->matrix) + i * block;

        average_classes(self, i);
        if (!training->fixed_matrices)
            update_row(row, self, i);
        for (uint32_t m = 0; m < self->member_count; m++) {
            uint32_t bias = self->members[m];

            if (self->classes[bias].weight > 0)
                ctc__bias(training, bias)[i] =
                    self->classes[bias].target - ctc__dot(row, centre_of(self), block) -
                    ctc__dot(row, self->class_regressors + bias * block, block);
        }
    }
}

static void update_matrix(regression *self, uint32_t matrix, bool *listed)
{
    const ctc__factor_training *training = self->training;

    self->matrix = matrix;
    self->first_run = training->matrix_runs[matrix];
    self->run_count = training->matrix_runs[matrix + 1] - self->first_run;
    if (self->run_count == 0)
        return;
    self->first_atom = training->runs[self->first_run].first;
    self->end_atom = training->runs[self->first_run + self->run_count - 1].end;
    self->member_count = 0;
    for (size_t c = self->first_atom; c < self->end_atom; c++)
        if (!listed[training->atoms[c].bias]) {
            listed[training->atoms[c].bias] = true;
            self->members[self->member_count++] = training->atoms[c].bias;
        }
    for (self->start = 0; self->start < training->width; self->start += training->block)
        update_block(self);
}

ctc_status ctc__update_transforms(ctc__factor_training *self, ctc_env *env)
{
    size_t vector = self->block * sizeof(double);
    size_t packed = ctc__packed_size(self->block) * sizeof(double);
    regression work = {.training = self};
    ctc__pool pool = {0};
    bool *listed = ctc__pool_zalloc(&pool, env, self->bias_count, sizeof *listed), failed;

    work.members = ctc__pool_alloc(&pool, env, self->bias_count, sizeof *work.members);
    work.classes = ctc__pool_alloc(&pool, env, self->bias_count, sizeof *work.classes);
    work.class_regressors = ctc__pool_alloc(&pool, env, self->bias_count, vector);
    work.regressors = ctc__pool_alloc(&pool, env, self->atom_count, vector);
    work.products = ctc__pool_alloc(&pool, env, self->normal->leaf_count, packed);
    work.g = ctc__pool_alloc(&pool, env, 1, packed);
    work.factor = ctc__pool_alloc(&pool, env, 1, packed);
    work.k = ctc__pool_alloc(&pool, env, 1, vector);
    work.solutions = ctc__pool_alloc(&pool, env, 2, vector);
    work.cofactors = ctc__pool_alloc(&pool, env, 1, vector);
    failed = pool.failed;
    for (uint32_t matrix = 0; matrix < self->matrix_count && !failed; matrix++)
        update_matrix(&work, matrix, listed);
    ctc__pool_free(&pool);
    return failed ? CTC_ENOMEM : CTC_OK;
}

/* The weights scale all the normal means and all the biases: a regression on two terms. */
void ctc__update_weights(ctc__factor_training *self)
{
    double g[3] = {0}, step[2] = {0};

    for (size_t c = 0; c < self->atom_count; c++)
        for (size_t i = 0; i < self->width; i++) {
            const double terms[] = {ctc__normal_mean(self, self->atoms[c].normal)[i],
                                    ctc__bias(self, self->atoms[c].bias)[i]};
            double weight = weight_of(self, c, i);

            ctc__add_outer(g, weight, terms, 2);
            ctc__add_scaled(step, weight * self->residuals[c * self->width + i], terms, 2);
        }
    if (!ctc__cholesky(g, 2))
        return;
    ctc__cholesky_solve(g, 2, step, 1);
    if (!isnormal(1 + step[0]) || !isnormal(1 + step[1]))
        return;
    for (uint32_t node = 0; node < self->normal->node_count; node++)
        for (size_t i = 0; i < self->width; i++)
            ctc__normal_mean(self, node)[i] *= 1 + step[0];
    for (size_t i = 0; i < (size_t)self->bias_count * self->width; i++)
        self->biases[i] *= 1 + step[1];
    self->normal_weight *= 1 + step[0];
    self->weak_weight *= 1 + step[1];
}
