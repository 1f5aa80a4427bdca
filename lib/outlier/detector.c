#include "outlier/detector.h"

#include "base/lapack.h"
#include "outlier/chi2.h"
#include "outlier/mcd.h"

#include <math.h>
#include <string.h>

/* Five points a dimension is Rousseeuw and van Zomeren's rule for a usable MCD. A tree has
 * thousands of nodes, so each gets a short search on a sample: the cutoff needs no more. */
enum { POINTS_A_DIMENSION = 5, SAMPLE_POINTS = 400, RANDOM_STARTS = 2 };
#define TOLERANCE_A_DIMENSION 0.01

/* What is usual in one group. */
typedef struct norm {
    uint32_t dimension;
    ctc__ellipsoid estimate;
    double points;         /* behind the estimate */
    double inverse_frames; /* their mean of 1 / frames */
    double cutoff;
    double *factor, *offset;
} norm;

ctc_status ctc__detector_init(ctc__detector *detector, ctc__pool *pool,
                              const ctc_outlier_options *options, const ctc__source *source,
                              ctc_env *env)
{
    CTC_TRY(ctc__points_project(&detector->points, pool, source, options->dimensions, env));
    detector->support = options->support;
    detector->seed = options->seed;
    for (uint32_t n = 1; n <= detector->points.dimension; n++) {
        detector->chi2[n].median = ctc__chi2_cutoff(n, 0.5);
        detector->chi2[n].reweighting = ctc__chi2_cutoff(n, 0.025);
        detector->chi2[n].cutoff = ctc__chi2_cutoff(n, options->cutoff);
    }
    return CTC_OK;
}

static const double *point_of(const ctc__detector *detector, uint32_t row)
{
    return detector->points.coordinates + (size_t)row * detector->points.dimension;
}

/* Reweighting trims the tails once more, so the scale is set from the median again. It only grows,
 * lest a node whose points mostly coincide undo the variance floor. */
static void calibrate(norm *usual, ctc__point_set *set, double median)
{
    double factor = fmax(ctc__point_set_median(set, set->distances) / median, 1);

    for (size_t i = 0; i < ctc__packed_size(usual->dimension); i++)
        usual->estimate.scatter[i] *= factor;
}

/* A scatter estimated from few points makes other points look far: their distance follows
 * Hotelling's T-squared. Bartlett's approximation gives its cutoff from the chi-squared one. */
static double cutoff_for(const norm *usual, double chi2)
{
    return (usual->points + 1) * expm1(chi2 / (usual->points - 0.5 * usual->dimension - 1));
}

static ctc_status estimate(norm *usual, ctc__pool *pool, const ctc__detector *detector,
                           uint32_t *rows, uint32_t count, ctc_env *env)
{
    uint32_t n = CTC_MIN(detector->points.dimension, count / POINTS_A_DIMENSION);
    uint32_t taken = CTC_MIN(count, CTC_MAX(SAMPLE_POINTS, 2 * POINTS_A_DIMENSION * n));
    ctc__mcd_plan plan = {.support =
                              CTC_MAX((uint32_t)(detector->support * taken), (taken + n + 1) / 2),
                          .starts = RANDOM_STARTS,
                          .finalists = 1,
                          .tolerance = TOLERANCE_A_DIMENSION * n,
                          .median = detector->chi2[n].median,
                          .reweighting = detector->chi2[n].reweighting,
                          .seed = detector->seed};
    ctc__point_set set;

    *usual = (norm){.dimension = n};
    usual->factor = ctc__pool_alloc(pool, env, 2 * ctc__packed_size(n), sizeof(double));
    usual->offset = ctc__pool_alloc(pool, env, n, sizeof(double));
    ctc__ellipsoid_init(&usual->estimate, pool, n, env);
    ctc__point_set_init(&set, pool, taken, n, env);
    if (pool->failed)
        return CTC_ENOMEM;
    if (taken < count)
        ctc__draw(rows, count, taken, &plan.seed);
    for (uint32_t k = 0; k < taken; k++)
        ctc__point_set_put(&set, k, point_of(detector, rows[k]));
    set.ridge = detector->points.floor;
    CTC_TRY(ctc__mcd(&usual->estimate, &set, &plan, env));
    calibrate(usual, &set, plan.median);
    usual->points = set.chosen_count;
    usual->cutoff = cutoff_for(usual, detector->chi2[n].cutoff);
    for (uint32_t k = 0; k < set.chosen_count; k++)
        usual->inverse_frames += 1 / detector->points.frames[rows[set.chosen[k]]] / usual->points;
    return CTC_OK;
}

static double distance_under(const norm *usual, const double *factor, const double *point)
{
    double sum = 0;

    for (size_t i = 0; i < usual->dimension; i++)
        usual->offset[i] = point[i] - usual->estimate.centre[i];
    ctc__cholesky_whiten(factor, usual->dimension, usual->offset);
    for (size_t i = 0; i < usual->dimension; i++)
        sum += usual->offset[i] * usual->offset[i];
    return sum;
}

/* A mean of fewer frames than is usual has that much more of the frames' own noise in it. */
static double distance_of_short_row(const norm *usual, const ctc__detector *detector, uint32_t row)
{
    size_t n = usual->dimension, size = ctc__packed_size(n);
    double extra = 1 / detector->points.frames[row] - usual->inverse_frames;
    double *widened = memcpy(usual->factor + size, usual->estimate.scatter, size * sizeof(double));

    for (size_t i = 0; i < n; i++)
        widened[ctc__packed(i, i)] += extra * detector->points.noise[i];
    return ctc__cholesky(widened, n) ? distance_under(usual, widened, point_of(detector, row)) : 0;
}

static double outlying_distance(const norm *usual, const ctc__detector *detector, uint32_t row)
{
    double cutoff = usual->cutoff, frames = detector->points.frames[row];
    double distance =
        frames > 0 ? distance_under(usual, usual->factor, point_of(detector, row)) : 0;

    if (distance > cutoff && frames * usual->inverse_frames < 1)
        distance = distance_of_short_row(usual, detector, row);
    return distance > cutoff && isfinite(distance) ? distance : 0;
}

ctc_status ctc__detect_outliers(double *distances, const ctc__detector *detector,
                                const uint32_t *rows, uint32_t count, ctc_env *env)
{
    ctc__pool pool = {0};
    uint32_t *usable = ctc__pool_alloc(&pool, env, count, sizeof *usable), usable_count = 0;
    ctc_status status = CTC_OK;
    norm usual;

    if (!usable)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++)
        if (detector->points.frames[rows[i]] > 0)
            usable[usable_count++] = rows[i];
    if (usable_count < CTC__FEWEST_POINTS) {
        memset(distances, 0, count * sizeof *distances);
    } else if ((status = estimate(&usual, &pool, detector, usable, usable_count, env)) == CTC_OK) {
        ctc__cholesky_regularized(usual.factor, usual.estimate.scatter, usual.dimension);
        for (uint32_t i = 0; i < count; i++)
            if (distances[i] > 0)
                distances[i] = outlying_distance(&usual, detector, rows[i]);
    }
    ctc__pool_free(&pool);
    return status;
}
