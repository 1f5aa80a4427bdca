/* Kaldi's build-tree from end to end: read, check, grow, size, merge and lay out. */
#include "dropin/build_tree/event_map.h"
#include "dropin/build_tree/sizing.h"

#include <float.h>
#include <math.h>

/* Kaldi warns of a pdf with fewer frames. */
#define FEW_FRAMES 100

static const ctc_kaldi_options defaults = {.size = sizeof defaults,
                                           .context_width = 3,
                                           .central_position = 1,
                                           .round_num_leaves = 1,
                                           .thresh = 300,
                                           .cluster_thresh = -1};

typedef struct building {
    ctc_kaldi_options options;
    ctc__roots roots;
    ctc__treeacc *parts, sum;
    ctc__forest forest;
    ctc__tying tying;
} building;

ctc_status ctc_kaldi_options_init(ctc_kaldi_options *options, size_t size)
{
    return ctc__initialize(options, size, &defaults, sizeof defaults, sizeof defaults);
}

static ctc_status check_options(const ctc_kaldi_options *options, ctc_env *env)
{
    CTC_REQUIRE(env, options->treeaccs && options->treeacc_count > 0);
    CTC_REQUIRE(env, options->roots && options->questions && options->topology);
    if (options->context_width < 1 || options->context_width > CTC__KALDI_MAX_WIDTH)
        return ctc__fail(env, CTC_EINVAL, "--context-width must be from 1 to %d",
                         CTC__KALDI_MAX_WIDTH);
    if (options->central_position >= options->context_width)
        return ctc__fail(env, CTC_EINVAL, "--central-position must be below --context-width, %u",
                         options->context_width);
    if (!(fabs(options->thresh) <= FLT_MAX && fabs(options->cluster_thresh) <= FLT_MAX))
        return ctc__fail(env, CTC_EINVAL, "--thresh and --cluster-thresh must be finite as floats");
    if (options->thresh <= 0 && options->max_leaves == 0 && options->treeacc_count == 1)
        return ctc__fail(env, CTC_EINVAL, "give a --thresh above 0, or --max-leaves");
    return CTC_OK;
}

static void explain_size(const building *b, const ctc_kaldi_tree *tree, ctc_env *env)
{
    const uint32_t wanted = b->options.max_leaves, leaves = b->tying.leaves;

    if (wanted > 0 && wanted < b->roots.count)
        ctc__notice(
            env, CTC_NOTICE_WARNING,
            "--max-leaves=%u cannot be met: %s alone makes %u leaves, and roots never merge",
            wanted, b->options.roots->name, b->roots.count);
    else if (tree->curve_count == 0 && leaves < wanted)
        ctc__notice(
            env, CTC_NOTICE_WARNING,
            "--max-leaves=%u was not reached: after %u leaves no split gains more than "
            "--thresh=%g. The tree is sound; more data or a lower --thresh would enlarge it",
            wanted, leaves, b->options.thresh);
    for (uint32_t i = tree->curve_count; i > 0 && i - 1 > tree->chosen_point; i--) {
        if (tree->curve[i - 1].validated > tree->curve[tree->chosen_point].validated) {
            ctc__notice(env, CTC_NOTICE_WARNING,
                        "the data supports more than --max-leaves=%u; leave that option out to "
                        "get the best size",
                        wanted);
            break;
        }
    }
}

static void sum_up(const building *b, ctc_env *env)
{
    const ctc__tying *tying = &b->tying;
    uint32_t scarce = 0;
    double frames = 0;

    for (uint32_t pdf = 0; pdf < tying->pdfs; pdf++) {
        frames += tying->row[pdf][0];
        scarce += tying->row[pdf][0] < FEW_FRAMES;
    }
    ctc__notice(env, CTC_NOTICE_INFO,
                "%u entries, %.0f frames: %u roots were split into %u leaves, merged into %u and "
                "rounded to %u pdfs, of which %u have under %d frames",
                b->forest.acc->count, frames, b->roots.count, tying->leaves, tying->merged,
                tying->pdfs, scarce, FEW_FRAMES);
}

/* A pattern such as *treeacc takes in the jobs' sum too, which would put every held-out frame in
 * the training data. */
static ctc_status refuse_sum_as_fold(const building *b, ctc_env *env)
{
    const uint32_t count = b->options.treeacc_count;
    const double frames = ctc__treeacc_frames(&b->sum);

    for (const ctc__treeacc *part = b->parts; count > 2 && part < b->parts + count; part++)
        if (part->count == b->sum.count && fabs(2 * ctc__treeacc_frames(part) - frames) < 1e-6)
            return ctc__fail(env, CTC_EINVAL,
                             "%s seems to be the sum of the other treeaccs; leave it out",
                             part->name);
    return CTC_OK;
}

/* Grows the forest, and gives the limit on its leaves. */
static ctc_status grow(uint32_t *max_leaves, ctc_kaldi_tree *tree, building *b, ctc_env *env)
{
    const uint32_t count = b->options.treeacc_count;

    *max_leaves = b->options.max_leaves;
    if (count == 1)
        return ctc__forest_grow(&b->forest, &b->roots, b->parts, fmaxf((float)b->options.thresh, 0),
                                *max_leaves, env);
    CTC_TRY(ctc__treeacc_sum(&b->sum, b->parts, count, 1, CTC_NONE, env));
    CTC_TRY(refuse_sum_as_fold(b, env));
    CTC_TRY(
        ctc__forest_grow(&b->forest, &b->roots, &b->sum, ctc__sizing_threshold(&b->sum), 0, env));
    CTC_TRY(ctc__size_tree(tree, &b->forest, b->parts, count, env));
    *max_leaves = tree->curve[tree->chosen_point].max_leaves;
    return CTC_OK;
}

static ctc_status build(ctc_kaldi_tree **out, building *b, ctc_env *env)
{
    const ctc_kaldi_options *options = &b->options;
    double start = ctc__seconds();
    uint32_t max_leaves;

    CTC_TRY(check_options(options, env));
    CTC_TRY(ctc__roots_load(&b->roots, options, env));
    CTC_TRY(ctc__treeaccs_load(&b->parts, options->treeaccs, options->treeacc_count, env));
    CTC_TRY(ctc__roots_check(&b->roots, b->parts, options->treeacc_count, env));
    start = ctc__timed(env, "read", start);
    CTC_TRY(ctc__kaldi_tree_new(out, options->context_width, options->central_position, env));
    CTC_TRY(grow(&max_leaves, *out, b, env));
    start = ctc__timed(env, "search", start);
    CTC_TRY(
        ctc__tie_leaves(&b->tying, &b->forest, ctc__forest_splits(&b->forest, max_leaves), env));
    CTC_TRY(ctc__lay_out_tree(*out, &b->forest, &b->tying, env));
    ctc__timed(env, "merge", start);
    explain_size(b, *out, env);
    sum_up(b, env);
    (*out)->names = b->roots.lang.names;
    b->roots.lang.names = (ctc__kaldi_phones){0};
    return CTC_OK;
}

ctc_status ctc_kaldi_tree_build(ctc_kaldi_tree **out, const ctc_kaldi_options *options,
                                ctc_env *env)
{
    building b = {defaults};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, options);
    CTC_TRY(ctc__import(&b.options, sizeof defaults, sizeof defaults, options, "ctc_kaldi_options",
                        env));
    status = build(out, &b, env);
    ctc__pool_free(&b.tying.pool);
    ctc__pool_free(&b.forest.pool);
    ctc__treeacc_free(&b.sum);
    ctc__treeaccs_free(b.parts, b.options.treeacc_count);
    ctc__roots_free(&b.roots);
    return ctc__kaldi_tree_finish(out, status);
}
