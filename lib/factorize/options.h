/* A caller's options for factorizing, checked. */
#ifndef CTC_FACTORIZE_OPTIONS_H
#define CTC_FACTORIZE_OPTIONS_H

#include "cluster/options.h"

#include <ctc/factorize.h>

ctc_status ctc__factorize_import(ctc_factorize_options *ours, const ctc_factorize_options *theirs,
                                 ctc_env *env);

/* As "name=value" lines. */
void ctc__factorize_describe(ctc__buffer *text, const ctc_factorize_options *options);

/* The block of a stream's transforms. */
ctc_status ctc__transform_block(uint32_t *block, const ctc_factorize_options *options,
                                const ctc__stream *stream, ctc_env *env);

/* The most leaves that a grafted tree of the stream may have. */
uint32_t ctc__most_tied_states(const ctc_factorize_options *options, const ctc__stream *stream);

static inline bool ctc__form_is_factorized(int32_t form)
{
    return form != CTC_FORM_TWO_PASS && form != CTC_FORM_SINGLE;
}

#endif
