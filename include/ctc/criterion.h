/* Criteria: how a split is scored and a node's Gaussian is estimated. */
#ifndef CTC_CRITERION_H
#define CTC_CRITERION_H

#include <ctc/env.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_criterion ctc_criterion;

/* A built-in criterion: "auto", "ml", "mdl", "smap", "cvml", "cvsmap" or "clrhp". */
CTC_API ctc_status ctc_criterion_new(ctc_criterion **out, const char *name, ctc_env *env);
CTC_API void ctc_criterion_free(ctc_criterion *criterion);
CTC_API const char *ctc_criterion_name(const ctc_criterion *criterion);

/* Sets a parameter of a built-in criterion; CTC_EINVAL if it has no such parameter.
 *   "threshold"      ml, smap  the gain in nats that a split must exceed; default 0
 *   "factor"         mdl       scales the description-length penalty; default 1
 *   "tau"            smap      the prior's weight in frames; default 1
 *   "occupancy-tau"  cvsmap    nonzero: Jung and Kang's occupancy ratio replaces the tau search */
CTC_API ctc_status ctc_criterion_set(ctc_criterion *criterion, const char *name, double value,
                                     ctc_env *env);

/* ---- Criteria of your own. The built-in ones use the same interface. ----
 *
 * A criterion sees statistics as rows of `stride` doubles:
 *
 *     row[0]                 occupancy
 *     row[1 + s]             occupancy of voiced space s
 *     row[sums + i]          sum of element i
 *     row[squares + m]       sum of second moment m (see ctc_schema_set_block)
 *
 * and zeros elsewhere. An estimate has the same columns, which hold 1, the voicing weights, the
 * mean and the covariance. A node's statistics are `folds` consecutive rows. Features are
 * standardised as (x - offset) * scale, which leaves differences of log likelihood as they are. */

/* Elements that are present or absent together. This struct never grows. */
typedef struct ctc_part {
    uint32_t first, width;
    uint32_t count; /* the column of its occupancy: 0, or that of its voiced space */
    uint32_t reserved;
    double weight; /* of its log likelihood */
} ctc_part;

typedef struct ctc_layout {
    uint32_t size;
    uint32_t width, block, moments, spaces;
    uint32_t folds; /* 1 unless the criterion has CTC_CRITERION_FOLDS; a fold may be empty */
    uint32_t stride, sums, squares;
    uint32_t part_count;
    const ctc_part *parts;
    const uint32_t *diagonal; /* the column of each element's square */
    const double *floor;      /* the least variance of each standardised element */
    const double *offset, *scale;
    double occupancy;   /* of the root */
    double least_count; /* an occupancy below this is rounding error, and means none */
    int32_t simd;
    uint32_t reserved;
} ctc_layout;

/* What a criterion asks of the search for one tree. All start as 0. */
typedef struct ctc_criterion_needs {
    uint32_t size;
    uint32_t shortlist;   /* if nonzero, score only this many splits a node: the best by ML gain */
    double threshold;     /* its own stop rule: a split must gain more than this */
    size_t state_bytes;   /* for each node */
    size_t scratch_bytes; /* for each thread */
} ctc_criterion_needs;

/* Memory is aligned to 64 bytes and lasts for the call. */
typedef struct ctc_criterion_node {
    uint32_t size;
    uint32_t depth;
    const double *stats;           /* folds rows */
    const double *pooled;          /* their sum */
    const double *parent_estimate; /* before flooring; N(0, I) in the features' units at the root */
    const void *parent_state;      /* NULL at the root, and in `score` */
    void *state;                   /* written by `enter`, and only read afterwards */
    void *scratch;
    double tau; /* `enter` may set it, to be kept in the tree */
} ctc_criterion_node;

typedef struct ctc_criterion_batch {
    uint32_t size;
    uint32_t count;
    /* count x folds rows: one child of each split, which may be either. The other child is the
     * node's statistics less these. */
    const double *children;
    /* Out: count values; -INFINITY rules a split out; NaN is an error. Keep them on the scale of
     * nats, as sums over the standardised rows are, since `tie` is. */
    double *gains;
    double to_beat; /* a gain below this cannot win, so any value below it will do */
    double tie;     /* gains closer than this are equal */
} ctc_criterion_batch;

enum {
    CTC_CRITERION_FOLDS = 1,  /* wants statistics fold by fold */
    CTC_CRITERION_THREADS = 2 /* may be called from several threads; else only the caller's */
};

/* Each function returns 0, or else ends the build with CTC_ECALLBACK. Only `score` is required. */
typedef struct ctc_criterion_vtable {
    uint32_t size;
    uint32_t flags;
    /* Once for each tree of the model; outer validation's extra trees share the call. */
    int32_t (*prepare)(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs);
    /* Once for each node, before the others: works out the node's state, such as its prior. */
    int32_t (*enter)(void *payload, const ctc_layout *layout, ctc_criterion_node *node);
    int32_t (*score)(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch);
    /* `estimate` arrives holding the ML estimate. Variances are floored afterwards. */
    int32_t (*estimate)(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                        double *estimate);
} ctc_criterion_vtable;

/* Copies the name and the vtable. The payload must outlive the criterion. */
CTC_API ctc_status ctc_criterion_new_custom(ctc_criterion **out, const char *name,
                                            const ctc_criterion_vtable *vtable, void *payload,
                                            ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
