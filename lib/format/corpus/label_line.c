#include "format/corpus/label_line.h"

#include "base/number.h"
#include "base/text.h"
#include "format/text/written_name.h"

#include <ctc/schema.h>

#include <math.h>
#include <string.h>

enum { EXACT_DIGITS = 15 };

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

static ctc_status take_name(char **name, size_t *length, unsigned *seen, char **cursor,
                            ctc_env *env)
{
    *name = *cursor;
    *length = strcspn(*name, " \t\v\f\\");
    /* Labels are most of a corpus's text, and hardly any is quoted or escaped. */
    if (**name == '"' || **name == '\'' || (*name)[*length] == '\\') {
        CTC_TRY(ctc__written_name_take(name, seen, cursor, env));
        *length = strlen(*name);
    } else {
        *cursor += *length + ((*name)[*length] != '\0');
        (*name)[*length] = '\0';
    }
    *cursor = skip_space(*cursor);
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

/* Later fields are not needed, but a whole label among them means that a line end was lost. */
static bool another_label_follows(const ctc__label *label)
{
    char *at = label->rest;
    double start, end;

    while (*at && label->end > 0) {
        char *next = at;

        if (take_number(&start, &next) && start == label->end && take_number(&end, &next) &&
            end > start && *next)
            return true;
        at = skip_space(at + strcspn(at, " \t\v\f"));
    }
    return false;
}

static ctc_status check_length(size_t length, ctc_env *env)
{
    if (length > CTC_MAX_LABEL_BYTES)
        return ctc__fail(env, CTC_ELIMIT, "the label has %zu bytes; the limit is %d", length,
                         CTC_MAX_LABEL_BYTES);
    return CTC_OK;
}

ctc_status ctc__label_parse(ctc__label *label, const char **context, unsigned *seen, char *line,
                            ctc_env *env)
{
    char *name;
    size_t length;

    CTC_TRY(take_times(label, &line, env));
    CTC_TRY(take_name(&name, &length, seen, &line, env));
    label->rest = line;
    label->state = take_state(name, &length);
    if (length == 0)
        return ctc__fail(env, CTC_EFORMAT, "the label has no name");
    CTC_TRY(check_length(length, env));
    if (label->state != CTC_NONE && label->state >= CTC_MAX_STATES + CTC__FIRST_STATE)
        return ctc__fail(env, CTC_ELIMIT, "the state number is above %d", CTC_MAX_STATES + 1);
    if (another_label_follows(label))
        return ctc__fail(env, CTC_EFORMAT, "the line holds two labels; give each its own");
    name[length] = '\0';
    *context = name;
    return CTC_OK;
}

ctc_status ctc__label_second_name(const char **name, unsigned *seen, ctc__label *label,
                                  ctc_env *env)
{
    double score;
    size_t length;
    char *second;

    (void)take_number(&score, &label->rest);
    CTC_TRY(take_name(&second, &length, seen, &label->rest, env));
    *name = second;
    return check_length(length, env);
}
