/* The inside of a schema: the streams, their windows, and the number of states.
 *
 * Each state of each stream has a tree, but a duration stream has one in all. A tree id numbers
 * them: the first stream's states, then the second's, and so on. States count from 0 here, and
 * from 2 in names, as in HTK. Tables and models each own a copy of their schema, which threads
 * may share. */
#ifndef CTC_STATS_SCHEMA_H
#define CTC_STATS_SCHEMA_H

#include "stats/shape.h"

#include <ctc/schema.h>

enum { CTC__STREAM_NAME_BYTES = 64, CTC__TREE_NAME_BYTES = 80 };

typedef struct ctc__window {
    uint32_t length;
    double coefficients[CTC_MAX_WINDOW_LENGTH];
} ctc__window;

typedef struct ctc__stream {
    char name[CTC__STREAM_NAME_BYTES];
    int32_t kind;                     /* CTC_STREAM_* */
    uint32_t dimension, window_count; /* static elements, and the windows over them */
    ctc__window windows[CTC_MAX_WINDOWS];
    ctc__shape shape;
    uint32_t first_tree, tree_count; /* its run of tree ids */
} ctc__stream;

/* One block with no pointers, so a copy is a clone. */
struct ctc_schema {
    uint32_t states, stream_count, tree_count; /* `states` are a phone's emitting ones */
    double frame_period;                       /* in seconds */
    ctc__stream streams[CTC_MAX_STREAMS];
};

/* Checks a caller's stream and state, and gives their tree id. */
ctc_status ctc__schema_tree_id(uint32_t *tree_id, const ctc_schema *schema, uint32_t stream,
                               uint32_t state, ctc_env *env);
const ctc__stream *ctc__tree_stream(const ctc_schema *schema, uint32_t tree_id);
/* The doubles in one record of every tree. */
size_t ctc__schema_entry_size(const ctc_schema *schema);
/* "mgc:4", or "dur" for a duration stream. */
void ctc__tree_name(char name[CTC__TREE_NAME_BYTES], const ctc_schema *schema, uint32_t tree_id);

/* Sets chosen[tree_id] by a list such as "mgc:4,dur"; NULL chooses all. */
ctc_status ctc__schema_select(bool *chosen, const ctc_schema *schema, const char *only,
                              ctc_env *env);

/* As ctc_schema_find, but failing that in any case of letters. */
uint32_t ctc__schema_find_any_case(const ctc_schema *schema, const char *name);
/* Also true if either stream does not know its windows. */
bool ctc__same_windows(const ctc__stream *a, const ctc__stream *b);
/* The stream of a model's schema that can score this one: that of its name, or else the only one
 * of its shape, since a voice may call the same spectrum MCP or MGC. */
ctc_status ctc__schema_partner(uint32_t *partner, const ctc_schema *model,
                               const ctc__stream *stream, ctc_env *env);

/* Fails with the first difference. */
ctc_status ctc__schema_same(const ctc_schema *a, const ctc_schema *b, ctc_env *env);

#endif
