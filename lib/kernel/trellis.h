/* The inner loops of alignment, over one utterance's trellis of states and frames.
 *
 * The model is a left-to-right hidden semi-Markov model with no skips (Zen and others, 2007). State
 * j lasts d >= 1 frames with the Gaussian density p_j(d), and emits frame t with the density
 * b_j(t). The log probability of the best path on which state j ends with frame t is
 *
 *     best_j(t) = max over s <= t of  best_j-1(s - 1) + ln p_j(t + 1 - s) + C_j(t) - C_j(s - 1)
 *
 * where C_j is the running sum of ln b_j. Each term of that maximum, less the maximum itself, is
 *
 *     ln w_j(s, t) = entry_j(s) + exit_j(t) - (scale_j (t + 1 - s - mean_j))^2  <=  0
 *
 * and a path's probability is the best path's times the product of its w. So forward-backward sums
 * products of numbers no larger than 1, and can skip those that are too small to matter.
 *
 * A strip is CTC__STRIP consecutive frames, and a cell is one state in one strip. The kernels
 * allocate nothing; align/trellis.h owns the arrays. */
#ifndef CTC_KERNEL_TRELLIS_H
#define CTC_KERNEL_TRELLIS_H

#include "kernel/dispatch.h"

enum { CTC__STRIP = 16 };

/* A segment whose ln w is below this is left out of the sums. */
#define CTC__NEGLIGIBLE (-16.0)

/* One stream's frames. A state's Gaussian for it is an array of floats:
 *
 *     mean[width], scale[width], and for each part: present, absent
 *
 * A part adds `present - sum of (scale (x - mean))^2` to ln b, or `absent` where it is unvoiced. */
typedef struct ctc__observed {
    const float *vectors; /* frames x width */
    uint32_t width;
    uint32_t spaces; /* equal parts that may be unvoiced; 0 for one part that never is */
} ctc__observed;

typedef struct ctc__hsmm_state {
    double mean, scale, constant; /* ln p(d) = constant - (scale (d - mean))^2 */
    double rest_mean, rest_scale; /* likewise for the frames that follow: the beam's look-ahead */
    double last_sum, last_best;   /* C and best at the end of the latest strip */
    uint32_t first_strip;         /* in which the beam reached it */
    uint32_t oldest;              /* no earlier start can be the best for a later end */
} ctc__hsmm_state;

typedef struct ctc__cell {
    _Alignas(64) double entry[CTC__STRIP];
    double exit[CTC__STRIP];
    float density[CTC__STRIP]; /* ln b */
} ctc__cell;

typedef struct ctc__strip {
    size_t first_cell;
    uint32_t first_state, end_state; /* the states in the beam */
    double best;                     /* of their scores */
    float best_density[CTC__STRIP];  /* their highest ln b at each frame */
} ctc__strip;

typedef struct ctc__lattice {
    int32_t simd;
    uint32_t state_count, frames, stream_count;
    ctc__observed streams[CTC_MAX_STREAMS];
    const float **gaussians; /* state_count x stream_count */
    ctc__hsmm_state *states;
    ctc__strip *strips;
    ctc__cell *cells;
    double *scores; /* of each cell: best at the strip's last frame, with the look-ahead */
    float *columns; /* scratch: a strip of every stream's every element */
    double best;    /* of the whole utterance, once the last strip is done */
} ctc__lattice;

static inline size_t ctc__cell_index(const ctc__lattice *lattice, uint32_t state, uint32_t frame)
{
    const ctc__strip *strip = &lattice->strips[frame / CTC__STRIP];

    return strip->first_cell + (state - strip->first_state);
}

static inline const ctc__cell *ctc__cell_at(const ctc__lattice *lattice, uint32_t state,
                                            uint32_t frame)
{
    return &lattice->cells[ctc__cell_index(lattice, state, frame)];
}

/* One state's segments: those that start in a range of frames and end in another. */
typedef struct ctc__segments {
    uint32_t state;
    uint32_t first_start, end_start; /* a multiple of CTC__STRIP, and one past the last */
    uint32_t first_next, next_count; /* where the next state may start, which is t + 1 */
    const double *backward;          /* next_count scaled backward probabilities */
} ctc__segments;

enum { CTC__LEAST_MOMENTS_WIDTH = 16 };

/* A state's frames of one stream, with its posterior at each. */
typedef struct ctc__weighted_frames {
    int32_t simd;
    uint32_t width; /* at least CTC__LEAST_MOMENTS_WIDTH */
    const float *vectors;
    const double *weights;
    size_t count;
    double total; /* of the weights, above 0 */
} ctc__weighted_frames;

/* clang-format off */

/* Fills the cells of a strip, from its first_state to at least its end_state. It takes in further
 * states, up to `limit`, while the last comes within `beam` nats of the best, and then sets
 * end_state and the bests. Returns the best state. */
CTC__DISPATCH(lattice->simd, uint64_t, trellis_advance,
    (ctc__lattice *lattice, uint32_t strip, uint32_t limit, double beam),
    lattice, strip, limit, beam)

/* starts[s] = sum over t of w(s, t) backward(t + 1). `starts` is indexed by frame, and aligned. */
CTC__DISPATCH(lattice->simd, void, trellis_backward,
    (const ctc__lattice *lattice, const ctc__segments *segments, double *starts),
    lattice, segments, starts)

/* nexts[i] = sum over s of starts[s] w(s, t), where t + 1 = first_next + i. `moments` gets the sums
 * of starts[s] w(s, t) backward(t + 1) times 1, the duration and its square. */
CTC__DISPATCH(lattice->simd, void, trellis_forward,
    (const ctc__lattice *lattice, const ctc__segments *segments, const double *starts,
     double *nexts, double moments[3]),
    lattice, segments, starts, nexts, moments)

/* Each element's mean, and its scatter about that mean. */
CTC__DISPATCH(frames->simd, void, weighted_moments,
    (double *mean, double *scatter, const ctc__weighted_frames *frames),
    mean, scatter, frames)

/* clang-format on */

#endif
