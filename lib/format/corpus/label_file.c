#include "format/corpus/label_file.h"

#include "format/corpus/mlf.h"
#include "format/text/written_name.h"

#include <ctc/schema.h>

#include <math.h>
#include <string.h>

#define TICKS_A_SECOND 1e7
/* As HTK's 100 ns ticks this is a millisecond, which no utterance is; as seconds, hours. */
#define MOST_SECONDS 1e4
/* In seconds. The mean length of a transcription's labels lies well within these. */
#define SHORTEST_MEAN 5e-4
#define LONGEST_MEAN 5.0

#define DIGITS "0123456789"
#define TEXTGRID "File type = \"ooTextFile"

static void doubt(ctc_labels *labels, size_t line, const char *text)
{
    if (labels->doubt)
        return;
    labels->doubt = text;
    labels->doubt_line = line;
}

void ctc__labels_warn(const ctc_labels *labels, ctc_env *env)
{
    if (labels->doubt)
        ctc__notice(env, CTC_NOTICE_WARNING, "%s:%zu: %s", labels->path, labels->doubt_line,
                    labels->doubt);
}

/* The unit of time and the number of the first state show only in a whole transcription. */
static void normalise(ctc_labels *labels, uint32_t first, bool in_seconds)
{
    ctc__label *items = labels->items + first;
    uint32_t count = labels->count - first, first_state = CTC__FIRST_STATE;
    double latest = 0, unit;
    bool whole = true;

    for (size_t i = 0; i < count; i++) {
        first_state = CTC_MIN(first_state, items[i].state);
        latest = CTC_MAX(latest, CTC_MAX(items[i].start, items[i].end));
        whole = whole && items[i].end == floor(items[i].end);
    }
    unit = in_seconds || latest < MOST_SECONDS ? 1 : TICKS_A_SECOND;
    labels->latest = latest;
    if (unit == 1 && whole && count > 1 && latest / count > LONGEST_MEAN)
        doubt(labels, items[count - 1].line,
              "the times are read as seconds, which makes the labels very long; if they are "
              "milliseconds or frames, convert them to seconds or to units of 100 ns");
    if (unit != 1 && latest / unit / count < SHORTEST_MEAN)
        doubt(labels, items[count - 1].line,
              "the times are read in units of 100 ns, which makes the labels very short; if they "
              "are milliseconds or samples, convert them to that unit or to seconds");
    for (size_t i = 0; i < count; i++) {
        items[i].state -= items[i].state == CTC_NONE ? 0 : first_state;
        items[i].start = items[i].start < 0 ? -1 : items[i].start / unit;
        items[i].end = items[i].end < 0 ? -1 : items[i].end / unit;
    }
}

/* The number in a name such as s3, or CTC_NONE. */
static uint32_t hvite_state(const char *name)
{
    uint32_t number = 0;

    if (*name != 's')
        return CTC_NONE;
    for (name++; ctc__is_digit(*name) && number <= CTC_MAX_STATES; name++)
        number = 10 * number + (uint32_t)(*name - '0');
    return !*name && number - CTC__FIRST_STATE < CTC_MAX_STATES ? number : CTC_NONE;
}

/* HVite -f -m names the states s2, s3, ..., and gives the phone beside the first of them. */
static ctc_status name_hvite_states(ctc_labels *labels, uint32_t first, ctc_env *env)
{
    const char *phone = NULL;

    for (uint32_t i = first; i < labels->count; i++)
        if (labels->items[i].state != CTC_NONE || hvite_state(labels->contexts[i]) == CTC_NONE)
            return CTC_OK;
    for (uint32_t i = first; i < labels->count; i++) {
        ctc__label *label = &labels->items[i];
        const char *second;
        unsigned seen = 0;
        ctc_status status = ctc__label_second_name(&second, &seen, label, env);

        if (status != CTC_OK)
            return ctc__fail_at(env, status, "%s:%u", labels->path, label->line);
        if (seen & CTC__BACKSLASH_DOUBTFUL)
            doubt(labels, label->line, CTC__DOUBTFUL_BACKSLASH);
        phone = *second ? second : phone;
        if (!phone)
            return CTC_OK;
        label->state = hvite_state(labels->contexts[i]);
        labels->contexts[i] = phone;
    }
    return CTC_OK;
}

/* As in "0.0400 26 pau": a time with a decimal point, a whole number and a name. */
static bool is_xlabel_line(const char *at)
{
    size_t length = strspn(at, DIGITS ".eE+-");

    if (!memchr(at, '.', length) || !ctc__is_space(at[length]))
        return false;
    at += length + strspn(at + length, " \t");
    length = strspn(at, DIGITS);
    return length > 0 && (at[length] == ' ' || at[length] == '\t');
}

/* Festival's xlabel form is a header, a line "#", and then lines of END COLOUR NAME. Moves past the
 * header if the text up to offset `end` has that form. */
static bool skip_xlabel_header(ctc__text *text, size_t end)
{
    const char *at = text->data + text->offset, *body = NULL;
    size_t header_lines = 0, body_lines = 0;

    for (; at < text->data + end; at += strcspn(at, "\n") + 1) {
        at += strspn(at, " \t");
        if (body ? *at && *at != '\n' && !is_xlabel_line(at) : ctc__is_digit(*at))
            return false;
        header_lines += !body;
        body_lines += body && *at && *at != '\n';
        if (!body && *at == '#' && at[1 + strspn(at + 1, " \t")] == '\n')
            body = strchr(at, '\n') + 1;
    }
    if (body_lines == 0)
        return false;
    text->offset = (size_t)(body - text->data);
    text->line += header_lines;
    return true;
}

/* Each line's first number was taken for its start, and its colour for its end. */
static void time_xlabels(ctc__label *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        items[i].end = items[i].start;
        items[i].start = i > 0 ? items[i - 1].end : 0;
    }
}

/* A name may start with '#', so a comment needs a blank after it. */
static bool holds_label(const char *line)
{
    return *line && strcmp(line, ".") != 0 && !(line[0] == '#' && ctc__is_space(line[1]));
}

static ctc_status add_line(ctc_labels *labels, char *line, ctc_env *env)
{
    const ctc__text *text = &labels->text;
    size_t at = labels->count;
    unsigned seen = 0;
    ctc_status status;

    if (text->line >= INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "%s: more than %d lines", text->name, INT32_MAX);
    CTC_TRY(CTC_RESERVE(env, labels->items, at + 1));
    CTC_TRY(CTC_RESERVE(env, labels->contexts, at + 1));
    status = ctc__label_parse(&labels->items[at], &labels->contexts[at], &seen, line, env);
    if (status != CTC_OK)
        return ctc__fail_at(env, status, "%s:%zu", text->name, text->line);
    if (seen & CTC__BACKSLASH_DOUBTFUL)
        doubt(labels, text->line, CTC__DOUBTFUL_BACKSLASH);
    labels->items[labels->count++].line = (uint32_t)text->line;
    return CTC_OK;
}

/* Reads one transcription, up to offset `end` of the text. Any alternatives to it are left out. */
static ctc_status parse_transcription(ctc_labels *labels, size_t end, ctc_env *env)
{
    ctc__text *text = &labels->text;
    uint32_t first = labels->count;
    bool xlabel = skip_xlabel_header(text, end);

    while (text->offset < end) {
        char *line = ctc__text_line(text);

        if (strcmp(line, "///") == 0)
            break;
        if (holds_label(line))
            CTC_TRY(add_line(labels, line, env));
    }
    if (labels->count == first)
        return CTC_OK;
    if (xlabel)
        time_xlabels(labels->items + first, labels->count - first);
    CTC_TRY(name_hvite_states(labels, first, env));
    normalise(labels, first, xlabel);
    return CTC_OK;
}

static ctc_status parse_master(ctc_labels *labels, ctc_env *env)
{
    ctc__mlf mlf = {0};
    ctc_status status = ctc__mlf_index(&mlf, &labels->text, env);

    labels->master = true;
    for (uint32_t e = 0; e < mlf.count && status == CTC_OK; e++) {
        const ctc__mlf_entry *entry = &mlf.entries[e];

        if (entry->folder)
            ctc__notice(env, CTC_NOTICE_WARNING, "%s:%zu: the labels in the folder %s are not read",
                        labels->path, entry->line, entry->folder);
        labels->text.offset = entry->start;
        labels->text.line = entry->line;
        status = parse_transcription(labels, entry->end, env);
    }
    ctc__mlf_free(&mlf);
    return status;
}

static ctc_status fill(ctc_labels *labels, const char *path, const char *bytes, size_t size,
                       size_t line, ctc_env *env)
{
    labels->path = ctc__strdup(env, path);
    if (!labels->path)
        return CTC_ENOMEM;
    CTC_TRY(bytes ? ctc__text_from_memory(&labels->text, labels->path, bytes, size, env)
                  : ctc__text_open(&labels->text, labels->path, env));
    labels->text.line = line;
    /* Each of its lines would pass for a label with no times. */
    if (strncmp(labels->text.data, TEXTGRID, strlen(TEXTGRID)) == 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "%s: this is a Praat TextGrid; write one tier as lines of START END NAME",
                         path);
    return ctc__is_mlf(&labels->text) ? parse_master(labels, env)
                                      : parse_transcription(labels, labels->text.size, env);
}

ctc_status ctc__labels_parse(ctc_labels **out, const char *path, const char *bytes, size_t size,
                             size_t line, ctc_env *env)
{
    ctc_labels *labels = ctc__zalloc(env, 1, sizeof *labels);
    ctc_status status = labels ? fill(labels, path, bytes, size, line, env) : CTC_ENOMEM;

    *out = status == CTC_OK ? labels : NULL;
    if (!*out)
        ctc_labels_free(labels);
    return status;
}

ctc_status ctc_labels_load(ctc_labels **out, const char *path, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, path);
    CTC_TRY(ctc__labels_parse(out, path, NULL, 0, 0, env));
    ctc__labels_warn(*out, env);
    return CTC_OK;
}

void ctc_labels_free(ctc_labels *labels)
{
    if (!labels)
        return;
    ctc__text_close(&labels->text);
    ctc__free(labels->path);
    ctc__free(labels->items);
    ctc__free(labels->contexts);
    ctc__free(labels);
}

uint32_t ctc_labels_count(const ctc_labels *labels)
{
    return labels ? labels->count : 0;
}

const char *const *ctc_labels_contexts(const ctc_labels *labels)
{
    return labels ? labels->contexts : NULL;
}

ctc_status ctc_labels_label(ctc_label_info *info, const ctc_labels *labels, uint32_t label,
                            ctc_env *env)
{
    ctc_label_info ours;

    CTC_REQUIRE(env, labels);
    if (label >= labels->count)
        return ctc__fail(env, CTC_EINVAL, "there is no label %u among %u", label, labels->count);
    ours = (ctc_label_info){.state = labels->items[label].state,
                            .context = labels->contexts[label],
                            .start = labels->items[label].start,
                            .end = labels->items[label].end,
                            .line = labels->items[label].line};
    return ctc__export(info, &ours, sizeof ours, "ctc_label_info", env);
}
