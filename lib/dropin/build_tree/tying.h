/* From a forest's first splits to pdfs: merging the leaves, and rounding their number.
 *
 * Within each root the cheapest pair of leaves merges, siblings or not, while that costs no more
 * than --cluster-thresh. Then the cheapest pairs of any root merge until the count is a multiple
 * of 8. Both steps number what is left as Kaldi does. */
#ifndef CTC_DROPIN_BUILD_TREE_TYING_H
#define CTC_DROPIN_BUILD_TREE_TYING_H

#include "dropin/build_tree/forest.h"

#include <ctc/criterion.h>

/* Start from {0}, and release with ctc__pool_free(&tying->pool), also after a failure. */
typedef struct ctc__tying {
    uint32_t splits, leaves;
    uint32_t merged, pdfs; /* the count before rounding, and after it */
    uint32_t *pdf;         /* by leaf number */
    double **row;          /* each pdf's sums */
    ctc_layout layout;
    ctc__pool pool;
} ctc__tying;

ctc_status ctc__tie_leaves(ctc__tying *tying, const ctc__forest *forest, uint32_t splits,
                           ctc_env *env);

#endif
