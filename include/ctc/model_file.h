/* Models as .ctcm files. They are checksummed and the same on any machine, equal models give equal
 * bytes, and saving replaces an existing file only once the new one is whole. */
#ifndef CTC_MODEL_FILE_H
#define CTC_MODEL_FILE_H

#include <ctc/file.h>
#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

CTC_API ctc_status ctc_model_save(const ctc_model *model, const char *path, ctc_env *env);
CTC_API ctc_status ctc_model_load(ctc_model **out, const char *path, ctc_env *env);

/* Sets *size to the length of the file, and writes it to `bytes` unless that is NULL. */
CTC_API ctc_status ctc_model_save_memory(size_t *size, void *bytes, size_t capacity,
                                         const ctc_model *model, ctc_env *env);
CTC_API ctc_status ctc_model_load_memory(ctc_model **out, const void *bytes, size_t size,
                                         ctc_env *env);

/* For other programs: the trees as Graphviz graphs, and the whole model as JSON. */
CTC_API ctc_status ctc_model_save_dot(const ctc_model *model, const char *path, ctc_env *env);
CTC_API ctc_status ctc_model_save_json(const ctc_model *model, const char *path, ctc_env *env);

/* One self-contained web page that draws the model, as `ctc report` does. `test` is a table to
 * score at every size of each tree, or NULL. The names may be NULL. They stand in messages, and
 * without their folders on the page. */
CTC_API ctc_status ctc_model_save_report(const ctc_model *model, const char *model_name,
                                         const ctc_stats *test, const char *test_name,
                                         const char *path, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif
