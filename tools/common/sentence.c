#include "common/sentence.h"

#include "common/trees.h"

#include <stdlib.h>

static ctc_label_info label_at(const sentence *s, uint32_t index)
{
    ctc_label_info label = {sizeof label};

    (void)ctc_labels_label(&label, s->labels, index, NULL);
    return label;
}

static int bad_label(const sentence *s, const ctc_label_info *label, const char *cause)
{
    return cli_error(CLI_FAILED, "%s:%u: %s", s->path, label->line, cause);
}

/* What generation asks of the times, beyond the checks of ctc_labels_phones. */
static int check_ends(const sentence *s, double period)
{
    for (uint32_t i = 0; i < ctc_labels_count(s->labels); i++) {
        ctc_label_info label = label_at(s, i);

        if (label.end < 0)
            return bad_label(s, &label, "the label has no end time; try --durations model");
        if (label.end / period >= CTC_MAX_GENERATED_FRAMES + 0.5)
            return bad_label(s, &label, "the label ends too late to be generated");
    }
    return 0;
}

/* Some front ends write "0 0" for times that they do not know. */
static bool has_times(const sentence *s)
{
    for (uint32_t i = 0; i < ctc_labels_count(s->labels); i++)
        if (label_at(s, i).end > 0)
            return true;
    return false;
}

/* `frames` is scratch: first each state's start, and then each phone's end. */
static int time_states(sentence *s, uint32_t *frames, const ctc_model *model, bool timed,
                       ctc_env *env)
{
    const ctc_schema *schema = ctc_model_schema(model);

    if ((timed && check_ends(s, ctc_schema_frame_period(schema))) ||
        cli_finish(ctc_labels_phones(&s->phones, s->contexts, frames, s->durations, s->labels,
                                     schema, timed, env),
                   env))
        return CLI_FAILED;
    if (!timed)
        return finish_at(
            s->path, ctc_generate_durations(s->durations, model, s->contexts, s->phones, env), env);
    if (label_at(s, 0).state != CTC_NONE || s->states == 1)
        return 0;
    for (size_t phone = 0, last = s->states - 1; phone < s->phones; phone++, last += s->states)
        frames[phone] = frames[last] + s->durations[last];
    return finish_at(
        s->path, ctc_fit_durations(s->durations, model, s->contexts, frames, s->phones, env), env);
}

static int find_durations(sentence *s, const ctc_model *model, bool ignore_times, ctc_env *env)
{
    uint32_t *frames = calloc(ctc_labels_count(s->labels), s->states * sizeof *frames);
    int failed;

    if (!frames)
        return cli_error(CLI_FAILED, "%s: out of memory", s->path);
    failed = time_states(s, frames, model, !ignore_times && has_times(s), env);
    free(frames);
    if (failed)
        return failed;
    for (size_t i = 0; i < (size_t)s->phones * s->states; i++)
        s->frames += s->durations[i];
    if (s->frames > CTC_MAX_GENERATED_FRAMES)
        return cli_error(CLI_FAILED, "%s: %zu frames are past the limit of %d", s->path, s->frames,
                         CTC_MAX_GENERATED_FRAMES);
    return 0;
}

int sentence_read(sentence *out, const char *path, const ctc_model *model, bool ignore_times,
                  ctc_env *env)
{
    size_t count;

    *out = (sentence){.path = path, .states = ctc_schema_states(ctc_model_schema(model))};
    if (cli_finish(ctc_labels_load(&out->labels, path, env), env))
        return CLI_FAILED;
    count = ctc_labels_count(out->labels);
    if (count == 0)
        return cli_error(CLI_FAILED, "%s: there are no labels", path);
    out->contexts = calloc(count, sizeof *out->contexts);
    out->durations = calloc(count, out->states * sizeof *out->durations);
    if (!out->contexts || !out->durations)
        return cli_error(CLI_FAILED, "%s: out of memory", path);
    return find_durations(out, model, ignore_times, env);
}

void sentence_free(sentence *s)
{
    ctc_labels_free(s->labels);
    free(s->contexts);
    free(s->durations);
}
