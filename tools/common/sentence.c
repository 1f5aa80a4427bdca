#include "common/sentence.h"

#include "common/trees.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

static int find_phones(sentence *s, bool by_state)
{
    uint32_t count = ctc_labels_count(s->labels);

    for (uint32_t i = 0; i < count; i++) {
        ctc_label_info label = label_at(s, i);

        if (label.state != (by_state ? i % s->states : CTC_NONE))
            return bad_label(
                s, &label,
                "labels must be all whole phones, or all of the model's states in order");
        if (!by_state || label.state == 0)
            s->contexts[s->phones++] = label.context;
        else if (strcmp(label.context, s->contexts[s->phones - 1]) != 0)
            return bad_label(s, &label, "the name differs from that of the phone's first state");
        if (by_state && i + 1 == count && label.state + 1 != s->states)
            return bad_label(s, &label, "the last phone lacks some of its states");
    }
    return 0;
}

/* Leaves each label's end frame in `ends`, and each state's frames in the sentence if `by_state`.
 */
static int follow_times(sentence *s, uint32_t *ends, bool by_state, double period)
{
    double last_end = 0;

    for (uint32_t i = 0; i < ctc_labels_count(s->labels); i++) {
        ctc_label_info label = label_at(s, i);
        /* Rounded as in training, so that a trajectory lines up with the natural one. */
        double start = floor(label.start / period + 0.500001);
        double end = floor(label.end / period + 0.500001);

        if (label.end < 0)
            return bad_label(s, &label, "the label has no end time; try --durations model");
        if (end < start || start < last_end)
            return bad_label(s, &label, "the times run backwards");
        if (end > CTC_MAX_GENERATED_FRAMES)
            return bad_label(s, &label, "the label ends too late to be generated");
        if (by_state)
            s->durations[i] = (uint32_t)(end - start);
        ends[i] = (uint32_t)end;
        last_end = end;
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

static int find_durations(sentence *s, const ctc_model *model, bool ignore_times, ctc_env *env)
{
    bool timed = !ignore_times && has_times(s), whole = label_at(s, 0).state == CTC_NONE;
    bool by_state = !whole || s->states == 1;
    uint32_t *ends = calloc(ctc_labels_count(s->labels), sizeof *ends);
    int failed;

    if (!ends)
        return cli_error(CLI_FAILED, "%s: out of memory", s->path);
    failed = find_phones(s, !whole);
    if (!failed && timed)
        failed = follow_times(s, ends, by_state, ctc_schema_frame_period(ctc_model_schema(model)));
    if (!failed && !(timed && by_state))
        failed = finish_at(
            s->path,
            timed ? ctc_fit_durations(s->durations, model, s->contexts, ends, s->phones, env)
                  : ctc_generate_durations(s->durations, model, s->contexts, s->phones, env),
            env);
    free(ends);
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
