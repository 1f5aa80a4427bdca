/* What ctc_cluster and ctc_factorize both settle before they grow a tree: the options, the trees
 * to build, and their variance floors. Once the trees are chosen, threads may share it. */
#ifndef CTC_CLUSTER_SETUP_H
#define CTC_CLUSTER_SETUP_H

#include "cluster/options.h"

/* Start from {stats}, which is borrowed, and import the settings. Free it on failure too. */
typedef struct ctc__setup {
    const ctc_stats *stats;
    ctc__settings settings;
    uint32_t *tree_ids, tree_count;  /* of the trees to build, in order */
    double *floors[CTC_MAX_STREAMS]; /* one for each element; NULL for a stream with no such tree */
    ctc__pool pool;
} ctc__setup;

/* Chooses the trees that the option `only` names, or else all that the table has data for. */
ctc_status ctc__setup_choose_trees(ctc__setup *setup, ctc_env *env);
void ctc__setup_free(ctc__setup *setup);

/* A model with no trees yet. Its settings are the lines in `text`, which is freed, and then the
 * setup's own. */
ctc_status ctc__setup_new_model(ctc_model **out, const ctc__setup *setup,
                                const ctc_questions *questions, ctc__buffer *text);

/* Tells the caller how much memory the job will need, if that is much. */
void ctc__setup_announce_memory(const ctc__setup *setup, const ctc__groups *groups,
                                uint32_t trees_at_once, bool consumes, ctc_env *env);

#endif
