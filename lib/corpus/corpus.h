/* The inside of a corpus. Utterances are numbered within its shard. */
#ifndef CTC_CORPUS_CORPUS_H
#define CTC_CORPUS_CORPUS_H

#include "base/names.h"
#include "stats/schema.h"

#include <ctc/corpus.h>
#include <ctc/labels.h>

typedef struct ctc__feature_source {
    char *folder; /* NULL if the stream has no features */
    char *extension;
    ctc_feature_options options;
} ctc__feature_source;

struct ctc_corpus {
    ctc_corpus_options options; /* with the number of folds in use */
    ctc__names names;           /* of the whole list */
    uint32_t *folds;            /* of each of those; CTC_NONE when folds go by context */
    uint32_t first, count;      /* the shard */
    char *labels;               /* the folder or master label file */
    struct ctc__mlf *mlf;       /* NULL for a folder */
    ctc_schema *schema;
    ctc__feature_source sources[CTC_MAX_STREAMS];
};

static inline uint32_t ctc__corpus_fold(const ctc_corpus *corpus, uint32_t utterance)
{
    return corpus->folds[corpus->first + utterance];
}

/* The labels of the utterance at this position in the whole list. */
ctc_status ctc__corpus_labels(ctc_labels **out, const ctc_corpus *corpus, uint32_t position,
                              ctc_env *env);

#endif
