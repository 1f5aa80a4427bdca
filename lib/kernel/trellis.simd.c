/* Lanes run across the frames of a strip. trellis.h has the equations. */
#include "kernel/trellis.h"

#include "base/env.h"
#include "kernel/vector.h"

enum { DOUBLE_VECTORS = CTC__STRIP / LANES, FLOAT_VECTORS = DOUBLE_VECTORS / 2 };
enum { STATES_AHEAD = 3 /* of the beam, that are fetched into the cache */ };

/* No frame scores less, so that running sums keep their precision and are never NaN. */
#define LEAST_DENSITY (-1e7F)
/* As ctc__is_unvoiced. */
#define UNVOICED_BELOW (-1e9F)

_Alignas(64) static const
    double lane_numbers[CTC__STRIP] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

typedef float quad __attribute__((vector_size(16), aligned(4)));

/* Four elements of four frames. The compiler makes shuffles of this. */
INLINE void transpose_block(float *columns, const float *const *rows, size_t i)
{
    quad pairs[2][2];

    UNROLLED_FOR (size_t k = 0; k < 2; k++) {
        const quad a = *(const quad *)(rows[2 * k] + i), b = *(const quad *)(rows[2 * k + 1] + i);

        pairs[0][k] = (quad){a[0], b[0], a[1], b[1]};
        pairs[1][k] = (quad){a[2], b[2], a[3], b[3]};
    }
    UNROLLED_FOR (size_t k = 0; k < 2; k++) {
        const quad a = pairs[k][0], b = pairs[k][1];

        *(quad *)(columns + 2 * k * CTC__STRIP) = (quad){a[0], a[1], b[0], b[1]};
        *(quad *)(columns + (2 * k + 1) * CTC__STRIP) = (quad){a[2], a[3], b[2], b[3]};
    }
}

/* The last frame fills the lanes past the utterance's end. */
static void transpose_strip(const ctc__lattice *lattice, size_t first)
{
    float *columns = lattice->columns;

    for (uint32_t s = 0; s < lattice->stream_count; s++) {
        const size_t width = lattice->streams[s].width;

        for (size_t t = 0; t < CTC__STRIP; t += 4) {
            const float *rows[4];
            size_t i = 0;

            UNROLLED_FOR (size_t k = 0; k < 4; k++)
                rows[k] = lattice->streams[s].vectors +
                          CTC_MIN(first + t + k, lattice->frames - (size_t)1) * width;
            for (; i + 4 <= width; i += 4)
                transpose_block(columns + i * CTC__STRIP + t, rows, i);
            for (; i < width; i++)
                UNROLLED_FOR (size_t k = 0; k < 4; k++)
                    columns[i * CTC__STRIP + t + k] = rows[k][i];
        }
        columns += width * CTC__STRIP;
    }
}

/* The densities of up to PAIR states are worked out together, which loads each column once. */
enum { PAIR = 2 };

typedef floats strip_floats[FLOAT_VECTORS];

INLINE void add_square(floats *sums, const floats *column, float mean, float scale)
{
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++) {
        floats distance = (column[v] - mean) * scale;

        sums[v] += distance * distance;
    }
}

/* Several sums at once, since one would wait on each addition. */
INLINE void sum_squares(strip_floats *totals, const floats *columns, const float *const *gaussians,
                        size_t scales, size_t i, size_t end, const int states)
{
    enum { SUMS = 4 / FLOAT_VECTORS };
    strip_floats sums[PAIR][SUMS] = {{{{0}}}};

    for (; i + SUMS <= end; i += SUMS)
        UNROLLED_FOR (size_t k = 0; k < SUMS; k++)
            UNROLLED_FOR (int n = 0; n < states; n++)
                add_square(sums[n][k], columns + (i + k) * FLOAT_VECTORS, gaussians[n][i + k],
                           gaussians[n][scales + i + k]);
    for (; i < end; i++)
        UNROLLED_FOR (int n = 0; n < states; n++)
            add_square(sums[n][0], columns + i * FLOAT_VECTORS, gaussians[n][i],
                       gaussians[n][scales + i]);
    UNROLLED_FOR (int n = 0; n < states; n++) {
        UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++) {
            totals[n][v] = sums[n][0][v];
            UNROLLED_FOR (int k = 1; k < SUMS; k++)
                totals[n][v] += sums[n][k][v];
        }
    }
}

INLINE void add_part(floats *total, const floats *squares, const floats *first_column,
                     const float *constants, bool multi_space)
{
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++) {
        const ints absent = multi_space ? first_column[v] <= UNVOICED_BELOW : (ints){0};

        total[v] += (floats)((absent & (ints)(constants[1] - (floats){0})) |
                             (~absent & (ints)(constants[0] - squares[v])));
    }
}

INLINE void add_stream(strip_floats *totals, const ctc__observed *stream, const floats *columns,
                       const float *const *gaussians, const int states)
{
    const size_t width = stream->width;

    /* Log F0 has parts of one element, for which the loops below are all overhead. */
    if (stream->spaces == width) {
        for (size_t i = 0; i < width; i++, columns += FLOAT_VECTORS) {
            UNROLLED_FOR (int n = 0; n < states; n++) {
                strip_floats squares = {{0}};

                add_square(squares, columns, gaussians[n][i], gaussians[n][width + i]);
                add_part(totals[n], squares, columns, gaussians[n] + 2 * (width + i), true);
            }
        }
        return;
    }
    for (size_t i = 0, part = 0; i < width; part++) {
        const size_t end = stream->spaces ? i + stream->width / stream->spaces : width;
        strip_floats squares[PAIR];

        sum_squares(squares, columns, gaussians, width, i, end, states);
        UNROLLED_FOR (int n = 0; n < states; n++)
            add_part(totals[n], squares[n], columns + i * FLOAT_VECTORS,
                     gaussians[n] + 2 * (width + part), stream->spaces > 0);
        i = end;
    }
}

INLINE void score_frames(ctc__cell *cells, const ctc__lattice *lattice, size_t j, const int states)
{
    const floats *columns = (const floats *)lattice->columns;
    strip_floats totals[PAIR] = {{{0}}};

    for (uint32_t s = 0; s < lattice->stream_count; s++) {
        const float *gaussians[PAIR];

        UNROLLED_FOR (int n = 0; n < states; n++)
            gaussians[n] = lattice->gaussians[(j + n) * lattice->stream_count + s];
        add_stream(totals, &lattice->streams[s], columns, gaussians, states);
        columns += (size_t)lattice->streams[s].width * FLOAT_VECTORS;
    }
    UNROLLED_FOR (int n = 0; n < states; n++) {
        UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++)
            ((floats *)cells[n].density)[v] =
                larger_floats(totals[n][v], LEAST_DENSITY + (floats){0});
    }
}

static void score_states(ctc__cell *cells, const ctc__lattice *lattice, uint32_t j, uint32_t end)
{
    for (; j + PAIR <= end; j += PAIR, cells += PAIR)
        score_frames(cells, lattice, j, PAIR);
    if (j < end)
        score_frames(cells, lattice, j, 1);
}

/* A state's Gaussians are seldom in the cache when the beam first reaches it. */
INLINE void prefetch_state(const ctc__lattice *lattice, size_t j)
{
    for (uint32_t s = 0; j < lattice->state_count && s < lattice->stream_count; s++)
        for (size_t i = 0; i < 2 * (size_t)lattice->streams[s].width; i += 64 / sizeof(float))
            __builtin_prefetch(lattice->gaussians[j * lattice->stream_count + s] + i);
}

INLINE bool last_is_above(doubles a, doubles b)
{
    return a[LANES - 1] > b[LANES - 1];
}

/* A segment's entry less its duration's cost is, as a function of its end t within the strip,
 * height + slope t - (scale t)^2. The last term is the same for every start, so the best segment is
 * the highest of these lines. */
typedef struct lines {
    _Alignas(64) double height[CTC__STRIP];
    double slope[CTC__STRIP];
} lines;

/* For the starts in a strip that lies `back` frames before the ends'. */
INLINE void draw_lines(lines *own, const ctc__hsmm_state *state, const double *entries, double back)
{
    UNROLLED_FOR (int s = 0; s < CTC__STRIP; s += LANES) {
        const doubles distance = state->scale * (back + 1 - state->mean - LOAD(lane_numbers + s));

        AT(own->height + s) = LOAD(entries + s) - distance * distance;
        AT(own->slope + s) = -2 * state->scale * distance;
    }
    /* Taking a value from memory into every lane is cheaper than taking it from a register. */
    __asm__("" : "+m"(*own));
}

/* For each end in the strip that begins at `first`, the best entry less its duration's cost.
 *
 * That cost is convex, so a start that a later one has overtaken never leads again. The state's
 * `oldest` moves up to the vector of starts that leads at the strip's last frame. */
INLINE void best_segments(doubles *best, const ctc__lattice *lattice, uint32_t j, uint32_t first,
                          const ctc__cell *cell)
{
    ctc__hsmm_state *state = &lattice->states[j];
    doubles before = splat(-INFINITY);
    uint32_t oldest = state->oldest;
    lines own;

    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
        best[v] = splat(-INFINITY);
    for (uint32_t s = oldest; s < first;) {
        draw_lines(&own, state, ctc__cell_at(lattice, j, s)->entry, first - (s - s % CTC__STRIP));
        do {
            UNROLLED_FOR (int k = 0; k < LANES; k++) {
                const size_t at = s % CTC__STRIP + (size_t)k;

                UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
                    best[v] = larger(
                        own.height[at] + own.slope[at] * LOAD(lane_numbers + v * LANES), best[v]);
            }
            oldest = last_is_above(best[DOUBLE_VECTORS - 1], before) ? s : oldest;
            before = best[DOUBLE_VECTORS - 1];
        } while ((s += LANES) % CTC__STRIP != 0);
    }
    draw_lines(&own, state, cell->entry, 0);
    UNROLLED_FOR (int s = 0; s < CTC__STRIP; s++) {
        UNROLLED_FOR (int v = s / LANES; v < DOUBLE_VECTORS; v++) {
            const doubles ends = LOAD(lane_numbers + v * LANES);

            /* An end before the start gives a NaN, which `larger` passes over. */
            best[v] =
                larger(own.height[s] + own.slope[s] * WHERE(ends >= s, ends, splat(NAN)), best[v]);
        }
        if (s % LANES == LANES - 1) {
            oldest = last_is_above(best[DOUBLE_VECTORS - 1], before) ? first + s / LANES * LANES
                                                                     : oldest;
            before = best[DOUBLE_VECTORS - 1];
        }
    }
    state->oldest = oldest;
    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
        const doubles scaled = state->scale * LOAD(lane_numbers + v * LANES);

        best[v] -= scaled * scaled;
    }
}

/* `bests` has a state's best at each frame of the strip, and *before at the frame before it: the
 * last state's on the way in, and this one's on the way out. */
INLINE void fill_cell(ctc__cell *cell, doubles *bests, double *before, const ctc__lattice *lattice,
                      uint32_t j, uint32_t first)
{
    ctc__hsmm_state *state = &lattice->states[j];
    doubles sums[DOUBLE_VECTORS], sum = splat(state->last_sum), earlier = splat(*before);

    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
        const doubles densities = widen(cell->density + v * LANES), own = running_sums(densities);

        sums[v] = sum + own;
        sum += own[LANES - 1];
        AT(cell->entry + v * LANES) = shift_by(earlier, bests[v], 1) - (sums[v] - densities);
        earlier = bests[v];
    }
    best_segments(bests, lattice, j, first, cell);
    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
        AT(cell->exit + v * LANES) = -bests[v];
        bests[v] += sums[v] + state->constant;
    }
    *before = state->last_best;
    state->last_sum = sum[0];
    state->last_best = bests[DOUBLE_VECTORS - 1][LANES - 1];
}

/* A state's bests with the look-ahead, or -infinity where too few frames are left for the rest. */
INLINE void look_ahead(doubles *scores, const doubles *bests, const ctc__lattice *lattice,
                       uint32_t j, uint32_t first)
{
    const ctc__hsmm_state *state = &lattice->states[j];
    const double left = lattice->frames - first - 1.0, needed = lattice->state_count - j - 1.0;

    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++) {
        const doubles distance =
            state->rest_scale * (left - state->rest_mean - LOAD(lane_numbers + v * LANES));

        scores[v] = bests[v] - distance * distance;
    }
    if (left - needed < CTC__STRIP)
        UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
            scores[v] =
                WHERE(LOAD(lane_numbers + v * LANES) <= left - needed, scores[v], splat(-INFINITY));
}

INLINE bool within_beam(const doubles *scores, const doubles *leaders, double beam)
{
    doubles margin = splat(-INFINITY);

    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
        margin = larger(scores[v] - leaders[v], margin); /* which passes over a NaN */
    return any_above(margin, -beam);
}

uint64_t KERNEL(trellis_advance)(ctc__lattice *lattice, uint32_t index, uint32_t limit, double beam)
{
    ctc__strip *strip = &lattice->strips[index];
    const uint32_t first = index * CTC__STRIP;
    doubles bests[DOUBLE_VECTORS], leaders[DOUBLE_VECTORS], scores[DOUBLE_VECTORS];
    double before = index == 0 ? 0 : -INFINITY, best = -INFINITY;
    strip_floats densest;
    uint32_t leader = strip->first_state;

    transpose_strip(lattice, first);
    score_states(lattice->cells + strip->first_cell, lattice, strip->first_state, strip->end_state);
    UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
        bests[v] = leaders[v] = splat(-INFINITY);
    UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++)
        densest[v] = LEAST_DENSITY + (floats){0};
    for (uint32_t j = strip->first_state; j < strip->end_state; j++) {
        const size_t cell = strip->first_cell + (j - strip->first_state);
        double score;

        fill_cell(&lattice->cells[cell], bests, &before, lattice, j, first);
        UNROLLED_FOR (int v = 0; v < FLOAT_VECTORS; v++)
            densest[v] = larger_floats(densest[v], ((floats *)lattice->cells[cell].density)[v]);
        look_ahead(scores, bests, lattice, j, first);
        UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
            leaders[v] = larger(leaders[v], scores[v]);
        lattice->scores[cell] = score = scores[DOUBLE_VECTORS - 1][LANES - 1];
        leader = score > best ? j : leader;
        best = score > best ? score : best;
        if (j + 1 == strip->end_state && j + 1 < limit && within_beam(scores, leaders, beam)) {
            lattice->states[j + 1].first_strip = index;
            lattice->states[j + 1].oldest = first;
            strip->end_state++;
            prefetch_state(lattice, j + STATES_AHEAD);
            score_states(&lattice->cells[cell + 1], lattice, j + 1, j + 2);
        }
    }
    strip->best = best;
    memcpy(strip->best_density, densest, sizeof densest);
    if (lattice->frames - first <= CTC__STRIP && strip->end_state == lattice->state_count) {
        double last[CTC__STRIP];

        UNROLLED_FOR (int v = 0; v < DOUBLE_VECTORS; v++)
            AT(last + v * LANES) = bests[v];
        lattice->best = last[lattice->frames - first - 1];
    }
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
 * are not worth a look for any later end either, as in best_segments. */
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
