/* Clustering: from a table and a question set to a model. */
#ifndef CTC_CLUSTER_H
#define CTC_CLUSTER_H

#include <ctc/criterion.h>
#include <ctc/model.h>
#include <ctc/outlier.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    CTC_STOP_DEFAULT = 0, /* outer validation for "auto", else the criterion's own rule */
    CTC_STOP_OWN = 1,
    CTC_STOP_VALIDATE = 2
};

typedef struct ctc_cluster_options {
    uint32_t size;
    int32_t stop;
    const ctc_criterion *criterion; /* NULL: "auto" */
    const char *only;               /* such as "mgc" or "mgc:4,dur"; NULL: every tree */
    double min_occupancy;           /* frames in a leaf; default 10 */
    double min_duration_occupancy;  /* phones in a duration leaf; default 5 */
    double variance_floor;          /* of the stream's variance over all states; default 0.01 */
    uint32_t max_leaves;            /* in each tree; 0: no limit */
    uint32_t max_stream_leaves;     /* shared by a stream's trees; 0: no limit */
    uint32_t outer_folds;           /* extra trees that outer validation grows; 0: automatic */
    uint32_t one_standard_error;    /* nonzero: the smallest tree within one of the best */
    const ctc_outlier_options *outliers; /* NULL: keep every context */
    /* Nonzero if the leaves will be estimated again by maximum likelihood, as HERest does. Outer
     * validation then sizes each tree for unsmoothed leaves, and gives those. */
    uint32_t reestimated;
    uint32_t extend_questions; /* nonzero: add derived questions to those that are given */
    /* The most that the model's htsvoice may take, in 10^6 bytes, spent on whichever trees gain
     * most; 0: no limit. */
    double max_megabytes;
} ctc_cluster_options;

/* Sets the defaults in the first `size` bytes: pass your sizeof *options. */
CTC_API ctc_status ctc_cluster_options_init(ctc_cluster_options *options, size_t size);

/* Builds one tree for each chosen stream and state. options may be NULL.
 *
 * If `questions` is NULL they are derived, as by ctc_derive, from all the trees that the table
 * holds and not just the chosen ones. Outer validation then derives them again without each
 * held-out fold, which it cannot do for a set that it is given. */
CTC_API ctc_status ctc_cluster(ctc_model **out, const ctc_stats *stats,
                               const ctc_questions *questions, const ctc_cluster_options *options,
                               ctc_env *env);

/* The same model in less memory, from a table that is not needed afterwards. If the table was
 * loaded from a file or memory, and no questions are derived, each tree's records are freed
 * as soon as they have been read. The table is left empty, even on failure; free it as usual. */
CTC_API ctc_status ctc_cluster_consume(ctc_model **out, ctc_stats *stats,
                                       const ctc_questions *questions,
                                       const ctc_cluster_options *options, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
