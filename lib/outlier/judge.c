#include "outlier/judge.h"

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

ctc_status ctc__judge_init(ctc__judge *judge, ctc__pool *pool, const ctc_outlier_options *options,
                           const ctc__source *source, ctc_env *env)
{
    CTC_TRY(ctc__points_project(&judge->points, pool, source, options->dimensions, env));
    judge->support = options->support;
    judge->seed = options->seed;
    for (uint32_t n = 1; n <= judge->points.dimension; n++) {
        judge->chi2[n].median = ctc__chi2_cutoff(n, 0.5);
        judge->chi2[n].reweighting = ctc__chi2_cutoff(n, 0.025);
        judge->chi2[n].cutoff = ctc__chi2_cutoff(n, options->cutoff);
    }
    return CTC_OK;
}

static const double *point_of(const ctc__judge *judge, uint32_t row)
{
    return judge->points.coordinates + (size_t)row * judge->points.dimension;
}

/* Reweighting trims the tails once more, so the scale is set from the median again. It only grows,
 * lest a node whose points mostly coincide undo the variance floor. */
static void calibrate(norm *usual, ctc__cloud *cloud, double median)
{
    double factor = fmax(ctc__cloud_median(cloud, cloud->distances) / median, 1);

    for (size_t i = 0; i < ctc__packed_size(usual->dimension); i++)
        usual->estimate.scatter[i] *= factor;
}

/* A scatter estimated from few points makes other points look far: their distance follows
 * Hotelling's T-squared. Bartlett's approximation gives its cutoff from the chi-squared one. */
static double cutoff_for(const norm *usual, double chi2)
{
    return (usual->points + 1) * expm1(chi2 / (usual->points - 0.5 * usual->dimension - 1));
}

static ctc_status estimate(norm *usual, ctc__pool *pool, const ctc__judge *judge, uint32_t *rows,
                           uint32_t count, ctc_env *env)
{
    uint32_t n = CTC_MIN(judge->points.dimension, count / POINTS_A_DIMENSION);
    uint32_t taken = CTC_MIN(count, CTC_MAX(SAMPLE_POINTS, 2 * POINTS_A_DIMENSION * n));
    ctc__mcd_plan plan = {.support =
                              CTC_MAX((uint32_t)(judge->support * taken), (taken + n + 1) / 2),
                          .starts = RANDOM_STARTS,
                          .finalists = 1,
                          .tolerance = TOLERANCE_A_DIMENSION * n,
                          .median = judge->chi2[n].median,
                          .reweighting = judge->chi2[n].reweighting,
                          .seed = judge->seed};
    ctc__cloud cloud;

    *usual = (norm){.dimension = n};
    usual->factor = ctc__pool_alloc(pool, env, 2 * ctc__packed_size(n), sizeof(double));
    usual->offset = ctc__pool_alloc(pool, env, n, sizeof(double));
    ctc__ellipsoid_init(&usual->estimate, pool, n, env);
    ctc__cloud_init(&cloud, pool, taken, n, env);
    if (pool->failed)
        return CTC_ENOMEM;
    if (taken < count)
        ctc__draw(rows, count, taken, &plan.seed);
    for (uint32_t k = 0; k < taken; k++)
        ctc__cloud_set(&cloud, k, point_of(judge, rows[k]));
    cloud.ridge = judge->points.floor;
    CTC_TRY(ctc__mcd(&usual->estimate, &cloud, &plan, env));
    calibrate(usual, &cloud, plan.median);
    usual->points = cloud.chosen_count;
    usual->cutoff = cutoff_for(usual, judge->chi2[n].cutoff);
    for (uint32_t k = 0; k < cloud.chosen_count; k++)
        usual->inverse_frames += 1 / judge->points.frames[rows[cloud.chosen[k]]] / usual->points;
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
static double distance_of_short_row(const norm *usual, const ctc__judge *judge, uint32_t row)
{
    size_t n = usual->dimension, size = ctc__packed_size(n);
    double extra = 1 / judge->points.frames[row] - usual->inverse_frames;
    double *widened = memcpy(usual->factor + size, usual->estimate.scatter, size * sizeof(double));

    for (size_t i = 0; i < n; i++)
        widened[ctc__packed(i, i)] += extra * judge->points.noise[i];
    return ctc__cholesky(widened, n) ? distance_under(usual, widened, point_of(judge, row)) : 0;
}

static double verdict_on(const norm *usual, const ctc__judge *judge, uint32_t row)
{
    double cutoff = usual->cutoff, frames = judge->points.frames[row];
    double distance = frames > 0 ? distance_under(usual, usual->factor, point_of(judge, row)) : 0;

    if (distance > cutoff && frames * usual->inverse_frames < 1)
        distance = distance_of_short_row(usual, judge, row);
    return distance > cutoff && isfinite(distance) ? distance : 0;
}

ctc_status ctc__judge_rows(double *verdict, const ctc__judge *judge, const uint32_t *rows,
                           uint32_t count, ctc_env *env)
{
    ctc__pool pool = {0};
    uint32_t *usable = ctc__pool_alloc(&pool, env, count, sizeof *usable), usable_count = 0;
    ctc_status status = CTC_OK;
    norm usual;

    if (!usable)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++)
        if (judge->points.frames[rows[i]] > 0)
            usable[usable_count++] = rows[i];
    if (usable_count < CTC__FEWEST_POINTS) {
        memset(verdict, 0, count * sizeof *verdict);
    } else if ((status = estimate(&usual, &pool, judge, usable, usable_count, env)) == CTC_OK) {
        ctc__cholesky_regularized(usual.factor, usual.estimate.scatter, usual.dimension);
        for (uint32_t i = 0; i < count; i++)
            if (verdict[i] > 0)
                verdict[i] = verdict_on(&usual, judge, rows[i]);
    }
    ctc__pool_free(&pool);
    return status;
}
