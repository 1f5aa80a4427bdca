/* Statistics tables as .ctcs files. They are checksummed and the same on any machine, and saving
 * replaces an existing file only once the new one is whole. */
#ifndef CTC_STATS_FILE_H
#define CTC_STATS_FILE_H

#include <ctc/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

CTC_API ctc_status ctc_stats_save(const ctc_stats *stats, const char *path, ctc_env *env);

/* Reads the trees in `only`, a list such as "mgc:4,dur", or all if it is NULL. The rest of the file
 * is skipped, and a tree built from a part is the one that the whole table gives. */
CTC_API ctc_status ctc_stats_load(ctc_stats **out, const char *path, const char *only,
                                  ctc_env *env);

/* Sets *size to the length of the file, and writes it to `bytes` unless that is NULL. */
CTC_API ctc_status ctc_stats_save_memory(size_t *size, void *bytes, size_t capacity,
                                         const ctc_stats *stats, ctc_env *env);
CTC_API ctc_status ctc_stats_load_memory(ctc_stats **out, const void *bytes, size_t size,
                                         const char *only, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
