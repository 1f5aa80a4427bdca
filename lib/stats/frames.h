/* From frames of floats to records.
 *
 * Arrays are frames x elements. Statics have the stream's `dimension` elements, and full vectors
 * have its shape's `width`: the statics under each window in turn. The caller owns every array,
 * and any thread may call these. */
#ifndef CTC_STATS_FRAMES_H
#define CTC_STATS_FRAMES_H

#include "stats/schema.h"

/* Not just CTC_UNVOICED itself, since text formats and compression round it. */
static inline bool ctc__is_unvoiced(float value)
{
    return value <= -1e9F;
}

/* Fails, naming the frame, on a value that is not finite or is unvoiced where none may be.
 * `columns` is the stream's dimension or its width. */
ctc_status ctc__frames_check(const ctc__stream *stream, const float *frames, size_t count,
                             size_t columns, ctc_env *env);

/* The full vectors of `count` frames from `first` on, given all `frames` of an utterance's statics.
 * Frames beyond its ends repeat the first or last, and a window over an unvoiced frame is too. */
void ctc__frames_window(float *vectors, const ctc__stream *stream, const float *statics,
                        size_t frames, size_t first, size_t count);

/* Sets a record to the statistics of full vectors: Zen and Gales's (1) to (3), with the frames'
 * posteriors γ in `weights`, or NULL for ones. */
void ctc__record_from_frames(const ctc__shape *shape, double *record, const float *vectors,
                             const double *weights, size_t count);

/* The two above at a vector level, which changes no bit. The first starts from frame 0, and is
 * false if the windows overflow. */
bool ctc__frames_window_all(float *vectors, const ctc__stream *stream, const float *statics,
                            size_t frames, size_t count, int32_t simd);
void ctc__record_from_vectors(const ctc__shape *shape, double *record, const float *vectors,
                              const double *weights, size_t count, int32_t simd);

/* Both at once, with room for the vectors in `scratch`. False if the windows overflow. */
bool ctc__record_from_statics(double *record, float *scratch, const ctc__stream *stream,
                              const float *statics, size_t frames, size_t first, size_t count,
                              int32_t simd);

#endif
