#include "dropin/build_tree/sizing.h"

#include "dropin/build_tree/objective.h"
#include "dropin/build_tree/tying.h"
#include "kernel/kernels.h"

#include <math.h>

enum {
    MOST_OUTER_FOLDS = 5,
    POINTS_PAST_BEST = 4 /* merging is quadratic, so the curve stops soon after its peak */
};

/* From one size to the next: three steps double the splits. */
#define SIZE_STEP 1.26

typedef struct sizing {
    const ctc__forest *whole;
    const ctc__treeacc *parts;
    uint32_t part_count, folds;
    double frames;
    ctc__treeacc training[MOST_OUTER_FOLDS];
    ctc__forest outer[MOST_OUTER_FOLDS];
} sizing;

/* The log likelihood of one row's frames under the floored Gaussian of another's. */
static double likelihood(const ctc_layout *layout, const double *scored, const double *trained)
{
    double cost = 0;

    for (size_t i = 0, s = layout->sums, q = layout->squares; i < layout->width; i++, s++, q++) {
        const double mean = trained[s] / trained[0];
        const double variance = fmax(trained[q] / trained[0] - mean * mean, layout->floor[i]);

        cost += scored[0] * (CTC__LOG_2PI + log(variance)) +
                (scored[q] - mean * (2 * scored[s] - scored[0] * mean)) / variance;
    }
    return -0.5 * cost;
}

static ctc_status score_fold(double *total, ctc__tying *tying, const sizing *s, uint32_t fold,
                             ctc_env *env)
{
    const ctc_layout *layout = &tying->layout;
    const size_t stride = layout->stride;
    double *held_out =
        ctc__pool_zalloc(&tying->pool, env, (size_t)tying->pdfs + 1, stride * sizeof *held_out);
    double *global;

    if (!held_out)
        return CTC_ENOMEM;
    for (uint32_t p = fold; p < s->part_count; p += s->folds) {
        for (uint32_t entry = 0; entry < s->parts[p].count; entry++) {
            const uint32_t leaf =
                ctc__forest_leaf(&s->outer[fold], tying->splits, &s->parts[p], entry);

            ctc__kaldi_add_entry(layout, held_out + tying->pdf[leaf] * stride, &s->parts[p], entry);
        }
    }
    global = held_out + tying->pdfs * stride;
    for (uint32_t pdf = 0; pdf < tying->pdfs; pdf++)
        ctc__combine(layout, global, global, 1, tying->row[pdf], 1);
    if (!(global[0] > 0))
        return ctc__fail(env, CTC_EINVAL, "validation needs frames in at least two folds");
    for (uint32_t pdf = 0; pdf < tying->pdfs; pdf++)
        *total += likelihood(layout, held_out + pdf * stride,
                             tying->row[pdf][0] > 0 ? tying->row[pdf] : global);
    return CTC_OK;
}

static ctc_status try_size(ctc_kaldi_curve_info *point, const sizing *s, uint32_t splits,
                           ctc_env *env)
{
    const double threshold = splits < s->whole->split_count ? s->whole->least_gain[splits]
                                                            : ctc__sizing_threshold(s->whole->acc);
    ctc__tying tying;
    ctc_status status = ctc__tie_leaves(&tying, s->whole, splits, env);

    *point =
        (ctc_kaldi_curve_info){sizeof *point, tying.leaves, tying.pdfs, .threshold = threshold};
    for (uint32_t pdf = 0; status == CTC_OK && pdf < tying.pdfs; pdf++)
        point->training +=
            ctc__floored_likelihood(&tying.layout, tying.row[pdf], 0, tying.row[pdf]);
    ctc__pool_free(&tying.pool);
    for (uint32_t fold = 0; fold < s->folds && status == CTC_OK; fold++) {
        const ctc__forest *outer = &s->outer[fold];
        uint32_t taken = 0;

        while (taken < outer->split_count && outer->least_gain[taken] > threshold)
            taken++;
        status = ctc__tie_leaves(&tying, outer, taken, env);
        if (status == CTC_OK)
            status = score_fold(&point->validated, &tying, s, fold, env);
        ctc__pool_free(&tying.pool);
    }
    point->training /= s->frames;
    point->validated /= s->frames;
    return status;
}

/* The sizes rise by steps, and take in the caller's own. */
static ctc_status draw_curve(ctc_kaldi_tree *tree, const sizing *s, ctc_env *env)
{
    const uint32_t max_leaves = s->whole->roots->options->max_leaves;
    const uint32_t all = s->whole->split_count, allowed = ctc__forest_splits(s->whole, max_leaves);
    uint32_t best = 0;

    tree->chosen_point = 0;
    for (uint32_t splits = 0;;) {
        const uint32_t index = tree->curve_count;
        const uint32_t step =
            CTC_MAX((uint32_t)(splits * (SIZE_STEP - 1)), s->whole->roots->count / 2 + 1);
        bool past_peak;

        CTC_TRY(ctc__progress(env, "validating", log(splits + 1) / log(all + 2)));
        CTC_TRY(CTC_RESERVE(env, tree->curve, (size_t)index + 1));
        CTC_TRY(try_size(&tree->curve[tree->curve_count++], s, splits, env));
        /* Rounding to a multiple of 8 makes level stretches, which are no peak. */
        if (tree->curve[index].validated >= tree->curve[best].validated)
            best = index;
        if (splits <= allowed)
            tree->chosen_point = best;
        past_peak = index >= best + POINTS_PAST_BEST;
        if (splits == all || (past_peak && (max_leaves == 0 || splits >= allowed)))
            return CTC_OK;
        splits = past_peak ? allowed : CTC_MIN(splits + step, splits < allowed ? allowed : all);
    }
}

ctc_status ctc__size_tree(ctc_kaldi_tree *tree, const ctc__forest *forest,
                          const ctc__treeacc *parts, uint32_t count, ctc_env *env)
{
    sizing s = {forest, parts, count, CTC_MIN(count, (uint32_t)MOST_OUTER_FOLDS)};
    ctc_status status = CTC_OK;

    s.frames = ctc__treeacc_frames(forest->acc);
    for (uint32_t fold = 0; fold < s.folds && status == CTC_OK; fold++) {
        status = ctc__treeacc_sum(&s.training[fold], parts, count, s.folds, fold, env);
        if (status == CTC_OK)
            status = ctc__forest_grow(&s.outer[fold], forest->roots, &s.training[fold],
                                      ctc__sizing_threshold(forest->acc), 0, env);
    }
    if (status == CTC_OK)
        status = draw_curve(tree, &s, env);
    for (uint32_t fold = 0; fold < s.folds; fold++) {
        ctc__pool_free(&s.outer[fold].pool);
        ctc__treeacc_free(&s.training[fold]);
    }
    return status;
}
