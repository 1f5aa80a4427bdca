/* HHEd's command line and configuration variables. The table in options.c gives each field's letter
 * and variable, and doc/switching-from-hhed.md explains those that start with CTC_. */
#ifndef CTC_DROPIN_HHED_OPTIONS_H
#define CTC_DROPIN_HHED_OPTIONS_H

#include "format/htk/mmf.h"

enum { CTC__DIALECT_UNSTATED, CTC__DIALECT_HTS, CTC__DIALECT_HTK };

/* Strings point into the arguments or the pool. */
typedef struct ctc__hhed_options {
    const char *script, *list;
    const char **models; /* -H */
    size_t model_count;
    const char *output, *directory; /* -w, -M; or NULL */
    ctc__model_files files;         /* -d, -x */
    bool binary, natural_write_order;
    bool use_pattern, single_tree, ignore_stream_weights;
    bool apply_mdl, apply_floor, use_leaf_stats, merge_leaves;
    bool last_step; /* nothing will estimate the leaves again */
    bool skip_unseen;
    bool show_arguments, show_config, show_version, show_commands;
    uint32_t trace, reduce_memory;
    uint32_t reference; /* -q, or CTC_NONE */
    double mdl_factor, least_variance, min_leaf_occupancy;
    const char *criterion, *dumps, *fold_field; /* or NULL */
    uint32_t folds, max_leaves, threads, dialect;
    ctc__pool pool;
} ctc__hhed_options;

/* Free the pool on failure too. The script is NULL if the arguments only ask for information. */
ctc_status ctc__hhed_options_parse(ctc__hhed_options *options, const char *const *arguments,
                                   size_t count, ctc_env *env);

/* Whether the job asks for something that stock HTK's HHEd does not have. */
static inline bool ctc__hhed_options_need_hts(const ctc__hhed_options *options)
{
    return options->use_pattern || options->single_tree || options->ignore_stream_weights ||
           options->reduce_memory > 0 || options->min_leaf_occupancy > 0;
}

#endif
