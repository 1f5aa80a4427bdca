#include "dropin/build_tree/objective.h"

#include "kernel/kernels.h"

#include <math.h>

enum { SPLITS_A_CALL = 32 };

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    ctc__kaldi_criterion *kaldi = payload;

    kaldi->log_scale = 0;
    for (size_t i = 0; i < layout->width; i++)
        kaldi->log_scale += log(layout->scale[i]);
    for (size_t i = 0; i < ctc__padded(layout->width); i++)
        kaldi->inverse_floor[i] = 1 / layout->floor[i];
    needs->threshold = kaldi->threshold;
    needs->state_bytes = sizeof(float);
    return 0;
}

static float rounded(const ctc__kaldi_criterion *kaldi, double likelihood, double count)
{
    return (float)(likelihood + count * kaldi->log_scale);
}

/* The state is the objective of not splitting. */
static int32_t enter(void *payload, const ctc_layout *layout, ctc_criterion_node *node)
{
    const double *row = node->pooled;

    *(float *)node->state = rounded(payload, ctc__floored_likelihood(layout, row, 0, row), row[0]);
    return 0;
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    const ctc__kaldi_criterion *kaldi = payload;
    const float unsplit = *(const float *)node->state;
    double sides[2 * SPLITS_A_CALL];

    for (size_t first = 0; first < batch->count; first += SPLITS_A_CALL) {
        const size_t count = CTC_MIN(batch->count - first, (size_t)SPLITS_A_CALL);
        const double *child = batch->children + first * layout->stride;

        ctc__floored_splits(layout, sides, kaldi->inverse_floor, node->pooled, child, count);
        for (size_t i = 0; i < count; i++, child += layout->stride) {
            const float split = rounded(kaldi, sides[2 * i], child[0]) +
                                rounded(kaldi, sides[2 * i + 1], node->pooled[0] - child[0]);

            batch->gains[first + i] = (float)(split - unsplit);
        }
    }
    return 0;
}

ctc_status ctc__kaldi_criterion_init(ctc__kaldi_criterion *kaldi, ctc__pool *pool, uint32_t width,
                                     double threshold, ctc_env *env)
{
    *kaldi = (ctc__kaldi_criterion){
        {"kaldi",
         {sizeof(ctc_criterion_vtable), CTC_CRITERION_THREADS, prepare, enter, score, NULL},
         kaldi,
         CTC__CUSTOM,
         .in_library = true},
        threshold,
        .inverse_floor = ctc__pool_alloc(pool, env, ctc__padded(width), sizeof(double))};
    return kaldi->inverse_floor ? CTC_OK : CTC_ENOMEM;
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
