/* Files of any kind. */
#ifndef CTC_FILE_H
#define CTC_FILE_H

#include <ctc/env.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { CTC_FILE_OTHER = 0, CTC_FILE_STATS = 1, CTC_FILE_MODEL = 2, CTC_FILE_HTSVOICE = 3 };
enum { CTC_FILE_KALDI_STATS = 4, CTC_FILE_KALDI_TREE = 5 };

/* What a regular file's first bytes say that it is. Treat a kind you do not know as "other".
 * With CTC_FILE_OTHER or one of Kaldi's, env's message is set to a refusal that says what the file
 * seems to be. */
CTC_API ctc_status ctc_file_kind(int32_t *kind, const char *path, ctc_env *env);

/* Writes the caller's bytes as every save does: an existing file is replaced only once the new one
 * is whole, and keeps its mode and the links to it. A device or pipe is written directly. */
CTC_API ctc_status ctc_file_write(const char *path, const void *bytes, size_t size, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
