/* The labels of many files as one list. */
#ifndef CTC_TOOLS_OPTIONS_LABEL_OPERANDS_H
#define CTC_TOOLS_OPTIONS_LABEL_OPERANDS_H

#include "console/cli.h"

/* Start from {0}. */
typedef struct label_operands {
    const char **contexts;
    size_t count, capacity;
    ctc_labels **files;
    size_t file_count;
} label_operands;

/* Appends a file's labels, or those of each *.lab in a folder. Prints any error and returns the
 * exit status. */
int label_operands_add(label_operands *labels, const char *path, ctc_env *env);
void label_operands_free(label_operands *labels);

#endif
