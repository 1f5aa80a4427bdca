/* HTK's wildcard patterns: '*' is any run of bytes, '?' any one byte, and all else is literal. */
#ifndef CTC_QUESTION_PATTERN_H
#define CTC_QUESTION_PATTERN_H

#include <stdbool.h>
#include <stddef.h>

/* Whether the pattern covers the whole text. Takes at worst the product of their lengths. */
bool ctc__pattern_match(const char *pattern, const char *text);
/* The same for a pattern that is part of a longer string. */
bool ctc__pattern_match_part(const char *pattern, size_t length, const char *text);

/* What lies between the first '-' and the next '+', where there are any. It starts at the result
 * and has *length bytes. */
const char *ctc__centre_phone(size_t *length, const char *name);

#endif
