/* Kaldi's events as labels, and its questions as patterns, for the rest of the library.
 *
 * An event is the pdf-class and then each position's phone. Its label is "a-b+c/S:1", in the
 * form that <ctc/kaldi.h> gives. Each position has a mark of its own before it, and names are
 * escaped so that they hold no mark, so a pattern can match at only one position. */
#ifndef CTC_FORMAT_KALDI_CONTEXTS_H
#define CTC_FORMAT_KALDI_CONTEXTS_H

#include "base/buffer.h"
#include "format/kaldi/phones.h"

typedef struct ctc__kaldi_window {
    uint32_t width, central;
    const ctc__kaldi_phones *names; /* borrowed */
} ctc__kaldi_window;

/* Each of these replaces the buffer's text, and keeps any failure there. */
void ctc__kaldi_put_label(ctc__buffer *out, const ctc__kaldi_window *window, const int32_t *event);
void ctc__kaldi_put_pattern(ctc__buffer *out, const ctc__kaldi_window *window, int32_t key,
                            int32_t value);
/* A question's name, such as "L=={a,b}". Only the first few values are spelled out. */
void ctc__kaldi_put_question(ctc__buffer *out, const ctc__kaldi_window *window, int32_t key,
                             const int32_t *values, size_t count);

/* Reads a label that a person may have typed, with phones by name or by number. */
ctc_status ctc__kaldi_read_label(int32_t *event, const ctc__kaldi_window *window, const char *label,
                                 ctc_env *env);

#endif
