/* Each target puts the fuzzed file in the place of one sound file of a small job. */
#include "fuzz.h"

#include <string.h>

enum { STATES = 2, MOST_ARGUMENTS = 24 };

static void fuzz_questions(const char *file)
{
    ctc_questions *questions;

    if (accepted(ctc_questions_load(&questions, file, choose(2), env)))
        use_questions(questions);
    ctc_questions_free(questions);
}

/* ---- Corpora ---- */

typedef struct corpus_files {
    const char *list, *labels, *groups, *window, *spectra;
} corpus_files;

static ctc_schema *new_schema(const char *window)
{
    ctc_schema *schema;

    MUST(ctc_schema_new(&schema, STATES, 0.005, env));
    MUST(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, 2, env));
    MUST(ctc_schema_add_stream(schema, "lf0", CTC_STREAM_MSD, 1, env));
    MUST(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, STATES, env));
    for (uint32_t stream = 0; stream < 2; stream++)
        MUST(ctc_schema_add_hts_windows(schema, stream, env));
    if (!window || accepted(ctc_schema_load_window(schema, choose(2), window, env)))
        return schema;
    ctc_schema_free(schema);
    return NULL;
}

static void accumulate(corpus_files files)
{
    const ctc_corpus_options options = {.size = sizeof options,
                                        .folds = 3,
                                        .fold_by = !files.groups && choose(2),
                                        .phones = (int32_t)choose(2),
                                        .groups = files.groups,
                                        .slack = choose(3)};
    ctc_schema *schema = new_schema(files.window);
    ctc_corpus *corpus = NULL;
    ctc_stats *stats = NULL;
    uint32_t states;

    if (schema && accepted(ctc_corpus_open(&corpus, files.list, files.labels, &options, env))) {
        accepted(ctc_corpus_count_states(&states, corpus, env));
        MUST(ctc_corpus_set_schema(corpus, schema, env));
        MUST(
            ctc_corpus_set_features(corpus, 0, files.spectra ? files.spectra : "given", NULL, env));
        MUST(ctc_corpus_set_features(corpus, 1, "given", NULL, env));
        if (accepted(ctc_corpus_accumulate(&stats, corpus, env)) && choose(4) == 0)
            use_stats(stats, given.questions);
    }
    ctc_stats_free(stats);
    ctc_corpus_free(corpus);
    ctc_schema_free(schema);
}

static void describe_labels(const char *file)
{
    ctc_label_info info = {sizeof info};
    ctc_labels *labels;

    if (accepted(ctc_labels_load(&labels, file, env)))
        for (uint32_t i = 0; i < ctc_labels_count(labels); i++)
            MUST(ctc_labels_label(&info, labels, i, env));
    ctc_labels_free(labels);
}

static void fuzz_labels(const char *file)
{
    describe_labels(file);
    accumulate((corpus_files){"given/one.list", "."});
}

static void fuzz_mlf(const char *file)
{
    describe_labels(file);
    accumulate((corpus_files){"given/train.list", file});
}

static void fuzz_list(const char *file)
{
    accumulate((corpus_files){file, choose(2) ? "given" : "given/all.mlf"});
}

static void fuzz_groups(const char *file)
{
    accumulate((corpus_files){"given/train.list", "given", .groups = file});
}

static void fuzz_window(const char *file)
{
    accumulate((corpus_files){"given/train.list", "given", .window = file});
}

static void fuzz_features(const char *file)
{
    (void)file;
    accumulate((corpus_files){"given/one.list", "given", .spectra = "."});
}

/* ---- Tables, models and voices ---- */

static void fuzz_ctcs(const char *file)
{
    ctc_stats *stats;

    if (accepted(ctc_stats_load(&stats, file, choose(4) ? NULL : "mgc:2,dur", env)))
        use_stats(stats, given.questions);
    ctc_stats_free(stats);
}

static void fuzz_ctcm(const char *file)
{
    ctc_model *model;

    if (accepted(ctc_model_load(&model, file, env))) {
        use_model(model, given.stats);
        use_tree_file(file);
    }
    ctc_model_free(model);
}

static void fuzz_htsvoice(const char *file)
{
    ctc_model *model = NULL;
    ctc_voice *voice;

    if (accepted(ctc_voice_load(&voice, file, env))) {
        use_tree_file(file);
        accepted(ctc_voice_save(voice, "out/again", env));
        if (accepted(ctc_voice_to_model(&model, voice, env)))
            use_model(model, given.stats);
    }
    ctc_model_free(model);
    ctc_voice_free(voice);
}

/* ---- HTK's files ---- */

/* `line` has spaces between the arguments, of which "@" stands for the fuzzed file. */
static bool hhed(const char *line, const char *file)
{
    const char *arguments[MOST_ARGUMENTS] = {"-B", "-w", "out/models"};
    const size_t skipped = choose(2);
    size_t count = 3;
    char words[256], *rest;

    memcpy(words, line, strlen(line) + 1);
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        arguments[count++] = strcmp(word, "@") == 0 ? file : word;
    return accepted(ctc_hhed(arguments + skipped, count - skipped, env));
}

/* For a job that keeps the list of models. What it writes must load. */
static void hhed_and_reload(const char *line, const char *file)
{
    if (hhed(line, file) && !hhed("-H out/models -w out/again given/empty.hed given/full.list", ""))
        finding("a model set that was written does not load", ctc_env_message(env));
}

static void import(const char *list, const char *models, const char *occupancy, const char *dumps)
{
    ctc_mmf_input input = {sizeof input, 3, list, models, occupancy, dumps};
    ctc_stats *stats;

    if (!dumps && choose(2))
        input.durations = "given/dur.mmf";
    if (accepted(ctc_stats_load_mmf(&stats, &input, env)))
        use_stats(stats, given.questions);
    ctc_stats_free(stats);
}

static void fuzz_trees(const char *file)
{
    use_tree_file(file);
    hhed(choose(2) ? "-p -H given/tied.mmf given/unseen.hed given/full.list"
                   : "-p -q 1 -H given/cmp.mmf given/guided.hed given/full.list",
         file);
}

static void fuzz_mmf(const char *file)
{
    const char *jobs[] = {
        "-H @ given/empty.hed given/full.list", "-p -m -H @ given/cluster.hed given/full.list",
        "-H @ given/tie.hed given/full.list", "-p -H @ given/convert.hed given/full.list"};
    const uint32_t job = choose(5);

    if (job < 2)
        hhed_and_reload(jobs[job], file);
    else if (job < 4)
        hhed(jobs[job], file);
    else
        import("given/full.list", file, "given/cmp.stats", NULL);
}

static void fuzz_occupancy(const char *file)
{
    if (choose(2))
        hhed_and_reload("-p -m -H given/cmp.mmf given/occupancy.hed given/full.list", file);
    else
        import("given/full.list", "given/cmp.mmf", file, NULL);
}

static void fuzz_model_list(const char *file)
{
    const char *jobs[] = {"-p -H given/cmp.mmf given/cluster.hed @",
                          "-p -H given/tied.mmf given/convert.hed @",
                          "-p -H given/tied.mmf given/more.hed given/full.list"};
    const uint32_t job = choose(4);

    if (job < 3)
        hhed(jobs[job], file);
    else
        import(file, "given/cmp.mmf", "given/cmp.stats", NULL);
}

static void fuzz_dump(const char *file)
{
    if (choose(2))
        hhed_and_reload("-p -C given/dumps.cnf -H given/cmp.mmf given/cluster.hed given/full.list",
                        file);
    else
        import("given/full.list", "given/cmp.mmf", NULL, "input,given/HER?.acc");
}

static void fuzz_config(const char *file)
{
    hhed_and_reload("-C @ -H given/cmp.mmf given/cluster.hed given/full.list", file);
}

static void fuzz_script(const char *file)
{
    const char *jobs[] = {
        "-p -m -H given/cmp.mmf @ given/full.list", "-p -q 1 -H given/cmp.mmf @ given/full.list",
        "-s -H given/dur.mmf @ given/full.list", "-p -H given/tied.mmf @ given/full.list"};

    hhed(jobs[choose(4)], file);
}

/* rules.mk reads the names from here. */
const fuzz_target fuzz_targets[] = {
    {"questions", "input", fuzz_questions},
    {"labels", "u0.lab", fuzz_labels},
    {"mlf", "input", fuzz_mlf},
    {"list", "input", fuzz_list},
    {"groups", "input", fuzz_groups},
    {"window", "input", fuzz_window},
    {"features", "u0.mgc", fuzz_features},
    {"ctcs", "input", fuzz_ctcs, .checksummed = true},
    {"ctcm", "input", fuzz_ctcm, .checksummed = true},
    {"htsvoice", "input", fuzz_htsvoice},
    {"trees", "input", fuzz_trees},
    {"mmf", "input", fuzz_mmf},
    {"occupancy", "input", fuzz_occupancy},
    {"model-list", "input", fuzz_model_list},
    {"dump", "input", fuzz_dump},
    {"config", "input", fuzz_config},
    {"script", "input", fuzz_script},
    {"treeacc", "input", fuzz_treeacc},
    {"roots", "input", fuzz_roots},
    {"qst", "input", fuzz_qst},
    {"topo", "input", fuzz_topo},
    {"phones", "input", fuzz_phones},
    {"kaldi-tree", "input", fuzz_kaldi_tree},
    {"context", "input", fuzz_context},
    {NULL},
};
