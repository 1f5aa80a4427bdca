/* HTS's model sets (MMFs), with their model lists and HERest's statistics. */
#ifndef CTC_MMF_H
#define CTC_MMF_H

#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An untied model set as HERest leaves it. Zero what you do not need, and set `size`.
 * Dumps are paths with commas between them, or a pattern such as "HER?.hmm.acc"; each is a fold. */
typedef struct ctc_mmf_input {
    uint32_t size;
    uint32_t folds;             /* to draw from the labels when there are no dumps; 0: ten */
    const char *list;           /* the model list */
    const char *models;         /* a text or binary MMF */
    const char *occupancy;      /* its stats file; not needed with dumps */
    const char *dumps;          /* those that `models` was re-estimated from */
    const char *durations;      /* the MMF of the duration models */
    const char *duration_dumps; /* needed if there are both dumps and durations */
    const char *streams;        /* names for the feature types; NULL: "mgc,lf0,bap" */
    const char *fold_field;     /* starts the field that tells utterances apart; NULL: "/J:" */
    double frame_period;        /* in seconds; 0: 5 ms */
} ctc_mmf_input;

/* Three MSD streams of one width in a row are one feature type with HTS's windows. Any other stream
 * is a type of its own, with those windows if it is ordinary and its width divides by three.
 * Models of another length than most, such as a one-state sp, are left out with a warning. */
CTC_API ctc_status ctc_stats_load_mmf(ctc_stats **out, const ctc_mmf_input *input, ctc_env *env);

enum {
    CTC_MMF_BINARY = 1,       /* big-endian, as HTK reads by default */
    CTC_MMF_NATURAL_ORDER = 2 /* with CTC_MMF_BINARY: for NATURALREADORDER = T */
};

/* Writes one untied model a context into a directory, which it makes if need be: full.list, cmp.mmf
 * and cmp.stats, and dur.mmf and dur.stats if there is a duration stream. Folds are pooled, and
 * only the diagonal of a covariance is kept. */
CTC_API ctc_status ctc_stats_save_mmf(const ctc_stats *stats, const char *directory, uint32_t flags,
                                      ctc_env *env);

/* The same files with the table's contexts tied by the model, which needs all its trees. cmp.inf
 * and dur.inf hold the trees, for HHEd's LT and AU. It warns of smoothed leaves, which another
 * pass of HERest would ruin: see `reestimated` in ctc_cluster_options. */
CTC_API ctc_status ctc_model_save_mmf(const ctc_model *model, const ctc_stats *stats,
                                      const char *directory, uint32_t flags, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
