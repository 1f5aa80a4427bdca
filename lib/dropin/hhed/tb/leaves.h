/* From a tree to tied models, as HHEd's TB does it: sum each leaf's items, merge leaves, and make a
 * macro of each leaf that remains. */
#ifndef CTC_DROPIN_HHED_TB_LEAVES_H
#define CTC_DROPIN_HHED_TB_LEAVES_H

#include "dropin/hhed/editor.h"
#include "dropin/hhed/models/item_stats.h"

/* One TB command's work. */
typedef struct ctc__clustering {
    ctc__editor *editor;
    ctc__item_stats stats;
    double *floor;       /* of each element's variance; 0 under APPLYVFLOOR = F */
    double *last_resort; /* the variance where that leaves none */
    ctc_tree *tree;
    bool own_estimates; /* the tree's pdfs are used, and not HHEd's centroids */
    uint32_t *node;     /* that each selected item reaches */
    double *sums;       /* of each leaf, as ctc__item_stats_add_sums has them */
    ctc__pool pool;
} ctc__clustering;

/* Turn an `ml` tree into stock HTK's: the first comes before the leaves are filled, and the second
 * after they are merged. The tree's own pdfs no longer go with its nodes. */
ctc_status ctc__stock_htk_arrange(ctc__clustering *job);
void ctc__stock_htk_number(ctc__clustering *job);

/* Sets `node` and `sums`. */
ctc_status ctc__leaves_fill(ctc__clustering *job);
/* Merges pairs of leaves that lose less than the threshold by it, and renumbers them all. */
ctc_status ctc__leaves_merge(ctc__clustering *job, double threshold);
/* Makes the macros that the tree's leaves name, and ties the selected items to them. */
ctc_status ctc__leaves_tie(ctc__clustering *job, const ctc__named_tree *named);

#endif
