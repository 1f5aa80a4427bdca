#include "format/kaldi/input.h"

#include "base/bytes.h"
#include "base/foreign_file.h"
#include "base/text.h"

#include <math.h>
#include <stdlib.h>

enum { NUMBER_BYTES = 64, SHOWN_BYTES = 24 };

ctc_status ctc__kaldi_open(ctc__kaldi_input *in, const ctc_kaldi_file *file, ctc_env *env)
{
    const char *foreign;
    size_t size;

    *in = (ctc__kaldi_input){.env = env};
    CTC_REQUIRE(env, file && file->name);
    size = file->length;
    if (!file->bytes)
        CTC_TRY(ctc__read_file(&in->owned, &size, file->name, env));
    in->name = file->name;
    in->start = file->bytes ? file->bytes : in->owned;
    in->end = in->start + size;
    in->binary = size >= 2 && memcmp(in->start, "\0B", 2) == 0;
    in->at = in->item = in->start + (in->binary ? 2 : 0);
    foreign = ctc__foreign_binary(NULL, in->start, size);
    if (foreign)
        ctc__kaldi_refuse(in, "%s", foreign);
    return CTC_OK;
}

ctc_status ctc__kaldi_close(ctc__kaldi_input *in)
{
    ctc__free(in->owned);
    in->owned = NULL;
    return in->status;
}

void ctc__kaldi_refuse(ctc__kaldi_input *in, const char *format, ...)
{
    const size_t offset = (size_t)(in->item - in->start);
    char cause[CTC__MESSAGE_BYTES];
    size_t line = 1;
    va_list arguments;

    if (in->status != CTC_OK)
        return;
    va_start(arguments, format);
    ctc__vformat(cause, sizeof cause, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < offset && !in->binary; i++)
        line += in->start[i] == '\n';
    if (in->binary)
        ctc__set_message(in->env, "%s: offset %zu: %s", in->name, offset, cause);
    else
        ctc__set_message(in->env, "%s:%zu: offset %zu: %s", in->name, line, offset, cause);
    in->status = CTC_EFORMAT;
}

bool ctc__kaldi_check(ctc__kaldi_input *in, ctc_status status)
{
    if (in->status == CTC_OK)
        in->status = status;
    return in->status == CTC_OK;
}

static void refuse_item(ctc__kaldi_input *in, const char *wanted)
{
    char shown[SHOWN_BYTES + 1] = "";

    for (size_t i = 0; i < SHOWN_BYTES && in->item + i < in->end && !ctc__is_space(in->item[i]);
         i++)
        shown[i] = (char)(in->item[i] > ' ' && in->item[i] <= '~' ? in->item[i] : '?');
    if (in->item == in->end)
        ctc__kaldi_refuse(in, "expected %s, but the file ends", wanted);
    else
        ctc__kaldi_refuse(in, "expected %s, not \"%s\"", wanted, shown);
}

bool ctc__kaldi_goes_on(ctc__kaldi_input *in)
{
    while (!in->binary && in->at < in->end && ctc__is_space(*in->at))
        in->at++;
    return in->status == CTC_OK && in->at < in->end;
}

bool ctc__kaldi_line_goes_on(ctc__kaldi_input *in)
{
    while (in->at < in->end && *in->at != '\n' && ctc__is_space(*in->at))
        in->at++;
    return in->status == CTC_OK && in->at < in->end && *in->at != '\n';
}

size_t ctc__kaldi_word(ctc__kaldi_input *in)
{
    const bool found = ctc__kaldi_goes_on(in);

    in->item = in->at;
    while (found && in->at < in->end && !ctc__is_space(*in->at))
        in->at++;
    return (size_t)(in->at - in->item);
}

bool ctc__kaldi_accept(ctc__kaldi_input *in, const char *token)
{
    const size_t length = strlen(token);
    const bool found = ctc__kaldi_goes_on(in);
    const size_t left = (size_t)(in->end - in->at);

    in->item = in->at;
    if (!found || left < length || memcmp(in->at, token, length) != 0 ||
        (left > length && !ctc__is_space(in->at[length])))
        return false;
    in->at += length + (in->binary && left > length);
    return true;
}

void ctc__kaldi_expect(ctc__kaldi_input *in, const char *token)
{
    if (!ctc__kaldi_accept(in, token))
        refuse_item(in, token);
}

void ctc__kaldi_begin(ctc__kaldi_input *in, const char *token, const char *kind)
{
    char wanted[2 * NUMBER_BYTES];

    if (ctc__kaldi_accept(in, token))
        return;
    ctc__format(wanted, sizeof wanted, "%s, which starts with %s", kind, token);
    refuse_item(in, wanted);
}

const char *ctc__kaldi_bytes(ctc__kaldi_input *in, size_t count)
{
    in->item = in->at;
    if ((size_t)(in->end - in->at) < count)
        ctc__kaldi_refuse(in, "the file is cut short");
    if (in->status != CTC_OK)
        return NULL;
    in->at += count;
    return in->item;
}

static double text_number(ctc__kaldi_input *in, const char *what)
{
    const size_t length = ctc__kaldi_word(in);
    char word[NUMBER_BYTES];
    const char *end = NULL;
    double value = 0;

    if (length > 0 && length < sizeof word) {
        memcpy(word, in->item, length);
        word[length] = '\0';
        value = ctc__strtod(word, &end);
    }
    if (!end || end != word + length)
        refuse_item(in, what);
    return value;
}

/* In binary a number follows its size in bytes, which is negated if it is unsigned. */
static double binary_number(ctc__kaldi_input *in, const char *what, bool real)
{
    const int size = in->at < in->end ? (unsigned char)*in->at : 0;
    const bool wide = real && size == sizeof(double);
    const char *bytes;
    double value;
    float single;

    in->item = in->at;
    if (size != 4 && !wide && (real || size != 256 - 4))
        refuse_item(in, what);
    bytes = ctc__kaldi_bytes(in, 1 + (wide ? sizeof value : 4));
    if (!bytes)
        return 0;
    if (!real)
        return (int32_t)ctc__word_at(bytes + 1, false);
    if (wide) {
        memcpy(&value, bytes + 1, sizeof value);
        return value;
    }
    memcpy(&single, bytes + 1, sizeof single);
    return single;
}

static int32_t in_range(ctc__kaldi_input *in, double value, const char *what, int32_t least,
                        int32_t most)
{
    if (!(value >= least && value <= most && value == (int32_t)value))
        ctc__kaldi_refuse(in, "expected %s from %d to %d, not %.10g", what, least, most, value);
    return in->status == CTC_OK ? (int32_t)value : 0;
}

int32_t ctc__kaldi_integer(ctc__kaldi_input *in, const char *what, int32_t least, int32_t most)
{
    /* Most of a binary file's items are sound integers. */
    if (in->binary && in->status == CTC_OK && in->end - in->at > 4 && *in->at == 4) {
        const int32_t value = (int32_t)ctc__word_at(in->at + 1, false);

        if (value >= least && value <= most) {
            in->item = in->at;
            in->at += 5;
            return value;
        }
    }
    return in_range(in, in->binary ? binary_number(in, what, false) : text_number(in, what), what,
                    least, most);
}

static uint32_t fitting(ctc__kaldi_input *in, uint32_t count, const char *what, size_t item_bytes)
{
    if (count > (size_t)(in->end - in->at) / item_bytes)
        ctc__kaldi_refuse(in,
                          "%s is %u, but only %zu bytes follow; the file is damaged or cut short",
                          what, count, (size_t)(in->end - in->at));
    return in->status == CTC_OK ? count : 0;
}

uint32_t ctc__kaldi_count(ctc__kaldi_input *in, const char *what, size_t item_bytes)
{
    return fitting(in, (uint32_t)ctc__kaldi_integer(in, what, 0, INT32_MAX), what, item_bytes);
}

double ctc__kaldi_real(ctc__kaldi_input *in, const char *what)
{
    const double value = in->binary ? binary_number(in, what, true) : text_number(in, what);

    if (!isfinite(value))
        ctc__kaldi_refuse(in, "%s is not finite", what);
    return in->status == CTC_OK ? value : 0;
}

bool ctc__kaldi_boolean(ctc__kaldi_input *in)
{
    const char *letter;

    (void)ctc__kaldi_goes_on(in);
    letter = ctc__kaldi_bytes(in, 1);
    if (letter && *letter != 'T' && *letter != 'F')
        refuse_item(in, "T or F");
    return in->status == CTC_OK && letter && *letter == 'T';
}

static void append(ctc__kaldi_input *in, ctc__integers *values, int32_t value)
{
    if (in->status == CTC_OK)
        in->status = ctc__integers_add(values, value, in->env);
}

void ctc__kaldi_vector(ctc__kaldi_input *in, ctc__integers *values, int32_t least)
{
    uint32_t count;

    if (!in->binary) {
        ctc__kaldi_expect(in, "[");
        while (in->status == CTC_OK && !ctc__kaldi_accept(in, "]"))
            append(in, values, ctc__kaldi_integer(in, "a value", least, CTC__KALDI_MAX_PHONE));
        return;
    }
    count = ctc__kaldi_count(in, "the length of a vector", sizeof(int32_t));
    for (uint32_t i = 0; i < count; i++) {
        const char *bytes = ctc__kaldi_bytes(in, sizeof(int32_t));

        if (bytes)
            append(in, values,
                   in_range(in, (int32_t)ctc__word_at(bytes, false), "a value", least,
                            CTC__KALDI_MAX_PHONE));
    }
}

uint32_t ctc__kaldi_set(ctc__kaldi_input *in, ctc__integers *values)
{
    const size_t first = values->count;
    size_t kept = first;

    ctc__kaldi_vector(in, values, 0);
    if (values->count > first)
        ctc__integers_sort(values->items + first, values->count - first);
    for (size_t i = first; i < values->count; i++)
        if (i == first || values->items[i] != values->items[kept - 1])
            values->items[kept++] = values->items[i];
    values->count = kept;
    return (uint32_t)(kept - first);
}

ctc_status ctc__integers_add(ctc__integers *values, int32_t value, ctc_env *env)
{
    CTC_TRY(CTC_RESERVE(env, values->items, values->count + 1));
    values->items[values->count++] = value;
    return CTC_OK;
}

static int ascending(const void *left, const void *right)
{
    const int32_t a = *(const int32_t *)left, b = *(const int32_t *)right;

    return (a > b) - (a < b);
}

void ctc__integers_sort(int32_t *items, size_t count)
{
    qsort(items, count, sizeof *items, ascending);
}

bool ctc__integers_have(const int32_t *items, size_t count, int32_t value)
{
    /* With no branch on the items, which would be mispredicted half of the time. */
    for (; count > 1; count -= count / 2)
        items += items[count / 2] <= value ? count / 2 : 0;
    return count > 0 && *items == value;
}
