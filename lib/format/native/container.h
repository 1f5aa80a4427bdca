/* The container of .ctcs and .ctcm files: a header, a directory, then checksummed sections.
 * doc/file-formats.md has the layout.
 *
 * This layer knows sections and fields, but not what they mean: stats_file.c and model_file.c
 * do. */
#ifndef CTC_FORMAT_NATIVE_CONTAINER_H
#define CTC_FORMAT_NATIVE_CONTAINER_H

#include "base/buffer.h"
#include "format/native/checksum.h"
#include "stats/schema.h"

#include <ctc/file.h>

#define CTC__STATS_MAGIC "\211CTCS\r\n\032"
#define CTC__MODEL_MAGIC "\211CTCM\r\n\032"

enum {
    CTC__FORMAT_VERSION = 1,
    CTC__MAGIC_BYTES = 8,
    CTC__HEADER_BYTES = 16,
    CTC__DIRECTORY_ENTRY_BYTES = 24,
    CTC__CHECKSUM_BYTES = 8,
    CTC__TAG_BYTES = 4,
    CTC__SECTION_REQUIRED = 1 /* a reader that does not know the tag must refuse the file */
};

typedef struct ctc__section {
    char tag[CTC__TAG_BYTES + 1];
    uint32_t flags;
    uint64_t key;          /* tells sections with the same tag apart */
    uint64_t size, offset; /* in bytes, from the start of the file */
} ctc__section;

static inline uint64_t ctc__first_section_offset(uint64_t sections)
{
    return CTC__HEADER_BYTES + sections * CTC__DIRECTORY_ENTRY_BYTES + CTC__CHECKSUM_BYTES;
}

/* Collects sections, then writes them. Start from {.bytes.env = env, .kind = CTC_FILE_*}.
 * A failure is kept for the call that writes. */
typedef struct ctc__writer {
    ctc__buffer bytes;
    int32_t kind;
    ctc__section *sections;
    struct ctc__queued_bytes *pieces;
    size_t section_count, piece_count;
} ctc__writer;

void ctc__put_section(ctc__writer *writer, const char *tag, uint64_t key, uint32_t flags);
void ctc__put_u32(ctc__writer *writer, uint32_t value);
void ctc__put_f64(ctc__writer *writer, double value);
void ctc__put_string(ctc__writer *writer, const char *text);
/* Borrows the values until they are written. */
void ctc__put_array(ctc__writer *writer, const double *values, size_t count);

/* Both write only if `status` is CTC_OK, free the writer, and return the first failure. */
ctc_status ctc__writer_to_file(ctc__writer *writer, ctc_status status, const char *path);
ctc_status ctc__writer_to_memory(ctc__writer *writer, ctc_status status, size_t *size, void *bytes,
                                 size_t capacity);

/* An open file whose directory has been checked against its length. Threads may share it. */
typedef struct ctc__reader {
    const char *name; /* for messages */
    int descriptor;   /* -1 if the file is in `bytes` */
    const char *bytes;
    char *owned_bytes;
    uint64_t size;
    ctc__section *sections; /* by tag, then key */
    size_t section_count;
} ctc__reader;

/* Close the reader whether or not these succeed. */
ctc_status ctc__reader_open(ctc__reader *reader, int32_t kind, const char *path, ctc_env *env);
ctc_status ctc__reader_open_memory(ctc__reader *reader, int32_t kind, const void *bytes,
                                   size_t size, ctc_env *env);
/* Returns `status`, and names the file in the message of a failure. */
ctc_status ctc__reader_close(ctc__reader *reader, ctc_status status, ctc_env *env);

/* Refuses a required section whose tag is not among `known`, a list such as "SCHM SETS". */
ctc_status ctc__reader_check_tags(const ctc__reader *reader, const char *known, ctc_env *env);
size_t ctc__reader_count(const ctc__reader *reader, const char *tag);
/* NULL if there is none. */
const ctc__section *ctc__reader_find(const ctc__reader *reader, const char *tag, uint64_t key);
/* A section that must be there and hold exactly `rows` times `columns` doubles. */
ctc_status ctc__reader_find_array(const ctc__section **section, const ctc__reader *reader,
                                  const char *tag, uint64_t key, uint64_t rows, uint64_t columns,
                                  ctc_env *env);

/* Reads a section piece by piece, straight into the caller's memory. */
typedef struct ctc__stream_in {
    const ctc__reader *reader;
    const ctc__section *section;
    ctc__checksum sum;
} ctc__stream_in;

ctc__stream_in ctc__stream_in_start(const ctc__reader *reader, const ctc__section *section);
/* The piece that ends the section also checks its checksum. */
ctc_status ctc__stream_in_array(ctc__stream_in *in, double *values, size_t count, ctc_env *env);

/* The fields of a section that has been read and verified. Past its end every field is 0 or "" and
 * `overrun` is set, which ctc__parse_section reports. */
typedef struct ctc__fields {
    const char *at;
    size_t left;
    bool overrun;
} ctc__fields;

typedef ctc_status (*ctc__parse_fn)(void *target, ctc__fields *fields, ctc_env *env);

/* The section must be there and be used up. An invalid value gives CTC_EFORMAT. */
ctc_status ctc__parse_section(const ctc__reader *reader, const char *tag, uint64_t key,
                              ctc__parse_fn parse, void *target, ctc_env *env);

uint32_t ctc__get_u32(ctc__fields *fields);
double ctc__get_f64(ctc__fields *fields);
const char *ctc__get_string(ctc__fields *fields);
/* A number of items that is safe to allocate for: the rest has `item_bytes` for each. */
uint32_t ctc__get_count(ctc__fields *fields, size_t item_bytes);

#define ctc__damaged(env, ...)                                                                     \
    (ctc__set_message(env, __VA_ARGS__), ctc__fail_at(env, CTC_EFORMAT, "damaged file"))

/* The section that both kinds of file begin with. */
void ctc__put_schema(ctc__writer *writer, const ctc_schema *schema);
ctc_status ctc__read_schema(ctc_schema **out, const ctc__reader *reader, ctc_env *env);

#endif
