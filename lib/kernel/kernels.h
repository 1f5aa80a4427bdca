/* The inner loops. Each is built once for every vector level and chosen by layout->simd.
 *
 * Rows and estimates are as in ctc/criterion.h, with a stride that is a multiple of 8. They may lie
 * anywhere, but scratch space is aligned to 64 bytes. Likelihoods are in nats, of standardised
 * features. Kernels allocate nothing and keep no state, so threads need only scratch space of their
 * own. They check nothing: lib/criterion wraps those that ctc/kernel.h makes public.
 *
 * Equations are numbered as in Zen and Gales (2011), unless another paper is named.
 *
 *     standardize          standardize.simd.c   a record as the sums of (1) to (3)
 *     combine, scatter,    sums.simd.c          those sums over a node's states; (5)
 *       gather, sum_*,
 *       pool_folds
 *     smooth               gaussian.simd.c      (4), from the statistics of (10) to (12)
 *     gaussian_likelihood  gaussian.simd.c      (6)
 *     ml_scores            ml.simd.c            Oh et al.'s (6)
 *     floored_*            floored.simd.c       the same as Kaldi has it
 *     smoothed_scores_*    tau_narrow.simd.c,   (7) at each τ, of which criterion/tau_search.c
 *                            tau_wide.simd.c      takes the best: (14)
 *     smoothed_bounds_wide tau_bound.simd.c     a bound on (7) at each τ
 *     shrink               shrink.simd.c        validate/shrink.h */
#ifndef CTC_KERNEL_KERNELS_H
#define CTC_KERNEL_KERNELS_H

#include "base/density.h"
#include "kernel/dispatch.h"

#include <ctc/kernel.h>

#include <stdbool.h>

enum { CTC__ROW_ALIGNMENT = 8 /* doubles */ };

static inline size_t ctc__padded(size_t doubles)
{
    return (doubles + CTC__ROW_ALIGNMENT - 1) / CTC__ROW_ALIGNMENT * CTC__ROW_ALIGNMENT;
}

/* Wide rows run lanes across elements: their sums, squares and floor are each padded, the floor
 * with ones. Other rows run lanes across candidates. */
static inline bool ctc__is_wide(const ctc_layout *layout)
{
    return layout->block == 1 && layout->part_count == 1 && layout->spaces == 0 &&
           layout->width >= 2 * CTC__ROW_ALIGNMENT;
}

/* Up to 64 rows or histogram cells, from which a mask picks a child. */
typedef struct ctc__addends {
    const double *row[64];           /* in the first fold */
    size_t fold_step;                /* from an addend's row in one fold to its row in the next */
    uint64_t all;                    /* a bit for each addend in use */
    uint64_t present[CTC_MAX_FOLDS]; /* and for each with data in a fold */
} ctc__addends;

/* Rows to add into histogram cells: row i goes to cells[ends[i - 1]] up to cells[ends[i]]. */
typedef struct ctc__scatter_block {
    const double *const *rows;
    const uint32_t *ends, *cells;
    uint32_t count;
    double sign; /* 1 to add, -1 to take away */
} ctc__scatter_block;

/* The same additions, listed by cell: cells[i] gets rows[picks[ends[i - 1]]] up to ends[i]. */
typedef struct ctc__gather_block {
    const double *const *rows;
    const uint32_t *cells, *ends, *picks;
    uint32_t row_count, cell_count;
    double sign;
    bool fresh; /* the cells start from 0, whatever they hold */
} ctc__gather_block;

/* Scoring under estimates that are smoothed toward a prior. */
typedef struct ctc__smoothing {
    const double *stats;  /* the node's, by fold */
    const double *priors; /* an estimate for each fold */
    const double *taus;   /* the candidates, in frames: the set T of (14) */
    uint32_t tau_count;
    bool held_out; /* each fold is scored under the others' estimate; else there is one fold */
    void *scratch; /* ctc__smoothing_scratch bytes */
} ctc__smoothing;

static inline size_t ctc__smoothing_scratch(const ctc_layout *layout)
{
    return (8 + 2 * (size_t)layout->folds) * (layout->stride + 16) * sizeof(double);
}

/* A tile is a run of elements that are shrunk together. */
enum { CTC__TILE = 8, CTC__SHRINK_DEPTHS = 64 };

/* How a node differs from its parent in a tile of elements, and its held-out data there. */
typedef struct ctc__step_tile {
    float mean_step[CTC__TILE], log_variance_step[CTC__TILE]; /* of the ML estimates */
    float evidence[CTC__TILE]; /* the squared z score between its mean and its sibling's */
    float inverse_rows[CTC__TILE], inverse_frames[CTC__TILE];     /* two sizes of the split */
    float count[CTC__TILE], mean[CTC__TILE], variance[CTC__TILE]; /* of the held-out data */
} ctc__step_tile;

/* A node, as a step from its parent (validate/steps.h). */
typedef struct ctc__step {
    uint32_t parent;    /* among the steps */
    uint32_t depth;     /* below CTC__SHRINK_DEPTHS */
    uint32_t node, yes; /* as in the tree */
} ctc__step;

/* A step is kept in the ratio 1 : tau * by_depth / size. */
typedef struct ctc__step_prior {
    _Alignas(64) double tau[CTC__TILE];
    const double *by_depth; /* CTC__SHRINK_DEPTHS factors */
    double frames_share;    /* of the inverse size */
} ctc__step_prior;

/* Estimates down a tree for one tile. The root's steps start from 0 and are kept whole. */
typedef struct ctc__shrink_pass {
    ctc__step_prior mean, variance;
    _Alignas(64) double log_floor[CTC__TILE];
    _Alignas(64) double scores[CTC__TILE]; /* out: twice the leaves' held-out log likelihood */
    double evidence_weight;                /* e in validate/shrink.h */
    const ctc__step_tile *tiles;           /* one a step */
    const ctc__step *steps;
    uint32_t step_count, node_count; /* the tree is cut to so many nodes */
    double *estimates;               /* out: a tile of means and of log variances for each step */
} ctc__shrink_pass;

#define CTC__KERNEL(...) CTC__DISPATCH(layout->simd, __VA_ARGS__)

/* clang-format off */

/* Makes a row from a record (stats/shape.h). Returns a sum that is finite only if the row is. */
CTC__KERNEL(double, standardize,
    (const ctc_layout *layout, double *row, const double *record),
    layout, row, record)

/* out = a + sign * b over `rows` rows. out may be a or b. */
CTC__KERNEL(void, combine,
    (const ctc_layout *layout, double *out, const double *a, double sign, const double *b,
     size_t rows),
    layout, out, a, sign, b, rows)

/* As ctc_kernel_sum, for the columns from `first` up to `end`, which are multiples of 8. */
CTC__KERNEL(void, sum_by_fold,
    (const ctc_layout *layout, double *stats, const double *rows, const uint32_t *folds,
     const uint32_t *picked, size_t count, size_t first, size_t end),
    layout, stats, rows, folds, picked, count, first, end)

/* Sums a node's rows over its folds. */
CTC__KERNEL(void, pool_folds,
    (const ctc_layout *layout, double *pooled, const double *stats),
    layout, pooled, stats)

CTC__KERNEL(void, scatter,
    (const ctc_layout *layout, double *histogram, const ctc__scatter_block *block),
    layout, histogram, block)

/* Gives the same bits as scatter, and is faster for wide rows with several in each cell. */
CTC__KERNEL(void, gather,
    (const ctc_layout *layout, double *histogram, const ctc__gather_block *block),
    layout, histogram, block)

/* Sums the addends in `mask` or those outside it, whichever is less work given an earlier sum of
 * `previous_mask` (0 for none). Returns the mask that it summed. */
CTC__KERNEL(uint64_t, sum_child,
    (const ctc_layout *layout, double *child, const ctc__addends *addends, uint64_t mask,
     const double *previous, uint64_t previous_mask),
    layout, child, addends, mask, previous, previous_mask)

/* For each child, its ML log likelihood plus its sibling's, with diagonal covariance and less a
 * term that is the same for every split of the node. One fold. */
CTC__KERNEL(void, ml_scores,
    (const ctc_layout *layout, double *scores, const double *node, const double *children,
     size_t count),
    layout, scores, node, children, count)

/* The log likelihood of the diagonal row a + sign * b under its own floored Gaussian. */
CTC__KERNEL(double, floored_likelihood,
    (const ctc_layout *layout, const double *a, double sign, const double *b),
    layout, a, sign, b)

/* The same for child i, in likelihoods[2 * i], and for its sibling after it. `inverse_floor` has
 * the reciprocals of the layout's floor, padding included. */
CTC__KERNEL(void, floored_splits,
    (const ctc_layout *layout, double *likelihoods, const double *inverse_floor, const double *node,
     const double *children, size_t count),
    layout, likelihoods, inverse_floor, node, children, count)

/* scores[(i * tau_count) + t] is the log likelihood under taus[t] of child i, or of its sibling. */
CTC__KERNEL(void, smoothed_scores_narrow,
    (const ctc_layout *layout, double *scores, const ctc__smoothing *smoothing,
     const double *children, size_t count, bool sibling),
    layout, scores, smoothing, children, count, sibling)

/* Likewise for one child of a wide layout. */
CTC__KERNEL(void, smoothed_scores_wide,
    (const ctc_layout *layout, double *scores, const ctc__smoothing *smoothing, const double *child,
     bool sibling),
    layout, scores, smoothing, child, sibling)

/* For each child, an upper bound on its score at each τ, and then on its sibling's. A bound may be
 * infinite, and may be loose if the split scores less than `to_beat` even so. For held-out folds
 * and rising values of τ. */
CTC__KERNEL(void, smoothed_bounds_wide,
    (const ctc_layout *layout, double *bounds, const ctc__smoothing *smoothing,
     const double *children, size_t count, double to_beat),
    layout, bounds, smoothing, children, count, to_beat)

/* The estimate from one row with tau frames of the prior. A part with no data takes the prior. */
CTC__KERNEL(void, smooth,
    (const ctc_layout *layout, double *estimate, const double *row, const double *prior,
     double tau),
    layout, estimate, row, prior, tau)

/* Of one row under a diagonal estimate with floored variances, voicing weights aside. */
CTC__KERNEL(double, gaussian_likelihood,
    (const ctc_layout *layout, const double *row, const double *estimate),
    layout, row, estimate)

CTC__KERNEL(void, shrink,
    (const ctc_layout *layout, ctc__shrink_pass *pass),
    layout, pass)

/* In place, for a multiple of 8 values. The logarithm's are positive. */
CTC__KERNEL(void, logs,
    (const ctc_layout *layout, double *values, size_t count),
    layout, values, count)
CTC__KERNEL(void, exponentials,
    (const ctc_layout *layout, double *values, size_t count),
    layout, values, count)

/* clang-format on */

#endif
