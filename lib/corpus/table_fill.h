/* Filling a table from a corpus on many threads, with sums that do not depend on their number.
 *
 * The labels come first and give every phone its entry, so the table's size is known before the
 * long part. Then workers take an utterance each. The first phone of an entry writes its records in
 * place; a later one is set aside and added in the order of the list. So no two threads touch one
 * record. The table may be filled any number of times, each replacing the last. */
#ifndef CTC_CORPUS_TABLE_FILL_H
#define CTC_CORPUS_TABLE_FILL_H

#include "corpus/transcript.h"

/* After so many warnings of one kind, the rest are only counted. */
enum { CTC__NAMED_WARNINGS = 3 };

/* Where one utterance's phones go in the table. */
typedef struct ctc__planned {
    ctc__transcript transcript; /* without its labels' text */
    uint32_t *entries;          /* of each phone */
    uint32_t first_new_entry;   /* entries below this belong to earlier utterances */
    size_t repeats;             /* phones whose entry an earlier phone has */
    size_t first_row;           /* for the repeats, among those set aside */
} ctc__planned;

typedef struct ctc__table_fill {
    const ctc_corpus *corpus;
    ctc_stats *stats; /* has no records until it is first filled */
    ctc__planned *utterances;
    double *set_aside; /* the repeats' records, until they are added */
} ctc__table_fill;

/* Gives an utterance's phones, of which there may be none. Called from several threads. */
typedef ctc_status (*ctc__phones_fn)(void *payload, ctc__transcript *phones, uint32_t utterance,
                                     ctc_env *env);

/* Makes the table's contexts and entries. Progress runs up to `share`. Free it on failure too. */
ctc_status ctc__table_fill_plan(ctc__table_fill *fill, const ctc_corpus *corpus,
                                ctc__phones_fn read, void *payload, double share, ctc_env *env);
void ctc__table_fill_free(ctc__table_fill *fill);

/* Where each phone of one utterance goes, in turn. */
typedef struct ctc__phone_targets ctc__phone_targets;
ctc__phone_target ctc__phone_targets_next(ctc__phone_targets *targets);

/* Overwrites each target that it takes; the phones that it leaves get no data. Called from several
 * threads, with `worker` below ctc__threads. */
typedef ctc_status (*ctc__summarise_fn)(void *payload, uint32_t utterance,
                                        ctc__phone_targets *targets, uint32_t worker, ctc_env *env);

ctc_status ctc__table_fill_run(ctc__table_fill *fill, ctc__summarise_fn summarise, void *payload,
                               ctc_env *env);

/* Gives an utterance's phones the frames that `starts` and `durations` (phones x states) name. */
ctc_status ctc__summarise_aligned(ctc__phone_targets *targets, ctc__speech *speech,
                                  const uint32_t *starts, const uint32_t *durations, ctc_env *env);

#endif
