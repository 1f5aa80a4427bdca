#include "console/results.h"

#include "console/console.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* The errno that creating a file beside `path` would give, or 0. */
static int folder_error(const char *path)
{
    char folder[PATH_BYTES];

    if (snprintf(folder, sizeof folder, "%.*s.", (int)(platform_base_name(path) - path), path) >=
        (int)sizeof folder)
        return ENAMETOOLONG;
    return access(folder, W_OK) == 0 ? 0 : errno;
}

int cli_check_output(const char *path)
{
    const path_kind kind = platform_path_kind(path);
    int error = 0;

    if (!*path)
        return cli_error(CLI_USAGE, "the name of the output is empty");
    if (kind == PATH_ABSENT)
        error = errno == ENOENT ? folder_error(path) : errno;
    else if (kind == PATH_FOLDER)
        error = EISDIR;
    else if (access(path, W_OK) != 0 && (kind == PATH_REGULAR || errno == EACCES))
        error = errno;
    return error ? cli_error(CLI_FAILED, "%s: cannot write: %s", path, strerror(error)) : 0;
}

/* The bytes of the well-formed UTF-8 character of several bytes that starts here, or 0. */
static size_t character_bytes(const unsigned char *at)
{
    size_t length = *at >= 0xf0 ? 4 : *at >= 0xe0 ? 3 : 2;
    unsigned low = *at == 0xe0 ? 0xa0 : *at == 0xf0 ? 0x90 : 0x80;
    unsigned high = *at == 0xed ? 0x9f : *at == 0xf4 ? 0x8f : 0xbf;

    if (*at < 0xc2 || *at > 0xf4 || at[1] < low || at[1] > high)
        return 0;
    for (size_t i = 2; i < length; i++)
        if ((at[i] & 0xc0) != 0x80)
            return 0;
    return length;
}

/* JSON must be Unicode, so a byte that is not UTF-8 is taken as Latin-1. */
void cli_json_string(const char *text)
{
    putchar('"');
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        size_t length = character_bytes(at);

        if (length > 0)
            fwrite(at, 1, length, stdout);
        else if (*at == '"' || *at == '\\')
            printf("\\%c", *at);
        else if (*at < ' ' || *at > '~')
            printf("\\u%04x", *at);
        else
            putchar(*at);
        at += length > 0 ? length : 1;
    }
    putchar('"');
}

/* The same form as in the list of outliers, which doc/file-formats.md describes. */
void cli_table_cell(const char *text)
{
    bool quoted = *text == '"' || strpbrk(text, "\t\r\n");

    fputs(quoted ? "\"" : "", stdout);
    fputs(*text && strchr("=+-@' \t\r\n", *text) ? "'" : "", stdout);
    for (; *text; text++) {
        if (quoted && *text == '"')
            putchar('"');
        putchar(*text);
    }
    fputs(quoted ? "\"" : "", stdout);
}
