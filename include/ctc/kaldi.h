/* Kaldi's tree statistics and trees, and a stand-in for its build-tree.
 *
 * Files may be text or binary. A name is only ever a path: the library runs no command.
 *
 * As a label, a context is "a-b+c/S:1": its phones, and then its pdf-class. Five phones are
 * "a^b-c+d=e", and any further out are parted by "/N:", where N is the later one's position. A
 * phone is its name in phones.txt, or else its number, and is "x" where the statistics have
 * none. The characters ^-+=/?*% of a name are written as in a URL, such as %2B for '+'. */
#ifndef CTC_KALDI_H
#define CTC_KALDI_H

#include <ctc/tree_file.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A file on disk or in memory. This struct never grows. */
typedef struct ctc_kaldi_file {
    const char *name;  /* its path; with `bytes`, only what messages call it */
    const void *bytes; /* NULL to read the path */
    size_t length;
} ctc_kaldi_file;

/* The arguments and options of build-tree, under its names. */
typedef struct ctc_kaldi_options {
    uint32_t size;
    uint32_t treeacc_count; /* with several, they are folds, and outer validation sizes the tree */
    const ctc_kaldi_file *treeaccs, *roots, *questions, *topology;
    const ctc_kaldi_file *phones;             /* phones.txt, for names in messages; may be NULL */
    uint32_t context_width, central_position; /* default 3 and 1 */
    uint32_t max_leaves;                      /* before merging; 0, the default, for no limit */
    uint32_t round_num_leaves;                /* nonzero, the default: down to a multiple of 8 */
    double thresh;         /* the gain that a split must exceed, unless validating; default 300 */
    double cluster_thresh; /* the loss that a merge may cost; default -1, the least gain taken */
} ctc_kaldi_options;

CTC_API ctc_status ctc_kaldi_options_init(ctc_kaldi_options *options, size_t size);

/* Maps a window of phones and a pdf-class to the number of a pdf. It holds no Gaussians. */
typedef struct ctc_kaldi_tree ctc_kaldi_tree;

/* Warnings about the inputs, and a summary of the steps, arrive as notices. */
CTC_API ctc_status ctc_kaldi_tree_build(ctc_kaldi_tree **out, const ctc_kaldi_options *options,
                                        ctc_env *env);
/* `phones` may be NULL; phones are then known by their numbers. */
CTC_API ctc_status ctc_kaldi_tree_load(ctc_kaldi_tree **out, const ctc_kaldi_file *file,
                                       const ctc_kaldi_file *phones, ctc_env *env);
CTC_API void ctc_kaldi_tree_free(ctc_kaldi_tree *tree);

enum { CTC_KALDI_TEXT = 1 }; /* flags; 0 is binary */

CTC_API ctc_status ctc_kaldi_tree_save(const ctc_kaldi_tree *tree, const char *path, uint32_t flags,
                                       ctc_env *env);
/* Sets *size to the length of the file, and writes it to `bytes` unless that is NULL. */
CTC_API ctc_status ctc_kaldi_tree_save_memory(size_t *size, void *bytes, size_t capacity,
                                              const ctc_kaldi_tree *tree, uint32_t flags,
                                              ctc_env *env);

typedef struct ctc_kaldi_tree_info {
    uint32_t size;
    uint32_t context_width, central_position;
    uint32_t pdfs; /* Kaldi's "leaves": several of the tree's leaves may share one */
    uint32_t leaves, depth;
    uint32_t curve_points; /* sizes that outer validation tried; 0 once saved and loaded */
    uint32_t chosen_point; /* the one that was built; CTC_NONE if there are none */
} ctc_kaldi_tree_info;

CTC_API ctc_status ctc_kaldi_tree_describe(ctc_kaldi_tree_info *info, const ctc_kaldi_tree *tree,
                                           ctc_env *env);

/* One size that outer validation tried. Likelihoods are of single Gaussians, in nats a frame. */
typedef struct ctc_kaldi_curve_info {
    uint32_t size;
    uint32_t max_leaves, pdfs; /* the leaves before merging and after it */
    uint32_t reserved;
    double threshold; /* the least --thresh that gives no more leaves */
    double training, validated;
} ctc_kaldi_curve_info;

CTC_API ctc_status ctc_kaldi_tree_curve(ctc_kaldi_curve_info *info, const ctc_kaldi_tree *tree,
                                        uint32_t point, ctc_env *env);

/* `phones` has context_width numbers, with 0 beyond the utterance. CTC_EINVAL if the tree has no
 * answer. */
CTC_API ctc_status ctc_kaldi_tree_find(uint32_t *pdf, const ctc_kaldi_tree *tree,
                                       const uint32_t *phones, size_t count, uint32_t pdf_class,
                                       ctc_env *env);

/* Reports a label's path. A step's strings live only until `report` returns. */
CTC_API ctc_status ctc_kaldi_tree_explain(const ctc_kaldi_tree *tree, const char *label,
                                          ctc_step_fn report, void *payload, ctc_env *env);

/* A table with a fold for each file, one state, and one stream called "feats". `phones` may be
 * NULL. */
CTC_API ctc_status ctc_kaldi_stats_load(ctc_stats **out, const ctc_kaldi_file *treeaccs,
                                        uint32_t count, const ctc_kaldi_file *phones, ctc_env *env);
/* The same with the tree's own labels, for scoring its model. CTC_EINVAL if some context has no
 * pdf. */
CTC_API ctc_status ctc_kaldi_stats_load_for(ctc_stats **out, const ctc_kaldi_file *treeaccs,
                                            uint32_t count, const ctc_kaldi_tree *tree,
                                            ctc_env *env);

/* A model of one tree, whose leaves have Kaldi's pdf numbers and the Gaussians that gmm-init-model
 * gives them from the sum of these statistics. */
CTC_API ctc_status ctc_kaldi_tree_to_model(ctc_model **out, const ctc_kaldi_tree *tree,
                                           const ctc_kaldi_file *treeaccs, uint32_t count,
                                           ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
