#include "base/text.h"

#include "base/foreign_file.h"
#include "base/io_error.h"
#include "base/memory.h"
#include "base/platform.h"
#include "base/threads.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { READ_CHUNK = 4096, SNIFFED_BYTES = 4096, DOS_END_OF_FILE = 0x1a };

#define UTF8_MARK "\xef\xbb\xbf"

/* Clearing and filling the pages of a large file costs enough to be shared among threads. */
enum { SHARE_BYTES = 8 << 20 };

typedef struct shared_read {
    char *bytes;
    size_t size;
    int file;
    const char *path;
} shared_read;

static ctc_status read_share(void *payload, size_t share, uint32_t worker, ctc_env *env)
{
    const shared_read *job = payload;
    const size_t first = share * SHARE_BYTES,
                 size = CTC_MIN(job->size - first, (size_t)SHARE_BYTES);
    size_t got;
    const int error = ctc__read_at(&got, job->bytes + first, size, job->file, first);

    (void)worker;
    if (error)
        return ctc__fail_io(env, job->path, "read", error);
    if (got < size)
        return ctc__fail(env, CTC_EIO, "%s: the file shrank while it was being read", job->path);
    return CTC_OK;
}

static ctc_status read_all(char **bytes, size_t *size, int file, const char *path, ctc_env *env)
{
    ctc__file_info info;
    size_t capacity = READ_CHUNK;

    /* One spare byte lets the read that finds the end go without growing the block. */
    if (ctc__descriptor_info(&info, file) == 0 && info.kind == CTC__PATH_REGULAR)
        capacity = (size_t)CTC_MIN(info.size, SIZE_MAX / 2) + 1;
    if (capacity > 2 * SHARE_BYTES) {
        if (CTC_RESERVE(env, *bytes, capacity) != CTC_OK)
            return ctc__fail_at(env, CTC_ENOMEM, "%s", path);
        *size = capacity - 1;
        (*bytes)[*size] = '\0';
        return ctc__parallel(env, (*size + SHARE_BYTES - 1) / SHARE_BYTES, 0, read_share,
                             &(shared_read){*bytes, *size, file, path});
    }
    for (;;) {
        ssize_t got;

        if (*size == capacity)
            capacity = 2 * capacity + READ_CHUNK;
        if (CTC_RESERVE(env, *bytes, capacity) != CTC_OK)
            return ctc__fail_at(env, CTC_ENOMEM, "%s", path);
        got = read(file, *bytes + *size, CTC_MIN(capacity - *size, (size_t)CTC__TRANSFER_BYTES));
        if (got == 0)
            break;
        if (got < 0 && errno != EINTR)
            return ctc__fail_io(env, path, "read", errno);
        if (got < 0)
            CTC_TRY(ctc__progress(env, "reading", 0));
        else
            *size += (size_t)got;
    }
    (*bytes)[*size] = '\0';
    return CTC_OK;
}

ctc_status ctc__read_file(char **bytes, size_t *size, const char *path, ctc_env *env)
{
    int file, error = ctc__open_to_read(&file, path);
    ctc_status status;

    *bytes = NULL;
    *size = 0;
    if (error)
        return ctc__fail_io(env, path, "read", error);
    status = read_all(bytes, size, file, path, env);
    close(file);
    if (status != CTC_OK) {
        ctc__free(*bytes);
        *bytes = NULL;
        *size = 0;
    }
    return status;
}

static bool starts_with(const ctc__text *text, const char *bytes, size_t size)
{
    return text->size >= size && memcmp(text->data, bytes, size) == 0;
}

typedef enum encoding { EIGHT_BIT, UTF16_LITTLE, UTF16_BIG } encoding;

/* The formats' syntax is ASCII, so unmarked UTF-16 shows as zeros in every other byte. */
static encoding detect_encoding(const ctc__text *text)
{
    size_t units = CTC_MIN(text->size, (size_t)SNIFFED_BYTES) / 2, zeros[2] = {0, 0};

    if (starts_with(text, "\xff\xfe", 2))
        return UTF16_LITTLE;
    if (starts_with(text, "\xfe\xff", 2))
        return UTF16_BIG;
    if (!memchr(text->data, 0, 2 * units))
        return EIGHT_BIT;
    for (size_t i = 0; i < units; i++) {
        const unsigned char *unit = (const unsigned char *)text->data + 2 * i;

        if ((unit[0] == 0 || unit[1] == 0) && unit[0] + unit[1] < '\t')
            return EIGHT_BIT;
        zeros[0] += unit[0] == 0;
        zeros[1] += unit[1] == 0;
    }
    if (3 * CTC_MAX(zeros[0], zeros[1]) < units + 3 * CTC_MIN(zeros[0], zeros[1]))
        return EIGHT_BIT;
    return zeros[1] > zeros[0] ? UTF16_LITTLE : UTF16_BIG;
}

static uint32_t unit_at(const ctc__text *text, size_t offset, encoding order)
{
    const unsigned char *unit = (const unsigned char *)text->data + offset;

    return order == UTF16_BIG ? unit[0] << 8 | unit[1] : unit[1] << 8 | unit[0];
}

static char *put_utf8(char *to, uint32_t code)
{
    int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

    *to++ = (char)(trailing ? 0xff80 >> trailing | code >> 6 * trailing : code);
    while (trailing-- > 0)
        *to++ = (char)(0x80 | (code >> 6 * trailing & 0x3f));
    return to;
}

static ctc_status decode_utf16(ctc__text *text, encoding order, ctc_env *env)
{
    char *decoded, *to;

    if (text->size % 2 != 0)
        return ctc__fail(env, CTC_EFORMAT, "%s: UTF-16 text ends in the middle of a character",
                         text->name);
    to = decoded = ctc__alloc(env, text->size / 2 + 1, 3);
    if (!decoded)
        return CTC_ENOMEM;
    for (size_t at = 0; at < text->size; at += 2) {
        uint32_t code = unit_at(text, at, order);

        if (code >> 10 == 0x36 && at + 2 < text->size &&
            unit_at(text, at + 2, order) >> 10 == 0x37) {
            at += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(text, at, order) & 0x3ff));
        } else if (code >> 11 == 0x1b) {
            ctc__free(decoded);
            return ctc__fail(env, CTC_EFORMAT, "%s: broken UTF-16 at byte %zu", text->name, at);
        }
        to = put_utf8(to, code);
    }
    *to = '\0';
    ctc__free(text->data);
    text->data = decoded;
    text->size = (size_t)(to - decoded);
    return CTC_OK;
}

/* Files that were joined end to end have a byte-order mark at the start of later lines too. */
static void normalise_lines(ctc__text *text)
{
    const char *from = text->data, *end = from + text->size;
    char *to = text->data;

    if (!memchr(from, '\r', text->size) && !memchr(from, UTF8_MARK[0], text->size))
        return;
    while (from < end) {
        if ((to == text->data || to[-1] == '\n') && strncmp(from, UTF8_MARK, 3) == 0) {
            from += 3;
        } else if (*from == '\r') {
            from += from[1] == '\n' ? 2 : 1;
            *to++ = '\n';
        } else {
            *to++ = *from++;
        }
    }
    *to = '\0';
    text->size = (size_t)(to - text->data);
}

static ctc_status refuse_nul(ctc__text *text, ctc_env *env)
{
    if (!memchr(text->data, 0, text->size))
        return CTC_OK;
    text->line = 1;
    for (const char *at = text->data; *at; at++)
        text->line += *at == '\n';
    return ctc__text_fail(text, env, "a NUL byte: the file is binary or damaged, not text");
}

static ctc_status decode(ctc__text *text, ctc_env *env)
{
    const char *foreign = ctc__foreign_binary(text->name, text->data, text->size);
    encoding found = detect_encoding(text);

    if (starts_with(text, "\xff\xfe\0\0", 4) || starts_with(text, "\0\0\xfe\xff", 4))
        return ctc__fail(env, CTC_EFORMAT, "%s: the text is UTF-32; save it as UTF-8", text->name);
    if (foreign)
        return ctc__fail(env, CTC_EFORMAT, "%s: %s", text->name, foreign);
    if (found != EIGHT_BIT)
        CTC_TRY(decode_utf16(text, found, env));
    if (text->size > 0 && text->data[text->size - 1] == DOS_END_OF_FILE)
        text->data[--text->size] = '\0';
    normalise_lines(text);
    return refuse_nul(text, env);
}

ctc_status ctc__text_adopt(ctc__text *text, const char *name, char *bytes, size_t size,
                           ctc_env *env)
{
    ctc_status status;

    *text = (ctc__text){.name = name, .data = bytes, .size = size};
    status = decode(text, env);
    if (status != CTC_OK)
        ctc__text_close(text);
    return status;
}

ctc_status ctc__text_open(ctc__text *text, const char *path, ctc_env *env)
{
    char *bytes;
    size_t size;

    *text = (ctc__text){.name = path};
    CTC_TRY(ctc__read_file(&bytes, &size, path, env));
    return ctc__text_adopt(text, path, bytes, size, env);
}

ctc_status ctc__text_from_memory(ctc__text *text, const char *name, const void *bytes, size_t size,
                                 ctc_env *env)
{
    char *copy = ctc__alloc(env, size + 1, 1);

    *text = (ctc__text){.name = name};
    if (!copy)
        return CTC_ENOMEM;
    if (size > 0)
        memcpy(copy, bytes, size);
    copy[size] = '\0';
    return ctc__text_adopt(text, name, copy, size, env);
}

void ctc__text_close(ctc__text *text)
{
    ctc__free(text->data);
    text->data = NULL;
    text->size = text->offset = 0;
}

char *ctc__text_line(ctc__text *text)
{
    char *start, *end;

    if (text->offset >= text->size)
        return NULL;
    start = text->data + text->offset;
    end = memchr(start, '\n', text->size - text->offset);
    if (!end)
        end = text->data + text->size;
    text->offset = CTC_MIN((size_t)(end - text->data) + 1, text->size);
    text->line++;
    while (start < end && ctc__is_space(*start))
        start++;
    while (end > start && ctc__is_space(end[-1]))
        end--;
    *end = '\0';
    return start;
}

void ctc__text_count_lines(ctc__text *text, const char **counted, const char *at)
{
    for (const char *from = *counted; (from = memchr(from, '\n', (size_t)(at - from))); from++)
        text->line++;
    *counted = at;
}
