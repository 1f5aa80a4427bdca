#include "format/kaldi/contexts.h"

#include <string.h>

#define MARKS "^-+=/"
#define CLASS_MARK "/S:"
/* As in HTS. A phone may have this name too, since no tree asks about a key that is absent. */
#define ABSENT "x"

enum { MARK_BYTES = 16, NAMED_VALUES = 8, MOST_DIGITS = 5 };

/* What comes before a position, or before the pdf-class if `position` is the width. The centre is
 * always followed by '+', by which HTK's rule finds it. */
static const char *mark_before(char text[MARK_BYTES], const ctc__kaldi_window *window,
                               uint32_t position)
{
    static const char *const close_by[] = {"^", "-", "+", "="};
    const uint32_t step = position + 1 - window->central;

    if (position == window->width)
        return position == window->central + 1 ? "+" CLASS_MARK : CLASS_MARK;
    if (position == 0)
        return "";
    if (step < sizeof close_by / sizeof *close_by)
        return close_by[step];
    ctc__format(text, MARK_BYTES, "/%u:", position);
    return text;
}

static void put_name(ctc__buffer *out, const char *name, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr(MARKS "*?%", name[i]))
            ctc__buffer_printf(out, "%%%02X", (unsigned)name[i]);
        else
            ctc__buffer_add(out, name + i, 1);
    }
}

static void put_value(ctc__buffer *out, const ctc__kaldi_window *window, int32_t key, int32_t value)
{
    const char *name = key == CTC__PDF_CLASS ? NULL : ctc__kaldi_phone_name(window->names, value);

    if (name)
        put_name(out, name, strlen(name));
    else if (value == CTC__NO_VALUE)
        ctc__buffer_puts(out, ABSENT);
    else
        ctc__buffer_printf(out, "%d", value);
}

void ctc__kaldi_put_label(ctc__buffer *out, const ctc__kaldi_window *window, const int32_t *event)
{
    char mark[MARK_BYTES];

    out->size = 0;
    for (uint32_t position = 0; position < window->width; position++) {
        put_value(out, window, (int32_t)position, event[position + 1]);
        ctc__buffer_puts(out, mark_before(mark, window, position + 1));
    }
    put_value(out, window, CTC__PDF_CLASS, event[0]);
}

void ctc__kaldi_put_pattern(ctc__buffer *out, const ctc__kaldi_window *window, int32_t key,
                            int32_t value)
{
    char mark[MARK_BYTES];

    out->size = 0;
    if (key != 0)
        ctc__buffer_printf(out, "*%s",
                           key > 0 ? mark_before(mark, window, (uint32_t)key) : CLASS_MARK);
    put_value(out, window, key, value);
    if (key >= 0)
        ctc__buffer_printf(out, "%s*", mark_before(mark, window, (uint32_t)key + 1));
}

void ctc__kaldi_put_question(ctc__buffer *out, const ctc__kaldi_window *window, int32_t key,
                             const int32_t *values, size_t count)
{
    static const char *const close_by[] = {"LL", "L", "C", "R", "RR"};
    const int32_t offset = key - (int32_t)window->central;

    out->size = 0;
    if (key == CTC__PDF_CLASS)
        ctc__buffer_puts(out, "class");
    else if (offset >= -2 && offset <= 2)
        ctc__buffer_puts(out, close_by[offset + 2]);
    else
        ctc__buffer_printf(out, "%c%d", offset < 0 ? 'L' : 'R', offset < 0 ? -offset : offset);
    ctc__buffer_puts(out, "=={");
    for (size_t i = 0; i < count && i < NAMED_VALUES; i++) {
        ctc__buffer_puts(out, i > 0 ? "," : "");
        put_value(out, window, key, values[i]);
    }
    if (count > NAMED_VALUES)
        ctc__buffer_printf(out, ",+%zu", count - NAMED_VALUES);
    ctc__buffer_puts(out, "}");
}

/* CTC__NO_VALUE unless the text is a number of at most `most`. */
static int32_t number_in(const char *text, size_t length, int32_t most)
{
    int32_t number = 0;

    if (length == 0 || length > MOST_DIGITS || strspn(text, "0123456789") < length)
        return CTC__NO_VALUE;
    for (size_t i = 0; i < length; i++)
        number = 10 * number + (text[i] - '0');
    return number <= most ? number : CTC__NO_VALUE;
}

static int hex_digit(char c)
{
    static const char digits[] = "0123456789ABCDEF";
    const char *found = c ? strchr(digits, c) : NULL;

    return found ? (int)(found - digits) : -1;
}

static int32_t phone_in(const ctc__kaldi_phones *phones, const char *text, size_t length)
{
    char name[CTC__PHONE_NAME_BYTES];
    size_t size = 0;
    uint32_t index;
    int32_t number;

    for (size_t i = 0; i < length && size < sizeof name; i++) {
        const int high = text[i] == '%' ? hex_digit(text[i + 1]) : -1;
        const int low = high >= 0 ? hex_digit(text[i + 2]) : -1;

        name[size++] = (char)(low >= 0 ? 16 * high + low : text[i]);
        i += low >= 0 ? 2 : 0;
    }
    index = ctc__names_find(&phones->names, name, size);
    if (index != CTC_NONE)
        return phones->number.items[index];
    number = number_in(text, length, CTC__KALDI_MAX_PHONE);
    return ctc__kaldi_phones_lack(phones, number) ? CTC__NO_VALUE : number;
}

static ctc_status refuse_label(const ctc__kaldi_window *window, const char *label, ctc_env *env)
{
    const ctc__kaldi_phones unnamed = {0};
    int32_t event[CTC__KALDI_MAX_WIDTH + 1] = {0};
    ctc__buffer example = {.env = env};

    for (uint32_t position = 1; position <= window->width; position++)
        event[position] = (int32_t)position;
    ctc__kaldi_put_label(&example, &(ctc__kaldi_window){window->width, window->central, &unnamed},
                         event);
    if (example.status == CTC_OK)
        example.status =
            ctc__fail(env, CTC_EINVAL,
                      "\"%s\" is not a context of this tree, whose phones are written as in %s",
                      label, example.data);
    ctc__free(example.data);
    return example.status;
}

ctc_status ctc__kaldi_read_label(int32_t *event, const ctc__kaldi_window *window, const char *label,
                                 ctc_env *env)
{
    const char *at = label;
    char text[MARK_BYTES];

    for (uint32_t position = 0; position < window->width; position++) {
        const size_t length = strcspn(at, MARKS);
        const char *mark = mark_before(text, window, position + 1);

        /* Nobody would type a '+' that no phone follows. */
        mark += mark[0] == '+' && mark[1] && at[length] != '+';
        if (strncmp(at + length, mark, strlen(mark)) != 0)
            return refuse_label(window, label, env);
        event[position + 1] = phone_in(window->names, at, length);
        if (event[position + 1] == CTC__NO_VALUE && (length != 1 || *at != *ABSENT))
            return ctc__fail(env, CTC_EINVAL, "%s: \"%.*s\" is %s", label, (int)length, at,
                             window->names->names.count > 0
                                 ? "not in phones.txt"
                                 : "not a phone's number; for names, give phones.txt");
        at += length + strlen(mark);
    }
    event[0] = number_in(at, strlen(at), CTC__KALDI_MAX_CLASS);
    return event[0] == CTC__NO_VALUE ? refuse_label(window, label, env) : CTC_OK;
}
