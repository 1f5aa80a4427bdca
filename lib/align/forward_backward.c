/* The sums over paths. The backward sweep comes first: with the best paths' scores before it, it
 * knows at once which starts of a state matter, and the forward sweep visits only those. */
#include "align/trellis.h"

#include <math.h>
#include <string.h>

/* A start this much less likely than its state's likeliest is dropped. */
#define LEAST_SHARE 1e-6

enum { STATES_BETWEEN_REPORTS = 1 << 10 };

static ctc__segments segments_of(const ctc__trellis *trellis, uint32_t state, uint32_t first_start,
                                 uint32_t end_start)
{
    const ctc__boundary *next = &trellis->boundaries[state + 1];

    return (ctc__segments){state,       first_start / CTC__STRIP * CTC__STRIP,
                           end_start,   next->first,
                           next->count, trellis->probabilities + next->offset};
}

/* The search has long since pushed these cells out of the cache. */
static void prefetch_cells(const ctc__trellis *trellis, uint32_t state)
{
    const ctc__lattice *lattice = &trellis->lattice;

    for (uint32_t t = lattice->states[state].first_strip * CTC__STRIP;
         t < trellis->starts[state + 1]; t += CTC__STRIP) {
        const ctc__cell *cell = ctc__cell_at(lattice, state, t);

        for (size_t i = 0; i < CTC__STRIP; i += 64 / sizeof(double)) {
            __builtin_prefetch(cell->entry + i);
            if (t + CTC__STRIP >= trellis->starts[state + 1])
                __builtin_prefetch(cell->exit + i);
        }
    }
}

/* Gives a state its boundary, with backward probabilities scaled to at most 1. */
static ctc_status step_back(ctc__trellis *trellis, uint32_t state, ctc_env *env)
{
    const ctc__boundary *next = &trellis->boundaries[state + 1];
    const size_t offset = next->offset + next->count;
    uint32_t first = trellis->lattice.states[state].first_strip * CTC__STRIP;
    uint32_t end = next->first + next->count - 1;
    const ctc__segments segments = segments_of(trellis, state, first, end);
    const double *sums = trellis->sums;
    double largest = 0;

    ctc__trellis_backward(&trellis->lattice, &segments, trellis->sums);
    while (first < end && sums[first] == 0)
        first++;
    for (uint32_t s = first; s < end; s++)
        largest = CTC_MAX(largest, sums[s]);
    if (!isnormal(largest))
        return ctc__fail(env, CTC_EINVAL, "the sum over its paths is lost in rounding");
    while (sums[first] < LEAST_SHARE * largest)
        first++;
    while (sums[end - 1] < LEAST_SHARE * largest)
        end--;
    CTC_TRY(CTC_RESERVE(env, trellis->probabilities, offset + (end - first)));
    trellis->boundaries[state] = (ctc__boundary){first, end - first, offset};
    for (uint32_t s = first; s < end; s++)
        trellis->probabilities[offset + (s - first)] = sums[s] / largest;
    trellis->log_likelihood += log(largest);
    return CTC_OK;
}

/* `nexts` has the state's forward probabilities on the way in, and the next state's on the way out.
 * The next boundary's probabilities become posteriors. */
static void step_forward(ctc__trellis *trellis, uint32_t state)
{
    const ctc__boundary *own = &trellis->boundaries[state], *next = own + 1;
    const ctc__segments segments = segments_of(trellis, state, own->first, own->first + own->count);
    double moments[3], mean;

    memset(trellis->sums + segments.first_start, 0,
           (segments.end_start - segments.first_start + CTC__STRIP) * sizeof(double));
    memcpy(trellis->sums + own->first, trellis->nexts, own->count * sizeof(double));
    ctc__trellis_forward(&trellis->lattice, &segments, trellis->sums, trellis->nexts, moments);
    for (uint32_t i = 0; i < next->count; i++) {
        trellis->nexts[i] /= moments[0];
        trellis->probabilities[next->offset + i] *= trellis->nexts[i];
    }
    mean = moments[1] / moments[0];
    trellis->durations[state] =
        (ctc__duration_moments){mean, CTC_MAX(moments[2] / moments[0] - mean * mean, 0)};
}

ctc_status ctc__trellis_sum(ctc__trellis *trellis, ctc_env *env)
{
    const uint32_t states = trellis->lattice.state_count, frames = trellis->lattice.frames;

    CTC_TRY(CTC_RESERVE(env, trellis->boundaries, (size_t)states + 1));
    CTC_TRY(CTC_RESERVE(env, trellis->durations, states));
    CTC_TRY(CTC_RESERVE(env, trellis->probabilities, 1));
    CTC_TRY(CTC_RESERVE(env, trellis->sums, (size_t)frames + CTC__STRIP));
    CTC_TRY(CTC_RESERVE(env, trellis->nexts, frames));
    trellis->boundaries[states] = (ctc__boundary){frames, 1, 0};
    trellis->probabilities[0] = trellis->nexts[0] = 1;
    trellis->log_likelihood = trellis->lattice.best;
    for (uint32_t state = states; state-- > 0;) {
        if (state % STATES_BETWEEN_REPORTS == STATES_BETWEEN_REPORTS - 1)
            CTC_TRY(ctc__still_wanted(env));
        if (state > 0)
            prefetch_cells(trellis, state - 1);
        CTC_TRY(step_back(trellis, state, env));
    }
    for (uint32_t state = 0; state < states; state++)
        step_forward(trellis, state);
    return CTC_OK;
}

/* Zero outside its frames; a frame before the first wraps round to a large index. */
static double probability_at(const ctc__trellis *trellis, const ctc__boundary *boundary, uint32_t t)
{
    const uint32_t index = t - boundary->first;

    return index < boundary->count ? trellis->probabilities[boundary->offset + index] : 0;
}

/* A state holds a frame if it has started by then and the next has not. */
const double *ctc__trellis_occupancy(uint32_t *first, uint32_t *count, ctc__trellis *trellis,
                                     uint32_t state)
{
    const ctc__boundary *own = &trellis->boundaries[state], *next = own + 1;
    double inside = 0;

    *first = own->first;
    *count = next->first + next->count - 1 - own->first;
    for (uint32_t i = 0; i < *count; i++) {
        inside +=
            probability_at(trellis, own, *first + i) - probability_at(trellis, next, *first + i);
        trellis->sums[i] = CTC_MAX(inside, 0);
    }
    return trellis->sums;
}
