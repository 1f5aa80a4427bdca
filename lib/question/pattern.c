#include "question/pattern.h"

#include <string.h>

/* Only the latest star is ever retried: whatever an earlier one could take, this one can too. */
bool ctc__pattern_match_part(const char *pattern, size_t length, const char *text)
{
    const char *end = pattern + length, *after_star = NULL, *retry = NULL;

    while (*text) {
        if (pattern < end && *pattern == '*') {
            after_star = ++pattern;
            retry = text;
            if (pattern == end)
                return true;
        } else if (pattern < end && (*pattern == *text || *pattern == '?')) {
            pattern++;
            text++;
        } else if (after_star) {
            pattern = after_star;
            retry = *pattern == '?' ? retry + 1 : strchr(retry + 1, *pattern);
            if (!retry)
                return false;
            text = retry;
        } else {
            return false;
        }
    }
    while (pattern < end && *pattern == '*')
        pattern++;
    return pattern == end;
}

bool ctc__pattern_match(const char *pattern, const char *text)
{
    return ctc__pattern_match_part(pattern, strlen(pattern), text);
}

const char *ctc__centre_phone(size_t *length, const char *name)
{
    const char *dash = strchr(name, '-'), *start = dash ? dash + 1 : name;

    *length = strcspn(start, "+");
    return start;
}
