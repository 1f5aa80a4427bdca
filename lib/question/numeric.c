#include "question/numeric.h"

#include "base/number.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 9, SEMITONES = 12 };

static const char *find_group(ctc__number_form *form, size_t *length, const char *pattern)
{
    static const struct {
        char text[12];
        ctc__number_form form;
    } groups[] = {{"(\\d+)", CTC__NUMBER_WHOLE},          {"([0-9]+)", CTC__NUMBER_WHOLE},
                  {"([-\\d]+)", CTC__NUMBER_SIGNED},      {"(-?\\d+)", CTC__NUMBER_SIGNED},
                  {"([\\d\\.]+)", CTC__NUMBER_DECIMAL},   {"([\\d.]+)", CTC__NUMBER_DECIMAL},
                  {"([pm]\\d+)", CTC__NUMBER_PLUS_MINUS}, {"(\\NOTE)", CTC__NUMBER_NOTE}};

    for (size_t i = 0; i < sizeof groups / sizeof *groups; i++) {
        const char *group = strstr(pattern, groups[i].text);

        if (group) {
            *form = groups[i].form;
            *length = strlen(groups[i].text);
            return group;
        }
    }
    return NULL;
}

/* Whether plain text, or an end of the label, closes the number on each side. */
static bool is_literal(const ctc__number_syntax *syntax)
{
    const char *tail = syntax->after + syntax->after_length;

    return strcspn(syntax->before, "*?\\") >= syntax->before_length &&
           !strpbrk(syntax->after, "?\\") && tail[strspn(tail, "*")] == '\0' &&
           (syntax->before_length > 0 || syntax->at_start) &&
           (syntax->after_length > 0 || syntax->at_end);
}

bool ctc__number_syntax_parse(ctc__number_syntax *syntax, const char *pattern)
{
    size_t length;
    const char *group = find_group(&syntax->form, &length, pattern);
    bool starred = strchr(pattern, '*') != NULL;

    if (!group)
        return false;
    syntax->before = pattern + strspn(pattern, "*");
    syntax->before_length = (size_t)(group - syntax->before);
    syntax->after = group + length;
    syntax->after_length = strcspn(syntax->after, "*");
    /* Merlin anchors a pattern only if it has a star somewhere; \$ is its spelling of the end. */
    syntax->at_start = starred ? *pattern != '*' : syntax->before_length == 0;
    syntax->at_end = starred ? !strchr(syntax->after, '*') : syntax->after_length == 0;
    if (strcmp(syntax->after, "\\$") == 0) {
        syntax->after = "";
        syntax->after_length = 0;
        syntax->at_end = true;
    }
    return is_literal(syntax);
}

static size_t read_digits(double *value, const char *text)
{
    size_t count = 0;

    for (*value = 0; count < MOST_DIGITS && ctc__is_digit(text[count]); count++)
        *value = 10 * *value + (text[count] - '0');
    return count;
}

/* In semitones above C0. */
static ctc__number read_note(const char *text)
{
    static const char scale[] = "C D EF G A B";
    const char *letter = *text >= 'A' ? strchr(scale, *text) : NULL;
    int accidental = letter ? (text[1] == '#') - (text[1] == 'b') : 0;
    size_t octave = 1 + (accidental != 0);

    if (!letter || !ctc__is_digit(text[octave]))
        return (ctc__number){text};
    return (ctc__number){text, octave + 1,
                         SEMITONES * (text[octave] - '0') + (int)(letter - scale) + accidental};
}

ctc__number ctc__number_read(ctc__number_form form, const char *text)
{
    ctc__number number = {text};
    bool negative = (form == CTC__NUMBER_SIGNED && *text == '-') ||
                    (form == CTC__NUMBER_PLUS_MINUS && *text == 'm');
    size_t sign = negative || (form == CTC__NUMBER_PLUS_MINUS && *text == 'p'), digits;

    if (form == CTC__NUMBER_NOTE)
        return read_note(text);
    digits = read_digits(&number.value, text + sign);
    if (digits == 0 || (form == CTC__NUMBER_PLUS_MINUS && sign == 0))
        return number;
    number.length = sign + digits;
    if (form == CTC__NUMBER_DECIMAL && text[digits] == '.' && ctc__is_digit(text[digits + 1])) {
        double fraction;
        size_t places = read_digits(&fraction, text + digits + 1);

        number.length += 1 + places;
        while (places-- > 0)
            fraction /= 10;
        number.value += fraction;
    }
    number.value = negative ? -number.value : number.value;
    return number;
}

void ctc__number_spell(char spelling[CTC__NUMBER_BYTES], ctc__number_form form, int64_t value)
{
    static const char notes[12][3] = {"C",  "Db", "D",  "Eb", "E",  "F",
                                      "Gb", "G",  "Ab", "A",  "Bb", "B"};

    if (form == CTC__NUMBER_NOTE)
        ctc__format(spelling, CTC__NUMBER_BYTES, "%s%" PRId64, notes[value % 12], value / 12);
    else if (form == CTC__NUMBER_PLUS_MINUS)
        ctc__format(spelling, CTC__NUMBER_BYTES, "%c%" PRId64, value < 0 ? 'm' : 'p',
                    (int64_t)llabs(value));
    else
        ctc__format(spelling, CTC__NUMBER_BYTES, "%" PRId64, value);
}

bool ctc__number_next(ctc__number *number, const ctc__number_syntax *syntax, const char *label)
{
    const char *at = number->text ? number->text - syntax->before_length + 1 : label;

    for (; *at && (at == label || !syntax->at_start); at++) {
        const char *rest;

        if (syntax->before_length > 0 && !(at = strchr(at, *syntax->before)))
            break;
        if ((syntax->at_start && at != label) ||
            strncmp(at, syntax->before, syntax->before_length) != 0)
            continue;
        *number = ctc__number_read(syntax->form, at + syntax->before_length);
        rest = number->text + number->length;
        if (number->length > 0 && strncmp(rest, syntax->after, syntax->after_length) == 0 &&
            (!syntax->at_end || rest[syntax->after_length] == '\0'))
            return true;
    }
    return false;
}
