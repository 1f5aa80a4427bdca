/* HHEd's tree files, and following a label through the trees of any file that has some. */
#ifndef CTC_TREE_FILE_H
#define CTC_TREE_FILE_H

#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Writes DIRECTORY/STREAM.inf for each stream that has trees, making the directory if need be. */
CTC_API ctc_status ctc_model_save_trees(const ctc_model *model, const char *directory,
                                        ctc_env *env);

typedef struct ctc_tree_file ctc_tree_file;

/* Reads the trees of a tree file, an htsvoice or a .ctcm. */
CTC_API ctc_status ctc_tree_file_load(ctc_tree_file **out, const char *path, ctc_env *env);
CTC_API void ctc_tree_file_free(ctc_tree_file *file);

/* One node on a label's path. Its strings live as long as the file. */
typedef struct ctc_step {
    uint32_t size;
    uint32_t depth;       /* 0 at the root, where a tree's path starts */
    const char *tree;     /* such as "mgc:4"; in a tree file, the header */
    const char *question; /* NULL at the leaf, where the path ends */
    const char *pattern;  /* the question's own pattern that matched, or NULL */
    const char *leaf;     /* its name; NULL before the leaf */
    int32_t answer;
    int32_t node;           /* as a tree file numbers it: 0, -1, -2 ...; 0 at the leaf */
    uint32_t state_number;  /* as HTK counts, from 2 */
    uint32_t pdf;           /* the number that ends the leaf's name: hts_engine's PDF index */
    double occupancy, gain; /* 0 unless the file is a .ctcm */
} ctc_step;

/* Called on the calling thread. A nonzero result cancels the call. */
typedef int32_t (*ctc_step_fn)(void *payload, const ctc_step *step);

/* Reports the label's path through each tree that applies to it; CTC_EINVAL if none does. `only` is
 * NULL, or a list of trees, streams and states such as "mgc:4,dur" or "3". */
CTC_API ctc_status ctc_tree_file_explain(const ctc_tree_file *file, const char *label,
                                         const char *only, ctc_step_fn report, void *payload,
                                         ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
