/* Factorized trees and context adaptive training (Yu, Zen, Mairesse and Young).
 *
 * One tree is grown on the normal questions and one on the weak ones. Normal leaves hold Gaussians,
 * weak leaves hold transforms of them, and each pair of leaves is a tied state. */
#ifndef CTC_FACTORIZE_H
#define CTC_FACTORIZE_H

#include <ctc/cluster.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    CTC_FORM_MLLR = 0,     /* mean = A * normal mean + b */
    CTC_FORM_CMLLR = 1,    /* the same, and covariance = A * normal covariance * A' */
    CTC_FORM_CAT = 2,      /* mean = normal weight * normal mean + weak weight * weak mean */
    CTC_FORM_TWO_PASS = 3, /* a baseline: one tree that asks the weak questions first */
    CTC_FORM_SINGLE = 4    /* a baseline: one tree on all the questions */
};

/* The shape of A. CMLLR needs a table with second moments in blocks as large, and never mixes the
 * windows of an MSD stream. */
enum {
    /* MLLR: BLOCK, but FULL for MSD streams. CMLLR: the table's blocks. */
    CTC_TRANSFORM_DEFAULT = 0,
    CTC_TRANSFORM_FULL = 1,
    CTC_TRANSFORM_BLOCK = 2, /* a block for each window */
    CTC_TRANSFORM_DIAGONAL = 3
};

typedef struct ctc_factorize_options {
    uint32_t size;
    int32_t form;
    const ctc_cluster_options *clustering; /* how each tree is grown; NULL for the defaults */
    const char *factorized; /* such as "lf0"; other trees are SINGLE. NULL: all but durations */
    int32_t transform;
    uint32_t weak_as_given;   /* nonzero: do not join each weak question to each normal one */
    uint32_t iterations;      /* the most rounds of updates for one pair of trees; default 20 */
    uint32_t reclusterings;   /* default 1 */
    uint32_t max_tied_states; /* a tree; the weak tree is cut back to fit. 0: what fits in 32 MiB */
    uint32_t estimate_weights;         /* CAT; nonzero: the two weights below are only a start */
    double normal_weight, weak_weight; /* CAT; default 1 */
    double tolerance; /* the gain at which rounds end, in nats a frame and element; default 1e-4 */
    double coefficient_occupancy; /* frames for each coefficient in a row of a transform, short of
                                     which a leaf shares its parent's; default 50 */
    double identity_prior;        /* frames' worth of belief that A changes nothing; default 100 */
} ctc_factorize_options;

/* Sets the defaults in the first `size` bytes: pass your sizeof *options. */
CTC_API ctc_status ctc_factorize_options_init(ctc_factorize_options *options, size_t size);

/* The trees and transforms behind a factorized model. */
typedef struct ctc_factors ctc_factors;

/* Under outer validation, the default, the transforms are trained on MDL trees, and the normal tree
 * is then grown once more, validated, and cut back to fit.
 *
 * Gives an ordinary model, in which the weak tree is grafted on each leaf of the normal one. Its
 * questions are the normal ones, then the weak ones, then their conjunctions, named "WEAK&NORMAL".
 * A normal question that divides the table as a weak one does is not asked. `factors` and `options`
 * may be NULL. If `normal` is, it is derived as in ctc_cluster, for the fields that no weak
 * question asks about. */
CTC_API ctc_status ctc_factorize(ctc_model **model, ctc_factors **factors, const ctc_stats *stats,
                                 const ctc_questions *normal, const ctc_questions *weak,
                                 const ctc_factorize_options *options, ctc_env *env);
CTC_API void ctc_factors_free(ctc_factors *factors);

/* Both trees ask the model's questions. If the tree was not factorized, every field is zero. */
typedef struct ctc_factors_info {
    uint32_t size;
    uint32_t block;                    /* of each A; 1 for CAT */
    const ctc_tree *normal;            /* its leaves hold the Gaussians that are transformed */
    const ctc_tree *weak;              /* its Gaussians served only to grow it */
    uint32_t seen_pairs;               /* of leaves, that have training data */
    uint32_t matrices, biases;         /* distinct ones that were estimated */
    uint32_t updates;                  /* made on the last pair of trees to be trained */
    uint64_t parameters;               /* free ones, in Gaussians and transforms */
    double normal_weight, weak_weight; /* CAT; else 1 */
    const double *log_likelihoods;     /* of the training data, voicing aside, before the first
                                          update and after each: updates + 1 values */
} ctc_factors_info;

CTC_API ctc_status ctc_factors_describe(ctc_factors_info *info, const ctc_factors *factors,
                                        uint32_t stream, uint32_t state, ctc_env *env);

/* The transform at a leaf node of the weak tree: the blocks of A by rows (width x block values) and
 * b (width values). For CAT, A is the normal weight and b the weak weight times the weak mean. */
CTC_API ctc_status ctc_factors_transform(const double **matrix, const double **bias,
                                         const ctc_factors *factors, uint32_t stream,
                                         uint32_t state, uint32_t node, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
