/* Training the Gaussians and transforms of one fixed pair of trees (Yu, Zen, Mairesse and Young,
 * "Context adaptive training with factorized decision trees for HMM-based speech synthesis").
 *
 * An atom, the paper's atomic cluster, is the data that reaches one normal leaf and one weak leaf
 * (equation 2). The normal leaf has a mean mu and a diagonal covariance S, and the weak leaf has a
 * matrix A and a bias b, or a mean m. The atom's Gaussian is
 *
 *     MLLR   (equation 4)   mean A mu + b,      covariance S
 *     CMLLR  (equation 5)   mean A mu + b,      covariance A S A'
 *     CAT    (equation 6)   mean l1 mu + l2 m,  covariance S
 *
 * Every form is trained as a regression, target = matrix * regressor + bias, with S as the noise.
 * MLLR and CAT regress the data on the normal mean. CMLLR regresses the normal mean on the data, so
 * its matrix is the inverse of the paper's A, and its likelihood gains ln |det|. CAT's matrix stays
 * the identity: its weights are folded into the means and biases.
 *
 * atoms.c sets a training up, transforms.c updates the weak leaves, gaussians.c the normal ones,
 * and training.c runs the rounds. One thread uses a training. Its arrays are its own, and
 * likelihoods are totals in nats. */
#ifndef CTC_FACTORIZE_TRAINING_H
#define CTC_FACTORIZE_TRAINING_H

#include "model/tree.h"
#include "stats/source.h"

#include <ctc/factorize.h>

/* The data of one normal leaf and one weak leaf. */
typedef struct ctc__atom {
    uint32_t normal, weak; /* nodes */
    uint32_t bias;         /* the number of the bias that it uses */
} ctc__atom;

/* A run of atoms with the same normal leaf and matrix. */
typedef struct ctc__atom_run {
    uint32_t normal, matrix, first, end; /* a node, a matrix, and a range of atoms */
    uint32_t next;                       /* with the same normal leaf */
} ctc__atom_run;

typedef struct ctc__factor_training {
    const ctc_factorize_options *options;
    const double *floor;   /* of each element's variance */
    ctc_tree *normal;      /* borrowed; its leaves' Gaussians are updated in place */
    const ctc_tree *weak;  /* borrowed */
    uint32_t width, block; /* of the stream's vectors, and of a matrix's blocks */
    ctc__shape
        shape; /* of an atom's record: with the transform's blocks for CMLLR, else diagonal */
    uint32_t *column; /* by element: where a record counts it */

    uint32_t atom_count, run_count;
    ctc__atom *atoms; /* in order of matrix, then of normal leaf */
    ctc__atom_run *runs;
    uint32_t *row_atom;       /* by row of the source */
    uint32_t *first_run;      /* by normal node */
    uint32_t *matrix_runs;    /* by matrix: where its runs start; one more marks the end */
    double *records;          /* by atom */
    double *run_scatters;     /* by run: the sum of its atoms' scatters */
    double *total;            /* a diagonal record of all the data */
    double *typical_variance; /* by element: over the normal leaves, at the start */

    uint32_t matrix_count, bias_count;
    uint32_t *matrix_of, *bias_of;     /* by weak node; leaves that share a bias share a matrix */
    bool fixed_matrices;               /* at the identity: for CAT, or for want of data */
    double *matrices, *biases;         /* each width x block, and each width */
    double normal_weight, weak_weight; /* CAT's l1 and l2 */

    /* Measured again after each update. */
    double *residuals;        /* by atom: the data's side of the regression less the model's */
    double *counts, *squares; /* by normal node and element: frames, and their squared residuals */
    double log_likelihood;

    double *history; /* the likelihood before the first update and after each */
    uint32_t updates;
    double *square_scratch;
    int64_t *pivots;
    ctc__pool pool;
} ctc__factor_training;

/* Pools the source's rows into atoms, and starts every transform at the identity. The caller sets
 * options, normal, weak and block in a struct of zeros. Free it on failure too. */
ctc_status ctc__factor_training_start(ctc__factor_training *self, const ctc__source *source,
                                      const ctc__answers *answers, ctc_env *env);
void ctc__factor_training_free(ctc__factor_training *self);

/* Takes over what was trained with the same weak tree, history included. */
void ctc__factor_training_take_transforms(ctc__factor_training *self,
                                          ctc__factor_training *trained);

/* Alternates the updates until the likelihood settles. */
ctc_status ctc__factor_training_run(ctc__factor_training *self, const char *task, double progress,
                                    ctc_env *env);

/* None of these lowers the likelihood. Each needs fresh residuals, and leaves them stale. */
ctc_status ctc__update_transforms(ctc__factor_training *self, ctc_env *env);
ctc_status ctc__update_means(ctc__factor_training *self, ctc_env *env);
void ctc__update_variances(ctc__factor_training *self);
void ctc__update_weights(ctc__factor_training *self);

static inline bool ctc__is_constrained(const ctc__factor_training *self)
{
    return self->options->form == CTC_FORM_CMLLR;
}

static inline double *ctc__atom_record(const ctc__factor_training *self, size_t atom)
{
    return self->records + atom * ctc__record_size(&self->shape);
}

static inline const double *ctc__atom_mean(const ctc__factor_training *self, size_t atom)
{
    return ctc__atom_record(self, atom) + ctc__record_mean(&self->shape);
}

/* The frames behind element i of an atom. */
static inline double ctc__atom_frames(const ctc__factor_training *self, size_t atom, size_t i)
{
    return ctc__atom_record(self, atom)[self->column[i]];
}

static inline double *ctc__matrix(const ctc__factor_training *self, size_t matrix)
{
    return self->matrices + matrix * self->width * self->block;
}

static inline double *ctc__bias(const ctc__factor_training *self, size_t bias)
{
    return self->biases + bias * self->width;
}

static inline double *ctc__normal_mean(const ctc__factor_training *self, uint32_t node)
{
    return ctc__tree_pdf(self->normal, node);
}

static inline double *ctc__normal_variance(const ctc__factor_training *self, uint32_t node)
{
    return ctc__tree_pdf(self->normal, node) + self->width;
}

#endif
