/* Kaldi's tree statistics, as acc-tree-stats and sum-tree-stats write them.
 *
 * Each entry is an event, which is a value for each of some keys, with the count, sums and sums of
 * squares of its frames. Threads may share a treeacc once it is loaded. */
#ifndef CTC_FORMAT_KALDI_TREEACC_H
#define CTC_FORMAT_KALDI_TREEACC_H

#include "format/kaldi/input.h"

typedef struct ctc__kaldi_entry {
    double count;
    const char *sums; /* 2 x width doubles at any alignment: the sums, then those of squares */
    size_t event;     /* where its pairs of key and value start in `events` */
    uint32_t keys;
} ctc__kaldi_entry;

/* Start from {0}. */
typedef struct ctc__treeacc {
    const char *name; /* borrowed */
    uint32_t count, width;
    uint32_t context_width; /* one more than the highest key */
    double floor;           /* of every variance */
    ctc__kaldi_entry *entries;
    ctc__integers events;
    char *bytes;    /* the file, in which binary sums stay */
    ctc__pool pool; /* the other sums */
} ctc__treeacc;

/* Borrows a file that is in memory. Entries with no statistics are left out, and a file with no
 * others is refused. Release the treeacc also after a failure. */
ctc_status ctc__treeacc_load(ctc__treeacc *acc, const ctc_kaldi_file *file, ctc_env *env);
/* The same for `count` files, which must have the same dimension and floor. */
ctc_status ctc__treeaccs_load(ctc__treeacc **out, const ctc_kaldi_file *files, uint32_t count,
                              ctc_env *env);
/* Adds up equal events, leaving out each part whose index modulo `folds` is `left_out`. */
ctc_status ctc__treeacc_sum(ctc__treeacc *sum, const ctc__treeacc *parts, uint32_t count,
                            uint32_t folds, uint32_t left_out, ctc_env *env);
void ctc__treeacc_free(ctc__treeacc *acc);
void ctc__treeaccs_free(ctc__treeacc *accs, uint32_t count);

static inline int32_t ctc__treeacc_value(const ctc__treeacc *acc, uint32_t entry, int32_t key)
{
    const int32_t *pair = acc->events.items + acc->entries[entry].event;

    /* Most events have every key. */
    if ((uint32_t)(key + 1) < acc->entries[entry].keys && pair[2 * (key + 1)] == key)
        return pair[2 * (key + 1) + 1];
    for (uint32_t i = 0; i < acc->entries[entry].keys; i++, pair += 2)
        if (pair[0] == key)
            return pair[1];
    return CTC__NO_VALUE;
}

double ctc__treeacc_frames(const ctc__treeacc *acc);

/* Above 0 even for statistics with no floor, where Kaldi would take the logarithm of 0. */
static inline double ctc__treeacc_floor(const ctc__treeacc *acc)
{
    return CTC_MAX(acc->floor, 1e-10);
}

/* A root's entries lie far apart, so a loop over them asks for each some turns ahead. */
static inline void ctc__treeacc_prefetch(const ctc__treeacc *acc, const uint32_t *entries,
                                         size_t left, bool sums)
{
    enum { AHEAD = 4, LINE = 64 };

    if (left <= 2 * AHEAD)
        return;
    __builtin_prefetch(&acc->entries[entries[2 * AHEAD]]);
    __builtin_prefetch(acc->events.items + acc->entries[entries[AHEAD]].event);
    for (size_t i = 0; sums && i < 2 * sizeof(double) * acc->width; i += LINE)
        __builtin_prefetch(acc->entries[entries[AHEAD]].sums + i);
}

/* Writes an entry as a record (stats/shape.h), and returns that. */
const double *ctc__treeacc_record(double *record, const ctc__treeacc *acc, uint32_t entry);
/* Adds an entry's sums and sums of squares to `width` values each. */
void ctc__treeacc_add(const ctc__treeacc *acc, uint32_t entry, double *sums, double *squares);

#endif
