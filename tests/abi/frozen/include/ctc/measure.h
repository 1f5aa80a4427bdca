/* How far what a model generates lies from a corpus, usually of held-out speech. */
#ifndef CTC_MEASURE_H
#define CTC_MEASURE_H

#include <ctc/corpus.h>
#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CTC_DEFAULT_PAUSES "*-pau+*,*-sil+*,*-sp+*,pau,sil,sp"

typedef struct ctc_measure_options {
    uint32_t size;
    uint32_t reserved;
    const char *pauses; /* patterns, joined by commas, of phones to leave out; "" or NULL: none */
    double alpha;       /* the mel-cepstra's all-pass constant, for `lsd`; default 0.42 */
} ctc_measure_options;

/* Sets the defaults in the first `size` bytes: pass your sizeof *options. */
CTC_API ctc_status ctc_measure_options_init(ctc_measure_options *options, size_t size);

/* A figure is -1 if it does not apply to the stream's kind or had nothing to be measured on. */
typedef struct ctc_measure_info {
    uint32_t size;
    uint32_t utterances;
    double count; /* frames outside pauses, or phones for durations */

    /* Any trajectory; in an MSD stream, over the frames voiced in both. */
    double rmse; /* of a static feature */
    double nmse; /* the mean of a frame's squared error over its natural squared length */

    /* A plain stream of two or more dimensions, taken to be mel-cepstra; mean dB a frame. */
    double mcd; /* mel-cepstral distortion, without the 0th coefficient */
    double lsd; /* log spectral distance on a linear frequency axis, gain included */

    /* An MSD stream. With one dimension it is taken to be the natural log of F0. */
    double voicing_error; /* the fraction of frames voiced in only one of the two */
    double f0_rmse_hz, f0_rmse_cents;

    /* A duration stream, in seconds. */
    double phone_duration_rmse, state_duration_rmse;
} ctc_measure_info;

/* Generates a stream of each utterance at its own state alignment and compares it with the natural
 * features; for a duration stream, compares ctc_generate_durations with the alignment. The corpus
 * must have the model's schema. options may be NULL. */
CTC_API ctc_status ctc_model_measure(ctc_measure_info *info, const ctc_model *model,
                                     uint32_t stream, const ctc_corpus *corpus,
                                     const ctc_measure_options *options, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
