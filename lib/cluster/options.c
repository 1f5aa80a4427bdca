#include "cluster/options.h"

#include "cluster/voice_size.h"
#include "criterion/criterion.h"
#include "outlier/filter.h"

#include <inttypes.h>
#include <math.h>

#define FIRST_SIZE offsetof(ctc_cluster_options, reestimated)

static ctc_cluster_options defaults(void)
{
    return (ctc_cluster_options){.size = sizeof(ctc_cluster_options),
                                 .min_occupancy = 10,
                                 .min_duration_occupancy = 5,
                                 .variance_floor = CTC__USUAL_FLOOR};
}

ctc_status ctc_cluster_options_init(ctc_cluster_options *options, size_t size)
{
    const ctc_cluster_options ours = defaults();

    return ctc__initialize(options, size, &ours, sizeof ours, FIRST_SIZE);
}

static ctc_status check_amount(const char *name, double value, ctc_env *env)
{
    if (isfinite(value) && value >= 0)
        return CTC_OK;
    return ctc__fail(env, CTC_EINVAL, "%s must be 0 or more, not %g", name, value);
}

ctc_status ctc__settings_import(ctc__settings *settings, const ctc_cluster_options *theirs,
                                ctc_env *env)
{
    ctc_cluster_options *options = &settings->options;

    *settings = (ctc__settings){defaults()};
    CTC_TRY(ctc__import(options, sizeof *options, FIRST_SIZE, theirs, "ctc_cluster_options", env));
    CTC_TRY(check_amount("the least occupancy", options->min_occupancy, env));
    CTC_TRY(check_amount("the least duration occupancy", options->min_duration_occupancy, env));
    CTC_TRY(check_amount("the variance floor", options->variance_floor, env));
    CTC_TRY(check_amount("the budget in megabytes", options->max_megabytes, env));
    if (options->variance_floor > 1)
        return ctc__fail(env, CTC_EINVAL, "the variance floor is a fraction, so %g is too large",
                         options->variance_floor);
    if (options->stop < CTC_STOP_DEFAULT || options->stop > CTC_STOP_VALIDATE)
        return ctc__fail(env, CTC_EINVAL, "there is no stop rule %d", options->stop);
    if (options->outliers) {
        CTC_TRY(ctc__outlier_import(&settings->outliers, options->outliers, env));
        options->outliers = &settings->outliers;
    }
    if (!options->criterion) {
        CTC_TRY(ctc_criterion_new(&settings->own_criterion, "auto", env));
        options->criterion = settings->own_criterion;
    }
    options->stop = ctc__stop_rule(options->stop, options->criterion);
    if (options->stop != CTC_STOP_VALIDATE && (options->one_standard_error || options->outer_folds))
        return ctc__fail(env, CTC_EINVAL,
                         "outer folds and the one-standard-error rule need outer validation as the "
                         "stop rule");
    if (options->reestimated && options->stop != CTC_STOP_VALIDATE &&
        !ctc__follows_hhed(options->criterion))
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%s stops by its own rule; only outer validation sizes trees for leaves that "
                    "will be estimated again",
                    options->criterion->name);
    return CTC_OK;
}

void ctc__settings_describe(ctc__buffer *text, const ctc__settings *settings)
{
    const ctc_cluster_options *o = &settings->options;

    ctc__criterion_describe(text, o->criterion);
    ctc__buffer_printf(text, "stop=%s\nmin-occupancy=%.15g\nmin-duration-occupancy=%.15g\n",
                       o->stop == CTC_STOP_OWN ? "own" : "validate", o->min_occupancy,
                       o->min_duration_occupancy);
    ctc__buffer_printf(text, "variance-floor=%.15g\n", o->variance_floor);
    if (o->max_leaves)
        ctc__buffer_printf(text, "max-leaves=%u\n", o->max_leaves);
    if (o->max_stream_leaves)
        ctc__buffer_printf(text, "max-stream-leaves=%u\n", o->max_stream_leaves);
    if (o->max_megabytes > 0)
        ctc__buffer_printf(text, "max-megabytes=%.15g\n", o->max_megabytes);
    if (o->outer_folds)
        ctc__buffer_printf(text, "outer-folds=%u\n", o->outer_folds);
    if (o->one_standard_error)
        ctc__buffer_puts(text, "one-standard-error=1\n");
    if (o->reestimated && o->stop == CTC_STOP_VALIDATE)
        ctc__buffer_puts(text, "reestimated=1\n");
    if (o->outliers)
        ctc__buffer_printf(text,
                           "outliers=mcd\noutlier-level=%u\noutlier-cutoff=%.15g\n"
                           "outlier-support=%.15g\noutlier-dimensions=%u\noutlier-unconfirmed=%u\n"
                           "outlier-seed=%" PRIu64 "\n",
                           o->outliers->level, o->outliers->cutoff, o->outliers->support,
                           o->outliers->dimensions, o->outliers->unconfirmed, o->outliers->seed);
    if (o->outliers && o->outliers->trees)
        ctc__buffer_printf(text, "outlier-trees=%s\n", o->outliers->trees);
}

/* Of two limits, where 0 is none. */
static uint32_t tighter(uint32_t a, uint32_t b)
{
    return a == 0 || (b > 0 && b < a) ? b : a;
}

ctc__plan ctc__settings_plan(const ctc__settings *settings, const ctc__stream *stream)
{
    const ctc_cluster_options *o = &settings->options;
    ctc__plan plan = {.criterion = o->criterion,
                      .stop = o->stop,
                      .min_occupancy = stream->kind == CTC_STREAM_DURATION
                                           ? o->min_duration_occupancy
                                           : o->min_occupancy,
                      .max_leaves = o->max_leaves,
                      .outer_folds = o->outer_folds,
                      .one_standard_error = o->one_standard_error != 0,
                      .reestimated = o->reestimated != 0,
                      .progress_to = 1};

    plan.max_leaves = tighter(plan.max_leaves, o->max_stream_leaves);
    if (o->max_megabytes > 0)
        plan.max_leaves =
            tighter(plan.max_leaves, ctc__affordable_leaves(stream, o->max_megabytes));
    return plan;
}
