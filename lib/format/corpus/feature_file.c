#include "format/corpus/feature_file.h"

#include "base/bytes.h"
#include "base/memory.h"

#include <string.h>

enum {
    HEADER_BYTES = 12,
    COMPRESSED = 0x400,
    CHECKSUMMED = 0x1000,
    BASE_KIND = 0x3f,
    WAVEFORM = 0,
    INTEGER_REFLECTION = 5,
    DISCRETE = 10,
    LAST_KIND = 11,
    SCALE_FRAMES = 4, /* that a compressed file's two vectors of floats are counted as */
    CHECKSUM_MODULUS = 36897,
    MOST_TICKS = 1000000,
    SNIFFED_VALUES = 512,
    SNIFFED_TEXT = 64
};

typedef struct layout {
    const unsigned char *data; /* after any header */
    size_t frames, columns;
    bool swapped;
    uint32_t kind, ticks; /* HTK's; 0 in a bare file */
} layout;

static float float_at(const unsigned char *at, bool swapped)
{
    uint32_t word = ctc__word_at(at, swapped);
    float value;

    memcpy(&value, &word, sizeof value);
    return value;
}

/* The size of file that the bytes promise as an HTK header in this order, or 0 if they are none. */
static uint64_t read_header(layout *file, const unsigned char *bytes, size_t size, bool swapped)
{
    uint32_t frame_bytes, value_bytes;

    if (size < HEADER_BYTES)
        return 0;
    *file = (layout){.data = bytes + HEADER_BYTES,
                     .frames = ctc__word_at(bytes, swapped),
                     .swapped = swapped,
                     .kind = ctc__half_at(bytes + 10, swapped),
                     .ticks = ctc__word_at(bytes + 4, swapped)};
    frame_bytes = ctc__half_at(bytes + 8, swapped);
    value_bytes = file->kind & COMPRESSED || (file->kind & BASE_KIND) == WAVEFORM ? 2 : 4;
    file->columns = frame_bytes / value_bytes;
    if (file->ticks == 0 || file->ticks > MOST_TICKS || file->columns == 0 ||
        frame_bytes % value_bytes != 0 || (file->kind & BASE_KIND) > LAST_KIND)
        return 0;
    return HEADER_BYTES + (uint64_t)file->frames * frame_bytes + (file->kind & CHECKSUMMED ? 2 : 0);
}

static ctc_status check_htk(layout *file, size_t size, ctc_env *env)
{
    uint32_t base = file->kind & BASE_KIND;

    if (base == WAVEFORM || base == INTEGER_REFLECTION || base == DISCRETE)
        return ctc__fail(env, CTC_EUNSUPPORTED, "HTK parameter kind %u holds no real features",
                         base);
    if (file->kind & CHECKSUMMED) {
        size_t last = size - HEADER_BYTES - 2;
        uint32_t sum = 0;

        for (size_t at = 0; at < last; at += 2)
            sum = (sum << 16 | ctc__half_at(file->data + at, file->swapped)) % CHECKSUM_MODULUS;
        if (sum != ctc__half_at(file->data + last, file->swapped))
            return ctc__fail(env, CTC_EFORMAT, "the checksum is wrong: the file is damaged");
    }
    if (file->kind & COMPRESSED) {
        if (file->frames < SCALE_FRAMES)
            return ctc__fail(env, CTC_EFORMAT, "the compressed file lacks its scales");
        file->frames -= SCALE_FRAMES;
    }
    return CTC_OK;
}

/* Counts values beyond 1e-12 to 1e12, as most are whose bytes are in the wrong order. NaN and
 * infinity in their usual forms are left for the check that names them. */
static size_t count_wild(const unsigned char *bytes, size_t values, size_t step, bool swapped)
{
    size_t wild = 0;

    for (size_t i = 0; i < values; i += step) {
        uint32_t size = ctc__word_at(bytes + 4 * i, swapped) & 0x7fffffff, exponent = size >> 23;

        wild += size != 0 && size != 0x7f800000 && size != 0x7fc00000 &&
                (exponent < 127 - 40 || exponent > 127 + 40);
    }
    return wild;
}

static ctc_status detect_order(bool *swapped, const unsigned char *bytes, size_t size, ctc_env *env)
{
    /* An odd step meets both halves of 64-bit values. */
    size_t values = size / 4, step = values / SNIFFED_VALUES | 1;
    size_t little = count_wild(bytes, values, step, CTC__BIG_ENDIAN);
    size_t big = count_wild(bytes, values, step, !CTC__BIG_ENDIAN);

    *swapped = (big < little) != CTC__BIG_ENDIAN;
    if (CTC_MIN(little, big) > 1 + values / step / 16)
        return ctc__fail(env, CTC_EFORMAT,
                         "cannot tell the byte order: either way, many values are beyond 1e-12 to "
                         "1e12. Convert them if they are not 32-bit floats, or state the order "
                         "(--byte-order, byte_order)");
    return CTC_OK;
}

static ctc_status refuse_other_formats(const unsigned char *bytes, size_t size, ctc_env *env)
{
    const char *start = (const char *)bytes;

    if (strncmp(start, "\x93NUMPY", 6) == 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "this is a NumPy file; write bare floats with astype('<f4').tofile()");
    if (size > 12 && memcmp(start, "RIFF", 4) == 0 && memcmp(start + 8, "WAVE", 4) == 0)
        return ctc__fail(env, CTC_EFORMAT, "this is a WAV file, not features");
    if (size >= SNIFFED_TEXT && strspn(start, "0123456789+-.,eE \t\r\n") >= SNIFFED_TEXT)
        return ctc__fail(env, CTC_EFORMAT, "this is text; convert it to floats with x2x +af");
    return CTC_OK;
}

static ctc_status find_bare(layout *file, const unsigned char *bytes, size_t size, size_t columns,
                            const ctc_feature_options *options, ctc_env *env)
{
    *file = (layout){.data = bytes, .frames = size / 4 / columns, .columns = columns};
    CTC_TRY(refuse_other_formats(bytes, size, env));
    if (options->first_column > 0 && options->file_columns == 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "the file has no HTK header, so give the number of columns in its frames");
    if (size % (4 * columns) != 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "%zu bytes are not whole frames of %zu floats: the dimension is wrong or "
                         "the file is cut short",
                         size, columns);
    if (options->byte_order == CTC_ORDER_DETECT)
        return detect_order(&file->swapped, bytes, size, env);
    file->swapped = (options->byte_order == CTC_ORDER_BIG) != CTC__BIG_ENDIAN;
    return CTC_OK;
}

static ctc_status find_layout(layout *file, const unsigned char *bytes, size_t size,
                              const ctc__stream *stream, const ctc_feature_options *options,
                              ctc_env *env)
{
    size_t columns = options->columns ? options->columns : stream->dimension;
    uint64_t promised = 0;

    if (size == 0)
        return ctc__fail(env, CTC_EFORMAT, "the file is empty");
    for (int swapped = 0; swapped < 2; swapped++) {
        uint64_t claim = read_header(file, bytes, size, swapped);

        if (claim == size)
            return check_htk(file, size, env);
        /* Round numbers as floats can resemble a header, but not one with such a period. */
        if (claim > 0 && file->ticks % 625 == 0 && file->columns >= columns)
            promised = claim;
    }
    if (promised > 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "the HTK header promises %llu bytes but the file has %zu",
                         (unsigned long long)promised, size);
    return find_bare(file, bytes, size, options->file_columns ? options->file_columns : columns,
                     options, env);
}

static ctc_status choose_columns(uint32_t *columns, const layout *file, const ctc__stream *stream,
                                 const ctc_feature_options *options, ctc_env *env)
{
    size_t end;

    *columns = options->columns        ? options->columns
               : options->first_column ? stream->dimension
                                       : (uint32_t)file->columns;
    end = (size_t)options->first_column + *columns;
    if (end > file->columns)
        return ctc__fail(env, CTC_EFORMAT, "a frame has %zu columns, but stream %s ends at %zu",
                         file->columns, stream->name, end);
    if (*columns != stream->dimension && *columns != stream->shape.width)
        return ctc__fail(env, CTC_EFORMAT,
                         "a frame has %zu columns, but the dimension of stream %s is %u: correct "
                         "it, or say which columns are the stream's",
                         file->columns, stream->name, stream->dimension);
    return CTC_OK;
}

static void expand(float *values, const layout *file, size_t first, size_t columns)
{
    const unsigned char *scales = file->data + 4 * first, *offsets = scales + 4 * file->columns;
    const unsigned char *row = file->data + 8 * file->columns + 2 * first;

    for (size_t t = 0; t < file->frames; t++, row += 2 * file->columns)
        for (size_t i = 0; i < columns; i++)
            *values++ = ((float)(int16_t)ctc__half_at(row + 2 * i, file->swapped) +
                         float_at(offsets + 4 * i, file->swapped)) /
                        float_at(scales + 4 * i, file->swapped);
}

/* `values` may be the start of the file's own bytes. */
static void gather(float *values, const layout *file, size_t first, size_t columns)
{
    const unsigned char *row = file->data + 4 * first;

    for (size_t t = 0; t < file->frames; t++, row += 4 * file->columns)
        ctc__copy_words(values + t * columns, row, columns, file->swapped);
}

static ctc_status decode(ctc__features *features, char *bytes, size_t size, bool keep,
                         const ctc__stream *stream, const ctc_feature_options *options,
                         ctc_env *env)
{
    layout file;

    CTC_TRY(find_layout(&file, (const unsigned char *)bytes, size, stream, options, env));
    CTC_TRY(choose_columns(&features->columns, &file, stream, options, env));
    features->frames = file.frames;
    features->period = file.ticks * 1e-7;
    if (!keep && file.ticks == 0 && !file.swapped && file.columns == features->columns) {
        features->values = (void *)bytes;
        return CTC_OK;
    }
    if (!keep && !(file.kind & COMPRESSED) && 2 * (size_t)features->columns > file.columns)
        features->values = (void *)bytes;
    else
        features->values = ctc__alloc(env, file.frames, features->columns * sizeof(float));
    if (!features->values)
        return CTC_ENOMEM;
    (file.kind & COMPRESSED ? expand : gather)(features->values, &file, options->first_column,
                                               features->columns);
    return CTC_OK;
}

ctc_status ctc__features_decode(ctc__features *features, char *bytes, size_t size, bool keep,
                                const ctc__stream *stream, const ctc_feature_options *options,
                                ctc_env *env)
{
    ctc_status status;

    *features = (ctc__features){0};
    status = decode(features, bytes, size, keep, stream, options, env);
    if (!keep && (void *)features->values != bytes)
        ctc__free(bytes);
    return status;
}
