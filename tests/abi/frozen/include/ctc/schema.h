/* What is modelled: the emitting states of a context, and the feature streams. */
#ifndef CTC_SCHEMA_H
#define CTC_SCHEMA_H

#include <ctc/env.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_schema ctc_schema;

enum {
    CTC_STREAM_PLAIN = 0,   /* one Gaussian a state */
    CTC_STREAM_MSD = 1,     /* each window is voiced or not, with a weight of its own */
    CTC_STREAM_DURATION = 2 /* one vector a phone: the frames spent in each state */
};

/* The value of an unvoiced element in an MSD stream. */
#define CTC_UNVOICED (-1e10)

/* frame_period is in seconds. */
CTC_API ctc_status ctc_schema_new(ctc_schema **out, uint32_t states, double frame_period,
                                  ctc_env *env);
CTC_API ctc_status ctc_schema_copy(ctc_schema **out, const ctc_schema *schema, ctc_env *env);
CTC_API void ctc_schema_free(ctc_schema *schema);

/* Appends a stream of `dimension` static features with diagonal covariance and no windows, which
 * means that vectors are used as they come. A duration stream's dimension is the number of states.
 * A name is up to 63 letters, digits, '_' and '-'. */
CTC_API ctc_status ctc_schema_add_stream(ctc_schema *schema, const char *name, int32_t kind,
                                         uint32_t dimension, ctc_env *env);

/* Appends a window, whose odd number of coefficients is centred on the frame. A stream's full
 * vector is all dimensions under its first window, then under its second, and so on. */
CTC_API ctc_status ctc_schema_add_window(ctc_schema *schema, uint32_t stream,
                                         const double *coefficients, uint32_t length, ctc_env *env);
/* Appends the window in an HTS window file: a count, then the coefficients. */
CTC_API ctc_status ctc_schema_load_window(ctc_schema *schema, uint32_t stream, const char *path,
                                          ctc_env *env);
/* Appends HTS's three: {1}, {-0.5, 0, 0.5} and {1, -2, 1}. */
CTC_API ctc_status ctc_schema_add_hts_windows(ctc_schema *schema, uint32_t stream, ctc_env *env);

/* Keeps covariances within each run of `block` elements of the full vector: 1 is diagonal and the
 * stream's width is full. It must divide the width, or the dimension of an MSD stream, so add the
 * windows first. Second moments are stored block by block, each as its lower triangle by rows. */
CTC_API ctc_status ctc_schema_set_block(ctc_schema *schema, uint32_t stream, uint32_t block,
                                        ctc_env *env);

CTC_API uint32_t ctc_schema_states(const ctc_schema *schema);
CTC_API double ctc_schema_frame_period(const ctc_schema *schema);
CTC_API uint32_t ctc_schema_streams(const ctc_schema *schema);
/* CTC_NONE if there is no such stream. */
CTC_API uint32_t ctc_schema_find(const ctc_schema *schema, const char *name);

typedef struct ctc_stream_info {
    uint32_t size;
    int32_t kind;
    const char *name;
    uint32_t dimension; /* static features */
    uint32_t windows;
    uint32_t width; /* elements in a full vector */
    uint32_t block;
    uint32_t moments; /* stored second moments: width * (block + 1) / 2 */
    uint32_t spaces;  /* voicing weights: one a window in an MSD stream, else none */
    uint32_t trees;   /* one a state, or one in all for durations */
    uint32_t reserved;
} ctc_stream_info;

CTC_API ctc_status ctc_schema_stream(ctc_stream_info *info, const ctc_schema *schema,
                                     uint32_t stream, ctc_env *env);
/* The coefficients of a window, or NULL if there is no such window. */
CTC_API const double *ctc_schema_window(uint32_t *length, const ctc_schema *schema, uint32_t stream,
                                        uint32_t window);

#ifdef __cplusplus
}
#endif
#endif
