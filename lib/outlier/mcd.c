#include "outlier/mcd.h"

#include "base/lapack.h"
#include "base/random.h"
#include "outlier/chi2.h"

#include <ctc/outlier.h>

#include <math.h>
#include <string.h>

/* Starts are tried on a sample of a large set; only the finalists see all of it. */
enum { SAMPLE_POINTS = 600, SAMPLE_POINTS_A_DIMENSION = 10, MOST_STEPS = 200 };

typedef struct search {
    const ctc__mcd_plan *plan;
    ctc__point_set *set, sample;
    ctc__ellipsoid trial, finalists[CTC__MCD_FINALISTS];
    uint32_t *order;
    uint64_t seed;
} search;

void ctc__draw(uint32_t *items, uint32_t count, uint32_t wanted, uint64_t *seed)
{
    for (uint32_t i = 0; i < wanted; i++) {
        uint32_t other = i + ctc__random_below(seed, count - i), held = items[i];

        items[i] = items[other];
        items[other] = held;
    }
}

static void concentrate(ctc__ellipsoid *ellipsoid, ctc__point_set *set, uint32_t support)
{
    ctc__point_set_measure(set, ellipsoid);
    ctc__point_set_choose(set, support);
    ctc__point_set_fit(ellipsoid, set);
}

/* With many dimensions few random subsets are clean, but the medians are. */
static void start_from_medians(ctc__ellipsoid *start, ctc__point_set *set)
{
    memset(start->precision, 0, ctc__packed_size(set->dimension) * sizeof(double));
    for (size_t i = 0; i < set->dimension; i++) {
        const double *column = set->columns + i * set->stride;
        double spread = 0;

        start->centre[i] = ctc__point_set_median(set, column);
        for (size_t k = 0; k < set->count; k++)
            spread += fabs(column[k] - start->centre[i]) / set->count;
        start->precision[ctc__packed(i, i)] = spread > 0 ? 1 / (spread * spread) : 0;
    }
}

/* The fewest points that span the space. */
static void start_at_random(search *self, ctc__point_set *set, uint32_t support)
{
    for (uint32_t count = set->dimension + 1;; count = CTC_MIN(2 * count, support)) {
        ctc__draw(self->order, set->count, count, &self->seed);
        memcpy(set->chosen, self->order, count * sizeof *self->order);
        set->chosen_count = count;
        if (ctc__point_set_fit(&self->trial, set) || count >= support)
            return;
    }
}

static void keep_if_better(search *self)
{
    ctc__ellipsoid *worst = self->finalists;

    for (uint32_t i = 0; i < self->plan->finalists; i++) {
        if (self->finalists[i].log_det == self->trial.log_det)
            return;
        if (self->finalists[i].log_det > worst->log_det)
            worst = &self->finalists[i];
    }
    if (self->trial.log_det < worst->log_det)
        ctc__ellipsoid_copy(worst, &self->trial, self->set->dimension);
}

static void number(uint32_t *items, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        items[i] = i;
}

static ctc__point_set *take_sample(search *self)
{
    ctc__point_set *set = self->set, *sample = &self->sample;

    number(self->order, set->count);
    if (sample->count == 0)
        return set;
    ctc__draw(self->order, set->count, sample->count, &self->seed);
    for (size_t i = 0; i < set->dimension; i++)
        for (size_t k = 0; k < sample->count; k++)
            sample->columns[i * sample->stride + k] =
                set->columns[i * set->stride + self->order[k]];
    sample->ridge = set->ridge;
    number(self->order, sample->count);
    return sample;
}

static ctc_status try_starts(search *self, ctc_env *env)
{
    ctc__point_set *set = take_sample(self);
    uint32_t support = (uint32_t)((uint64_t)self->plan->support * set->count / self->set->count);

    support = CTC_MAX(support, set->dimension + 1);
    for (uint64_t start = 0; start <= self->plan->starts; start++) {
        if (start % 16 == 15)
            CTC_TRY(ctc__progress(env, "MCD", (double)start / self->plan->starts));
        if (start == 0)
            start_from_medians(&self->trial, set);
        else
            start_at_random(self, set, support);
        concentrate(&self->trial, set, support);
        concentrate(&self->trial, set, support);
        keep_if_better(self);
    }
    return CTC_OK;
}

static void converge(ctc__ellipsoid *ellipsoid, const search *self)
{
    /* A determinant from the sample says nothing about the next one. */
    double before = self->sample.count > 0 ? INFINITY : ellipsoid->log_det;

    for (int step = 0; step < MOST_STEPS; step++) {
        concentrate(ellipsoid, self->set, self->plan->support);
        if (before - ellipsoid->log_det <= self->plan->tolerance)
            break;
        before = ellipsoid->log_det;
    }
}

static void run_finalists(ctc__ellipsoid *best, search *self)
{
    ctc__point_set *set = self->set;
    size_t bytes = self->plan->support * sizeof *self->order;

    best->log_det = INFINITY;
    for (uint32_t i = 0; i < self->plan->finalists && isfinite(self->finalists[i].log_det); i++) {
        converge(&self->finalists[i], self);
        if (self->finalists[i].log_det < best->log_det) {
            ctc__ellipsoid_copy(best, &self->finalists[i], set->dimension);
            memcpy(self->order, set->chosen, bytes);
        }
    }
    memcpy(set->chosen, self->order, bytes);
}

/* The tightest half of a Gaussian sample is tighter than the Gaussian. */
static void make_consistent(ctc__ellipsoid *estimate, ctc__point_set *set, double median)
{
    double factor;

    ctc__point_set_measure(set, estimate);
    factor = ctc__point_set_median(set, set->distances) / median;
    if (!isnormal(factor))
        return;
    for (size_t i = 0; i < ctc__packed_size(set->dimension); i++) {
        estimate->scatter[i] *= factor;
        estimate->precision[i] /= factor;
    }
    estimate->log_det += set->dimension * log(factor);
    for (uint32_t k = 0; k < set->count; k++)
        set->distances[k] /= factor;
}

static void reweight(ctc__ellipsoid *estimate, ctc__point_set *set, double limit)
{
    uint32_t count = 0;

    for (uint32_t k = 0; k < set->count; k++)
        if (set->distances[k] < limit)
            set->chosen[count++] = k;
    if (count == 0)
        return;
    set->chosen_count = count;
    ctc__point_set_fit(estimate, set);
    ctc__point_set_measure(set, estimate);
}

ctc_status ctc__mcd(ctc__ellipsoid *estimate, ctc__point_set *set, const ctc__mcd_plan *plan,
                    ctc_env *env)
{
    uint32_t n = set->dimension, enough = CTC_MAX(SAMPLE_POINTS, SAMPLE_POINTS_A_DIMENSION * n);
    search self = {.plan = plan, .set = set, .seed = plan->seed};
    ctc__pool pool = {0};
    ctc_status status;

    self.order = ctc__pool_alloc(&pool, env, set->count, sizeof *self.order);
    ctc__ellipsoid_init(&self.trial, &pool, n, env);
    for (uint32_t i = 0; i < plan->finalists; i++)
        ctc__ellipsoid_init(&self.finalists[i], &pool, n, env);
    if (set->count > enough)
        ctc__point_set_init(&self.sample, &pool, enough, n, env);
    status = pool.failed ? CTC_ENOMEM : try_starts(&self, env);
    if (status == CTC_OK) {
        run_finalists(estimate, &self);
        make_consistent(estimate, set, plan->median);
        reweight(estimate, set, plan->reweighting);
    }
    ctc__pool_free(&pool);
    return status;
}

static ctc_mcd_options default_options(void)
{
    return (ctc_mcd_options){.size = sizeof(ctc_mcd_options), .starts = 500};
}

ctc_status ctc_mcd_options_init(ctc_mcd_options *options, size_t size)
{
    ctc_mcd_options defaults = default_options();

    return ctc__initialize(options, size, &defaults, sizeof defaults, sizeof defaults);
}

static ctc_status make_plan(ctc__mcd_plan *plan, uint32_t count, uint32_t dimension,
                            const ctc_mcd_options *theirs, ctc_env *env)
{
    ctc_mcd_options options = default_options();
    uint32_t support;

    CTC_TRY(ctc__import(&options, sizeof options, sizeof options, theirs, "ctc_mcd_options", env));
    if (!(options.support >= 0 && options.support <= 1))
        return ctc__fail(env, CTC_EINVAL, "MCD: the support is %g; it must be from 0 to 1",
                         options.support);
    support = options.support > 0 ? (uint32_t)(options.support * count)
                                  : (uint32_t)CTC_MIN(((uint64_t)count + dimension + 2) / 2, count);
    if (support <= dimension)
        return ctc__fail(env, CTC_EINVAL, "MCD: a support of %u points cannot span %u dimensions",
                         support, dimension);
    *plan = (ctc__mcd_plan){.support = support,
                            .starts = options.starts,
                            .finalists = CTC__MCD_FINALISTS,
                            .median = ctc__chi2_cutoff(dimension, 0.5),
                            .reweighting = options.raw ? 0 : ctc__chi2_cutoff(dimension, 0.025),
                            .seed = options.seed};
    return CTC_OK;
}

static ctc_status check_points(const double *points, uint32_t count, uint32_t dimension,
                               ctc_env *env)
{
    if (dimension > CTC_MAX_DIMENSION)
        return ctc__fail(env, CTC_ELIMIT, "MCD: %u dimensions are more than %d", dimension,
                         CTC_MAX_DIMENSION);
    for (size_t i = 0; i < (size_t)count * dimension; i++)
        if (!(fabs(points[i]) < 1e100))
            return ctc__fail(env, CTC_EINVAL, "MCD: element %zu of point %zu is %g", i % dimension,
                             i / dimension, points[i]);
    return CTC_OK;
}

ctc_status ctc_mcd(double *location, double *covariance, double *distances, uint8_t *support,
                   const double *points, uint32_t count, uint32_t dimension,
                   const ctc_mcd_options *options, ctc_env *env)
{
    ctc__pool pool = {0};
    ctc__ellipsoid estimate;
    ctc__mcd_plan plan;
    ctc__point_set set;
    ctc_status status;

    CTC_REQUIRE(env, points && dimension > 0);
    CTC_TRY(check_points(points, count, dimension, env));
    CTC_TRY(make_plan(&plan, count, dimension, options, env));
    ctc__point_set_init(&set, &pool, count, dimension, env);
    ctc__ellipsoid_init(&estimate, &pool, dimension, env);
    for (uint32_t k = 0; k < count && !pool.failed; k++)
        ctc__point_set_put(&set, k, points + (size_t)k * dimension);
    status = pool.failed ? CTC_ENOMEM : ctc__mcd(&estimate, &set, &plan, env);
    if (status == CTC_OK && location)
        memcpy(location, estimate.centre, dimension * sizeof *location);
    if (status == CTC_OK && covariance)
        memcpy(covariance, estimate.scatter, ctc__packed_size(dimension) * sizeof *covariance);
    if (status == CTC_OK && distances)
        memcpy(distances, set.distances, count * sizeof *distances);
    if (status == CTC_OK && support) {
        memset(support, 0, count);
        for (uint32_t k = 0; k < set.chosen_count; k++)
            support[set.chosen[k]] = 1;
    }
    ctc__pool_free(&pool);
    return status;
}
