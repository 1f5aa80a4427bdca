/* Reading the numbers in a model set's pieces, and making pieces from numbers. HTK keeps with each
 * Gaussian of n elements
 *
 *     GCONST = n ln(2 pi) + the sum of ln(variance) */
#ifndef CTC_FORMAT_HTK_GAUSSIAN_H
#define CTC_FORMAT_HTK_GAUSSIAN_H

#include "format/htk/set.h"

/* HTK computes no GCONST for a mixture that weighs no more than this. */
#define CTC__LEAST_MIXTURE_WEIGHT 1e-5

enum { CTC__MOST_MIXTURES = INT16_MAX };

/* At -O2, GCC vectorises only a loop that it can see leaves nothing over. */
static inline size_t ctc__whole_vectors(size_t count)
{
    return count & ~(size_t)3;
}

/* A pdf that can be clustered: one diagonal Gaussian, and in an MSD stream an unvoiced space. */
typedef struct ctc__gaussian {
    float *mean, *variance;        /* the caller's, of the stream's width */
    float weight, unvoiced_weight; /* the mixture weights of the two spaces */

    uint32_t spaces; /* 1 or 2 */
    uint32_t space;  /* which of them has the Gaussian */
    uint32_t bare;   /* a bit for each space with no GCONST; it gets none until it has weight */
} ctc__gaussian;

/* CTC_EUNSUPPORTED for any other pdf. The caller adds the place. */
ctc_status ctc__gaussian_read(ctc__gaussian *gaussian, ctc__piece_reader *reader, uint32_t piece,
                              uint32_t width);
/* How far below 0 rounding may leave a variance that was worked out from squares of this size. */
static inline float ctc__rounding_of_variance(float square)
{
    return 1e-5F * square + 1e-6F;
}

/* Whether all is finite, and no variance is below the rounding of its own mean's square. */
bool ctc__gaussian_is_sound(const ctc__gaussian *gaussian, uint32_t width);
bool ctc__gaussian_is_finite(const ctc__gaussian *gaussian, uint32_t width);
/* A Gaussian with no data may hold anything. Unless it is sound, this makes it N(0, I) and returns
 * true. */
bool ctc__gaussian_mend(ctc__gaussian *gaussian, uint32_t width);
/* The sum of any pdf's GCONSTs, by which HHEd picks the broadest of several states. */
ctc_status ctc__pdf_breadth(float *breadth, ctc__piece_reader *reader, uint32_t piece);
/* With a fresh GCONST. */
ctc_status ctc__gaussian_add(uint32_t *piece, ctc__hmm_set *set, const ctc__gaussian *gaussian,
                             uint32_t width, ctc_env *env);

/* Appends a keyword with its arguments, in the host's byte order. `values` may be NULL. */
void ctc__token_append(ctc__buffer *tokens, int code, uint32_t number, const float *values);
/* Makes a piece of such tokens, and frees them, also on failure. */
ctc_status ctc__tokens_keep(uint32_t *piece, ctc__hmm_set *set, ctc__buffer *tokens);

/* A piece that is a single vector or matrix, whose keyword has the argument `number`. */
ctc_status ctc__vector_read(float *values, ctc__piece_reader *reader, uint32_t piece,
                            uint32_t count);
ctc_status ctc__vector_add(uint32_t *piece, ctc__hmm_set *set, int code, uint32_t number,
                           const float *values, ctc_env *env);

/* One for each stream. */
ctc_status ctc__state_weights(float *weights, ctc__piece_reader *reader,
                              const ctc__hmm_state *state);

/* The stream's ~v "varFloorN", or CTC_NONE. Fails if it has the wrong width. */
ctc_status ctc__set_floor(uint32_t *piece, const ctc__hmm_set *set, uint32_t stream, ctc_env *env);
ctc_status ctc__set_add_floor(ctc__hmm_set *set, uint32_t stream, const float *floor, ctc_env *env);

/* Rounded step by step as HTK rounds it. The variances need not be aligned. */
float ctc__gconst(const void *variances, size_t count);

#endif
