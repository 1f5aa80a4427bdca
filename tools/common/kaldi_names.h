/* Kaldi's names for files: "-" or "" is standard input or output, "COMMAND |" is read from, and
 * "| COMMAND" is written to.
 *
 * Commands are run here, by the shell, and never by the library. */
#ifndef CTC_TOOLS_COMMON_KALDI_NAMES_H
#define CTC_TOOLS_COMMON_KALDI_NAMES_H

#include "console/cli.h"

/* Reads all but a plain path into memory. Start from {0}, and close it also after a failure. */
int kaldi_open(ctc_kaldi_file *file, const char *name);
void kaldi_close(ctc_kaldi_file *file);

bool kaldi_output_is_path(const char *name);
int kaldi_write(const char *name, const void *bytes, size_t size, ctc_env *env);

#endif
