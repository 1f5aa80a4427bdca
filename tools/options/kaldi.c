#include "options/kaldi.h"

#include <stdlib.h>

cli_option kaldi_phones_option(kaldi_options *options)
{
    return (cli_option){"phone-names", CLI_TEXT, &options->phones, "FILE",
                        "Kaldi's phones.txt, for names in place of numbers"};
}

cli_option kaldi_treeacc_option(kaldi_options *options)
{
    return (cli_option){
        "treeacc", CLI_LIST, &options->treeaccs, "FILE",
        "statistics that give a Kaldi tree its Gaussians; repeat it to add several"};
}

bool file_is(const char *path, int32_t kind)
{
    int32_t found;

    return ctc_file_kind(&found, path, NULL) == CTC_OK && found == kind;
}

int kaldi_refuse_options(const kaldi_options *options, const char *path)
{
    if (!options->phones && options->treeaccs.count == 0)
        return 0;
    return cli_error(CLI_USAGE, "%s is for Kaldi's files, and %s is not one that it applies to",
                     options->phones ? "--phone-names" : "--treeacc", path);
}

/* Release *files with free, also after a failure. */
static int list_files(ctc_kaldi_file **files, cli_list paths)
{
    *files = calloc(paths.count, sizeof **files);
    if (!*files)
        return cli_error(CLI_FAILED, "out of memory");
    for (size_t i = 0; i < paths.count; i++)
        (*files)[i].name = paths.items[i];
    return cli_refuse_repeats(paths);
}

int kaldi_load_tree(ctc_kaldi_tree **out, const char *path, const kaldi_options *options,
                    ctc_env *env)
{
    const ctc_kaldi_file file = {path}, phones = {options->phones};

    return cli_finish(ctc_kaldi_tree_load(out, &file, phones.name ? &phones : NULL, env), env);
}

int kaldi_load_table(ctc_stats **out, cli_list treeaccs, const kaldi_options *options, ctc_env *env)
{
    const ctc_kaldi_file phones = {options->phones};
    ctc_kaldi_file *files;
    int failed = list_files(&files, treeaccs);

    if (!failed)
        failed = cli_finish(ctc_kaldi_stats_load(out, files, (uint32_t)treeaccs.count,
                                                 phones.name ? &phones : NULL, env),
                            env);
    free(files);
    return failed;
}

int kaldi_load_model(ctc_model **model, ctc_stats **test, const char *path, const char *test_path,
                     const kaldi_options *options, ctc_env *env)
{
    const uint32_t count = (uint32_t)options->treeaccs.count;
    const ctc_kaldi_file held_out = {test_path};
    ctc_kaldi_tree *tree = NULL;
    ctc_kaldi_file *files;
    int failed;

    if (count == 0)
        return cli_error(CLI_USAGE,
                         "%s is a Kaldi tree, which holds no Gaussians; give its training "
                         "statistics with --treeacc",
                         path);
    failed = list_files(&files, options->treeaccs);
    if (!failed)
        failed = kaldi_load_tree(&tree, path, options, env) ||
                 cli_finish(ctc_kaldi_tree_to_model(model, tree, files, count, env), env);
    if (!failed && test_path)
        failed = cli_finish(ctc_kaldi_stats_load_for(test, &held_out, 1, tree, env), env);
    ctc_kaldi_tree_free(tree);
    free(files);
    return failed;
}
