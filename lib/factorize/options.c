#include "factorize/options.h"

/* An update solves a system of a block's size for each of its rows. */
enum { LARGEST_BLOCK = 256, DEFAULT_TREE_BYTES = 32 << 20 };

static ctc_factorize_options defaults(void)
{
    return (ctc_factorize_options){.size = sizeof(ctc_factorize_options),
                                   .iterations = 20,
                                   .reclusterings = 1,
                                   .normal_weight = 1,
                                   .weak_weight = 1,
                                   .tolerance = 1e-4,
                                   .coefficient_occupancy = 50,
                                   .identity_prior = 100};
}

ctc_status ctc_factorize_options_init(ctc_factorize_options *options, size_t size)
{
    const ctc_factorize_options ours = defaults();

    return ctc__initialize(options, size, &ours, sizeof ours, sizeof ours);
}

static ctc_status check_range(const char *name, double value, double least, double most,
                              ctc_env *env)
{
    if (value >= least && value <= most)
        return CTC_OK;
    return ctc__fail(env, CTC_EINVAL, "%s must be from %g to %g, not %g", name, least, most, value);
}

ctc_status ctc__factorize_import(ctc_factorize_options *ours, const ctc_factorize_options *theirs,
                                 ctc_env *env)
{
    *ours = defaults();
    CTC_TRY(ctc__import(ours, sizeof *ours, sizeof *ours, theirs, "ctc_factorize_options", env));
    if (ours->form < CTC_FORM_MLLR || ours->form > CTC_FORM_SINGLE)
        return ctc__fail(env, CTC_EINVAL, "there is no form %d", ours->form);
    if (ours->transform < CTC_TRANSFORM_DEFAULT || ours->transform > CTC_TRANSFORM_DIAGONAL)
        return ctc__fail(env, CTC_EINVAL, "there is no transform shape %d", ours->transform);
    if (ours->transform != CTC_TRANSFORM_DEFAULT && ours->form != CTC_FORM_MLLR &&
        ours->form != CTC_FORM_CMLLR)
        return ctc__fail(env, CTC_EINVAL, "only MLLR and CMLLR have a transform shape");
    if (ours->form != CTC_FORM_CAT &&
        (ours->estimate_weights || ours->normal_weight != 1 || ours->weak_weight != 1))
        return ctc__fail(env, CTC_EINVAL, "only CAT has weights");
    CTC_TRY(check_range("the iterations", ours->iterations, 1, 100000, env));
    CTC_TRY(check_range("the reclusterings", ours->reclusterings, 0, 100, env));
    CTC_TRY(check_range("the normal weight", ours->normal_weight, 1e-6, 1e6, env));
    CTC_TRY(check_range("the weak weight", ours->weak_weight, 1e-6, 1e6, env));
    CTC_TRY(check_range("the tolerance", ours->tolerance, 0, 1e6, env));
    CTC_TRY(check_range("the frames a coefficient", ours->coefficient_occupancy, 0, 1e15, env));
    return check_range("the identity prior", ours->identity_prior, 1e-6, 1e15, env);
}

void ctc__factorize_describe(ctc__buffer *text, const ctc_factorize_options *options)
{
    static const char forms[][12] = {"mllr", "cmllr", "cat", "two-pass", "single"};
    static const char shapes[][12] = {"default", "full", "block", "diagonal"};

    ctc__buffer_printf(text, "form=%s\nweak-as-given=%d\n", forms[options->form],
                       options->weak_as_given != 0);
    if (options->factorized)
        ctc__buffer_printf(text, "factorized=%s\n", options->factorized);
    if (!ctc__form_is_factorized(options->form))
        return;
    ctc__buffer_printf(text,
                       "iterations=%u\ntolerance=%.15g\nreclusterings=%u\nmax-tied-states=%u\n"
                       "coefficient-occupancy=%.15g\n",
                       options->iterations, options->tolerance, options->reclusterings,
                       options->max_tied_states, options->coefficient_occupancy);
    if (options->form == CTC_FORM_CAT)
        ctc__buffer_printf(text, "normal-weight=%.15g\nweak-weight=%.15g\nestimate-weights=%d\n",
                           options->normal_weight, options->weak_weight,
                           options->estimate_weights != 0);
    else
        ctc__buffer_printf(text, "transform=%s\nidentity-prior=%.15g\n", shapes[options->transform],
                           options->identity_prior);
}

static uint32_t wanted_block(const ctc_factorize_options *options, const ctc__stream *stream)
{
    bool msd = stream->kind == CTC_STREAM_MSD, constrained = options->form == CTC_FORM_CMLLR;

    if (options->form == CTC_FORM_CAT || options->transform == CTC_TRANSFORM_DIAGONAL)
        return 1;
    if (options->transform == CTC_TRANSFORM_DEFAULT && constrained)
        return stream->shape.block;
    /* An MSD stream's windows are voiced on different frames, so they have no joint moments. */
    if (options->transform == CTC_TRANSFORM_BLOCK || (msd && constrained))
        return stream->dimension;
    return options->transform == CTC_TRANSFORM_FULL || msd ? stream->shape.width
                                                           : stream->dimension;
}

ctc_status ctc__transform_block(uint32_t *block, const ctc_factorize_options *options,
                                const ctc__stream *stream, ctc_env *env)
{
    *block = wanted_block(options, stream);
    if (*block > LARGEST_BLOCK)
        return ctc__fail(env, CTC_ELIMIT,
                         "stream %s: transforms in blocks of %u are larger than %d; choose smaller "
                         "or diagonal ones",
                         stream->name, *block, LARGEST_BLOCK);
    if (options->form != CTC_FORM_CMLLR)
        return CTC_OK;
    if (stream->shape.block % *block != 0)
        return ctc__fail(
            env, CTC_EINVAL,
            "stream %s: CMLLR in blocks of %u needs covariances in such blocks, but the "
            "table's are of %u; accumulate it again",
            stream->name, *block, stream->shape.block);
    if (options->transform == CTC_TRANSFORM_DEFAULT && *block == 1 && stream->dimension > 1)
        ctc__notice(env, CTC_NOTICE_INFO,
                    "stream %s: CMLLR is diagonal, since the table keeps no covariances",
                    stream->name);
    return CTC_OK;
}

/* Counted as if diagonal, so that every form gets the same trees and the same exported size. */
uint32_t ctc__most_tied_states(const ctc_factorize_options *options, const ctc__stream *stream)
{
    size_t pdf = 2 * (size_t)stream->shape.width + stream->shape.spaces;

    if (options->max_tied_states > 0)
        return options->max_tied_states;
    return DEFAULT_TREE_BYTES / (2 * (sizeof(ctc__node) + pdf * sizeof(double)));
}
