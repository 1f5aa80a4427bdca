/* Maximum likelihood parameter generation (Tokuda and others, 2000). The likeliest trajectory c of
 * static features solves
 *
 *     W' P W c = W' P m
 *
 * where W applies the stream's windows, and m and the diagonal P hold each frame's means and
 * precisions.
 *
 * Each dimension is a system of its own with a band only a few elements wide. LAPACK spends its
 * time there on calls rather than arithmetic, so this solver takes several dimensions at once, one
 * in each lane. */
#ifndef CTC_GENERATE_MLPG_H
#define CTC_GENERATE_MLPG_H

#include "base/memory.h"
#include "stats/schema.h"

enum { CTC__MLPG_LANES = 8 };

/* A Gaussian as the solver reads it is an array of these, by group of dimensions, then window. */
typedef struct ctc__weights {
    double precision[CTC__MLPG_LANES], weighted_mean[CTC__MLPG_LANES]; /* P, and P m */
} ctc__weights;

static inline uint32_t ctc__mlpg_windows(const ctc__stream *stream)
{
    return CTC_MAX(stream->window_count, 1);
}

static inline size_t ctc__mlpg_groups(const ctc__stream *stream)
{
    return (stream->dimension + CTC__MLPG_LANES - 1) / CTC__MLPG_LANES;
}

static inline size_t ctc__weights_size(const ctc__stream *stream)
{
    return ctc__mlpg_groups(stream) * ctc__mlpg_windows(stream);
}

/* The frames at each end of a run in which a window does not count. As in hts_engine, the first
 * always does, and the others reach as far as they are long, even with coefficients of 0. */
static inline ptrdiff_t ctc__mlpg_edge(const ctc__stream *stream, uint32_t window)
{
    return window == 0 ? 0 : stream->windows[window].length / 2;
}

/* From a mean and a covariance in the given shape, of which only the variances count. */
void ctc__weights_set(ctc__weights *weights, const ctc__stream *stream, const ctc__shape *shape,
                      const double *mean, const double *covariance);

/* Holds scratch space, so each thread needs its own. Borrows the stream. */
typedef struct ctc__mlpg ctc__mlpg;

ctc_status ctc__mlpg_new(ctc__mlpg **out, const ctc__stream *stream, size_t most_frames,
                         ctc_env *env);
void ctc__mlpg_free(ctc__mlpg *mlpg);

/* Writes count x dimension values. frames[t] is frame t's Gaussian, or NULL if it is unvoiced. */
ctc_status ctc__mlpg_solve(float *trajectory, ctc__mlpg *mlpg, const ctc__weights *const *frames,
                           size_t count, ctc_env *env);

#endif
