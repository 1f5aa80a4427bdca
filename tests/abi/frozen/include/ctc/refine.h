/* Sizing trees by cross generation error (Lu, Ling, Dai and Wang).
 *
 * That error is the mean distance of a frame from what is generated for it, at its utterance's own
 * alignment, by Gaussians estimated without the utterance's fold. Step one grows MDL trees for each
 * fold and picks the factor, then the least leaf size, with the least error. Step two, with one
 * tree for all folds, merges sibling leaves and then splits leaves wherever that lowers it. */
#ifndef CTC_REFINE_H
#define CTC_REFINE_H

#include <ctc/corpus.h>
#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Sets distances[t], finite and not negative, for each of `frames` consecutive voiced frames of
 * `dimension` static features. May be called from several threads at once. A nonzero result fails
 * the call with CTC_ECALLBACK. */
typedef int32_t (*ctc_distance_fn)(void *payload, double *distances, const float *natural,
                                   const float *generated, size_t frames, uint32_t dimension,
                                   uint32_t stream);

enum {
    CTC_REFINE_TRIED = 1,  /* a setting that was tried */
    CTC_REFINE_CHOSEN = 2, /* the best of those */
    CTC_REFINE_START = 3,  /* step two's trees before its first round */
    CTC_REFINE_MERGED = 4, /* after a round of backing off */
    CTC_REFINE_SPLIT = 5,  /* after a round of splitting */
    CTC_REFINE_DONE = 6    /* the stream's final trees */
};

typedef struct ctc_refine_event {
    uint32_t size;
    int32_t kind; /* ignore kinds that you do not know */
    uint32_t stream;
    uint32_t round;   /* from 1 in each kind of round */
    uint32_t leaves;  /* in all of the stream's trees; for step one, the mean over folds */
    uint32_t changes; /* merges or splits in this round */
    double factor;    /* 0 without step one */
    double min_occupancy, tau;
    double error; /* the steps' errors are not comparable: step two's questions saw every fold */
} ctc_refine_event;

/* Called on the calling thread, as results arrive. */
typedef void (*ctc_refine_fn)(void *payload, const ctc_refine_event *event);

enum {
    CTC_REFINE_BOTH = 0,
    CTC_REFINE_SIZE = 1, /* step one alone */
    CTC_REFINE_PRUNE = 2 /* step two alone, from the model's own trees */
};

enum { CTC_MAX_REFINE_VALUES = 64 }; /* in each list below */

typedef struct ctc_refine_options {
    uint32_t size;
    int32_t steps;
    /* The values to try. A count of 0 means the default list. */
    const double *factors;
    const double *min_occupancies; /* frames in a leaf; factors are tried with the first */
    const double *taus; /* frames by which a node is drawn to its parent; the paper has only 0 */
    uint32_t factor_count, min_occupancy_count, tau_count;
    uint32_t max_rounds; /* of merging, and of splitting; default 20 */
    /* Nonzero: as in the paper, a split is judged by the question picked on all folds, which
     * flatters it. By default each fold judges the question picked without it. */
    uint32_t shared_questions;
    uint32_t reserved;
    double tolerance;      /* step one takes the smallest trees this near the least error; 0.001 */
    double min_change;     /* rounds end once less than this share of leaves changes; 0.05 */
    double variance_floor; /* of the stream's variance over all states; default 0.01 */
    ctc_distance_fn distance; /* NULL: Euclidean */
    void *distance_payload;
    ctc_refine_fn report; /* may be NULL */
    void *report_payload;
} ctc_refine_options;

/* Sets the defaults in the first `size` bytes: pass your sizeof *options. */
CTC_API ctc_status ctc_refine_options_init(ctc_refine_options *options, size_t size);

/* A copy of the model with new trees, of diagonal Gaussians, for each stream that the corpus has
 * features for. The corpus must have the model's schema and folds by utterance. `questions` is NULL
 * for the model's own; a set that is given is joined by those that the kept trees ask.
 * An MSD stream is generated with its natural voicing, and step two makes no change that would
 * give more frames the wrong voicing. options may be NULL. */
CTC_API ctc_status ctc_refine(ctc_model **out, const ctc_model *model, const ctc_corpus *corpus,
                              const ctc_questions *questions, const ctc_refine_options *options,
                              ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
