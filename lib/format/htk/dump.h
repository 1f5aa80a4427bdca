/* The accumulators that `HERest -p K` dumps. They hold no sizes, so they are read beside a model
 * set with the same list, which may have been tied further since. They stay in their files. */
#ifndef CTC_FORMAT_HTK_DUMP_H
#define CTC_FORMAT_HTK_DUMP_H

#include "format/htk/gaussian.h"

/* Start from {0}. Every dump has the same layout. */
typedef struct ctc__dumps {
    uint32_t count;
    ctc__store *stores; /* one for each dump */
    uint64_t *offsets;  /* of each piece's accumulators; 0 if it has none */
    uint32_t piece_count;
} ctc__dumps;

/* `paths` has commas between them, and the last part of each may hold '*' and '?'. Also sets the
 * models' counts of examples. Free the dumps on failure too. */
ctc_status ctc__dumps_open(ctc__dumps *dumps, ctc__hmm_set *set, const char *paths, ctc_env *env);
void ctc__dumps_free(ctc__dumps *dumps);

/* Reads one dump's sums for a pdf with the given spaces. The weights become occupancies, and the
 * mean and variance the sums of x - m and of its square, where m is the mean that HERest started
 * from. */
ctc_status ctc__dump_read(ctc__gaussian *sums, const ctc__dumps *dumps, uint32_t dump,
                          ctc__window_cache *window, uint32_t piece, uint32_t width, ctc_env *env);

#endif
