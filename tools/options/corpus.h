/* The options that name a corpus, for every command that reads one. */
#ifndef CTC_TOOLS_OPTIONS_CORPUS_H
#define CTC_TOOLS_OPTIONS_CORPUS_H

#include "options/corpus_schema.h"

enum { CORPUS_OPTION_ROOM = 24 };

typedef enum corpus_use {
    CORPUS_FOR_MEASURING, /* the schema is a model's, and folds do not matter */
    CORPUS_FOR_MODEL,     /* the schema is a model's */
    CORPUS_FOR_TABLE,     /* more options describe a new schema */
    CORPUS_FOR_ALIGNING,  /* as for measuring, but the labels need no times */
    CORPUS_FOR_TRAINING   /* as for a table, but the labels need no times */
} corpus_use;

typedef struct corpus_options {
    cli_option table[CORPUS_OPTION_ROOM]; /* for cli_syntax.shared_options */
    corpus_use use;
    const char *labels, *list, *groups, *shard;
    cli_list streams;
    uint32_t folds, slack;
    int32_t fold_by, byte_order;
    schema_options schema;
} corpus_options;

/* Call it before cli_parse. The table points into *options, which must then stay where it is. */
void corpus_options_init(corpus_options *options, corpus_use use);

/* Whether any of --labels, --list and --stream was given. */
bool corpus_options_given(const corpus_options *options);

/* Prints what is wrong with --folds, and returns the exit status. */
int check_folds(uint32_t folds);

/* Opens the corpus with a model's schema, of whose streams the options may name any number, or with
 * the schema that the options describe if `schema` is NULL. Prints any error and returns the exit
 * status. */
int corpus_options_open(ctc_corpus **out, const corpus_options *options, const ctc_schema *schema,
                        ctc_env *env);

/* The same, and accumulates it. */
int corpus_options_accumulate(ctc_stats **out, const corpus_options *options,
                              const ctc_schema *schema, ctc_env *env);

#endif
