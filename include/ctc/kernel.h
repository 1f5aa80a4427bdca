/* The inner loops of the built-in criteria, for a criterion or a tree builder of your own.
 *
 * Rows and estimates are as in criterion.h, with zeros in the unused columns, and a node's
 * statistics are layout->folds consecutive rows. The layout is the one that a criterion's functions
 * are given, or one from ctc_layout_new. Arrays need no special alignment, though 64 bytes is
 * fastest, and a result must not overlap an argument. Values are not checked: a row that is not
 * finite gives a result that is not.
 *
 * The ctc_kernel_* functions run at the layout's vector level, allocate nothing and keep no state.
 * Any thread may call them, with scratch space of its own. They fail only with CTC_EINVAL, and use
 * `env` only for its message, so a criterion may pass NULL and return their status as its own.
 *
 * Likelihoods are in nats, of the standardised features. Equations are Zen and Gales's (2011). */
#ifndef CTC_KERNEL_H
#define CTC_KERNEL_H

#include <ctc/criterion.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { CTC_MAX_TAUS = 32 };

/* Describes a caller's own features. Start from zero. */
typedef struct ctc_layout_options {
    uint32_t size;
    uint32_t width;
    uint32_t folds;  /* 0 means 1 */
    uint32_t block;  /* the side of a covariance block; 0 or 1 for a diagonal */
    uint32_t spaces; /* if nonzero, the elements are so many equal parts, each voiced or not */
    uint32_t reserved;
    /* Of each element over all the data, from which the layout's offset, scale and floor follow.
     * Rough values will do. NULL means 0 and 1. */
    const double *mean, *variance;
    double variance_floor; /* as a fraction of `variance`; 0 means 0.01 */
    double occupancy;      /* of all the data, which sets least_count; 0 means a million */
} ctc_layout_options;

/* A layout for plain arrays, with no table, questions or tree, at env's vector level. */
CTC_API ctc_status ctc_layout_new(ctc_layout **out, const ctc_layout_options *options,
                                  ctc_env *env);
CTC_API void ctc_layout_free(ctc_layout *layout);

/* The bytes of scratch space that any kernel may need. */
CTC_API size_t ctc_kernel_scratch(const ctc_layout *layout);

/* A node's statistics from `count` of the rows: (1) to (3). Row r lies in fold folds[r], or in
 * fold 0 if `folds` is NULL. `picked` lists the rows' numbers; NULL takes the first `count`. */
CTC_API ctc_status ctc_kernel_sum(double *stats, const ctc_layout *layout, const double *rows,
                                  const uint32_t *folds, const uint32_t *picked, size_t count,
                                  ctc_env *env);

/* For each fold, the sum of all the others: (5). `pooled` receives one row, the sum of all. Either
 * result may be NULL. */
CTC_API ctc_status ctc_kernel_leave_out(double *others, double *pooled, const ctc_layout *layout,
                                        const double *stats, ctc_env *env);

/* The unfloored estimate from each of `count` rows with tau frames of its own prior: (4) and (10)
 * to (12). A tau of 0 gives the ML estimate. A part with no data takes the prior. */
CTC_API ctc_status ctc_kernel_smooth(double *estimates, const ctc_layout *layout,
                                     const double *rows, const double *priors, size_t count,
                                     double tau, ctc_env *env);

/* For each of `count` children, its ML log likelihood plus its sibling's, less a term that is the
 * same for every split of the node. The node and each child are one row, pooled over the folds.
 * The node as its own child gives the score of not splitting; a gain is the excess over that. As in
 * HHEd, only the floored variances' logarithms count. */
CTC_API ctc_status ctc_kernel_ml_scores(double *scores, const ctc_layout *layout,
                                        const double *pooled, const double *children, size_t count,
                                        void *scratch, ctc_env *env);

/* A search for the prior's weight. The score at each tau is the cross-validated log likelihood (7):
 * that of each fold under the floored estimate from the other folds and the fold's prior. With one
 * fold nothing is held out, and the data is scored under its own smoothed estimate. */
typedef struct ctc_tau_search {
    uint32_t size;
    uint32_t tau_count;   /* 1 to CTC_MAX_TAUS */
    const double *taus;   /* in frames, rising, from 0 up; {0} is plain cross validation */
    const double *stats;  /* the node's */
    const double *priors; /* an estimate for each fold, which that fold had no part in */
    void *scratch;
} ctc_tau_search;

/* The node's best tau, (14), and the best score. Of values that tie, it takes the largest. `scores`
 * receives the score at every tau. Any result may be NULL. */
CTC_API ctc_status ctc_kernel_best_tau(double *tau, double *score, double *scores,
                                       const ctc_layout *layout, const ctc_tau_search *search,
                                       ctc_env *env);

/* Fills the batch's gains, (8): the two children's scores, each at its own best tau, less
 * `unsplit`. The search's priors are the children's, so usually the node's own estimates.
 *
 * A split that cannot reach batch->to_beat, or come within twice batch->tie of another in the
 * batch, may get an upper bound that says as much in place of its gain. So the best gain is exact
 * if it reaches to_beat. For every gain exactly, set to_beat to -INFINITY and tie to INFINITY. */
CTC_API ctc_status ctc_kernel_cv_gains(const ctc_criterion_batch *batch, const ctc_layout *layout,
                                       const ctc_tau_search *search, double unsplit, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
