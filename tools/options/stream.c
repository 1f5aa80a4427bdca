#include "options/stream.h"

#include <stdlib.h>
#include <string.h>

static bool parse_columns(ctc_feature_options *features, const char *text)
{
    uint32_t first = 0, last;

    text = cli_read_count(&first, text);
    last = first;
    if (text && *text == '-')
        text = cli_read_count(&last, text + 1);
    if (text && *text == '/')
        text = cli_read_count(&features->file_columns, text + 1);
    features->first_column = first - 1;
    features->columns = last - first + 1;
    return text && !*text && first > 0 && last >= first;
}

static bool parse_weight(double *weight, const char *text)
{
    char *end;

    *weight = strtod(text, &end);
    return end > text && *end == '\0';
}

static bool parse_setting(stream_option *stream, const char *setting)
{
    if (strcmp(setting, "msd") == 0)
        stream->msd = true;
    else if (strncmp(setting, "ext=", 4) == 0 && setting[4])
        stream->features.extension = setting + 4;
    else if (strncmp(setting, "weight=", 7) == 0)
        return parse_weight(&stream->weight, setting + 7);
    else
        return strncmp(setting, "columns=", 8) == 0 &&
               parse_columns(&stream->features, setting + 8);
    return true;
}

int stream_option_parse(stream_option *stream, const char *text)
{
    char *folder, *colon;

    *stream = (stream_option){
        .name = strdup(text), .weight = 1, .features.size = sizeof stream->features};
    if (!stream->name)
        return cli_error(CLI_FAILED, "out of memory");
    folder = stream->name + strcspn(text, "=:");
    if (*folder == '=')
        *folder++ = '\0';
    else
        folder += strlen(folder);
    stream->folder = folder;
    /* From the right, since the folder's name may hold colons, as a drive's does. */
    while ((colon = strrchr(folder, ':')) && colon > folder && colon[1] != '\\' &&
           colon[1] != '/') {
        const char *end = cli_read_count(&stream->dimension, colon + 1);

        *colon = '\0';
        if (end && !*end)
            return 0;
        if (!parse_setting(stream, colon + 1))
            return cli_error(CLI_USAGE,
                             "--stream %s: \"%s\" is not a dimension, msd, ext=EXT, weight=W or "
                             "columns=FIRST-LAST (counted from 1)",
                             text, colon + 1);
    }
    return cli_error(CLI_USAGE, "--stream %s: expected NAME=DIR:DIM, such as mgc=mgc:40", text);
}
