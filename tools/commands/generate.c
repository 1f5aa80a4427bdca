/* `ctc generate`: write trajectories for label files. */
#include "common/sentence.h"
#include "common/trees.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Label files count time in units of 100 ns. */
#define TICKS_A_SECOND 1e7

typedef struct generation {
    const char *folder;
    cli_list streams;
    int32_t durations;
    bool gv;
    ctc_model *model;
    ctc_voice *voice; /* with --gv */
    bool chosen[CTC_MAX_STREAMS];
    ctc_env *env;
} generation;

enum { FROM_LABELS, FROM_MODEL };

static ctc_stream_info stream_at(const generation *job, uint32_t stream)
{
    return stream_info(ctc_model_schema(job->model), stream);
}

static bool has_trees(const generation *job, uint32_t stream)
{
    for (uint32_t state = 0; state < stream_at(job, stream).trees; state++)
        if (!ctc_model_tree(job->model, stream, state))
            return false;
    return true;
}

static int load(generation *job, const char *path)
{
    ctc_status status;
    int32_t kind;
    bool any = false;

    if (!job->gv)
        return cli_finish(load_model(&job->model, path, job->env), job->env);
    status = ctc_file_kind(&kind, path, job->env);
    if (status == CTC_OK && kind != CTC_FILE_MODEL)
        status = ctc_voice_load(&job->voice, path, job->env);
    if (status != CTC_OK)
        return cli_finish(status, job->env);
    for (uint32_t stream = 0; stream < CTC_MAX_STREAMS; stream++)
        any |= ctc_voice_has_gv(job->voice, stream);
    if (!any)
        return cli_error(CLI_FAILED,
                         "%s has no global variance; `ctc export --gv` makes a voice that has",
                         path);
    return cli_finish(ctc_voice_to_model(&job->model, job->voice, job->env), job->env);
}

static int choose_streams(generation *job)
{
    const ctc_schema *schema = ctc_model_schema(job->model);
    bool any = job->streams.count > 0;

    for (size_t i = 0; i < job->streams.count; i++) {
        uint32_t stream = ctc_schema_find(schema, job->streams.items[i]);

        if (stream == CTC_NONE || !has_trees(job, stream))
            return cli_error(CLI_FAILED, "the model %s stream %s",
                             stream == CTC_NONE ? "has no" : "lacks some trees of",
                             job->streams.items[i]);
        job->chosen[stream] = true;
    }
    for (uint32_t s = 0; job->streams.count == 0 && s < ctc_schema_streams(schema); s++)
        any |= job->chosen[s] = has_trees(job, s);
    return any ? 0 : cli_error(CLI_FAILED, "the model has no stream with all of its trees");
}

/* The file's name without its folder or extension. */
static int find_stem(const char **stem, const char *path)
{
    const char *dot;

    *stem = platform_base_name(path);
    dot = strrchr(*stem, '.');
    return (int)(dot && dot > *stem ? (size_t)(dot - *stem) : strlen(*stem));
}

static int compare_stems(const void *a, const void *b)
{
    const char *first, *second;
    int first_length = find_stem(&first, ((const sentence *)a)->path);
    int second_length = find_stem(&second, ((const sentence *)b)->path);

    return first_length != second_length ? first_length - second_length
                                         : memcmp(first, second, (size_t)first_length);
}

/* Returns the length of the text. If that is NULL, it only measures. */
static size_t print_alignment(char *text, size_t size, const generation *job, const sentence *s)
{
    double ticks = ctc_schema_frame_period(ctc_model_schema(job->model)) * TICKS_A_SECOND;
    size_t used = 0;

    for (size_t i = 0, t = 0; i < (size_t)s->phones * s->states; t += s->durations[i++])
        used += (size_t)snprintf(text ? text + used : NULL, text ? size - used : 0,
                                 "%.0f %.0f %s[%zu]\n", (double)t * ticks,
                                 (double)(t + s->durations[i]) * ticks, s->contexts[i / s->states],
                                 i % s->states + 2);
    return used;
}

static int write_alignment(const generation *job, const sentence *s, const char *path)
{
    const size_t length = print_alignment(NULL, 0, job, s);
    char *text = malloc(length + 1);
    int failed;

    if (!text)
        return cli_error(CLI_FAILED, "%s: out of memory", path);
    print_alignment(text, length + 1, job, s);
    failed = cli_finish(ctc_file_write(path, text, length, job->env), job->env);
    free(text);
    return failed;
}

static int write_trajectory(const generation *job, const sentence *s, uint32_t stream,
                            const char *path)
{
    size_t frame_bytes = stream_at(job, stream).dimension * sizeof(float);
    float *trajectory = calloc(s->frames + 1, frame_bytes);
    ctc_status status;
    int failed;

    if (!trajectory)
        return cli_error(CLI_FAILED, "%s: out of memory", path);
    if (job->voice)
        status = ctc_voice_generate(trajectory, s->frames, job->voice, stream, s->contexts,
                                    s->durations, s->phones, job->env);
    else
        status = ctc_generate(trajectory, s->frames, job->model, stream, s->contexts, s->durations,
                              s->phones, job->env);
    failed = finish_at(s->path, status, job->env);
    if (!failed)
        failed = cli_finish(ctc_file_write(path, trajectory, s->frames * frame_bytes, job->env),
                            job->env);
    free(trajectory);
    return failed;
}

static int write_sentence(const generation *job, const sentence *s)
{
    const char *stem;
    int length = find_stem(&stem, s->path), failed = 0;

    for (uint32_t stream = 0; stream < CTC_MAX_STREAMS && !failed; stream++) {
        ctc_stream_info about = stream_at(job, stream);
        char path[PATH_BYTES];

        if (!job->chosen[stream])
            continue;
        if (snprintf(path, sizeof path, "%s/%.*s.%s", job->folder, length, stem, about.name) >=
            (int)sizeof path)
            return cli_error(CLI_FAILED, "%s: %s", job->folder, strerror(ENAMETOOLONG));
        failed = about.kind == CTC_STREAM_DURATION ? write_alignment(job, s, path)
                                                   : write_trajectory(job, s, stream, path);
    }
    return failed;
}

/* Every label file is checked before anything is written. */
static int generate(const generation *job, sentence *sentences, const char **paths, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (sentence_read(&sentences[i], paths[i], job->model, job->durations == FROM_MODEL,
                          job->env))
            return CLI_FAILED;
    qsort(sentences, count, sizeof *sentences, compare_stems);
    for (size_t i = 1; i < count; i++)
        if (compare_stems(&sentences[i - 1], &sentences[i]) == 0)
            return cli_error(CLI_USAGE, "%s and %s would be written to the same files",
                             sentences[i - 1].path, sentences[i].path);
    if (!platform_make_folder(job->folder) && errno != EEXIST)
        return cli_error(CLI_FAILED, "%s: cannot create: %s", job->folder, strerror(errno));
    for (size_t i = 0; i < count; i++)
        if (write_sentence(job, &sentences[i]))
            return CLI_FAILED;
    return 0;
}

static int run(int argc, char **argv, ctc_env *env)
{
    generation job = {.env = env};
    const cli_option options[] = {
        {"output", CLI_TEXT, &job.folder, "DIR", "the folder to write into", true},
        {"stream", CLI_LIST, &job.streams, "NAME", "write this stream (default: all); repeatable"},
        {"durations", CLI_CHOICE, &job.durations, "labels|model",
         "follow the labels' times where they have any, or the duration tree (default labels)"},
        {"gv", CLI_FLAG, &job.gv, NULL, "use an htsvoice's global variance, as hts_engine does"},
        {0}};
    const cli_syntax syntax = {
        "MODEL FILE.lab... -o DIR [options]",
        "Generates the most likely trajectories for each label file, from a model or an htsvoice.\n"
        "For NAME.lab it writes DIR/NAME.STREAM: bare 32-bit floats, with -1e10 where unvoiced.\n"
        "The duration stream's file holds the state-aligned labels.",
        options,
        NULL,
        2,
        SIZE_MAX};
    const cli_list operands = cli_parse(argc, argv, &syntax, env);
    size_t count = operands.count - 1;
    sentence *sentences = calloc(count, sizeof *sentences);
    int failed;

    if (!sentences)
        return cli_error(CLI_FAILED, "out of memory");
    failed = load(&job, operands.items[0]);
    if (!failed)
        failed = choose_streams(&job);
    if (!failed)
        failed = generate(&job, sentences, operands.items + 1, count);
    for (size_t i = 0; i < count; i++)
        sentence_free(&sentences[i]);
    free(sentences);
    ctc_model_free(job.model);
    ctc_voice_free(job.voice);
    return failed;
}

const cli_command cmd_generate = {"generate", "write trajectories for label files", run};
