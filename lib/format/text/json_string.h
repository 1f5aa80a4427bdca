/* Text as a JSON string. */
#ifndef CTC_FORMAT_TEXT_JSON_STRING_H
#define CTC_FORMAT_TEXT_JSON_STRING_H

#include "base/output.h"

/* Writes what goes between the quotes. A byte that is not UTF-8 goes as Latin-1. The characters of
 * `unsafe` are escaped as well as those that JSON forbids. */
void ctc__json_escape(ctc__output *out, const char *text, const char *unsafe);

#endif
