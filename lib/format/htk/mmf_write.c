/* Writing an MMF: which macros it needs and in what order. Threads print them in batches. */
#include "format/htk/mmf.h"

#include "base/threads.h"
#include "format/htk/print.h"

enum {
    BATCH_BYTES = 1 << 19,
    FIRST_BATCH = 64,
    LARGEST_BATCH = 4096,
    BATCHES_A_THREAD = 4, /* so that the thread that writes can take fewer */
    MOST_PRINTERS = 8,
    RANK_SHIFT = 56
};

/* Definitions are numbered: the macros in order, then the models. In each round threads print
 * some batches of them, while one writes what the round before printed. */
typedef struct writer {
    ctc__output *output;
    const ctc__hmm_set *set;
    uint32_t file;
    ctc_env *env;
    uint32_t *first_file; /* of each macro */
    uint32_t *written;    /* for each key, the macro that is saved under it */
    uint64_t *order;
    uint32_t macros;
    ctc__macro_uses uses;
    size_t printer_count, next, batch, end;
    ctc__printer printers[MOST_PRINTERS];
    ctc__buffer printed[MOST_PRINTERS];
} writer;

/* Joined files each bring their own copy of a macro that they have in common. */
static ctc_status check_namesakes(writer *write, uint32_t first, uint32_t second)
{
    ctc__buffer *out = &write->printers->out;
    size_t start = out->size, size;
    bool same;

    ctc__print_macro(write->printers, first);
    size = out->size - start;
    ctc__print_macro(write->printers, second);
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

static ctc_status print_batch(writer *write, ctc__printer *printer, size_t first, ctc_env *env)
{
    printer->out.env = printer->reader.env = env;
    for (size_t i = first; i < CTC_MIN(first + write->batch, write->end); i++)
        if (i < write->macros)
            ctc__print_macro(printer, (uint32_t)write->order[i]);
        else if (write->file == CTC_NONE ||
                 write->set->models[i - write->macros].file == write->file)
            ctc__print_model(printer, (uint32_t)(i - write->macros));
    return printer->out.status;
}

static void write_printed(writer *write)
{
    for (size_t i = 0; i < write->printer_count; i++)
        if (write->printed[i].size > 0)
            ctc__output_add(write->output, write->printed[i].data, write->printed[i].size);
}

static ctc_status do_task(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    writer *write = payload;

    (void)worker;
    if (task > 0)
        return print_batch(write, &write->printers[task - 1],
                           write->next + (task - 1) * write->batch, env);
    write_printed(write);
    return CTC_OK;
}

static ctc_status do_round(writer *write)
{
    size_t bytes = 1;

    CTC_TRY(ctc__progress(write->env, "writing models",
                          (double)write->next / (write->macros + write->set->list.model_count)));
    CTC_TRY(ctc__parallel(write->env, write->printer_count + 1, 0, do_task, write));
    write->next += write->printer_count * write->batch;
    for (size_t i = 0; i < write->printer_count; i++) {
        ctc__buffer spare = write->printed[i];

        write->printed[i] = write->printers[i].out;
        write->printers[i].out = (ctc__buffer){.data = spare.data};
        bytes = CTC_MAX(bytes, write->printed[i].size);
    }
    write->batch = (size_t)CTC_MIN((uint64_t)write->batch * BATCH_BYTES / bytes + 1, LARGEST_BATCH);
    return ctc__output_flush(write->output);
}

/* Macros and models differ in size, so the batch is found anew for each. */
static ctc_status write_range(writer *write, size_t first, size_t count)
{
    write->batch = FIRST_BATCH;
    write->end = first + count;
    for (write->next = first; write->next < write->end;)
        CTC_TRY(do_round(write));
    return CTC_OK;
}

static ctc_status write_all(writer *write, ctc__mmf_form form)
{
    const ctc__hmm_set *set = write->set;

    write->printer_count =
        CTC_MIN(BATCHES_A_THREAD * ctc__threads(write->env), (uint32_t)MOST_PRINTERS);
    for (size_t i = 0; i < write->printer_count; i++)
        write->printers[i] =
            (ctc__printer){{.env = write->env}, {set, write->env}, form, &write->uses};
    CTC_TRY(ctc__macro_uses_make(&write->uses, set, form, write->env));
    CTC_TRY(CTC_RESERVE(write->env, write->first_file, set->macro_count));
    CTC_TRY(CTC_RESERVE(write->env, write->written, set->macro_keys.count));
    CTC_TRY(CTC_RESERVE(write->env, write->order, 2 * (size_t)set->macro_keys.count));
    CTC_TRY(choose_macros(&write->macros, write));
    ctc__print_options(write->printers);
    CTC_TRY(write_range(write, 0, write->macros));
    CTC_TRY(write_range(write, write->macros, set->list.model_count));
    write_printed(write);
    return ctc__set_check_stores(set, write->env);
}

ctc_status ctc__mmf_write(ctc__output *output, const ctc__hmm_set *set, uint32_t file,
                          ctc__mmf_form form, ctc_env *env)
{
    writer write = {output, set, file, env};
    ctc_status status = write_all(&write, form);

    for (size_t i = 0; i < write.printer_count; i++) {
        ctc__printer_free(&write.printers[i]);
        ctc__free(write.printed[i].data);
    }
    ctc__free(write.uses.text.data);
    ctc__free(write.uses.start);
    ctc__free(write.first_file);
    ctc__free(write.written);
    ctc__free(write.order);
    return status;
}
