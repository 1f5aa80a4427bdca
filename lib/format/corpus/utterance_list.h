/* Lists of utterances, and maps from utterance to group. */
#ifndef CTC_FORMAT_CORPUS_UTTERANCE_LIST_H
#define CTC_FORMAT_CORPUS_UTTERANCE_LIST_H

#include "base/names.h"

/* Drops the blanks and quotes around a field, in place. A backslash is a Windows path's, not an
 * escape. */
char *ctc__field_unwrap(char *field);
/* The same, and then the utterance that the field stands for. */
char *ctc__utterance_name(char *field);

/* Fills an empty set; free it on failure too. A line that is a path to a speech, label or feature
 * file, as in HTK's scripts, stands for its base name. An empty list or a repeat is an error. */
ctc_status ctc__utterance_list_read(ctc__names *utterances, const char *path, ctc_env *env);

/* Sets each utterance's group, numbered below *count. Lines about other utterances are skipped. */
ctc_status ctc__utterance_groups_read(uint32_t *groups, uint32_t *count,
                                      const ctc__names *utterances, const char *path, ctc_env *env);

#endif
