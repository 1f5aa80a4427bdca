/* From Kaldi's tree statistics to a table, with one stream and one state. */
#ifndef CTC_DROPIN_KALDI_TABLE_H
#define CTC_DROPIN_KALDI_TABLE_H

#include "format/kaldi/tree.h"
#include "format/kaldi/treeacc.h"

/* Release the schema also after a failure. */
ctc_status ctc__kaldi_schema(ctc_schema **out, const ctc__treeacc *acc, ctc_env *env);

/* The leaf node of an entry. Fails, naming the file, unless the statistics suit the tree. */
ctc_status ctc__kaldi_entry_leaf(uint32_t *node, const ctc_kaldi_tree *tree,
                                 const ctc__treeacc *acc, uint32_t entry, ctc_env *env);

#endif
