#include "dropin/build_tree/objective.h"

#include "kernel/kernels.h"

#include <math.h>

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    ctc__kaldi_criterion *kaldi = payload;

    kaldi->log_scale = 0;
    for (size_t i = 0; i < layout->width; i++)
        kaldi->log_scale += log(layout->scale[i]);
    needs->threshold = kaldi->threshold;
    return 0;
}

static float objective(const ctc__kaldi_criterion *kaldi, const ctc_layout *layout, const double *a,
                       double sign, const double *b)
{
    return (float)(ctc__floored_likelihood(layout, a, sign, b) +
                   (a[0] + sign * b[0]) * kaldi->log_scale);
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    const float unsplit = objective(payload, layout, node->pooled, 0, node->pooled);

    for (size_t i = 0; i < batch->count; i++) {
        const double *child = batch->children + i * layout->stride;
        const float split = objective(payload, layout, child, 0, child) +
                            objective(payload, layout, node->pooled, -1, child);

        batch->gains[i] = (float)(split - unsplit);
    }
    return 0;
}

void ctc__kaldi_criterion_init(ctc__kaldi_criterion *kaldi, double threshold)
{
    *kaldi = (ctc__kaldi_criterion){
        {"kaldi",
         {sizeof(ctc_criterion_vtable), CTC_CRITERION_THREADS, prepare, NULL, score, NULL},
         kaldi,
         CTC__CUSTOM},
        threshold};
}

ctc_status ctc__kaldi_layout(ctc_layout *layout, ctc__pool *pool, const ctc__treeacc *acc,
                             ctc_env *env)
{
    const uint32_t padded = (uint32_t)ctc__padded(acc->width);
    double *floor = ctc__pool_alloc(pool, env, padded, sizeof *floor);

    if (!floor)
        return CTC_ENOMEM;
    for (size_t i = 0; i < padded; i++)
        floor[i] = i < acc->width ? ctc__treeacc_floor(acc) : 1;
    *layout = (ctc_layout){.size = sizeof *layout,
                           .width = acc->width,
                           .block = 1,
                           .moments = acc->width,
                           .folds = 1,
                           .stride = CTC__ROW_ALIGNMENT + 2 * padded,
                           .sums = CTC__ROW_ALIGNMENT,
                           .squares = CTC__ROW_ALIGNMENT + padded,
                           .part_count = 1,
                           .floor = floor,
                           .simd = ctc_env_simd(env)};
    return CTC_OK;
}
