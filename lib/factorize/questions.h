/* The questions of a factorized model. One set holds the normal questions, the weak ones, and the
 * conjunctions of a weak with a normal one. A view is the part of that set which one search may
 * ask. Prepare the views on one thread; after that threads may share them. */
#ifndef CTC_FACTORIZE_QUESTIONS_H
#define CTC_FACTORIZE_QUESTIONS_H

#include "tree/build.h"

typedef enum ctc__asking { CTC__ASK_WEAK, CTC__ASK_NORMAL, CTC__ASK_ALL, CTC__ASKINGS } ctc__asking;

typedef struct ctc__question_view {
    ctc__answers answers;
    ctc__groups *groups;
    const uint32_t *number; /* of each question, in the whole set */
} ctc__question_view;

/* The weak view is a prefix of the view of all, so a weak tree can be the reference tree of a
 * search of all. */
typedef struct ctc__joint_questions {
    ctc_questions *set;
    ctc__answers answers;
    uint32_t normal_count, first_conjunction;
    ctc__question_view views[CTC__ASKINGS];
    ctc__pool pool;
} ctc__joint_questions;

/* Start from {0}, and free it on failure too. */
ctc_status ctc__joint_questions_make(ctc__joint_questions *joint, const ctc_stats *stats,
                                     const ctc_questions *normal, const ctc_questions *weak,
                                     bool conjoin, ctc_env *env);
/* Makes a view ready for the search. */
ctc_status ctc__joint_questions_prepare(ctc__joint_questions *joint, ctc__asking asking,
                                        ctc_env *env);
void ctc__joint_questions_free(ctc__joint_questions *joint);

/* Turns the view's numbers in a tree into those of the whole set. */
void ctc__view_renumber(ctc_tree *tree, const ctc__question_view *view);

#endif
