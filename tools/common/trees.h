/* Going through the trees of a schema or model, and reading a model from either kind of file. */
#ifndef CTC_TOOLS_COMMON_TREES_H
#define CTC_TOOLS_COMMON_TREES_H

#include "console/cli.h"

/* Start from {0}. */
typedef struct tree_cursor {
    ctc_stream_info about; /* its stream */
    uint32_t stream, state;
    char name[80];        /* "mgc:4" or "dur" */
    const ctc_tree *tree; /* set by next_tree */
} tree_cursor;

/* Moves to the next state of a stream, or to the next that has a tree. False at the end. */
bool next_state(tree_cursor *at, const ctc_schema *schema);
bool next_tree(tree_cursor *at, const ctc_model *model);

/* A stream that the schema has. */
ctc_stream_info stream_info(const ctc_schema *schema, uint32_t stream);

/* What the stream's occupancies count: "frame" or "phone". */
const char *stream_unit(const ctc_stream_info *about);

/* Whether scoring will find the stream in the table. */
bool table_has_stream(const ctc_stats *table, const char *name);

/* Reads a .ctcm file or an htsvoice. */
ctc_status load_model(ctc_model **out, const char *path, ctc_env *env);

/* As cli_finish, with the name of the file at fault before the message. */
int finish_at(const char *path, ctc_status status, ctc_env *env);

#endif
