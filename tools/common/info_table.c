/* `ctc info` on a table: how its data is spread over trees, folds and phones. */
#include "common/info_table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A table whose contexts are not HTK names has as many "phones" as contexts. */
enum { MOST_PHONES_LISTED = 40 };

typedef struct phone {
    const char *name;
    int length;
} phone;

typedef struct phone_counts {
    const ctc_stats *stats;
    const info_options *options;
    uint32_t states;
    phone *phones; /* sorted and distinct */
    size_t phone_count;
    double *frames; /* phones x states: the most that any stream has */
    double *sums;   /* for each phone, in the tree at hand */
    uint32_t *phone_of;
    double folds[CTC_MAX_FOLDS];
    uint32_t fold_stream; /* the first with data, whose occupancy `folds` holds */
} phone_counts;

/* As HTK has it: what lies between the first '-' and the next '+'. */
static phone centre_phone(const char *context)
{
    size_t left = strcspn(context, "-+");
    const char *name = context[left] == '-' ? context + left + 1 : context;

    return (phone){name, (int)strcspn(name, "+")};
}

static int compare_phones(const void *first, const void *second)
{
    const phone *a = first, *b = second;
    int order = memcmp(a->name, b->name, a->length < b->length ? a->length : b->length);

    return order != 0 ? order : a->length - b->length;
}

/* Finds the patterns "*-PHONE+*", and stores their phones unless `phones` is NULL. */
static size_t asked_phones(phone *phones, const ctc_questions *questions)
{
    const char *pattern;
    size_t count = 0;

    for (uint32_t q = 0; q < ctc_questions_count(questions); q++) {
        for (uint32_t i = 0; (pattern = ctc_questions_pattern(questions, q, i)); i++) {
            phone centre = centre_phone(pattern);

            if (centre.name != pattern + 2 || pattern[0] != '*' || centre.length == 0 ||
                strcmp(centre.name + strcspn(centre.name, "*?+"), "+*") != 0)
                continue;
            if (phones)
                phones[count] = centre;
            count++;
        }
    }
    return count;
}

static bool list_phones(phone_counts *job, const ctc_questions *questions)
{
    uint32_t contexts = ctc_stats_contexts(job->stats);
    size_t count = contexts + asked_phones(NULL, questions);

    job->phones = calloc(count + 1, sizeof *job->phones);
    job->phone_of = calloc(contexts + 1, sizeof *job->phone_of);
    if (!job->phones || !job->phone_of)
        return false;
    for (uint32_t c = 0; c < contexts; c++)
        job->phones[c] = centre_phone(ctc_stats_context_name(job->stats, c));
    asked_phones(job->phones + contexts, questions);
    qsort(job->phones, count, sizeof *job->phones, compare_phones);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || compare_phones(&job->phones[i], &job->phones[job->phone_count - 1]) != 0)
            job->phones[job->phone_count++] = job->phones[i];
    for (uint32_t c = 0; c < contexts; c++) {
        phone centre = centre_phone(ctc_stats_context_name(job->stats, c));
        const phone *found =
            bsearch(&centre, job->phones, job->phone_count, sizeof centre, compare_phones);

        job->phone_of[c] = (uint32_t)(found - job->phones);
    }
    job->frames = calloc(job->phone_count * job->states + 1, sizeof *job->frames);
    job->sums = calloc(job->phone_count + 1, sizeof *job->sums);
    return job->frames && job->sums;
}

/* Returns the tree's occupancy, or -1 if the file was saved without the tree. */
static double count_tree(phone_counts *job, const tree_cursor *at, double *voiced)
{
    ctc_entry_info entry = {sizeof entry};
    double total = *voiced = 0;

    memset(job->sums, 0, job->phone_count * sizeof *job->sums);
    for (uint32_t e = 0; e < ctc_stats_entries(job->stats); e++) {
        if (ctc_stats_entry(&entry, job->stats, e, at->stream, at->state, NULL) != CTC_OK)
            return -1;
        total += entry.occupancy;
        *voiced += at->about.spaces > 0 ? entry.voiced[0] : 0;
        job->sums[job->phone_of[entry.context]] += entry.occupancy;
        if (job->fold_stream == CTC_NONE && entry.occupancy > 0)
            job->fold_stream = at->stream;
        if (job->fold_stream == at->stream)
            job->folds[entry.fold] += entry.occupancy;
    }
    return total;
}

/* A state that no stream holds stays at -1, and is never scarce. */
static void keep_most_frames(phone_counts *job, uint32_t state)
{
    for (size_t p = 0; p < job->phone_count; p++) {
        double *frames = &job->frames[p * job->states + state];

        *frames = job->sums[p] > *frames ? job->sums[p] : *frames;
    }
}

static void print_trees(phone_counts *job, bool json)
{
    tree_cursor at = {0};
    size_t printed = 0;

    for (size_t i = 0; i < job->phone_count * job->states; i++)
        job->frames[i] = -1;
    fputs(json ? ", \"trees\": [" : "tree         occupancy\n", stdout);
    while (next_state(&at, ctc_stats_schema(job->stats))) {
        double voiced, total = count_tree(job, &at, &voiced);

        if (total < 0)
            continue;
        if (at.about.kind != CTC_STREAM_DURATION)
            keep_most_frames(job, at.state);
        if (json)
            printf("%s{\"name\": \"%s\", \"occupancy\": %.17g", printed++ ? ", " : "", at.name,
                   total);
        else
            printf("%-10s %11.0f %ss", at.name, total, stream_unit(&at.about));
        if (at.about.spaces > 0 && json)
            printf(", \"voiced\": %.17g", voiced);
        else if (at.about.spaces > 0 && total > 0)
            printf(", %.0f%% voiced", 100 * voiced / total);
        putchar(json ? '}' : '\n');
    }
    fputs(json ? "], \"folds\": [" : "\nOccupancy of each fold:", stdout);
    for (uint32_t fold = 0; fold < ctc_stats_folds(job->stats); fold++)
        if (json)
            printf("%s%.17g", fold > 0 ? ", " : "", job->folds[fold]);
        else
            printf(" %.0f", job->folds[fold]);
    putchar(json ? ']' : '\n');
}

static bool is_scarce(const phone_counts *job, size_t p)
{
    for (const double *at = job->frames + p * job->states, *end = at + job->states; at < end; at++)
        if (*at >= 0 && *at < job->options->scarce)
            return true;
    return false;
}

static void print_phone(const phone_counts *job, size_t p, bool json)
{
    static char name[CTC_MAX_LABEL_BYTES + 1];

    (void)snprintf(name, sizeof name, "%.*s", job->phones[p].length, job->phones[p].name);
    if (json)
        cli_json_string(name);
    else
        printf("%-10s", name);
    for (uint32_t state = 0; state < job->states; state++) {
        double frames = job->frames[p * job->states + state];

        fputs(!json ? " " : state == 0 ? ": [" : ", ", stdout);
        if (frames < 0)
            fputs(json ? "null" : "     -", stdout);
        else
            printf(json ? "%.17g" : "%6.0f", frames);
    }
    putchar(json ? ']' : '\n');
}

static void print_scarce_phones(const phone_counts *job, bool json)
{
    size_t scarce = 0, printed = 0;

    for (size_t p = 0; p < job->phone_count; p++)
        scarce += is_scarce(job, p);
    if (json)
        printf(", \"phones\": %zu, \"scarce\": {", job->phone_count);
    else
        printf("\n%zu of %zu phones have fewer than %g frames in some state%s\n", scarce,
               job->phone_count, job->options->scarce, scarce > 0 ? ". Frames by state:" : ".");
    for (size_t p = 0; p < job->phone_count && (json || printed < MOST_PHONES_LISTED); p++) {
        if (!is_scarce(job, p))
            continue;
        fputs(printed++ > 0 && json ? ", " : "", stdout);
        print_phone(job, p, json);
    }
    if (json)
        puts("}}");
    else if (printed < scarce)
        printf("and %zu more, which --json lists\n", scarce - printed);
}

static int print_table(const char *path, const ctc_stats *stats, const ctc_questions *questions,
                       const info_options *options)
{
    phone_counts job = {stats, options, ctc_schema_states(ctc_stats_schema(stats)),
                        .fold_stream = CTC_NONE};
    bool listed = list_phones(&job, questions), json = options->json;

    if (listed) {
        if (json)
            printf("{\"kind\": \"table\", \"contexts\": %u, ", ctc_stats_contexts(stats));
        else
            printf("%s: statistics of %u contexts in %u folds\n", path, ctc_stats_contexts(stats),
                   ctc_stats_folds(stats));
        info_print_schema(ctc_stats_schema(stats), json);
        print_trees(&job, json);
        print_scarce_phones(&job, json);
    }
    free(job.phones);
    free(job.phone_of);
    free(job.frames);
    free(job.sums);
    return listed ? 0 : cli_error(CLI_FAILED, "out of memory");
}

int info_on_table(const char *path, const ctc_stats *stats, const info_options *options,
                  ctc_env *env)
{
    ctc_questions *questions = NULL;
    int failed = 0;

    if (options->questions)
        failed = cli_finish(ctc_questions_load(&questions, options->questions, 0, env), env);
    if (!failed)
        failed = print_table(path, stats, questions, options);
    ctc_questions_free(questions);
    return failed;
}
