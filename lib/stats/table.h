/* The inside of a statistics table: a record (stats/shape.h) for each entry and each tree.
 *
 * An entry is one context in one fold. Its record for a tree holds what that context's state
 * adds to Zen and Gales's (1) to (3) in that fold. The table owns all that it points to, and a
 * record keeps its address as the table grows. Threads may read a table while none adds to it. */
#ifndef CTC_STATS_TABLE_H
#define CTC_STATS_TABLE_H

#include "base/names.h"
#include "stats/schema.h"

#include <ctc/stats.h>

/* Records lie in chunks, so a growing table never copies them. */
enum { CTC__CHUNK_ENTRIES = 256 };
/* A job that needs this much memory says so first. */
enum { CTC__NOTABLE_BYTES = 100 << 20 };

/* One tree's records, by entry. */
typedef struct ctc__tree_records {
    double **chunks; /* each has CTC__CHUNK_ENTRIES records */
    double *block;   /* of its first chunks, if they were reserved in bulk */
    bool absent;     /* left out of a partial load: it has no chunks */
    double *total;   /* of an absent tree, as ctc__stats_tree_total gave it before */
} ctc__tree_records;

struct ctc_stats {
    ctc_schema *schema;
    uint32_t folds;
    ctc__names contexts;
    uint32_t entry_count;
    uint32_t *entry_context, *entry_fold; /* of each entry */
    ctc__tree_records *trees;             /* by tree id */
    uint32_t *newest_entry;               /* of each context, or CTC_NONE */
    uint32_t *older_entry;                /* of the same context as each entry, or CTC_NONE */
    size_t chunk_count;                   /* of each tree */
    ctc__pool storage;                    /* other chunks, and totals */
    /* If not 0, the durations' floor is a fraction of at most this variance. It is not saved. */
    double most_duration_variance;
};

/* `record_size` is ctc__record_size of the tree's shape. The tree must not be absent. */
static inline double *ctc__stats_record(const ctc_stats *stats, uint32_t tree_id,
                                        size_t record_size, size_t entry)
{
    return stats->trees[tree_id].chunks[entry / CTC__CHUNK_ENTRIES] +
           entry % CTC__CHUNK_ENTRIES * record_size;
}

/* These check a caller's number of folds, and a caller's context and fold. */
ctc_status ctc__check_folds(uint32_t folds, ctc_env *env);
ctc_status ctc__stats_check_pair(const ctc_stats *stats, uint32_t context, uint32_t fold,
                                 ctc_env *env);

/* The fold of a context when nothing but its name is known. */
static inline uint32_t ctc__context_fold(const char *name, size_t length, uint32_t folds)
{
    return (uint32_t)(ctc__hash(name, length) % folds);
}

/* Finds the entry or appends it with empty records. */
ctc_status ctc__stats_entry(uint32_t *entry, ctc_stats *stats, uint32_t context, uint32_t fold,
                            ctc_env *env);

/* For filling a new table in bulk: ctc__stats_index finds or appends an entry that has no records
 * yet, and ctc__stats_reserve then makes room for the records of `entries` entries in all. It
 * leaves them unset, so the caller must write every one. */
ctc_status ctc__stats_index(uint32_t *entry, ctc_stats *stats, uint32_t context, uint32_t fold,
                            ctc_env *env);
ctc_status ctc__stats_reserve(ctc_stats *stats, size_t entries, ctc_env *env);

/* Of the records and the names, whether or not the records have been made yet. */
double ctc__stats_bytes(const ctc_stats *stats);

/* Forgets the newest contexts and entries, to undo a change that failed midway. */
void ctc__stats_truncate(ctc_stats *stats, uint32_t contexts, uint32_t entries);

/* Frees what it can of one tree's records, while other threads may read other trees. Nothing may
 * read that tree afterwards, and ctc__stats_empty must follow before the table is used again. */
void ctc__stats_release(ctc_stats *stats, uint32_t tree_id);
/* Leaves no contexts and no records. */
void ctc__stats_empty(ctc_stats *stats);

/* Marks a tree of a table with no records yet as absent, and keeps a copy of its total. */
ctc_status ctc__stats_omit(ctc_stats *stats, uint32_t tree_id, const double *total, ctc_env *env);
/* Fail, naming the tree, if this one is absent, or if any is. */
ctc_status ctc__stats_present(const ctc_stats *stats, uint32_t tree_id, ctc_env *env);
ctc_status ctc__stats_whole(const ctc_stats *stats, ctc_env *env);

/* One record that pools a tree's entries in order. */
void ctc__stats_tree_total(double *record, const ctc_stats *stats, uint32_t tree_id);

/* One record that pools every state of a stream, absent trees included: the same bits whether the
 * table was accumulated, loaded whole or loaded in part. The variance floor comes from it. */
ctc_status ctc__stats_stream_total(double *record, const ctc_stats *stats, uint32_t stream,
                                   ctc_env *env);

#endif
