#include "format/htk/mmf.h"

#include "format/htk/print.h"

enum { BATCH_BYTES = 256 << 10, RANK_SHIFT = 56 };

typedef struct writer {
    ctc__printer printer;
    ctc__output *output;
    const ctc__hmm_set *set;
    uint32_t file;
    ctc_env *env;
    uint32_t *first_file; /* of each macro */
    uint32_t *written;    /* for each key, the macro that is saved under it */
    uint64_t *order;
} writer;

static ctc_status drain(writer *write, size_t least, double done)
{
    ctc__buffer *out = &write->printer.out;

    if (out->status != CTC_OK || out->size < least)
        return out->status;
    ctc__output_add(write->output, out->data, out->size);
    out->size = 0;
    CTC_TRY(ctc__output_flush(write->output));
    return ctc__progress(write->env, "writing models", done);
}

/* Joined files each bring their own copy of a macro that they have in common. */
static ctc_status check_namesakes(writer *write, uint32_t first, uint32_t second)
{
    ctc__buffer *out = &write->printer.out;
    size_t start = out->size, size;
    bool same;

    ctc__print_macro(&write->printer, first);
    size = out->size - start;
    ctc__print_macro(&write->printer, second);
    CTC_TRY(out->status);
    same = out->size == start + 2 * size &&
           memcmp(out->data + start, out->data + start + size, size) == 0;
    out->size = start;
    if (same)
        return CTC_OK;
    return ctc__fail(write->env, CTC_EINVAL,
                     "two different macros are both named ~%c \"%.300s\"; "
                     "untie the old one, or give the new one another name",
                     ctc__macro_type(write->set, first), ctc__macro_name(write->set, first));
}

/* A macro comes after every kind that it may use. */
static uint64_t rank_of(char type)
{
    return type == 's' ? 3 : type == 'p' ? 2 : type == 'm';
}

static ctc_status choose_macros(uint32_t *count, writer *write)
{
    const ctc__hmm_set *set = write->set;

    ctc__set_find_uses(write->first_file, set);
    memset(write->written, 0xff, set->macro_keys.count * sizeof *write->written);
    for (uint32_t macro = 0; macro < set->macro_count; macro++) {
        uint32_t *written = &write->written[set->macros[macro].key];

        if (write->first_file[macro] == CTC_NONE)
            continue;
        if (*written == CTC_NONE)
            *written = macro;
        else
            CTC_TRY(check_namesakes(write, *written, macro));
        write->first_file[*written] =
            CTC_MIN(write->first_file[*written], write->first_file[macro]);
    }
    for (uint32_t key = 0; key < set->macro_keys.count; key++) {
        uint32_t macro = write->written[key];

        if (macro != CTC_NONE &&
            (write->file == CTC_NONE || write->first_file[macro] == write->file))
            write->order[(*count)++] = rank_of(ctc__macro_type(set, macro)) << RANK_SHIFT |
                                       ctc__hash_order_key(ctc__macro_name(set, macro), macro);
    }
    ctc__hash_order_sort(write->order, *count);
    return CTC_OK;
}

static ctc_status write_all(writer *write)
{
    const ctc__hmm_set *set = write->set;
    uint32_t macros = 0;

    CTC_TRY(CTC_RESERVE(write->env, write->first_file, set->macro_count));
    CTC_TRY(CTC_RESERVE(write->env, write->written, set->macro_keys.count));
    CTC_TRY(CTC_RESERVE(write->env, write->order, set->macro_keys.count));
    CTC_TRY(choose_macros(&macros, write));
    ctc__print_options(&write->printer);
    for (uint32_t i = 0; i < macros; i++) {
        ctc__print_macro(&write->printer, (uint32_t)write->order[i]);
        CTC_TRY(drain(write, BATCH_BYTES, 0));
    }
    for (uint32_t model = 0; model < set->list.model_count; model++) {
        if (write->file == CTC_NONE || set->models[model].file == write->file)
            ctc__print_model(&write->printer, model);
        CTC_TRY(drain(write, BATCH_BYTES, (double)model / set->list.model_count));
    }
    CTC_TRY(drain(write, 1, 1));
    return ctc__set_check_stores(set, write->env);
}

ctc_status ctc__mmf_write(ctc__output *output, const ctc__hmm_set *set, uint32_t file,
                          ctc__mmf_form form, ctc_env *env)
{
    writer write = {{{.env = env}, {set, env}, form}, output, set, file, env};
    ctc_status status = write_all(&write);

    ctc__printer_free(&write.printer);
    ctc__free(write.first_file);
    ctc__free(write.written);
    ctc__free(write.order);
    return status;
}
