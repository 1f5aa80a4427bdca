/* The beam search for the best path. */
#include "align/trellis.h"

#include "base/density.h"

enum {
    MOST_CELLS = 1 << 19,         /* 160 MiB, unless LEAST_REACH needs more */
    LEAST_REACH = 4 * CTC__STRIP, /* states on each side of the best, whatever the length */
    STRIPS_BETWEEN_REPORTS = 1 << 10
};

/* A beam is wide enough if the best path stays in this share of it. */
#define INNER_BEAM 0.75
/* Past this a wider beam changes nothing that rounding does not. */
#define WIDEST_BEAM 1e12
/* In frames squared. Less would say no more about whole frames, and would cost precision. */
#define LEAST_DURATION_VARIANCE 1e-3

ctc_status ctc__trellis_start(ctc__trellis *trellis, uint32_t states, uint32_t frames,
                              const ctc__observed *streams, uint32_t stream_count, ctc_env *env)
{
    ctc__lattice *lattice = &trellis->lattice;
    size_t width = 0;

    lattice->simd = ctc_env_simd(env);
    lattice->state_count = states;
    lattice->frames = frames;
    lattice->stream_count = stream_count;
    for (uint32_t s = 0; s < stream_count; s++) {
        lattice->streams[s] = streams[s];
        width += streams[s].width;
    }
    CTC_TRY(CTC_RESERVE(env, lattice->gaussians, (size_t)states * stream_count));
    CTC_TRY(CTC_RESERVE(env, lattice->states, states));
    CTC_TRY(CTC_RESERVE(env, lattice->strips, frames / CTC__STRIP + 1));
    CTC_TRY(CTC_RESERVE(env, lattice->columns, width * CTC__STRIP));
    return CTC_RESERVE(env, trellis->starts, (size_t)states + 1);
}

void ctc__trellis_set_duration(ctc__trellis *trellis, uint32_t state, double mean, double variance,
                               double weight)
{
    variance = fmax(variance, LEAST_DURATION_VARIANCE);
    trellis->lattice.states[state] =
        (ctc__hsmm_state){.mean = mean,
                          .scale = sqrt(weight / (2 * variance)),
                          .constant = -weight * (CTC__LOG_2PI + log(variance)) / 2};
}

/* Durations add up to a Gaussian. A state's own variance counts, since it may yet go on. */
static void reset_states(ctc__lattice *lattice)
{
    double mean = 0, twice_variance = 0;

    for (uint32_t j = lattice->state_count; j-- > 0;) {
        ctc__hsmm_state *state = &lattice->states[j];

        twice_variance += 1 / (state->scale * state->scale);
        state->rest_mean = mean;
        state->rest_scale = 1 / sqrt(twice_variance);
        state->last_sum = 0;
        state->last_best = -INFINITY;
        state->first_strip = state->oldest = 0;
        mean += state->mean;
    }
}

static ctc_status search(ctc__lattice *lattice, double beam, ctc_env *env)
{
    const uint32_t strips = (lattice->frames + CTC__STRIP - 1) / CTC__STRIP;
    const uint32_t reach = CTC_MAX(MOST_CELLS / 2 / strips, (uint32_t)LEAST_REACH);
    const size_t most_cells = (size_t)strips * CTC_MIN(2 * reach, lattice->state_count);
    ctc__strip next = {.end_state = 1};
    uint32_t leader = 0;

    /* The most that the beam can need. A usual beam touches few of these pages. */
    CTC_TRY(CTC_RESERVE(env, lattice->cells, most_cells));
    CTC_TRY(CTC_RESERVE(env, lattice->scores, most_cells));
    reset_states(lattice);
    lattice->best = -INFINITY;
    for (uint32_t index = 0; index < strips; index++) {
        ctc__strip *strip = &lattice->strips[index];

        if (index % STRIPS_BETWEEN_REPORTS == STRIPS_BETWEEN_REPORTS - 1)
            CTC_TRY(ctc__still_wanted(env));
        *strip = next;
        leader = ctc__trellis_advance(lattice, index, CTC_MIN(leader + reach, lattice->state_count),
                                      beam);
        next = *strip;
        next.first_cell += strip->end_state - strip->first_state;
        for (const double *score = lattice->scores + strip->first_cell;
             next.first_state < leader &&
             (*score < strip->best - beam || next.first_state + reach < leader);
             score++)
            next.first_state++;
    }
    return CTC_OK;
}

static double duration_cost(const ctc__hsmm_state *state, uint32_t frames)
{
    const double distance = state->scale * (frames - state->mean);

    return distance * distance;
}

/* CTC_NONE if there is none. */
static uint32_t best_start(const ctc__lattice *lattice, uint32_t j, uint32_t next)
{
    const ctc__hsmm_state *state = &lattice->states[j];
    const double exit = ctc__cell_at(lattice, j, next - 1)->exit[(next - 1) % CTC__STRIP];
    double best = -INFINITY;
    uint32_t start = CTC_NONE;

    /* The best segment's ln w is 0, but for rounding. */
    for (uint32_t s = next; s-- > state->first_strip * CTC__STRIP && best < -1e-9;) {
        const double log_w = ctc__cell_at(lattice, j, s)->entry[s % CTC__STRIP] + exit -
                             duration_cost(state, next - s);

        if (log_w > best) {
            best = log_w;
            start = s;
        }
    }
    return start;
}

/* Returns how far the path ever fell behind the beam's best, or infinity if there is no path. */
static double trace_back(ctc__trellis *trellis)
{
    const ctc__lattice *lattice = &trellis->lattice;
    uint32_t *starts = trellis->starts;
    double lag = 0;

    if (!isfinite(lattice->best))
        return INFINITY;
    starts[lattice->state_count] = lattice->frames;
    for (uint32_t j = lattice->state_count; j-- > 0;) {
        starts[j] = best_start(lattice, j, starts[j + 1]);
        if (starts[j] == CTC_NONE)
            return INFINITY;
        for (uint32_t t = starts[j] | (CTC__STRIP - 1); t < starts[j + 1]; t += CTC__STRIP)
            lag = fmax(lag, lattice->strips[t / CTC__STRIP].best -
                                lattice->scores[ctc__cell_index(lattice, j, t)]);
    }
    return lag;
}

ctc_status ctc__trellis_viterbi(ctc__trellis *trellis, double beam, ctc_env *env)
{
    for (;;) {
        double lag;

        CTC_TRY(search(&trellis->lattice, beam, env));
        lag = trace_back(trellis);
        if (lag <= INNER_BEAM * beam || (isfinite(lag) && beam >= WIDEST_BEAM))
            return CTC_OK;
        if (beam >= WIDEST_BEAM)
            return ctc__fail(env, CTC_EINVAL, "no path through its states has any probability");
        beam = fmin(fmax(2 * beam, 1.25 * lag / INNER_BEAM), WIDEST_BEAM);
    }
}

double ctc__trellis_shortfall(const ctc__trellis *trellis, uint32_t state)
{
    const ctc__lattice *lattice = &trellis->lattice;
    double sum = 0;

    for (uint32_t t = trellis->starts[state]; t < trellis->starts[state + 1]; t++)
        sum += lattice->strips[t / CTC__STRIP].best_density[t % CTC__STRIP] -
               ctc__cell_at(lattice, state, t)->density[t % CTC__STRIP];
    return sum;
}

void ctc__trellis_free(ctc__trellis *trellis)
{
    void *const arrays[] = {trellis->lattice.gaussians,
                            trellis->lattice.states,
                            trellis->lattice.strips,
                            trellis->lattice.cells,
                            trellis->lattice.scores,
                            trellis->lattice.columns,
                            trellis->starts,
                            trellis->boundaries,
                            trellis->probabilities,
                            trellis->durations,
                            trellis->sums,
                            trellis->nexts};

    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        ctc__free(arrays[i]);
}
