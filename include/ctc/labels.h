/* Label files: HTK and HTS labels, with or without times and states, and master label files. */
#ifndef CTC_LABELS_H
#define CTC_LABELS_H

#include <ctc/schema.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_labels ctc_labels;

/* One label for each line. A master label file gives the labels of all its entries. HVite's state
 * alignments and Festival's xlabel form are read too. */
CTC_API ctc_status ctc_labels_load(ctc_labels **out, const char *path, ctc_env *env);
CTC_API void ctc_labels_free(ctc_labels *labels);

CTC_API uint32_t ctc_labels_count(const ctc_labels *labels);
/* Every label's context: its name without a final state number such as [2]. */
CTC_API const char *const *ctc_labels_contexts(const ctc_labels *labels);

typedef struct ctc_label_info {
    uint32_t size;
    uint32_t state; /* 0 for HTK's [2]; CTC_NONE if the label is a whole phone */
    const char *context;
    double start, end; /* in seconds; negative if the line gives none */
    uint32_t line;
    uint32_t reserved;
} ctc_label_info;

CTC_API ctc_status ctc_labels_label(ctc_label_info *info, const ctc_labels *labels, uint32_t label,
                                    ctc_env *env);

/* Joins the labels into *count phones, with the checks of a corpus: they must be all whole phones,
 * or all of the schema's states in order, and their times must not run backwards.
 *
 * `contexts` needs room for one item a label, and borrows its text from the labels. `starts` and
 * `durations` need as many rows, and are phones x states, in frames. A whole phone's frames are
 * divided evenly among its states. If `use_times` is 0 the labels need no times, and both are 0. */
CTC_API ctc_status ctc_labels_phones(uint32_t *count, const char **contexts, uint32_t *starts,
                                     uint32_t *durations, const ctc_labels *labels,
                                     const ctc_schema *schema, uint32_t use_times, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
