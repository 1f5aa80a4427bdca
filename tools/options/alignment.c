#include "options/alignment.h"

#include <stdio.h>
#include <string.h>

enum { SHOWN = 5, SHOWN_CONTEXT = 32 };

typedef struct place {
    double fit;
    const char *utterance, *context;
    uint32_t start, end; /* in frames */
} place;

/* The worst so far, worst first. */
typedef struct shortlist {
    place items[SHOWN + 1];
    size_t count;
} shortlist;

cli_option alignment_report_option(alignment_options *options)
{
    return (cli_option){"report", CLI_TEXT, &options->report, "FILE",
                        "write every utterance and phone with its fit, worst first"};
}

int alignment_options_check(const alignment_options *options, const char *labels)
{
    if (options->report && cli_check_output(options->report) != 0)
        return CLI_FAILED;
    if (!options->folder)
        return 0;
    if (platform_path_kind(options->folder) == PATH_ABSENT)
        return cli_check_output(options->folder);
    if (platform_path_kind(options->folder) != PATH_FOLDER)
        return cli_error(CLI_FAILED, "%s: not a folder, which the labels need", options->folder);
    if (labels && platform_same_file(labels, options->folder))
        return cli_error(CLI_USAGE, "the aligned labels would overwrite those in %s", labels);
    return 0;
}

static void offer(shortlist *list, place item)
{
    size_t at = list->count;

    for (; at > 0 && item.fit < list->items[at - 1].fit; at--)
        list->items[at] = list->items[at - 1];
    list->items[at] = item;
    list->count += list->count < SHOWN;
}

static void offer_phones(shortlist *list, const ctc_aligned_info *info)
{
    uint32_t end = 0;

    for (size_t p = 0; p < info->phones; p++) {
        const uint32_t start = end;

        for (size_t state = 0; state < info->states; state++)
            end += info->durations[p * info->states + state];
        offer(list, (place){info->phone_fits[p], info->name, info->contexts[p], start, end});
    }
}

static void print_summary(const ctc_alignment *alignment, double period)
{
    shortlist utterances = {0}, phones = {0};

    for (uint32_t u = 0; u < ctc_alignment_count(alignment); u++) {
        ctc_aligned_info info = {sizeof info};

        if (ctc_alignment_utterance(&info, alignment, u, NULL) != CTC_OK || info.problem)
            continue;
        offer(&utterances, (place){info.fit, info.name, "(all)", 0, info.frames});
        offer_phones(&phones, &info);
    }
    cli_clear_progress();
    fputs("Worth a listen: the utterances and phones that fit worst, in nats a frame.\n", stderr);
    for (const shortlist *list = &utterances; list; list = list == &phones ? NULL : &phones)
        for (const place *item = list->items; item < list->items + list->count; item++)
            fprintf(stderr, "%8.1f  %s  %6.2f to %6.2f s  %.*s%s\n", item->fit, item->utterance,
                    item->start * period, item->end * period, SHOWN_CONTEXT, item->context,
                    strlen(item->context) > SHOWN_CONTEXT ? "..." : "");
}

ctc_status alignment_options_report(const alignment_options *options,
                                    const ctc_alignment *alignment, double frame_period,
                                    ctc_env *env)
{
    ctc_status status = CTC_OK;

    if (options->folder)
        status = ctc_alignment_save(alignment, options->folder,
                                    options->whole_phones ? CTC_ALIGNMENT_PHONES : 0, env);
    if (status == CTC_OK && options->report)
        status = ctc_alignment_save_report(alignment, options->report, env);
    if (status == CTC_OK && !cli_quiet())
        print_summary(alignment, frame_period);
    return status;
}

uint32_t note_likelihood(const ctc_alignment *alignment)
{
    double log_likelihood = 0, frames = 0;
    uint32_t failed = 0;

    for (uint32_t u = 0; u < ctc_alignment_count(alignment); u++) {
        ctc_aligned_info info = {sizeof info};

        ctc_alignment_utterance(&info, alignment, u, NULL);
        failed += info.phones == 0;
        log_likelihood += info.log_likelihood;
        frames += info.frames;
    }
    cli_note("log likelihood %.4f nats a frame, over %.0f frames", log_likelihood / frames, frames);
    return failed;
}
