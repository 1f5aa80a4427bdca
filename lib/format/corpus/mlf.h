/* Master label files: many utterances' labels, or the folders that hold them, in one file. */
#ifndef CTC_FORMAT_CORPUS_MLF_H
#define CTC_FORMAT_CORPUS_MLF_H

#include "base/names.h"
#include "base/text.h"

#include <ctc/labels.h>

typedef struct ctc__mlf_entry {
    char *pattern;      /* without its extension */
    const char *folder; /* NULL if the labels follow in the file */
    bool deep;          /* "=>": the utterance's own folders are tried under it too */
    size_t start, end;  /* of its labels in the text */
    size_t line;        /* of its pattern */
    uint32_t next;      /* the following entry with the same key, or CTC_NONE */
} ctc__mlf_entry;

/* Start from {0}. */
typedef struct ctc__mlf {
    ctc__mlf_entry *entries;
    uint32_t count;
    ctc__names keys;  /* the patterns' base names; "*" for all that have wildcards */
    uint32_t *firsts; /* the first entry with each key */
} ctc__mlf;

bool ctc__is_mlf(const ctc__text *text);

/* The entries point into the text, whose label lines stay as they were. Free on failure too. */
ctc_status ctc__mlf_index(ctc__mlf *mlf, ctc__text *text, ctc_env *env);
void ctc__mlf_free(ctc__mlf *mlf);

/* Finds the first entry that yields the utterance's labels. *path is NULL if the entry holds them
 * itself, and otherwise names their file; release it with ctc__free. */
ctc_status ctc__mlf_find(const ctc__mlf_entry **entry, char **path, const ctc__mlf *mlf,
                         const char *utterance, ctc_env *env);

#endif
