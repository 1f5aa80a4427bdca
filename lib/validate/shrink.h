/* The smoothing that outer validation tunes: each split's effect is shrunk toward none.
 *
 * For one element of a child c with parent p, from their ML means m and floored variances v:
 *
 *     mean_c   = mean_p   + (m_c - m_p)   / (1 + τ_mean · depth^a · (1 + 3e) / (1 + e z²) / n)
 *     ln var_c = ln var_p + ln(v_c / v_p) / (1 + τ_var  · depth^b / n)
 *
 * where n is the size of the split, and z² the evidence that c and its sibling differ.
 * doc/mathematics.md has the rest. Tiles are independent, so threads may share them out. */
#ifndef CTC_VALIDATE_SHRINK_H
#define CTC_VALIDATE_SHRINK_H

#include "validate/steps.h"

/* Whole numbers, since each is searched in steps. */
typedef struct ctc__strength {
    int tau;    /* twice its binary logarithm */
    int depth;  /* twice the power of the depth by which tau grows */
    int frames; /* 0 counts data in rows, 2 in frames, and 1 in between */
} ctc__strength;

typedef struct ctc__shrinkage {
    ctc__strength mean, variance, voicing, correlation;
    int evidence;                         /* 0, or else e is 3^(evidence - 4) */
    int *element_mean, *element_variance; /* added to tau, for each element and the padding */
    double typical_depth;                 /* as in ctc__tree_steps */
} ctc__shrinkage;

/* Adds the held-out log likelihood of each element under the tree cut to node_count nodes, less a
 * constant. `scratch` has 2 * CTC__TILE doubles for each step. */
void ctc__shrink_tile(double *scores, const ctc__tree_steps *steps, uint32_t node_count,
                      uint32_t tile, const ctc__shrinkage *shrinkage, const ctc_layout *layout,
                      double *scratch);

/* These two write part of the steps' estimates, and return the held-out log likelihood that depends
 * on it. Correlations need the means and variances in place; `scratch` is ctc__gaussian_scratch. */
double ctc__shrink_voicing(const ctc__tree_steps *steps, uint32_t node_count,
                           const ctc__shrinkage *shrinkage, const ctc_layout *layout);
double ctc__shrink_correlations(const ctc__tree_steps *steps, uint32_t node_count,
                                const ctc__shrinkage *shrinkage, const ctc_layout *layout,
                                double *scratch);

/* Replaces the estimate and tau of every step's node. */
ctc_status ctc__shrink_apply(const ctc__tree_steps *steps, const ctc__shrinkage *shrinkage,
                             const ctc__job *job, ctc_env *env);

#endif
