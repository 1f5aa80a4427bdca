/* Each target puts the fuzzed file in the place of one file of a small Kaldi recipe. */
#include "fuzz.h"

#include <math.h>
#include <stdio.h>

enum { TREEACC, SECOND_JOB, ROOTS, QUESTIONS, TOPOLOGY, PHONES, TREE, FILES };

static const ctc_kaldi_file sound[FILES] = {
    {"given/kaldi/treeacc"},       {"given/kaldi/treeacc"}, {"given/kaldi/roots.int"},
    {"given/kaldi/questions.qst"}, {"given/kaldi/topo"},    {"given/kaldi/phones.txt"},
    {"given/kaldi/tree"}};

static int32_t check_step(void *payload, const ctc_step *step)
{
    (void)payload;
    if (!step->question == !step->leaf)
        finding("a step is neither a question nor a leaf", "");
    return 0;
}

/* What is written must load, and the tree's own statistics must have a score. */
static void use_tree(const ctc_kaldi_tree *tree, const ctc_kaldi_file *treeacc)
{
    ctc_score_info score = {sizeof score};
    ctc_kaldi_tree *again;
    ctc_model *model;
    ctc_stats *stats = NULL;

    MUST(ctc_kaldi_tree_save(tree, "out/tree", choose(2), env));
    MUST(ctc_kaldi_tree_load(&again, &(ctc_kaldi_file){"out/tree"}, NULL, env));
    accepted(ctc_kaldi_tree_explain(tree, "1-2+3/S:0", check_step, NULL, env));
    if (accepted(ctc_kaldi_tree_to_model(&model, tree, treeacc, 1, env)) &&
        accepted(ctc_kaldi_stats_load_for(&stats, treeacc, 1, tree, env))) {
        MUST(ctc_model_score(&score, model, 0, 0, stats, NULL, env));
        if (isnan(score.log_likelihood))
            finding("a score is NaN", "");
    }
    ctc_stats_free(stats);
    ctc_model_free(model);
    ctc_kaldi_tree_free(again);
}

static void build_with(size_t replaced, const char *file)
{
    ctc_kaldi_file files[FILES];
    ctc_kaldi_options options;
    ctc_kaldi_tree *tree;

    for (size_t i = 0; i < FILES; i++)
        files[i] = i == replaced ? (ctc_kaldi_file){file} : sound[i];
    MUST(ctc_kaldi_options_init(&options, sizeof options));
    options.treeaccs = files;
    options.treeacc_count = choose(4) ? 1 : 2;
    options.roots = &files[ROOTS];
    options.questions = &files[QUESTIONS];
    options.topology = &files[TOPOLOGY];
    options.phones = replaced == PHONES || choose(2) ? &files[PHONES] : NULL;
    options.max_leaves = 12 * choose(3);
    options.thresh = 1;
    options.cluster_thresh = (double[]){-1, 0, 50}[choose(3)];
    if (accepted(ctc_kaldi_tree_build(&tree, &options, env)))
        use_tree(tree, files);
    ctc_kaldi_tree_free(tree);
}

void fuzz_treeacc(const char *file)
{
    ctc_stats *stats;

    if (accepted(ctc_kaldi_stats_load(&stats, &(ctc_kaldi_file){file}, 1, NULL, env)))
        MUST(ctc_stats_save(stats, "out/table", env));
    ctc_stats_free(stats);
    build_with(TREEACC, file);
}

void fuzz_roots(const char *file)
{
    build_with(ROOTS, file);
}

void fuzz_qst(const char *file)
{
    build_with(QUESTIONS, file);
}

void fuzz_topo(const char *file)
{
    build_with(TOPOLOGY, file);
}

void fuzz_phones(const char *file)
{
    build_with(PHONES, file);
}

void fuzz_kaldi_tree(const char *file)
{
    ctc_kaldi_tree *tree;

    if (accepted(ctc_kaldi_tree_load(&tree, &(ctc_kaldi_file){file},
                                     choose(2) ? &sound[PHONES] : NULL, env)))
        use_tree(tree, sound);
    ctc_kaldi_tree_free(tree);
}

void fuzz_context(const char *file)
{
    char label[1024] = "";
    FILE *stream = fopen(file, "rb");
    ctc_kaldi_tree *tree;

    if (!stream)
        finding("the input cannot be read", file);
    label[fread(label, 1, sizeof label - 1, stream)] = '\0';
    (void)fclose(stream);
    MUST(ctc_kaldi_tree_load(&tree, &sound[TREE], choose(2) ? &sound[PHONES] : NULL, env));
    accepted(ctc_kaldi_tree_explain(tree, label, check_step, NULL, env));
    ctc_kaldi_tree_free(tree);
}
