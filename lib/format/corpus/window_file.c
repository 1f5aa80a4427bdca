/* HTS's window files: a count, then that many coefficients. */
#include "base/number.h"
#include "base/text.h"

#include <ctc/schema.h>

#include <string.h>

/* The count, then the coefficients. */
typedef struct numbers {
    double values[1 + CTC_MAX_WINDOW_LENGTH];
    uint32_t count;
} numbers;

static ctc_status parse_line(numbers *found, const char *at, const ctc__text *text, ctc_env *env)
{
    while (*at && *at != '#') {
        size_t length = strcspn(at, " \t");
        const char *end;
        double value = ctc__strtod(at, &end);

        if (end != at + length)
            return ctc__text_fail(text, env, "\"%.*s\" is not a number%s",
                                  (int)CTC_MIN(length, 40U), at,
                                  *end == ',' ? "; use a decimal point, and blanks between" : "");
        if (found->count > CTC_MAX_WINDOW_LENGTH)
            return ctc__fail(env, CTC_ELIMIT, "%s: more than %d coefficients", text->name,
                             CTC_MAX_WINDOW_LENGTH);
        found->values[found->count++] = value;
        at = end + strspn(end, " \t");
    }
    return CTC_OK;
}

static ctc_status parse_window(numbers *found, ctc__text *text, ctc_env *env)
{
    for (const char *line; (line = ctc__text_line(text));)
        CTC_TRY(parse_line(found, line, text, env));
    if (found->count == 0)
        return ctc__fail(env, CTC_EFORMAT, "%s: the window file is empty", text->name);
    if (found->values[0] != found->count - 1)
        return ctc__fail(env, CTC_EFORMAT,
                         "%s: the first number, %g, should count the coefficients, but %u follow",
                         text->name, found->values[0], found->count - 1);
    return CTC_OK;
}

ctc_status ctc_schema_load_window(ctc_schema *schema, uint32_t stream, const char *path,
                                  ctc_env *env)
{
    numbers found = {.count = 0};
    ctc__text text;
    ctc_status status;

    CTC_REQUIRE(env, schema && path);
    CTC_TRY(ctc__text_open(&text, path, env));
    status = parse_window(&found, &text, env);
    ctc__text_close(&text);
    CTC_TRY(status);
    status = ctc_schema_add_window(schema, stream, found.values + 1, found.count - 1, env);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(env, status, "%s", path);
}
