/* What is kept of a finished training: the two trees, and the transforms as the paper writes them
 * (equations 4 to 6 in training.h). A matrix is block diagonal and stored as width x block, and a
 * bias has width values. Nothing changes once it is filled, so threads may share it. */
#ifndef CTC_FACTORIZE_FACTORS_H
#define CTC_FACTORIZE_FACTORS_H

#include "factorize/training.h"

typedef struct ctc__factor_pair {
    ctc_factors_info info;
    ctc_tree *normal, *weak;       /* owned */
    uint32_t *matrix_of, *bias_of; /* by weak node */
    double *matrices, *biases;
    ctc__pool pool;
} ctc__factor_pair;

struct ctc_factors {
    ctc_schema *schema;
    ctc__factor_pair *pairs; /* by tree id */
};

/* Free *out on failure too. */
ctc_status ctc__factors_new(ctc_factors **out, const ctc_schema *schema, ctc_env *env);

/* Fills a pair that already owns the training's trees. This ends the training's use, since
 * CAT's normal weight is moved from the means to the matrix. */
ctc_status ctc__factor_pair_fill(ctc__factor_pair *pair, const ctc__factor_training *self,
                                 ctc_env *env);

static inline const double *ctc__factor_matrix(const ctc__factor_pair *pair, uint32_t node)
{
    return pair->matrices +
           (size_t)pair->matrix_of[node] * pair->normal->shape.width * pair->info.block;
}

static inline const double *ctc__factor_bias(const ctc__factor_pair *pair, uint32_t node)
{
    return pair->biases + (size_t)pair->bias_of[node] * pair->normal->shape.width;
}

#endif
