/* `ctc refine`: size a model's trees by cross generation error. */
#include "common/trees.h"
#include "options/corpus.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct number_list {
    const char *option, *text;
    double values[CTC_MAX_REFINE_VALUES];
    uint32_t count;
} number_list;

typedef struct arguments {
    const char *output, *questions;
    bool substring, shared_questions, json;
    int32_t distance;
    number_list factors, sizes, taus;
    ctc_refine_options library;
    corpus_options corpus;
} arguments;

enum { EUCLIDEAN, MEL_CEPSTRAL };

static int parse_list(number_list *list)
{
    for (const char *at = list->text; at;) {
        char *end;
        double value = strtod(at, &end);

        if (end == at || (*end && *end != ',') || !isfinite(value) || value < 0 ||
            list->count == CTC_MAX_REFINE_VALUES)
            return cli_error(CLI_USAGE,
                             "--%s needs up to %d numbers, 0 or more, joined by commas, not \"%s\"",
                             list->option, CTC_MAX_REFINE_VALUES, list->text);
        list->values[list->count++] = value;
        at = *end ? end + 1 : NULL;
    }
    return 0;
}

static int32_t mel_cepstral(void *payload, double *distances, const float *natural,
                            const float *generated, size_t frames, uint32_t dimension,
                            uint32_t stream)
{
    /* A stream of one dimension, such as log F0, has no gain to leave out. */
    size_t first = dimension > 1;

    (void)payload, (void)stream;
    for (size_t t = 0; t < frames; t++, natural += dimension, generated += dimension) {
        double sum = 0;

        for (size_t d = first; d < dimension; d++)
            sum += pow((double)natural[d] - generated[d], 2);
        distances[t] = 10 / M_LN10 * sqrt(2 * sum);
    }
    return 0;
}

static int complete_options(arguments *a)
{
    ctc_refine_options *library = &a->library;

    if (parse_list(&a->factors) || parse_list(&a->sizes) || parse_list(&a->taus))
        return CLI_USAGE;
    if (library->steps == CTC_REFINE_PRUNE && (a->factors.count > 0 || a->sizes.count > 1))
        return cli_error(CLI_USAGE, "--steps prune takes no --mdl-factors and one --min-frames");
    library->factors = a->factors.values;
    library->factor_count = a->factors.count;
    library->min_occupancies = a->sizes.values;
    library->min_occupancy_count = a->sizes.count;
    library->taus = a->taus.values;
    library->tau_count = a->taus.count;
    library->shared_questions = a->shared_questions;
    library->distance = a->distance == MEL_CEPSTRAL ? mel_cepstral : NULL;
    return cli_check_output(a->output);
}

typedef struct printer {
    const ctc_schema *schema;
    ctc_refine_event last;
} printer;

static const char *stream_name(const printer *p, uint32_t stream)
{
    return stream_info(p->schema, stream).name;
}

static const char *kind_name(int32_t kind)
{
    static const char *const names[] = {"", "tried", "chosen", "start", "merge", "split", "done"};

    return kind > 0 && kind <= CTC_REFINE_DONE ? names[kind] : "";
}

static void print_json(void *payload, const ctc_refine_event *e)
{
    cli_clear_progress();
    printf(
        "{\"stream\": \"%s\", \"event\": \"%s\", \"round\": %u, \"leaves\": %u, \"changes\": %u, "
        "\"factor\": %.15g, \"min_frames\": %.15g, \"tau\": %.15g, \"error\": %.15g}\n",
        stream_name(payload, e->stream), kind_name(e->kind), e->round, e->leaves, e->changes,
        e->factor, e->min_occupancy, e->tau, e->error);
    (void)fflush(stdout);
}

/* The paper's Table 1, with an error in each row for each tau. */
static void print_tried(const printer *p, const ctc_refine_event *e)
{
    bool first = p->last.kind != CTC_REFINE_TRIED;

    if (first)
        printf("%s: cross generation error\n%10s %10s %8s  %s", stream_name(p, e->stream),
               "MDL factor", "min frames", "leaves", "error (tau)");
    if (first || e->factor != p->last.factor || e->min_occupancy != p->last.min_occupancy) {
        if (e->factor > 0)
            printf("\n%10g %10g %8u", e->factor, e->min_occupancy, e->leaves);
        else
            printf("\n%10s %10s %8u", "-", "-", e->leaves);
    }
    printf("  %#.5g (%g)", e->error, e->tau);
}

static void print_text(void *payload, const ctc_refine_event *e)
{
    printer *p = payload;

    cli_clear_progress();
    if (e->kind == CTC_REFINE_TRIED)
        print_tried(p, e);
    else if (e->kind == CTC_REFINE_CHOSEN && e->factor > 0)
        printf("\nchosen: MDL factor %g, min frames %g, tau %g\n", e->factor, e->min_occupancy,
               e->tau);
    else if (e->kind == CTC_REFINE_CHOSEN)
        printf("\nchosen: tau %g\n", e->tau);
    else if (e->kind == CTC_REFINE_START)
        printf("\n%s: one tree for all folds\n%-10s %10s %8s  %s\n%-10s %10s %8u  %#.5g\n",
               stream_name(p, e->stream), "round", "changes", "leaves", "error", "start", "-",
               e->leaves, e->error);
    else if (e->kind == CTC_REFINE_MERGED || e->kind == CTC_REFINE_SPLIT)
        printf("%s %-4u %10u %8u  %#.5g\n", kind_name(e->kind), e->round, e->changes, e->leaves,
               e->error);
    else if (e->kind == CTC_REFINE_DONE)
        printf("%s: %u leaves\n\n", stream_name(p, e->stream), e->leaves);
    p->last = *e;
    if (e->kind != CTC_REFINE_TRIED)
        (void)fflush(stdout);
}

static int refine(const ctc_model *model, const arguments *a, ctc_env *env)
{
    printer p = {ctc_model_schema(model)};
    ctc_refine_options library = a->library;
    ctc_questions *questions = NULL;
    ctc_model *refined = NULL;
    ctc_status status = CTC_OK;
    ctc_corpus *corpus;
    int failed = corpus_options_open(&corpus, &a->corpus, p.schema, env);

    if (failed)
        return failed;
    library.report = a->json ? print_json : print_text;
    library.report_payload = &p;
    if (a->questions)
        status = ctc_questions_load(&questions, a->questions,
                                    a->substring ? CTC_QUESTIONS_SUBSTRING : 0, env);
    if (status == CTC_OK)
        status = ctc_refine(&refined, model, corpus, questions, &library, env);
    if (status == CTC_OK)
        status = ctc_model_save(refined, a->output, env);
    ctc_model_free(refined);
    ctc_questions_free(questions);
    ctc_corpus_free(corpus);
    return cli_finish(status, env);
}

static int run(int argc, char **argv, ctc_env *env)
{
    arguments a = {.factors = {"mdl-factors"}, .sizes = {"min-frames"}, .taus = {"taus"}};
    const cli_option options[] = {
        {"output", CLI_TEXT, &a.output, "FILE", "the model to write", true},
        {"questions", CLI_TEXT, &a.questions, "FILE", "HTS question file (default: the model's)"},
        {"substring", CLI_FLAG, &a.substring, NULL,
         "a pattern with no wildcard matches anywhere, as in Merlin"},
        {"steps", CLI_CHOICE, &a.library.steps, "both|size|prune",
         "size grows new trees; prune alone starts from the model's (default both)"},
        {a.factors.option, CLI_TEXT, &a.factors.text, "X,...",
         "MDL factors to try (default 4,2,1,0.7,0.5,0.35,0.25)"},
        {a.sizes.option, CLI_TEXT, &a.sizes.text, "N,...",
         "least leaf sizes; the factor is chosen at the first (default 10,30)"},
        {a.taus.option, CLI_TEXT, &a.taus.text, "FRAMES,...",
         "smoothing toward the parent; the paper has only 0 (default 0,10,30,100)"},
        {"tolerance", CLI_NUMBER, &a.library.tolerance, "X",
         "take the smallest trees within this share of the least error (default 0.001)"},
        {"shared-questions", CLI_FLAG, &a.shared_questions, NULL,
         "as in the paper, test a split with the question picked on all folds"},
        {"distance", CLI_CHOICE, &a.distance, "euclidean|mcd",
         "between frames; mcd is in dB and leaves out the gain (default euclidean)"},
        {"max-rounds", CLI_COUNT, &a.library.max_rounds, "N",
         "of merging, and of splitting (default 20)"},
        {"min-change", CLI_NUMBER, &a.library.min_change, "X",
         "rounds end once less than this share of leaves changes (default 0.05)"},
        {"variance-floor", CLI_NUMBER, &a.library.variance_floor, "X",
         "as a fraction of the stream's variance (default 0.01)"},
        {"json", CLI_FLAG, &a.json, NULL, "print each result as a line of JSON"},
        {0}};
    const cli_syntax syntax = {
        "MODEL --labels DIR --list FILE --stream NAME=DIR:DIM -o MODEL.ctcm [options]",
        "Sizes the trees of each --stream by how well they generate utterances that their\n"
        "Gaussians did not see: first the MDL factor and least leaf size, then leaf by leaf.\n"
        "Give it the training corpus. Other streams are copied.",
        options,
        a.corpus.table,
        1,
        1};
    ctc_model *model = NULL;
    cli_list operands;
    int failed;

    ctc_refine_options_init(&a.library, sizeof a.library);
    corpus_options_init(&a.corpus, CORPUS_FOR_MODEL);
    operands = cli_parse(argc, argv, &syntax, env);
    failed = complete_options(&a);
    if (!failed)
        failed = cli_finish(load_model(&model, operands.items[0], env), env);
    if (!failed)
        failed = refine(model, &a, env);
    ctc_model_free(model);
    return failed;
}

const cli_command cmd_refine = {"refine", "size a model's trees by cross generation error", run};
