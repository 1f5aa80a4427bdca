/* Writing files. Bytes go to a temporary file that replaces the target only when whole, so a failed
 * or killed run never harms an existing file. The target keeps its mode, a symbolic link to it
 * stays a link, and a device or pipe is written directly. So is /dev/stdout or /dev/fd/N, at the
 * end of its file, where the descriptor's own writes then go on.
 *
 * A file that replaces another is synced first, so that a power cut leaves one of the two. A new
 * file is not, since nothing can be lost and the wait would be as long as many a whole job. */
#ifndef CTC_BASE_OUTPUT_H
#define CTC_BASE_OUTPUT_H

#include "base/env.h"

typedef struct ctc__output ctc__output;

ctc_status ctc__output_open(ctc__output **out, const char *path, ctc_env *env);

/* Buffered. A failure is kept for ctc__output_close to report. */
void ctc__output_add(ctc__output *output, const void *bytes, size_t size);
void ctc__output_puts(ctc__output *output, const char *text);
void ctc__output_printf(ctc__output *output, const char *format, ...) CTC__PRINTF(2, 3);

/* Writes out the buffer and returns the first failure so far. A job with several outputs flushes
 * them all before it closes any, so that a full disk replaces none. */
ctc_status ctc__output_flush(ctc__output *output);

/* Puts the file in place if `status` is CTC_OK and every write succeeded, and else discards it.
 * Frees the output, which may be NULL, and returns the first failure. */
ctc_status ctc__output_close(ctc__output *output, ctc_status status);

ctc_status ctc__write_file(const char *path, const void *bytes, size_t size, ctc_env *env);

/* Makes the folders that a file's path names, and leaves the path as it was. If that fails for a
 * reason that matters, writing the file says so. */
void ctc__make_folders(char *path);

#endif
