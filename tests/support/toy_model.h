/* Small models and tables made without clustering: two states of "mgc", "lf0" and "dur". */
#ifndef CTC_TESTS_TOY_MODEL_H
#define CTC_TESTS_TOY_MODEL_H

#include "support.h"

#include "model/model.h"

enum { TOY_MGC, TOY_LF0, TOY_DUR, TOY_TREES = 5, TOY_WIDTH = 6 };
/* The questions: *a*, *b* or *c*, the conjunction of those two, *d*, and one of caller's bits. */
enum { TOY_A, TOY_B, TOY_BOTH, TOY_D, TOY_BITS };

ctc_schema *toy_schema(uint32_t mgc_block);

/* Chains with random Gaussians: split k asks question k % 4 of the previous split's "no" child.
 * Each has one curve point, and dropped contexts at its root and last node. */
ctc_model *toy_model(const char *only, uint32_t leaves, uint32_t mgc_block, const char *settings);

/* Random frames for contexts named "0", "1" and so on, in three folds. */
ctc_stats *toy_table(uint32_t contexts, uint32_t mgc_block);

/* The bytes of a file; release with free. */
char *model_bytes(const ctc_model *model, size_t *size);
void assert_same_model(const ctc_model *a, const ctc_model *b);

#endif
