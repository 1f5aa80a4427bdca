/* Model lists: logical names, each of which stands for a physical model. */
#ifndef CTC_FORMAT_HTK_LIST_H
#define CTC_FORMAT_HTK_LIST_H

#include "base/buffer.h"
#include "base/names.h"
#include "base/text.h"

/* Start from {0}. Models are numbered in hash order, as HTS writes them. */
typedef struct ctc__model_list {
    ctc__names names; /* the logical names as listed, then those that are only physical */
    uint32_t logical_count, model_count;
    uint32_t *target;        /* the model of each logical name */
    uint32_t *model_of_name; /* CTC_NONE unless the name is physical */
    const char **model_name;
} ctc__model_list;

/* Free the list on failure too. */
ctc_status ctc__model_list_read(ctc__model_list *list, ctc__text *text, ctc_env *env);
ctc_status ctc__model_list_load(ctc__model_list *list, const char *path, ctc_env *env);
void ctc__model_list_free(ctc__model_list *list);

/* Makes the list of `count` distinct names with no aliases. */
ctc_status ctc__model_list_make(ctc__model_list *list, const char *const *names, uint32_t count,
                                ctc_env *env);

/* Merges each model m into model into[m], which is m itself or an earlier one that stays. Those
 * that stay keep their order, and into[m] becomes the new number. */
void ctc__model_list_merge(ctc__model_list *list, uint32_t *into);

/* The model with this physical name or, failing that, logical name; else CTC_NONE. */
uint32_t ctc__model_list_find(const ctc__model_list *list, const char *name);

/* Appends the line of one logical name. */
void ctc__model_list_put_name(ctc__buffer *out, const ctc__model_list *list, uint32_t name);
/* Appends the list as HHEd's CO writes it. A failure is kept in the buffer. */
void ctc__model_list_put(ctc__buffer *out, const ctc__model_list *list);

/* HTS's hash order: by a hash of the name, and among equals the one made later first. Sort the keys
 * with ctc__hash_order_sort, which needs room for as many again and leaves just the numbers. */
uint64_t ctc__hash_order_key(const char *name, uint32_t number);
void ctc__hash_order_sort(uint64_t *keys, size_t count);

#endif
