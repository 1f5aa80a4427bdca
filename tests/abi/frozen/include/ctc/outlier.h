/* Outliers: the minimum covariance determinant (MCD), and its use while trees grow. */
#ifndef CTC_OUTLIER_H
#define CTC_OUTLIER_H

#include <ctc/corpus.h>
#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Outlier removal, for ctc_cluster_options. A node drops a context whose mean lies too far from the
 * MCD estimate of its contexts' means. Dropped contexts still map to leaves. */
typedef struct ctc_outlier_options {
    uint32_t size;
    uint32_t level;       /* the first that drops anything; the root is 1; default 3 */
    double cutoff;        /* the chi-squared tail probability past which to drop; default 1e-6 */
    double support;       /* the share of a node taken to be sound, from 0.5 to 1; default 0.75 */
    uint32_t dimensions;  /* the most principal components to test, up to 128; default 16 */
    uint32_t unconfirmed; /* nonzero: drop without checking a context against its closest peers */
    uint64_t seed;
    const char *trees; /* to drop from, such as "mgc,lf0:4"; NULL: all but durations */
} ctc_outlier_options;

/* Sets the defaults in the first `size` bytes: pass your sizeof *options. */
CTC_API ctc_status ctc_outlier_options_init(ctc_outlier_options *options, size_t size);

/* Writes what was dropped from a model's trees as tab-separated text, worst first. Given the
 * corpus, which needs no schema and may be NULL, a context has a line for each time that it was
 * spoken. */
CTC_API ctc_status ctc_model_save_dropped(const ctc_model *model, const ctc_corpus *corpus,
                                          const char *path, ctc_env *env);

typedef struct ctc_mcd_options {
    uint32_t size;
    uint32_t starts; /* random subsets to start from; default 500 */
    double support;  /* the share of points to fit; 0, the default: (count + dimension + 1) / 2 */
    uint64_t seed;
    uint32_t raw;      /* nonzero: stop after the consistency correction, without reweighting */
    uint32_t reserved; /* zero */
} ctc_mcd_options;

CTC_API ctc_status ctc_mcd_options_init(ctc_mcd_options *options, size_t size);

/* Rousseeuw and Van Driessen's FAST-MCD of `count` points (count x dimension values), which must
 * outnumber their dimensions. Gives their centre, their scatter as a lower triangle by rows, each
 * point's squared Mahalanobis distance, and 1 or 0 for whether the estimate rests on that point.
 * A singular scatter is regularized for the distances. options and any result may be NULL. */
CTC_API ctc_status ctc_mcd(double *location, double *covariance, double *distances,
                           uint8_t *support, const double *points, uint32_t count,
                           uint32_t dimension, const ctc_mcd_options *options, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
