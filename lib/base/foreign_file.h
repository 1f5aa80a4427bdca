/* Files that libctc does not read, but that people give it by mistake. */
#ifndef CTC_BASE_FOREIGN_FILE_H
#define CTC_BASE_FOREIGN_FILE_H

#include <stddef.h>

/* Each returns what the file is and what to do about it, or NULL if it cannot tell. `bytes` are the
 * file's first `size`; eight are enough. `path` may be NULL. */

/* For a reader of text. */
const char *ctc__foreign_binary(const char *path, const char *bytes, size_t size);
/* For a reader of tables, models or voices. */
const char *ctc__foreign_file(const char *path, const char *bytes, size_t size);

#endif
