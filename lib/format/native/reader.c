/* Opening a native file, and finding and verifying its sections. */
#include "format/native/container.h"

#include "base/foreign_file.h"
#include "base/io_error.h"
#include "base/memory.h"
#include "base/platform.h"
#include "base/text.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define OWN_KINDS "a table (.ctcs), a model (.ctcm) or an htsvoice"

static ctc_status read_at(const ctc__reader *reader, uint64_t offset, void *bytes, size_t size,
                          ctc_env *env)
{
    size_t got;
    int error;

    if (reader->descriptor < 0) {
        if (size > 0)
            memcpy(bytes, reader->bytes + offset, size);
        return CTC_OK;
    }
    if ((error = ctc__read_at(&got, bytes, size, reader->descriptor, offset)))
        return ctc__fail_io(env, NULL, "read", error);
    return got < size ? ctc__fail(env, CTC_EIO, "the file shrank while it was being read") : CTC_OK;
}

ctc__stream_in ctc__stream_in_start(const ctc__reader *reader, const ctc__section *section)
{
    return (ctc__stream_in){reader, section, ctc__checksum_start(section->offset)};
}

static ctc_status read_bytes(ctc__stream_in *in, void *bytes, size_t size, ctc_env *env)
{
    const ctc__section *section = in->section;
    char stored[CTC__CHECKSUM_BYTES];

    CTC_TRY(read_at(in->reader, section->offset + in->sum.length, bytes, size, env));
    ctc__checksum_add(&in->sum, bytes, size);
    if (in->sum.length < section->size)
        return CTC_OK;
    CTC_TRY(read_at(in->reader, section->offset + section->size, stored, sizeof stored, env));
    if (ctc__load64(stored) != ctc__checksum_value(&in->sum))
        return ctc__damaged(env, "wrong checksum for the %llu bytes from byte %llu",
                            (unsigned long long)section->size, (unsigned long long)section->offset);
    return CTC_OK;
}

ctc_status ctc__stream_in_array(ctc__stream_in *in, double *values, size_t count, ctc_env *env)
{
    CTC_TRY(read_bytes(in, values, count * sizeof *values, env));
    for (size_t i = 0; CTC__BIG_ENDIAN && i < count; i++)
        memcpy(values + i, &(uint64_t){ctc__load64(values + i)}, sizeof *values);
    return CTC_OK;
}

static ctc_status read_section(char **bytes, const ctc__reader *reader, const ctc__section *section,
                               ctc_env *env)
{
    ctc__stream_in in = ctc__stream_in_start(reader, section);
    size_t size = (size_t)CTC_MIN(section->size, SIZE_MAX);

    *bytes = ctc__alloc(env, size, 1);
    return *bytes ? read_bytes(&in, *bytes, size, env) : CTC_ENOMEM;
}

static int32_t foreign_kind(const char *header)
{
    const char *token = header + (memcmp(header, "\0B", 2) == 0 ? 2 : 0);

    return memcmp(token, "BTS ", 4) == 0              ? CTC_FILE_KALDI_STATS
           : memcmp(token, "ContextDepende", 14) == 0 ? CTC_FILE_KALDI_TREE
                                                      : CTC_FILE_OTHER;
}

/* `header` receives the first CTC__HEADER_BYTES, or as many as there are. */
static ctc_status read_kind(int32_t *kind, char *header, const ctc__reader *reader, ctc_env *env)
{
    memset(header, 0, CTC__HEADER_BYTES);
    CTC_TRY(read_at(reader, 0, header, CTC_MIN(reader->size, CTC__HEADER_BYTES), env));
    *kind = memcmp(header, CTC__STATS_MAGIC, CTC__MAGIC_BYTES) == 0   ? CTC_FILE_STATS
            : memcmp(header, CTC__MODEL_MAGIC, CTC__MAGIC_BYTES) == 0 ? CTC_FILE_MODEL
            : memcmp(header, "[GLOBAL]", CTC__MAGIC_BYTES) == 0       ? CTC_FILE_HTSVOICE
                                                                      : foreign_kind(header);
    return CTC_OK;
}

static const char *kind_name(int32_t kind)
{
    return kind == CTC_FILE_STATS         ? "a statistics table (.ctcs)"
           : kind == CTC_FILE_MODEL       ? "a model (.ctcm)"
           : kind == CTC_FILE_KALDI_STATS ? "Kaldi's tree statistics, which `ctc import` reads"
           : kind == CTC_FILE_KALDI_TREE  ? "a Kaldi tree"
                                          : "an htsvoice";
}

static ctc_status fail_truncated(const ctc__reader *reader, ctc_env *env)
{
    return ctc__fail(env, CTC_EFORMAT, "truncated: the file ends after %llu bytes",
                     (unsigned long long)reader->size);
}

static void describe_other(const ctc__reader *reader, const char *header, const char *wanted,
                           ctc_env *env)
{
    const char *foreign =
        ctc__foreign_file(reader->name, header, CTC_MIN(reader->size, CTC__HEADER_BYTES));

    ctc__set_message(env, "%snot %s%s%s", reader->size == 0 ? "empty, and so " : "", wanted,
                     foreign ? ": " : "", foreign ? foreign : "");
}

static ctc_status read_header(ctc__reader *reader, int32_t wanted, ctc_env *env)
{
    char header[CTC__HEADER_BYTES];
    uint32_t version;
    int32_t kind;

    CTC_TRY(read_kind(&kind, header, reader, env));
    if (kind == CTC_FILE_OTHER) {
        describe_other(reader, header, kind_name(wanted), env);
        return CTC_EFORMAT;
    }
    if (kind != wanted)
        return ctc__fail(env, CTC_EFORMAT, "%s, not %s", kind_name(kind), kind_name(wanted));
    version = ctc__load32(header + CTC__MAGIC_BYTES);
    if (version > CTC__FORMAT_VERSION)
        return ctc__fail(env, CTC_EUNSUPPORTED,
                         "format version %u needs a newer libctc; " CTC_VERSION " reads up to %d",
                         version, CTC__FORMAT_VERSION);
    reader->section_count = ctc__load32(header + CTC__MAGIC_BYTES + 4);
    if (ctc__first_section_offset(reader->section_count) > reader->size)
        return fail_truncated(reader, env);
    return version == 0 ? ctc__damaged(env, "the format version is 0") : CTC_OK;
}

static int compare_sections(const void *first, const void *second)
{
    const ctc__section *a = first, *b = second;
    int order = memcmp(a->tag, b->tag, CTC__TAG_BYTES);

    return order != 0 ? order : (a->key > b->key) - (a->key < b->key);
}

static ctc_status list_sections(ctc__reader *reader, const char *entry, ctc_env *env)
{
    uint64_t offset = ctc__first_section_offset(reader->section_count);

    reader->sections = ctc__zalloc(env, reader->section_count, sizeof *reader->sections);
    if (!reader->sections)
        return CTC_ENOMEM;
    for (size_t i = 0; i < reader->section_count; i++, entry += CTC__DIRECTORY_ENTRY_BYTES) {
        ctc__section *section = &reader->sections[i];
        uint64_t left = reader->size - offset;

        *section = (ctc__section){"", ctc__load32(entry + 4), ctc__load64(entry + 8),
                                  ctc__load64(entry + 16), offset};
        for (int c = 0; c < CTC__TAG_BYTES; c++) {
            if (entry[c] < 'A' || entry[c] > 'Z')
                return ctc__damaged(env, "the tag of section %zu is not four capitals", i);
            section->tag[c] = entry[c];
        }
        if (left < CTC__CHECKSUM_BYTES || section->size > left - CTC__CHECKSUM_BYTES)
            return fail_truncated(reader, env);
        offset += section->size + CTC__CHECKSUM_BYTES;
    }
    if (offset != reader->size)
        return ctc__damaged(env, "%llu bytes follow the last section",
                            (unsigned long long)(reader->size - offset));
    qsort(reader->sections, reader->section_count, sizeof *reader->sections, compare_sections);
    for (size_t i = 1; i < reader->section_count; i++)
        if (compare_sections(&reader->sections[i - 1], &reader->sections[i]) == 0)
            return ctc__damaged(env, "section %s is repeated", reader->sections[i].tag);
    return CTC_OK;
}

static ctc_status read_directory(ctc__reader *reader, int32_t kind, ctc_env *env)
{
    ctc__section directory = {0};
    char *bytes;
    ctc_status status;

    CTC_TRY(read_header(reader, kind, env));
    directory.size = ctc__first_section_offset(reader->section_count) - CTC__CHECKSUM_BYTES;
    status = read_section(&bytes, reader, &directory, env);
    if (status == CTC_OK)
        status = list_sections(reader, bytes + CTC__HEADER_BYTES, env);
    ctc__free(bytes);
    return status;
}

/* Leaves a pipe or a device unopened, since it can be read only once. */
static ctc_status open_if_regular(ctc__reader *reader, const char *path, ctc_env *env)
{
    ctc__file_info file;
    int error = ctc__path_info(&file, path);

    *reader = (ctc__reader){.name = path, .descriptor = -1};
    if (error || file.kind == CTC__PATH_FOLDER)
        return ctc__fail_io(env, NULL, "read", error ? error : EISDIR);
    if (file.kind == CTC__PATH_STREAM)
        return CTC_OK;
    if ((error = ctc__open_to_read(&reader->descriptor, path)) ||
        (error = ctc__descriptor_info(&file, reader->descriptor)))
        return ctc__fail_io(env, NULL, "read", error);
    reader->size = file.size;
    return CTC_OK;
}

ctc_status ctc__reader_open(ctc__reader *reader, int32_t kind, const char *path, ctc_env *env)
{
    CTC_TRY(open_if_regular(reader, path, env));
    if (reader->descriptor < 0) {
        size_t size;

        reader->name = NULL; /* a failure here names the file itself */
        CTC_TRY(ctc__read_file(&reader->owned_bytes, &size, path, env));
        reader->name = path;
        reader->bytes = reader->owned_bytes;
        reader->size = size;
    }
    return read_directory(reader, kind, env);
}

ctc_status ctc__reader_open_memory(ctc__reader *reader, int32_t kind, const void *bytes,
                                   size_t size, ctc_env *env)
{
    *reader = (ctc__reader){.descriptor = -1, .bytes = bytes, .size = size};
    return read_directory(reader, kind, env);
}

ctc_status ctc__reader_close(ctc__reader *reader, ctc_status status, ctc_env *env)
{
    if (reader->descriptor >= 0)
        (void)close(reader->descriptor);
    ctc__free(reader->owned_bytes);
    ctc__free(reader->sections);
    if (status != CTC_OK && status != CTC_ECANCELLED && reader->name)
        ctc__add_place(env, "%s", reader->name);
    return status;
}

ctc_status ctc_file_kind(int32_t *kind, const char *path, ctc_env *env)
{
    char header[CTC__HEADER_BYTES];
    ctc__reader reader;
    ctc_status status;

    CTC_REQUIRE(env, kind && path);
    status = open_if_regular(&reader, path, env);
    if (status == CTC_OK)
        status = reader.descriptor < 0 ? ctc__fail(env, CTC_EINVAL, "not a regular file")
                                       : read_kind(kind, header, &reader, env);
    if (status == CTC_OK && *kind == CTC_FILE_OTHER) {
        describe_other(&reader, header, OWN_KINDS, env);
        ctc__add_place(env, "%s", path);
    } else if (status == CTC_OK && *kind >= CTC_FILE_KALDI_STATS) {
        ctc__set_message(env, "%s: %s, not " OWN_KINDS, path, kind_name(*kind));
    }
    return ctc__reader_close(&reader, status, env);
}

ctc_status ctc__reader_check_tags(const ctc__reader *reader, const char *known, ctc_env *env)
{
    for (size_t i = 0; i < reader->section_count; i++) {
        const ctc__section *section = &reader->sections[i];

        if ((section->flags & CTC__SECTION_REQUIRED) && !strstr(known, section->tag))
            return ctc__fail(env, CTC_EUNSUPPORTED, "section %s needs a newer libctc",
                             section->tag);
    }
    return CTC_OK;
}

size_t ctc__reader_count(const ctc__reader *reader, const char *tag)
{
    size_t count = 0;

    for (size_t i = 0; i < reader->section_count; i++)
        count += strcmp(reader->sections[i].tag, tag) == 0;
    return count;
}

const ctc__section *ctc__reader_find(const ctc__reader *reader, const char *tag, uint64_t key)
{
    ctc__section wanted = {.key = key};

    memcpy(wanted.tag, tag, CTC__TAG_BYTES);
    return bsearch(&wanted, reader->sections, reader->section_count, sizeof wanted,
                   compare_sections);
}

ctc_status ctc__reader_find_array(const ctc__section **section, const ctc__reader *reader,
                                  const char *tag, uint64_t key, uint64_t rows, uint64_t columns,
                                  ctc_env *env)
{
    uint64_t size;

    *section = ctc__reader_find(reader, tag, key);
    if (!*section || __builtin_mul_overflow(rows, columns * sizeof(double), &size) ||
        (*section)->size != size)
        return ctc__damaged(env, "a section %s is missing or has the wrong size", tag);
    return CTC_OK;
}

ctc_status ctc__parse_section(const ctc__reader *reader, const char *tag, uint64_t key,
                              ctc__parse_fn parse, void *target, ctc_env *env)
{
    const ctc__section *section = ctc__reader_find(reader, tag, key);
    ctc_status status;
    char *bytes;

    if (!section)
        return ctc__damaged(env, "a section %s is missing", tag);
    status = read_section(&bytes, reader, section, env);
    if (status == CTC_OK) {
        ctc__fields fields = {bytes, (size_t)section->size};

        status = parse(target, &fields, env);
        if (status != CTC_ENOMEM && (fields.overrun || (status == CTC_OK && fields.left > 0)))
            status = ctc__damaged(env, "section %s has the wrong size for what it holds", tag);
        else if (status == CTC_EINVAL)
            status = ctc__fail_at(env, CTC_EFORMAT, "damaged file");
    }
    ctc__free(bytes);
    return status;
}
