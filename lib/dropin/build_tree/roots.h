/* The roots that a tree starts from, and whether the other inputs agree with them.
 *
 * Each phone set has one root, or one for each pdf-class if it is not shared. Roots are numbered
 * in that order, which makes them Kaldi's first leaves. Threads may share them. */
#ifndef CTC_DROPIN_BUILD_TREE_ROOTS_H
#define CTC_DROPIN_BUILD_TREE_ROOTS_H

#include "format/kaldi/lang.h"
#include "format/kaldi/treeacc.h"

/* Start from {0}, and release also after a failure. */
typedef struct ctc__roots {
    const ctc_kaldi_options *options; /* borrowed */
    ctc__kaldi_lang lang;
    uint32_t count;
    uint32_t *first; /* each set's first root, and then `count` */
} ctc__roots;

ctc_status ctc__roots_load(ctc__roots *roots, const ctc_kaldi_options *options, ctc_env *env);
void ctc__roots_free(ctc__roots *roots);

/* Fails unless every entry has a root, and warns of what looks like a mistake. */
ctc_status ctc__roots_check(const ctc__roots *roots, const ctc__treeacc *accs, uint32_t count,
                            ctc_env *env);

/* For statistics that have been checked. */
static inline uint32_t ctc__root_of(const ctc__roots *roots, const ctc__treeacc *acc,
                                    uint32_t entry)
{
    const int32_t phone = ctc__treeacc_value(acc, entry, (int32_t)roots->options->central_position);
    const uint32_t set = roots->lang.phones[phone].set;

    if (roots->lang.sets[set].shared)
        return roots->first[set];
    return roots->first[set] + (uint32_t)ctc__treeacc_value(acc, entry, CTC__PDF_CLASS);
}

#endif
