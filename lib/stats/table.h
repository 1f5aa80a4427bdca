#ifndef CTC_STATS_TABLE_H
#define CTC_STATS_TABLE_H

#include "base/names.h"
#include "stats/schema.h"

#include <ctc/stats.h>

/* Records lie in chunks, so a growing table never copies them. */
enum { CTC__CHUNK_ENTRIES = 256 };

typedef struct ctc__slot {
    double **chunks;
    bool absent; /* left out of a partial load */
} ctc__slot;

/* An entry is a (context, fold) pair that has data. It has one record in every slot. */
struct ctc_stats {
    ctc_schema *schema;
    uint32_t folds;
    ctc__names contexts;
    uint32_t entry_count;
    uint32_t *entry_context, *entry_fold;
    ctc__slot *slots;
};

static inline double *ctc__stats_record(const ctc_stats *stats, uint32_t slot, size_t record_size,
                                        size_t entry)
{
    return stats->slots[slot].chunks[entry / CTC__CHUNK_ENTRIES] +
           entry % CTC__CHUNK_ENTRIES * record_size;
}

/* Finds the entry or appends it with empty records. */
ctc_status ctc__stats_entry(uint32_t *entry, ctc_stats *stats, uint32_t context, uint32_t fold,
                            ctc_env *env);

/* One record that pools every state of a stream, absent slots included: the same bits whether the
 * table was accumulated, loaded whole or loaded in part. The variance floor comes from it. */
ctc_status ctc__stats_stream_total(double *record, const ctc_stats *stats, uint32_t stream,
                                   ctc_env *env);

#endif
