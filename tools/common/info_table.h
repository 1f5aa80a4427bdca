/* The half of `ctc info` that describes a table. It prints to standard output. */
#ifndef CTC_TOOLS_COMMON_INFO_TABLE_H
#define CTC_TOOLS_COMMON_INFO_TABLE_H

#include "common/trees.h"

typedef struct info_options {
    bool json;
    double scarce;         /* a phone with fewer frames in a state is listed */
    const char *questions; /* a file whose centre phones are expected, or NULL */
} info_options;

/* `path` is what the table is called. */
int info_on_table(const char *path, const ctc_stats *stats, const info_options *options,
                  ctc_env *env);

/* As text, or as members of a JSON object. */
void info_print_schema(const ctc_schema *schema, bool json);

#endif
