/* Collecting sections, and writing them with their directory and checksums. */
#include "format/native/container.h"

#include "base/memory.h"
#include "base/output.h"

/* Small enough to be still in cache when it is written after its checksum is taken. */
enum { STEP_BYTES = 1 << 19 };

typedef struct ctc__queued_bytes {
    const double *array; /* NULL for the next bytes of the writer's own */
    size_t size, section;
} piece;

typedef struct sink {
    ctc__output *output; /* NULL to write to `memory` */
    char *memory;
    uint64_t offset, total;
    ctc__checksum sum;
    ctc_env *env;
} sink;

void ctc__put_section(ctc__writer *writer, const char *tag, uint64_t key, uint32_t flags)
{
    ctc__buffer *bytes = &writer->bytes;

    if (bytes->status == CTC_OK)
        bytes->status = CTC_RESERVE(bytes->env, writer->sections, writer->section_count + 1);
    if (bytes->status != CTC_OK)
        return;
    writer->sections[writer->section_count] = (ctc__section){.flags = flags, .key = key};
    memcpy(writer->sections[writer->section_count++].tag, tag, CTC__TAG_BYTES);
}

static void add_piece(ctc__writer *writer, const double *array, size_t size)
{
    ctc__buffer *bytes = &writer->bytes;
    size_t section = writer->section_count - 1, count = writer->piece_count;

    if (bytes->status == CTC_OK)
        bytes->status = CTC_RESERVE(bytes->env, writer->pieces, count + 1);
    if (bytes->status != CTC_OK)
        return;
    writer->sections[section].size += size;
    if (!array && count > 0 && !writer->pieces[count - 1].array &&
        writer->pieces[count - 1].section == section)
        writer->pieces[count - 1].size += size;
    else
        writer->pieces[writer->piece_count++] = (piece){array, size, section};
}

static void put_bytes(ctc__writer *writer, const void *bytes, size_t size)
{
    ctc__buffer_add(&writer->bytes, bytes, size);
    add_piece(writer, NULL, size);
}

void ctc__put_u32(ctc__writer *writer, uint32_t value)
{
    value = ctc__little32(value);
    put_bytes(writer, &value, sizeof value);
}

void ctc__put_f64(ctc__writer *writer, double value)
{
    uint64_t word = ctc__load64(&value);

    put_bytes(writer, &word, sizeof word);
}

void ctc__put_string(ctc__writer *writer, const char *text)
{
    put_bytes(writer, text, strlen(text) + 1);
}

void ctc__put_array(ctc__writer *writer, const double *values, size_t count)
{
    add_piece(writer, values, count * sizeof *values);
}

static void emit(sink *to, const void *bytes, size_t size)
{
    ctc__checksum_add(&to->sum, bytes, size);
    if (to->output)
        ctc__output_add(to->output, bytes, size);
    else
        memcpy(to->memory + to->offset, bytes, size);
    to->offset += size;
}

static void emit_u32(sink *to, uint32_t value)
{
    value = ctc__little32(value);
    emit(to, &value, sizeof value);
}

static void emit_u64(sink *to, uint64_t value)
{
    value = ctc__little64(value);
    emit(to, &value, sizeof value);
}

/* Each checksum is seeded with its section's offset, so sections cannot change places unseen. */
static void emit_checksum(sink *to)
{
    emit_u64(to, ctc__checksum_value(&to->sum));
    to->sum = ctc__checksum_start(to->offset);
}

static ctc_status emit_array(sink *to, const double *values, size_t count)
{
    while (count > 0) {
        size_t taken = CTC_MIN(count, STEP_BYTES / sizeof *values);

        CTC_TRY(ctc__progress(to->env, "writing", (double)to->offset / (double)to->total));
        if (CTC__BIG_ENDIAN)
            for (size_t i = 0; i < taken; i++)
                emit(to, &(uint64_t){ctc__load64(values + i)}, sizeof *values);
        else
            emit(to, values, taken * sizeof *values);
        values += taken;
        count -= taken;
    }
    return CTC_OK;
}

static void emit_directory(sink *to, const ctc__writer *writer)
{
    to->sum = ctc__checksum_start(0);
    emit(to, writer->kind == CTC_FILE_STATS ? CTC__STATS_MAGIC : CTC__MODEL_MAGIC,
         CTC__MAGIC_BYTES);
    emit_u32(to, CTC__FORMAT_VERSION);
    emit_u32(to, (uint32_t)writer->section_count);
    for (size_t i = 0; i < writer->section_count; i++) {
        emit(to, writer->sections[i].tag, CTC__TAG_BYTES);
        emit_u32(to, writer->sections[i].flags);
        emit_u64(to, writer->sections[i].key);
        emit_u64(to, writer->sections[i].size);
    }
    emit_checksum(to);
}

static ctc_status emit_file(sink *to, const ctc__writer *writer)
{
    const char *own = writer->bytes.data;
    size_t next = 0;

    emit_directory(to, writer);
    for (size_t section = 0; section < writer->section_count; section++) {
        for (; next < writer->piece_count && writer->pieces[next].section == section; next++) {
            const piece *part = &writer->pieces[next];

            if (part->array) {
                CTC_TRY(emit_array(to, part->array, part->size / sizeof(double)));
            } else {
                emit(to, own, part->size);
                own += part->size;
            }
        }
        emit_checksum(to);
    }
    return CTC_OK;
}

static sink sink_for(const ctc__writer *writer)
{
    sink to = {.total = ctc__first_section_offset(writer->section_count), .env = writer->bytes.env};

    for (size_t i = 0; i < writer->section_count; i++)
        to.total += writer->sections[i].size + CTC__CHECKSUM_BYTES;
    return to;
}

static ctc_status finish(ctc__writer *writer, ctc_status status)
{
    ctc__free(writer->bytes.data);
    ctc__free(writer->sections);
    ctc__free(writer->pieces);
    return status;
}

ctc_status ctc__writer_to_file(ctc__writer *writer, ctc_status status, const char *path)
{
    sink to = sink_for(writer);

    if (status == CTC_OK)
        status = writer->bytes.status;
    if (status == CTC_OK)
        status = ctc__output_open(&to.output, path, to.env);
    if (status == CTC_OK)
        status = ctc__output_close(to.output, emit_file(&to, writer));
    return finish(writer, status);
}

ctc_status ctc__writer_to_memory(ctc__writer *writer, ctc_status status, size_t *size, void *bytes,
                                 size_t capacity)
{
    sink to = sink_for(writer);

    if (status == CTC_OK)
        status = writer->bytes.status;
    if (status != CTC_OK)
        return finish(writer, status);
    *size = (size_t)to.total;
    to.memory = bytes;
    if (bytes && capacity < to.total)
        status = ctc__fail(to.env, CTC_EINVAL, "the buffer holds %zu bytes, and %zu are needed",
                           capacity, *size);
    else if (bytes)
        status = emit_file(&to, writer);
    return finish(writer, status);
}
