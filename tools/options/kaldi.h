/* What commands need besides a Kaldi tree or treeacc: the phones' names, and the statistics that
 * give a tree its Gaussians. */
#ifndef CTC_TOOLS_OPTIONS_KALDI_H
#define CTC_TOOLS_OPTIONS_KALDI_H

#include "console/cli.h"

/* Start from {0}. */
typedef struct kaldi_options {
    const char *phones;
    cli_list treeaccs;
} kaldi_options;

/* Entries for a command's table of options. */
cli_option kaldi_phones_option(kaldi_options *options);
cli_option kaldi_treeacc_option(kaldi_options *options);

/* Whether the file is of this CTC_FILE_ kind. */
bool file_is(const char *path, int32_t kind);
/* For a file that is not Kaldi's: fails if any of these options was given. */
int kaldi_refuse_options(const kaldi_options *options, const char *path);

int kaldi_load_tree(ctc_kaldi_tree **out, const char *path, const kaldi_options *options,
                    ctc_env *env);
/* Each file is a fold. */
int kaldi_load_table(ctc_stats **out, cli_list treeaccs, const kaldi_options *options,
                     ctc_env *env);
/* The tree with the Gaussians of --treeacc and, unless `test_path` is NULL, that treeacc as a table
 * to score it on. Release both also after a failure. */
int kaldi_load_model(ctc_model **model, ctc_stats **test, const char *path, const char *test_path,
                     const kaldi_options *options, ctc_env *env);

#endif
