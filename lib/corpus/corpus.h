/* The inside of a corpus: a list of utterances, their folds, and where to find their labels and
 * features. It holds no frames; transcript.h reads an utterance when it is wanted, and threads may
 * do so at once.
 *
 * A shard is the consecutive part of the list that this corpus covers. An `utterance` is numbered
 * within the shard, and a `position` within the whole list. */
#ifndef CTC_CORPUS_CORPUS_H
#define CTC_CORPUS_CORPUS_H

#include "format/corpus/mlf.h"
#include "stats/schema.h"

#include <ctc/corpus.h>
#include <ctc/labels.h>

typedef struct ctc__feature_source {
    char *folder; /* NULL if the stream has no features */
    char *extension;
    ctc_feature_options options;
} ctc__feature_source;

typedef struct ctc__given_durations {
    uint32_t phones;
    const uint32_t *frames; /* phones x states */
} ctc__given_durations;

struct ctc_corpus {
    ctc_corpus_options options; /* with the number of folds in use */
    ctc__names names;           /* of the whole list */
    uint32_t *folds;            /* of each of those; CTC_NONE when folds go by context */
    uint32_t first, count;      /* the shard */
    char *labels;               /* the folder or master label file */
    ctc__text mlf_text;         /* has no data for a folder */
    ctc__mlf mlf;
    ctc_schema *schema;
    ctc__feature_source sources[CTC_MAX_STREAMS];
    double weights[CTC_MAX_STREAMS]; /* of each stream in alignment */
    ctc__given_durations *durations; /* of each utterance, in place of its times; usually NULL */
};

static inline uint32_t ctc__corpus_fold(const ctc_corpus *corpus, uint32_t utterance)
{
    return corpus->folds[corpus->first + utterance];
}

/* Sets corpus->folds, and lowers the number of folds to that of the groups. `groups` may be NULL.
 */
ctc_status ctc__corpus_assign_folds(ctc_corpus *corpus, const char *groups, ctc_env *env);

/* Fails unless there is a schema. */
ctc_status ctc__corpus_ready(const ctc_corpus *corpus, ctc_env *env);

/* The labels of the utterance at this position in the whole list. */
ctc_status ctc__corpus_labels(ctc_labels **out, const ctc_corpus *corpus, uint32_t position,
                              ctc_env *env);

#endif
