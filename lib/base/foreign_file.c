#include "base/foreign_file.h"

#include <stdbool.h>
#include <string.h>

#define LOOSE_VOICE                                                                                \
    "the loose .pdf and .inf files of a voice from before the htsvoice format; only the .inf "     \
    "trees can be read, by ctc explain and by LT in ctc hhed"

static bool starts_with(const char *bytes, size_t size, const char *mark)
{
    return size >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

static bool has_extension(const char *path, const char *extension)
{
    const char *dot = path ? strrchr(path, '.') : NULL;

    return dot && strcmp(dot, extension) == 0;
}

const char *ctc__foreign_binary(const char *path, const char *bytes, size_t size)
{
    if (starts_with(bytes, size, "\x1f\x8b"))
        return "the file is compressed; gunzip it";
    if (starts_with(bytes, size, "PK\3\4"))
        return "the file is a zip archive or a workbook; unpack it, or save the sheet as CSV";
    /* Its layout changed with each release of HTS, but it always starts with a small number. */
    if (has_extension(path, ".pdf") && size >= 4 && memchr(bytes, 0, 4))
        return "it is one of " LOOSE_VOICE;
    return NULL;
}

const char *ctc__foreign_file(const char *path, const char *bytes, size_t size)
{
    if (has_extension(path, ".inf") && size > 0)
        return "it is a tree file, like one of " LOOSE_VOICE;
    return ctc__foreign_binary(path, bytes, size);
}
