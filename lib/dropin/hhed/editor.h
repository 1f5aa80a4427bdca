/* One run of an HHEd script: what it holds, and its commands.
 *
 * run.c loads the models, reads each command (script.h), selects its items (models/items.h), calls
 * its function below, and saves the results (outputs.h). The functions are in commands/, in files
 * named for the commands, except that TB has the folder tb/. A command takes its arguments from
 * `script` and `selection`, and gives the cause of a failure; run.c adds the place.
 *
 * The editor owns all that it points to but `env`. Commands run one at a time on the calling
 * thread. */
#ifndef CTC_DROPIN_HHED_EDITOR_H
#define CTC_DROPIN_HHED_EDITOR_H

#include "criterion/criterion.h"
#include "dropin/hhed/models/model_folds.h"
#include "dropin/hhed/options.h"
#include "dropin/hhed/outputs.h"
#include "dropin/hhed/script.h"
#include "format/htk/dump.h"
#include "format/tree/tree_file.h"
#include "tree/build.h"

/* An MMF that JM has loaded. */
typedef struct ctc__joined {
    char *path;
    ctc__hmm *models;
    uint32_t first_macro, end_macro;
} ctc__joined;

/* The number of a set's GCONSTs, their sum and that of their squares. */
typedef struct ctc__gconsts {
    double count, sum, squares;
} ctc__gconsts;

typedef struct ctc__editor {
    ctc_env *env;
    ctc__hhed_options options;
    ctc__script script;
    ctc__selection selection; /* of the current command's item list */
    ctc__hmm_set set;
    ctc__piece_reader reader;
    ctc__outputs outputs;
    ctc_questions *questions;
    ctc__named_trees trees; /* from TB and LT */
    ctc__names headers;     /* of the trees, for -q */
    uint32_t *first_trees;  /* for each header, the first tree that has it */
    uint32_t trees_listed;  /* in those two */
    ctc_criterion *criterion;
    ctc__dumps dumps;
    ctc__buffer name, key;         /* scratch */
    double split_occupancy;        /* set by RO */
    bool stock_htk_models;         /* they are for stock HTK's tools, so far as can be told */
    bool has_stats, data_reported; /* there are occupancies; ctc__report_low_data has run */
    bool converted;                /* CT or CM has run */
    uint32_t floors_reported;      /* a bit for each stream */
    uint32_t trees_built, trees_in_script; /* TB commands done, and in all */
    /* These follow from the models, and are made when first needed. */
    ctc__selector selector;
    ctc__gconsts gconsts; /* only from one MU to the next */
    ctc__answers answers;
    ctc__groups *groups;
    ctc__recycler recycler;
    ctc__model_folds folds;
    ctc__joined *joined;
    size_t joined_count;
} ctc__editor;

#define ctc__trace(editor, ...)                                                                    \
    ((editor)->options.trace ? ctc__notice((editor)->env, CTC_NOTICE_INFO, __VA_ARGS__) : (void)0)

static inline bool ctc__editor_needs_folds(const ctc__editor *editor)
{
    return (editor->criterion->vtable.flags & CTC_CRITERION_FOLDS) != 0;
}

/* To be called when the models have been renumbered. */
void ctc__editor_models_changed(ctc__editor *editor);
/* Reads the model list that the current command names. Free it on failure too. */
ctc_status ctc__editor_read_list(ctc__model_list *list, ctc__editor *editor);
/* Gives the set this list and its models, and leaves the former ones in their place. */
void ctc__editor_exchange_models(ctc__editor *editor, ctc__model_list *list, ctc__hmm **models);

/* The MMF that new models are saved in. */
static inline uint32_t ctc__editor_last_file(const ctc__editor *editor)
{
    return (uint32_t)CTC_MAX(editor->options.model_count, 1U) - 1;
}

/* Brings `answers` and `groups` up to date with the questions. */
ctc_status ctc__editor_answer(ctc__editor *editor);
/* Finds them for the first TB before the script runs, if it can. Of the set, it reads only the
 * list. Give it an env that sends no notices. */
ctc_status ctc__editor_answer_ahead(ctc__editor *editor, ctc_env *env);
void ctc__editor_forget_answers(ctc__editor *editor);

/* Warns of phones, states and models with little or no data. */
ctc_status ctc__report_low_data(ctc__editor *editor);

ctc_status ctc__define_question(ctc__editor *editor); /* QS */
ctc_status ctc__load_trees(ctc__editor *editor);      /* LT */
ctc_status ctc__save_trees(ctc__editor *editor);      /* ST */
ctc_status ctc__cluster_states(ctc__editor *editor);  /* TB */
ctc_status ctc__add_unseen(ctc__editor *editor);      /* AU */
ctc_status ctc__clone_models(ctc__editor *editor);    /* CL */
ctc_status ctc__floor_variances(ctc__editor *editor); /* FV */
ctc_status ctc__mix_up(ctc__editor *editor);          /* MU */
ctc_status ctc__compact(ctc__editor *editor);         /* CO */
ctc_status ctc__tie(ctc__editor *editor);             /* TI */
ctc_status ctc__untie(ctc__editor *editor);           /* UT */
ctc_status ctc__join(ctc__editor *editor);            /* JM */
ctc_status ctc__convert_trees(ctc__editor *editor);   /* CT */
ctc_status ctc__convert_models(ctc__editor *editor);  /* CM */

/* Gives each selected item a state of its own, so that its parts can be changed. */
ctc_status ctc__own_states(ctc__editor *editor);
/* The selected item whose state has the largest GCONST in stream 1, for each of `groups` groups.
 * `group` is that of each item, or NULL if there is one. */
ctc_status ctc__find_broadest(uint32_t *items, ctc__editor *editor, const uint32_t *group,
                              uint32_t groups);

/* A tree's streams as bits. */
static inline uint32_t ctc__tree_streams(const ctc__named_tree *tree, const ctc__hmm_set *set)
{
    return tree->streams ? tree->streams : ctc__set_all_streams(set);
}

/* Sets `name` to that of a leaf's macro for one stream, and gives its type: 's' or 'p'. */
char ctc__leaf_macro_name(ctc__buffer *name, const ctc__named_tree *tree, uint32_t leaf,
                          uint32_t stream);

/* The state, or for a tree of some streams the piece, that a leaf names; CTC_NONE if there is none.
 * Leaves the macro's name in editor->name. */
ctc_status ctc__find_leaf(uint32_t *object, ctc__editor *editor, const ctc__named_tree *tree,
                          uint32_t leaf, uint32_t stream);

#endif
