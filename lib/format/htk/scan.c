#include "format/htk/scan.h"

#include "format/htk/decimal.h"
#include "format/text/htk_string.h"

enum {
    NUMBER_BYTES = 512,
    USUAL_NAME_BYTES = 4096,
    LONGEST_NAME_BYTES = 4 * CTC_MAX_LABEL_BYTES + 4, /* quoted, and all escapes */
    USUAL_READ = 128 << 10,
    WINDOW_BYTES = LONGEST_NAME_BYTES + USUAL_READ,
    SHOWN_BYTES = 24
};

void ctc__scan_free(ctc__scan *scan)
{
    ctc__free(scan->window);
    ctc__free(scan->name.data);
}

static ctc_status load_window(ctc__scan *scan, uint64_t offset, size_t wanted)
{
    size_t size = (size_t)CTC_MIN(scan->store.size - offset, (uint64_t)(wanted + USUAL_READ));

    CTC_TRY(ctc__progress(scan->env, "reading models", (double)offset / (scan->store.size + 1)));
    CTC_TRY(ctc__store_read(scan->window, &scan->store, offset, size, scan->env));
    scan->window[size] = '\0';
    scan->start = offset;
    scan->at = scan->window;
    scan->end = scan->window + size;
    return CTC_OK;
}

static bool holds_the_rest(const ctc__scan *scan)
{
    return scan->start + (uint64_t)(scan->end - scan->window) == scan->store.size;
}

/* Brings `wanted` bytes into the window, or as many as the file has left. */
static inline ctc_status look_ahead(ctc__scan *scan, size_t wanted)
{
    if ((size_t)(scan->end - scan->at) >= wanted || holds_the_rest(scan))
        return CTC_OK;
    return load_window(scan, ctc__scan_position(scan), wanted);
}

static inline ctc_status skip_space(ctc__scan *scan, size_t wanted)
{
    do {
        while (ctc__is_space(*scan->at))
            scan->at++;
        CTC_TRY(look_ahead(scan, wanted));
    } while (ctc__is_space(*scan->at));
    return CTC_OK;
}

ctc_status ctc__scan_seek(ctc__scan *scan, uint64_t offset)
{
    if (!scan->window) {
        scan->name.env = scan->env;
        CTC_TRY(CTC_RESERVE(scan->env, scan->window, WINDOW_BYTES + 1));
        scan->at = scan->end = scan->window;
    }
    if (offset >= scan->start && offset - scan->start < (uint64_t)(scan->end - scan->window))
        scan->at = scan->window + (offset - scan->start);
    else
        CTC_TRY(load_window(scan, offset, 0));
    return ctc__scan_any_symbol(scan);
}

static ctc_status cut_short(ctc__scan *scan)
{
    return ctc__fail(scan->env, CTC_EFORMAT, "the file ends too soon");
}

static ctc_status not_found(ctc__scan *scan, const char *expected)
{
    int length = 0;

    if (scan->at == scan->end)
        return cut_short(scan);
    while (length < SHOWN_BYTES && scan->at[length] > ' ' && scan->at[length] <= '~')
        length++;
    if (length == 0)
        return ctc__fail(scan->env, CTC_EFORMAT, "expected %s, but found the byte 0x%02x", expected,
                         (unsigned char)*scan->at);
    return ctc__fail(scan->env, CTC_EFORMAT, "expected %s, but found \"%.*s\"", expected, length,
                     scan->at);
}

static ctc_status read_keyword(ctc__scan *scan)
{
    const char *at = scan->at + 1;
    size_t length = 0;

    for (; *at > ' ' && *at != '>' && length < sizeof scan->word - 1; at++)
        scan->word[length++] = (char)(*at >= 'a' && *at <= 'z' ? *at - 'a' + 'A' : *at);
    scan->word[length] = '\0';
    scan->code = *at == '>' ? ctc__keyword_code(scan->word) : -1;
    if (scan->code < 0)
        return at == scan->end ? cut_short(scan) : not_found(scan, "one of HTK's keywords");
    scan->at = at + 1;
    return CTC_OK;
}

ctc_status ctc__scan_any_symbol(ctc__scan *scan)
{
    CTC_TRY(skip_space(scan, NUMBER_BYTES));
    /* Files that were joined end to end may each begin with a byte-order mark. */
    while (strncmp(scan->at, "\xef\xbb\xbf", 3) == 0) {
        scan->at += 3;
        CTC_TRY(skip_space(scan, NUMBER_BYTES));
    }
    scan->offset = ctc__scan_position(scan);
    scan->binary = *scan->at == ':';
    scan->seen_binary |= scan->binary;
    if (scan->at == scan->end) {
        scan->code = CTC__END_OF_FILE;
        return CTC_OK;
    }
    if (*scan->at == '<')
        return read_keyword(scan);
    if (!scan->binary && *scan->at != '~')
        return not_found(scan, "a keyword or a macro");
    if (scan->end - scan->at < 2)
        return cut_short(scan);
    scan->code = scan->binary ? (unsigned char)scan->at[1] : CTC__MACRO;
    if (scan->stock_htk)
        scan->code = ctc__code_from_stock_htk(scan->code);
    scan->word[0] = (char)(scan->at[1] | 0x20);
    scan->at += 2;
    return CTC_OK;
}

static ctc_status read_binary_integer(uint32_t *value, ctc__scan *scan, size_t size)
{
    CTC_TRY(look_ahead(scan, size));
    if ((size_t)(scan->end - scan->at) < size)
        return cut_short(scan);
    /* The first number is the count of streams, so only one order makes it small. */
    if (!scan->order_known && ctc__raw_integer(scan->at, size, scan->store.swap) > UINT8_MAX &&
        ctc__raw_integer(scan->at, size, !scan->store.swap) <= UINT8_MAX)
        scan->store.swap = !scan->store.swap;
    scan->order_known = true;
    *value = ctc__raw_integer(scan->at, size, scan->store.swap);
    scan->at += size;
    return CTC_OK;
}

static bool ends_number(char c)
{
    return ctc__is_space(c) || c == '<' || c == '~' || c == ':' || c == '\0';
}

ctc_status ctc__scan_any_integer(uint32_t *value, ctc__scan *scan, size_t size)
{
    const char *at;

    *value = 0;
    if (size == 0)
        return CTC_OK;
    if (scan->binary)
        return read_binary_integer(value, scan, size);
    CTC_TRY(skip_space(scan, NUMBER_BYTES));
    for (at = scan->at; ctc__is_digit(*at) && *value < INT32_MAX / 10; at++)
        *value = 10 * *value + (uint32_t)(*at - '0');
    if (at == scan->at || !ends_number(*at))
        return not_found(scan, "a count");
    scan->at = at;
    return CTC_OK;
}

static ctc_status read_binary_floats(char *values, ctc__scan *scan, size_t count)
{
    while (count > 0) {
        size_t taken;

        CTC_TRY(look_ahead(scan, sizeof(float)));
        taken = CTC_MIN(count, (size_t)(scan->end - scan->at) / sizeof(float));
        if (taken == 0)
            return cut_short(scan);
        if (values) {
            ctc__raw_copy_floats(values, scan->at, taken, scan->store.swap);
            values += taken * sizeof(float);
        }
        scan->at += taken * sizeof(float);
        count -= taken;
    }
    return CTC_OK;
}

ctc_status ctc__scan_floats(void *values, ctc__scan *scan, size_t count)
{
    if (scan->binary)
        return read_binary_floats(values, scan, count);
    for (size_t i = 0; i < count; i++) {
        const char *end;
        double wide;
        float value;

        CTC_TRY(skip_space(scan, NUMBER_BYTES));
        end = ctc__decimal_read(&wide, scan->at);
        if (!end || !ends_number(*end))
            return not_found(scan, "a number");
        scan->at = end;
        value = (float)wide;
        if (values)
            memcpy((char *)values + i * sizeof value, &value, sizeof value);
    }
    return CTC_OK;
}

ctc_status ctc__scan_name(ctc__scan *scan)
{
    const char *cursor;
    ctc_status status;

    CTC_TRY(skip_space(scan, USUAL_NAME_BYTES));
    cursor = scan->at;
    status = ctc__htk_string_read(&scan->name, &cursor, scan->end, NULL);
    if (status == CTC_EFORMAT || cursor == scan->end) {
        CTC_TRY(look_ahead(scan, LONGEST_NAME_BYTES));
        cursor = scan->at;
        status = ctc__htk_string_read(&scan->name, &cursor, scan->end, NULL);
    }
    CTC_TRY(status);
    if (scan->name.size > CTC_MAX_LABEL_BYTES)
        return ctc__fail(scan->env, CTC_ELIMIT, "a name has over %d bytes", CTC_MAX_LABEL_BYTES);
    scan->at = cursor;
    return CTC_OK;
}

ctc_status ctc__scan_unexpected(ctc__scan *scan, const char *expected)
{
    const char *name = scan->binary ? ctc__keyword_name(scan->code) : scan->word;

    if (scan->code == CTC__END_OF_FILE)
        return cut_short(scan);
    if (scan->code == CTC__FOREIGN)
        return ctc__fail(scan->env, CTC_EUNSUPPORTED, "<%s> is not supported", name);
    if (scan->code == CTC__MACRO)
        return ctc__fail(scan->env,
                         strchr("abfgjrxy", scan->word[0]) ? CTC_EUNSUPPORTED : CTC_EFORMAT,
                         "expected %s, but found ~%c", expected, scan->word[0]);
    if (!name)
        return ctc__fail(scan->env, CTC_EUNSUPPORTED,
                         "binary keyword %d is not supported, or the "
                         "file is damaged",
                         scan->code);
    return ctc__fail(scan->env, CTC_EFORMAT, "expected %s, but found <%s>", expected, name);
}

void ctc__scan_place(ctc__scan *scan)
{
    uint64_t position = scan->window ? ctc__scan_position(scan) : 0;
    size_t line = 1;

    if (scan->seen_binary) {
        ctc__add_place(scan->env, "%s, byte %llu", scan->store.path, (unsigned long long)position);
        return;
    }
    for (uint64_t offset = 0; offset < position; offset += WINDOW_BYTES) {
        size_t size = (size_t)CTC_MIN(position - offset, (uint64_t)WINDOW_BYTES);

        if (ctc__store_read(scan->window, &scan->store, offset, size, NULL) != CTC_OK)
            break;
        for (size_t i = 0; i < size; i++)
            line += scan->window[i] == '\n';
    }
    ctc__add_place(scan->env, "%s:%zu", scan->store.path, line);
}
