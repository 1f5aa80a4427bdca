/* A caller's clustering options, checked and turned into plans. */
#ifndef CTC_CLUSTER_OPTIONS_H
#define CTC_CLUSTER_OPTIONS_H

#include "tree/build.h"

typedef struct ctc__settings {
    ctc_cluster_options options;  /* with a criterion, and with `stop` decided */
    ctc_outlier_options outliers; /* what options.outliers points to, unless that is NULL */
    ctc_criterion *own_criterion; /* release with ctc_criterion_free, also after a failure */
} ctc__settings;

/* `theirs` may be NULL. The settings point into themselves, so do not copy them. */
ctc_status ctc__settings_import(ctc__settings *settings, const ctc_cluster_options *theirs,
                                ctc_env *env);

/* As "name=value" lines. They leave out `only`, so that models built in parts can merge. */
void ctc__settings_describe(ctc__buffer *text, const ctc__settings *settings);

/* For one tree of the stream, with no reference tree and no filter. */
ctc__plan ctc__settings_plan(const ctc__settings *settings, const ctc__stream *stream);

#endif
