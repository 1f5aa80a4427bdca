/* Corpora: a list of utterances with their aligned labels and feature files.
 *
 * Open one, give it a schema, say where each stream's features are, then read or accumulate. */
#ifndef CTC_CORPUS_H
#define CTC_CORPUS_H

#include <ctc/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_corpus ctc_corpus;

enum {
    CTC_FOLD_BY_UTTERANCE = 0, /* its position in the list, or its group if there are groups */
    CTC_FOLD_BY_CONTEXT = 1    /* a hash of each context's name */
};

/* What to do with labels that align whole phones, in a schema of several states. With one state,
 * each phone is that state. */
enum { CTC_PHONES_REFUSE = 0, CTC_PHONES_DIVIDE = 1 /* share the frames evenly */ };

/* Zero in any field but `size` means its default. */
typedef struct ctc_corpus_options {
    uint32_t size;
    uint32_t folds; /* default 10 */
    int32_t fold_by;
    int32_t phones;
    const char *groups;     /* a file of "UTTERANCE GROUP" lines; a group stays in one fold */
    uint32_t shard, shards; /* keep this one, from 0, of so many equal runs of the list */
    uint32_t slack;         /* frames by which labels may outrun features, or stop early */
    uint32_t reserved;
} ctc_corpus_options;

/* `list` names an utterance a line. `labels` is a folder of UTTERANCE.lab files, or a master label
 * file. options may be NULL. */
CTC_API ctc_status ctc_corpus_open(ctc_corpus **out, const char *list, const char *labels,
                                   const ctc_corpus_options *options, ctc_env *env);
CTC_API void ctc_corpus_free(ctc_corpus *corpus);

/* The utterances of its shard. */
CTC_API uint32_t ctc_corpus_count(const ctc_corpus *corpus);
CTC_API const char *ctc_corpus_name(const ctc_corpus *corpus, uint32_t utterance);
/* Fewer than were asked for if there are fewer groups. */
CTC_API uint32_t ctc_corpus_folds(const ctc_corpus *corpus);

/* The states of a phone in the labels of the list's first utterance; 0 if they are whole phones. */
CTC_API ctc_status ctc_corpus_count_states(uint32_t *states, const ctc_corpus *corpus,
                                           ctc_env *env);

/* Keeps a copy of the schema, and forgets where any features were, and any weights. */
CTC_API ctc_status ctc_corpus_set_schema(ctc_corpus *corpus, const ctc_schema *schema,
                                         ctc_env *env);
/* NULL until it is set. */
CTC_API const ctc_schema *ctc_corpus_schema(const ctc_corpus *corpus);

enum { CTC_ORDER_DETECT = 0, CTC_ORDER_LITTLE = 1, CTC_ORDER_BIG = 2 };

/* Zero in any field but `size` means its default. */
typedef struct ctc_feature_options {
    uint32_t size;
    int32_t byte_order;    /* of bare files; an HTK header shows its own */
    const char *extension; /* without the dot; default: the stream's name */
    /* The stream's run of each frame, from 0; default: all of it. The run is as long as either the
     * stream's dimension, or its width if the files already hold the deltas. */
    uint32_t first_column, columns;
    uint32_t file_columns; /* in a frame of a bare file that holds more than the run */
    uint32_t reserved;
} ctc_feature_options;

/* A stream's features are in FOLDER/UTTERANCE.EXTENSION: bare 32-bit floats as SPTK writes them, or
 * HTK parameter files. A stream that is given none is left without data. options may be NULL. */
CTC_API ctc_status ctc_corpus_set_features(ctc_corpus *corpus, uint32_t stream, const char *folder,
                                           const ctc_feature_options *options, ctc_env *env);

/* Scales the log density of a stream, durations included, whenever this corpus is aligned. It
 * starts as 1. A stream of weight 0 has no say, but its statistics are still collected. */
CTC_API ctc_status ctc_corpus_set_weight(ctc_corpus *corpus, uint32_t stream, double weight,
                                         ctc_env *env);

/* The labelled frames of one utterance, with both statics and vectors for each stream that has
 * features. Release it with ctc_utterance_free, which is only for what this call returns. */
CTC_API ctc_status ctc_corpus_read(ctc_utterance **out, const ctc_corpus *corpus,
                                   uint32_t utterance, ctc_env *env);
CTC_API void ctc_utterance_free(ctc_utterance *utterance);

/* The table that adding every utterance in order would give. It reads all the labels first, gives
 * notice of the memory that a large table needs, and then holds one utterance for each thread. */
CTC_API ctc_status ctc_corpus_accumulate(ctc_stats **out, const ctc_corpus *corpus, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
