/* Lanes run across the frames of a strip. trellis.h has the equations. */
#include "kernel/trellis.h"

#include "kernel/vector.h"

enum { DOUBLE_VECTORS = CTC__STRIP / LANES, FLOAT_VECTORS = DOUBLE_VECTORS / 2 };

/* No frame scores less, so that running sums keep their precision and are never NaN. */
#define LEAST_DENSITY (-1e7F)
/* As ctc__is_unvoiced. */
#define UNVOICED_BELOW (-1e9F)

_Alignas(64) static const
    double lane_numbers[CTC__STRIP] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/* The last frame fills the lanes past the utterance's end. */
static void transpose_strip(const ctc__lattice *lattice, size_t first)
{
    float *columns = lattice->columns;

    for (uint32_t s = 0; s < lattice->stream_count; s++) {
        const size_t width = lattice->streams[s].width;
        const float *rows[CTC__STRIP];

        for (size_t t = 0; t < CTC__STRIP; t++)
            rows[t] = lattice->streams[s].vectors +
                      (first + t < lattice->frames ? first + t : lattice->frames - 1) * width;
        for (size_t i = 0; i < width; i++, columns += CTC__STRIP)
            UNROLLED_FOR (size_t t = 0; t < CTC__STRIP; t++)
                columns[t] = rows[t][i];
    }
}

INLINE void add_square(floats *sums, const floats *column, float mean, float scale)
{
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++) {
        floats distance = (column[v] - mean) * scale;

        sums[v] += distance * distance;
    }
}

/* Several sums at once, since one would wait on each addition. */
INLINE void sum_squares(floats *total, const floats *columns, const float *mean, const float *scale,
                        size_t width)
{
    enum { SUMS = 4 / FLOAT_VECTORS };
    floats sums[SUMS][FLOAT_VECTORS] = {{{0}}};
    size_t i = 0;

    for (; i + SUMS <= width; i += SUMS)
        UNROLLED_FOR (size_t k = 0; k < SUMS; k++)
            add_square(sums[k], columns + (i + k) * FLOAT_VECTORS, mean[i + k], scale[i + k]);
    for (; i < width; i++)
        add_square(sums[0], columns + i * FLOAT_VECTORS, mean[i], scale[i]);
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++) {
        total[v] = sums[0][v];
        UNROLLED_FOR (int k = 1; k < SUMS; k++)
            total[v] += sums[k][v];
    }
}

INLINE void score_frames(float *density, const ctc__lattice *lattice, size_t state)
{
    const floats *columns = (const floats *)lattice->columns;
    floats total[FLOAT_VECTORS] = {{0}}, squares[FLOAT_VECTORS];

    for (uint32_t s = 0; s < lattice->stream_count; s++) {
        const ctc__observed *stream = &lattice->streams[s];
        const float *mean = lattice->gaussians[state * lattice->stream_count + s];
        const float *constants = mean + 2 * (size_t)stream->width;
        const uint32_t parts = stream->spaces ? stream->spaces : 1, width = stream->width / parts;

        for (uint32_t part = 0; part < parts; part++) {
            sum_squares(squares, columns, mean, mean + stream->width, width);
            UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++) {
                ints absent = stream->spaces ? columns[v] <= UNVOICED_BELOW : (ints){0};

                total[v] += (floats)((absent & (ints)(constants[1] + (floats){0})) |
                                     (~absent & (ints)(constants[0] - squares[v])));
            }
            columns += (size_t)width * FLOAT_VECTORS;
            mean += width;
            constants += 2;
        }
    }
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++)
        ((floats *)density)[v] = larger_floats(total[v], LEAST_DENSITY + (floats){0});
}

INLINE double segment_score(const ctc__hsmm_state *state, double entry, double duration)
{
    const double distance = state->scale * (duration - state->mean);

    return entry - distance * distance;
}

/* For each end in the strip that begins at `first`, the best entry less its duration's cost. */
INLINE void best_segments(doubles *best, const ctc__lattice *lattice, uint32_t j, uint32_t first)
{
    const ctc__hsmm_state *state = &lattice->states[j];
    const double *entries = ctc__cell_at(lattice, j, first)->entry;
    doubles ends[DOUBLE_VECTORS];

    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
        ends[v] = state->scale * (LOAD(lane_numbers + v * LANES) + (1 - state->mean));
        best[v] = splat(-INFINITY);
    }
    UNROLLED_FOR (int s = 0; s < CTC__STRIP; s++) {
        UNROLLED_FOR (int v = s / LANES; v < DOUBLE_VECTORS; v++) {
            doubles distance = ends[v] - state->scale * s, score = entries[s] - distance * distance;

            if (v == s / LANES)
                score = WHERE(LOAD(lane_numbers + v * LANES) >= s, score, splat(-INFINITY));
            best[v] = larger(best[v], score);
        }
    }
    for (uint32_t s = state->oldest; s < first;) {
        entries = ctc__cell_at(lattice, j, s)->entry;
        do {
            UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
                doubles distance = ends[v] + state->scale * (first - s);

                best[v] = larger(best[v], entries[s % CTC__STRIP] - distance * distance);
            }
        } while (++s % CTC__STRIP != 0);
    }
}

/* The cost of a duration is convex, so a start that a later one has overtaken never leads again. */
INLINE void forget_overtaken(const ctc__lattice *lattice, uint32_t j, uint32_t end, double best)
{
    ctc__hsmm_state *state = &lattice->states[j];
    const double least = best - 1e-9 * (1 + fabs(best)); /* the two sides round differently */
    uint32_t s = state->oldest;

    do {
        const double *entries = ctc__cell_at(lattice, j, s)->entry;

        do {
            if (segment_score(state, entries[s % CTC__STRIP], end - s) >= least) {
                state->oldest = s;
                return;
            }
        } while (++s % CTC__STRIP != 0);
    } while (s < end);
}

/* `bests` has a state's best at the frame before the strip and then at each frame in it: the last
 * state's on the way in, and this one's on the way out. */
INLINE void fill_cell(ctc__cell *cell, double *bests, const ctc__lattice *lattice, uint32_t j,
                      uint32_t first)
{
    ctc__hsmm_state *state = &lattice->states[j];
    _Alignas(64) double sums[CTC__STRIP], segments[CTC__STRIP];
    double sum = state->last_sum;

    score_frames(cell->density, lattice, j);
    UNROLLED_FOR (int t = 0; t < CTC__STRIP; t++) {
        cell->entry[t] = bests[t] - sum;
        sums[t] = sum += cell->density[t];
    }
    best_segments((doubles *)segments, lattice, j, first);
    forget_overtaken(lattice, j, first + CTC__STRIP, segments[CTC__STRIP - 1]);
    bests[0] = state->last_best;
    UNROLLED_FOR (int t = 0; t < CTC__STRIP; t += LANES) {
        AT(cell->exit + t) = -LOAD(segments + t);
        AT(bests + 1 + t) = LOAD(segments + t) + LOAD(sums + t) + state->constant;
    }
    state->last_sum = sum;
    state->last_best = bests[CTC__STRIP];
}

uint64_t KERNEL(trellis_advance)(ctc__lattice *lattice, uint32_t index, uint32_t limit, double beam)
{
    ctc__strip *strip = &lattice->strips[index];
    const uint32_t first = index * CTC__STRIP;
    _Alignas(64) double room[LANES + CTC__STRIP];
    double *bests = room + LANES - 1; /* so that the strip's own frames are aligned */
    doubles leaders[DOUBLE_VECTORS];
    floats densest[FLOAT_VECTORS];
    uint32_t leader = strip->first_state;

    transpose_strip(lattice, first);
    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
        AT(bests + 1 + v * LANES) = leaders[v] = splat(-INFINITY);
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++)
        densest[v] = LEAST_DENSITY + (floats){0};
    bests[0] = index == 0 ? 0 : -INFINITY;
    strip->best = -INFINITY;
    for (uint32_t j = strip->first_state; j < strip->end_state; j++) {
        const size_t cell = strip->first_cell + (j - strip->first_state);
        const ctc__hsmm_state *state = &lattice->states[j];
        doubles score = {0}, margin = splat(-INFINITY);

        fill_cell(&lattice->cells[cell], bests, lattice, j, first);
        UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++)
            densest[v] = larger_floats(densest[v], ((floats *)lattice->cells[cell].density)[v]);
        UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
            doubles rest = (lattice->frames - first - 1.0) - LOAD(lane_numbers + v * LANES);
            doubles distance = state->rest_scale * (rest - state->rest_mean);

            score = WHERE(rest >= lattice->state_count - j - 1.0,
                          LOAD(bests + 1 + v * LANES) - distance * distance, splat(-INFINITY));
            leaders[v] = larger(leaders[v], score);
            margin = larger(score - leaders[v], margin); /* which passes over a NaN */
        }
        lattice->scores[cell] = score[LANES - 1];
        if (score[LANES - 1] > strip->best) {
            strip->best = score[LANES - 1];
            leader = j;
        }
        if (j + 1 == strip->end_state && j + 1 < limit && any_above(margin, -beam)) {
            lattice->states[j + 1].first_strip = index;
            lattice->states[j + 1].oldest = first;
            strip->end_state++;
        }
    }
    memcpy(strip->best_density, densest, sizeof densest);
    if (lattice->frames - first <= CTC__STRIP && strip->end_state == lattice->state_count)
        lattice->best = bests[lattice->frames - first];
    return leader;
}

INLINE double exit_before(const ctc__lattice *lattice, uint32_t state, uint32_t next)
{
    return ctc__cell_at(lattice, state, next - 1)->exit[(next - 1) % CTC__STRIP];
}

/* ln w of a vector of segments, which start from `start` on and stop before frame `next`. */
INLINE doubles log_weights(const ctc__lattice *lattice, uint32_t j, uint32_t start, uint32_t next,
                           double exit)
{
    const doubles entries = LOAD(ctc__cell_at(lattice, j, start)->entry + start % CTC__STRIP);
    const doubles durations = (double)(next - start) - LOAD(lane_numbers);
    const doubles distance = lattice->states[j].scale * (durations - lattice->states[j].mean);

    return WHERE(durations > 0, entries + exit - distance * distance, splat(-INFINITY));
}

INLINE doubles weights(doubles log_w)
{
    return WHERE(log_w > CTC__NEGLIGIBLE, vector_exp(log_w), splat(0));
}

/* The first vector of starts from `start` on that is not negligible for this end. Those before it
 * are not worth a look for any later end either, as in forget_overtaken. */
INLINE uint32_t skip_negligible(const ctc__lattice *lattice, uint32_t j, uint32_t start,
                                uint32_t next)
{
    const double exit = exit_before(lattice, j, next);

    while (start + LANES < next &&
           !any_above(log_weights(lattice, j, start, next, exit), CTC__NEGLIGIBLE))
        start += LANES;
    return start;
}

void KERNEL(trellis_backward)(const ctc__lattice *lattice, const ctc__segments *segments,
                              double *starts)
{
    const uint32_t j = segments->state;
    uint32_t lowest = segments->first_start;

    for (uint32_t s = lowest; s < segments->end_start; s += LANES)
        AT(starts + s) = splat(0);
    for (uint32_t i = 0; i < segments->next_count; i++) {
        const uint32_t next = segments->first_next + i;
        const double exit = exit_before(lattice, j, next), backward = segments->backward[i];

        if (backward == 0)
            continue;
        lowest = skip_negligible(lattice, j, lowest, next);
        for (uint32_t s = lowest; s < next; s += LANES) {
            const doubles log_w = log_weights(lattice, j, s, next, exit);

            if (any_above(log_w, CTC__NEGLIGIBLE))
                AT(starts + s) += weights(log_w) * backward;
        }
    }
}

void KERNEL(trellis_forward)(const ctc__lattice *lattice, const ctc__segments *segments,
                             const double *starts, double *nexts, double moments[3])
{
    const uint32_t j = segments->state;
    uint32_t lowest = lattice->states[j].first_strip * CTC__STRIP;
    doubles first = {0}, second = {0};

    moments[0] = 0;
    for (uint32_t i = 0; i < segments->next_count; i++) {
        const uint32_t next = segments->first_next + i;
        const uint32_t end = next < segments->end_start ? next : segments->end_start;
        const double exit = exit_before(lattice, j, next), backward = segments->backward[i];
        doubles sum = {0};

        nexts[i] = 0;
        if (backward == 0)
            continue;
        lowest = skip_negligible(lattice, j, lowest, next);
        for (uint32_t s = lowest > segments->first_start ? lowest : segments->first_start; s < end;
             s += LANES) {
            const doubles log_w = log_weights(lattice, j, s, next, exit);
            const doubles durations = (double)(next - s) - LOAD(lane_numbers);
            doubles w;

            if (!any_above(log_w, CTC__NEGLIGIBLE))
                continue;
            w = weights(log_w) * LOAD(starts + s);
            sum += w;
            first += w * backward * durations;
            second += w * backward * durations * durations;
        }
        nexts[i] = lane_sum(sum);
        moments[0] += nexts[i] * backward;
    }
    moments[1] = lane_sum(first);
    moments[2] = lane_sum(second);
}
