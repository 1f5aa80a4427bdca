#include "validate/tune.h"

#include "base/threads.h"
#include "criterion/gaussian.h"

#include <string.h>

/* The ranges searched, in the steps of ctc__shrinkage: tau runs from 2^-12 to 2^16. */
enum {
    LEAST_TAU = -24,
    MOST_TAU = 32,
    TAU_STRIDE = 8,
    MOST_DEPTH = 6,
    MOST_FRAMES = 2,
    MOST_EVIDENCE = 5
};
enum { ELEMENT_REACH = 4, ELEMENT_STRIDE = 2, MOST_ROUNDS = 4 };

/* Of the held-out frames times elements: a smaller improvement may be rounding. */
#define LEAST_IMPROVEMENT 1e-9

typedef enum aspect { GAUSSIAN, VOICING, CORRELATION } aspect;

typedef struct tuner {
    ctc__shrinkage *shrinkage;
    const ctc__outer *outers;
    uint32_t count;
    const ctc_layout *layout;
    ctc_env *env;
    ctc_status status; /* after a failure, scores are 0 and the searches end at once */
    aspect tuned;
    double best, tolerance;
    size_t width, scratch_size;
    double *scores;  /* of each outer tree and element */
    double *scratch; /* for each worker */
} tuner;

static ctc_status score_task(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    const tuner *t = payload;
    const size_t tiles = t->tuned == GAUSSIAN ? t->width / CTC__TILE : 1;
    const ctc__outer *outer = &t->outers[task / tiles];
    double *scores = t->scores + task / tiles * t->width + task % tiles * CTC__TILE;
    double *scratch = t->scratch + worker * t->scratch_size;

    if (t->tuned == GAUSSIAN)
        ctc__shrink_tile(scores, &outer->steps, outer->node_count, task % tiles, t->shrinkage,
                         t->layout, scratch);
    else if (t->tuned == VOICING)
        *scores = ctc__shrink_voicing(&outer->steps, outer->node_count, t->shrinkage, t->layout);
    else
        *scores = ctc__shrink_correlations(&outer->steps, outer->node_count, t->shrinkage,
                                           t->layout, scratch);
    return ctc__still_wanted(env);
}

/* Leaves each element's score at the front of t->scores. */
static double score(tuner *t)
{
    const size_t tasks = t->count * (t->tuned == GAUSSIAN ? t->width / CTC__TILE : 1);
    double total = 0;

    memset(t->scores, 0, t->count * t->width * sizeof *t->scores);
    if (t->status == CTC_OK)
        t->status = ctc__parallel(t->env, tasks, 0, score_task, t);
    for (size_t i = 0; i < t->layout->width; i++) {
        for (size_t outer = 1; outer < t->count; outer++)
            t->scores[i] += t->scores[outer * t->width + i];
        total += t->scores[i];
    }
    return total;
}

static bool try_value(tuner *t, int *setting, int value)
{
    const int before = *setting;
    double found;

    *setting = value;
    found = score(t);
    if (found > t->best + t->tolerance) {
        t->best = found;
        return true;
    }
    *setting = before;
    return false;
}

static bool climb(tuner *t, int *setting, int least, int most)
{
    const int start = *setting;

    while (*setting < most && try_value(t, setting, *setting + 1))
        ;
    if (*setting == start)
        while (*setting > least && try_value(t, setting, *setting - 1))
            ;
    return *setting != start;
}

static bool climb_strength(tuner *t, ctc__strength *strength)
{
    bool moved = climb(t, &strength->tau, LEAST_TAU, MOST_TAU);

    /* Factorising every leaf is too slow to tune more than tau. */
    if (t->tuned == CORRELATION)
        return false;
    moved |= climb(t, &strength->depth, 0, MOST_DEPTH);
    moved |= climb(t, &strength->frames, 0, MOST_FRAMES);
    return moved;
}

static void tune_aspect(tuner *t, aspect tuned, ctc__strength *first, ctc__strength *second,
                        bool afresh)
{
    bool moved = true;

    t->tuned = tuned;
    t->best = score(t);
    /* The score is flat toward both ends, where a climb would stall. */
    for (int tau = LEAST_TAU; afresh && tau <= MOST_TAU; tau += TAU_STRIDE) {
        try_value(t, &first->tau, tau);
        if (second)
            try_value(t, &second->tau, tau);
    }
    for (int round = 0; moved && round < MOST_ROUNDS; round++) {
        moved = climb_strength(t, first);
        if (second) {
            moved |= climb_strength(t, second);
            moved |= climb(t, &t->shrinkage->evidence, 0, MOST_EVIDENCE);
        }
    }
}

/* One element's held-out data is noisy, so its score is joined by that of the average element. */
static void tune_elements(tuner *t, int *offsets, double *best, int *chosen)
{
    for (int trial = 0; trial <= 2 * ELEMENT_REACH; trial++) {
        const int offset = (trial + 1) / 2 * (trial % 2 ? ELEMENT_STRIDE : -ELEMENT_STRIDE);
        double average;

        for (size_t i = 0; i < t->width; i++)
            offsets[i] = offset;
        average = score(t) / t->layout->width;
        for (size_t i = 0; i < t->layout->width; i++) {
            if (trial == 0 || t->scores[i] + average > best[i] + t->tolerance) {
                best[i] = t->scores[i] + average;
                chosen[i] = offset;
            }
        }
    }
    memcpy(offsets, chosen, t->layout->width * sizeof *offsets);
}

static ctc_status apply(const tuner *t, const ctc__job *job)
{
    CTC_TRY(t->status);
    for (uint32_t i = 0; i < t->count; i++)
        CTC_TRY(ctc__shrink_apply(&t->outers[i].steps, t->shrinkage, job, t->env));
    return CTC_OK;
}

static ctc_status tune(tuner *t, ctc__pool *pool, bool afresh, const ctc__job *job)
{
    double *best = ctc__pool_alloc(pool, t->env, t->width, sizeof *best);
    int *chosen = ctc__pool_alloc(pool, t->env, t->width, sizeof *chosen);
    ctc__shrinkage *s = t->shrinkage;

    t->scores = ctc__pool_alloc(pool, t->env, t->count * t->width, sizeof *t->scores);
    t->scratch = ctc__pool_alloc(pool, t->env,
                                 CTC_MIN(ctc__threads(t->env), t->count * t->width / CTC__TILE),
                                 t->scratch_size * sizeof(double));
    if (pool->failed)
        return CTC_ENOMEM;
    memset(s->element_mean, 0, t->width * sizeof *s->element_mean);
    memset(s->element_variance, 0, t->width * sizeof *s->element_variance);
    tune_aspect(t, GAUSSIAN, &s->mean, &s->variance, afresh);
    /* The first round only has to find roughly where to cut. */
    if (!afresh) {
        tune_elements(t, s->element_mean, best, chosen);
        tune_elements(t, s->element_variance, best, chosen);
    }
    if (t->layout->spaces > 0)
        tune_aspect(t, VOICING, &s->voicing, NULL, afresh);
    CTC_TRY(apply(t, job));
    if (t->layout->block == 1)
        return CTC_OK;
    tune_aspect(t, CORRELATION, &s->correlation, NULL, afresh);
    return apply(t, job);
}

ctc_status ctc__tune(ctc__shrinkage *shrinkage, const ctc__outer *outers, uint32_t count,
                     bool afresh, const ctc__job *job, ctc_env *env)
{
    const ctc_layout *layout = &job->data->layout;
    tuner t = {shrinkage,
               outers,
               count,
               layout,
               env,
               .width = ctc__padded(layout->width),
               .scratch_size = ctc__gaussian_scratch(layout)};
    ctc__pool pool = {0};
    ctc_status status;

    for (uint32_t i = 0; i < count; i++) {
        t.tolerance += LEAST_IMPROVEMENT * outers[i].steps.held_out[0] * layout->width;
        t.scratch_size =
            CTC_MAX(t.scratch_size, (size_t)outers[i].steps.step_count * 2 * CTC__TILE);
    }
    status = tune(&t, &pool, afresh, job);
    ctc__pool_free(&pool);
    return status;
}
