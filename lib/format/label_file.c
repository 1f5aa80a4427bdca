#include "format/label_file.h"

#include "base/number.h"
#include "format/htk_string.h"
#include "format/mlf.h"

#include <math.h>
#include <string.h>

#define TICKS_A_SECOND 1e7
/* As HTK's 100 ns ticks this is a millisecond, which no utterance is; as seconds, hours. */
#define MOST_SECONDS 1e4

enum { EXACT_DIGITS = 15, FIRST_STATE = 2 };

static char *skip_space(char *at)
{
    while (ctc__is_space(*at))
        at++;
    return at;
}

/* Takes the next field if all of it is a decimal number. */
static bool take_number(double *value, char **cursor)
{
    char *start = *cursor, *at = start;
    const char *end;
    uint64_t whole = 0;

    while (ctc__is_digit(*at) && at - start < EXACT_DIGITS)
        whole = 10 * whole + (uint64_t)(*at++ - '0');
    *value = (double)whole;
    if (*at && !ctc__is_space(*at)) {
        at += strspn(at, "0123456789.+-eE");
        if (at == start || (*at && !ctc__is_space(*at)))
            return false;
        *value = ctc__strtod(start, &end);
        if (end != at)
            return false;
    }
    *cursor = skip_space(at);
    return at > start;
}

/* Whether the field is digits with separators, which would otherwise pass for a name. */
static bool is_localised_number(const char *field)
{
    size_t length = strspn(field, "0123456789.,'");

    return ctc__is_digit(*field) && (ctc__is_space(field[length]) || field[length] == ';' ||
                                     (field[length] && field[length - 1] == ','));
}

static ctc_status take_times(ctc__label *label, char **cursor, ctc_env *env)
{
    double *times[] = {&label->start, &label->end}, value;

    label->start = label->end = -1;
    for (int i = 0; i < 2; i++) {
        if (take_number(&value, cursor)) {
            if (value < 0 || !isfinite(value))
                return ctc__fail(env, CTC_EFORMAT, "the time %g is out of range", value);
            *times[i] = value;
        } else if (is_localised_number(*cursor)) {
            return ctc__fail(env, CTC_EFORMAT,
                             "cannot read the time in \"%.*s\": write times with a decimal point "
                             "and no thousands separator, and put blanks between fields",
                             (int)CTC_MIN(strcspn(*cursor, " \t"), 40U), *cursor);
        }
    }
    return CTC_OK;
}

static ctc_status take_name(char **name, size_t *length, char *cursor, ctc_env *env)
{
    *name = cursor;
    *length = strcspn(cursor, " \t\v\f\\");
    /* Labels are most of a corpus's text, and hardly any is quoted or escaped. */
    if (*cursor != '"' && *cursor != '\'' && cursor[*length] != '\\')
        return CTC_OK;
    CTC_TRY(ctc__htk_string_take(name, &cursor, env));
    *length = strlen(*name);
    return CTC_OK;
}

/* Removes a final [digits] from the length, and returns their number or CTC_NONE. */
static uint32_t take_state(const char *name, size_t *length)
{
    size_t first = *length - 1;
    uint32_t number = 0;

    if (*length == 0 || name[first] != ']')
        return CTC_NONE;
    while (first > 0 && ctc__is_digit(name[first - 1]))
        first--;
    if (first < 2 || first == *length - 1 || name[first - 1] != '[')
        return CTC_NONE;
    for (size_t i = first; i < *length - 1; i++)
        number = CTC_MIN(10 * number + (uint32_t)(name[i] - '0'), (uint32_t)UINT16_MAX);
    *length = first - 1;
    return number;
}

static ctc_status parse_line(ctc__label *label, const char **context, char *line, ctc_env *env)
{
    char *name;
    size_t length;

    CTC_TRY(take_times(label, &line, env));
    CTC_TRY(take_name(&name, &length, line, env));
    label->state = take_state(name, &length);
    if (length == 0)
        return ctc__fail(env, CTC_EFORMAT, "the label has no name");
    if (length > CTC_MAX_LABEL_BYTES)
        return ctc__fail(env, CTC_ELIMIT, "the label has %zu bytes; the limit is %d", length,
                         CTC_MAX_LABEL_BYTES);
    if (label->state != CTC_NONE && label->state >= CTC_MAX_STATES + FIRST_STATE)
        return ctc__fail(env, CTC_ELIMIT, "the state number is above %d", CTC_MAX_STATES + 1);
    name[length] = '\0';
    *context = name;
    return CTC_OK;
}

/* The unit of time and the number of the first state show only in a whole transcription. */
static void normalise(ctc__label *items, size_t count)
{
    uint32_t first_state = FIRST_STATE;
    double latest = 0, unit;

    for (size_t i = 0; i < count; i++) {
        first_state = CTC_MIN(first_state, items[i].state);
        latest = CTC_MAX(latest, CTC_MAX(items[i].start, items[i].end));
    }
    unit = latest < MOST_SECONDS ? 1 : TICKS_A_SECOND;
    for (size_t i = 0; i < count; i++) {
        items[i].state -= items[i].state == CTC_NONE ? 0 : first_state;
        items[i].start = items[i].start < 0 ? -1 : items[i].start / unit;
        items[i].end = items[i].end < 0 ? -1 : items[i].end / unit;
    }
}

/* A name may start with '#', so a comment needs a blank after it. */
static bool holds_label(const char *line)
{
    return *line && strcmp(line, ".") != 0 && !(line[0] == '#' && ctc__is_space(line[1]));
}

/* Reads one transcription, up to offset `end` of the text. Any alternatives to it are left out. */
static ctc_status parse_transcription(ctc_labels *labels, size_t end, ctc_env *env)
{
    ctc__text *text = &labels->text;
    uint32_t first = labels->count;

    while (text->offset < end) {
        char *line = ctc__text_line(text);
        size_t at = labels->count;
        ctc_status status;

        if (strcmp(line, "///") == 0)
            break;
        if (!holds_label(line))
            continue;
        if (text->line >= INT32_MAX)
            return ctc__fail(env, CTC_ELIMIT, "%s: more than %d lines", text->name, INT32_MAX);
        CTC_TRY(CTC_RESERVE(env, labels->items, at + 1));
        CTC_TRY(CTC_RESERVE(env, labels->contexts, at + 1));
        status = parse_line(&labels->items[at], &labels->contexts[at], line, env);
        if (status != CTC_OK)
            return ctc__fail_at(env, status, "%s:%zu", text->name, text->line);
        labels->items[labels->count++].line = (uint32_t)text->line;
    }
    if (labels->count > first)
        normalise(labels->items + first, labels->count - first);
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
    return ctc__labels_parse(out, path, NULL, 0, 0, env);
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
