#include "dropin/kaldi/table.h"

#include <string.h>

/* Kaldi's usual frame shift. Its statistics do not say. */
#define FRAME_PERIOD 0.01

enum { ENTRIES_A_REPORT = 4096 };

typedef struct importing {
    const ctc_kaldi_tree *tree; /* may be NULL */
    ctc__kaldi_window window;
    ctc__treeacc *accs;
    uint32_t count;
    ctc_schema *schema;
    ctc__buffer label;
    double *sums;
} importing;

ctc_status ctc__kaldi_schema(ctc_schema **out, const ctc__treeacc *acc, ctc_env *env)
{
    CTC_TRY(ctc_schema_new(out, 1, FRAME_PERIOD, env));
    return ctc_schema_add_stream(*out, "feats", CTC_STREAM_PLAIN, acc->width, env);
}

static ctc_status read_event(int32_t *event, const ctc__kaldi_window *window,
                             const ctc__treeacc *acc, uint32_t entry, ctc_env *env)
{
    for (int32_t key = CTC__PDF_CLASS; key < (int32_t)window->width; key++) {
        event[key + 1] = ctc__treeacc_value(acc, entry, key);
        if (key >= 0 && ctc__kaldi_phones_lack(window->names, event[key + 1]))
            return ctc__fail(env, CTC_EINVAL,
                             "%s has phone %d, but phones.txt lacks it; " CTC__OTHER_PHONE_SET,
                             acc->name, event[key + 1]);
    }
    return CTC_OK;
}

ctc_status ctc__kaldi_entry_leaf(uint32_t *node, const ctc_kaldi_tree *tree,
                                 const ctc__treeacc *acc, uint32_t entry, ctc_env *env)
{
    const ctc__kaldi_window window = ctc__kaldi_tree_window(tree);
    int32_t event[CTC__KALDI_MAX_WIDTH + 1];
    ctc_status status;

    if (acc->context_width > window.width)
        return ctc__fail(env, CTC_EINVAL,
                         "%s: its contexts are %u phones wide, but the tree's are %u", acc->name,
                         acc->context_width, window.width);
    CTC_TRY(read_event(event, &window, acc, entry, env));
    status = ctc__kaldi_tree_leaf(node, tree, event, env);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(env, status, "%s", acc->name);
}

static bool always_has_phone(const importing *job, uint32_t position)
{
    for (const ctc__treeacc *acc = job->accs; acc < job->accs + job->count; acc++)
        for (uint32_t entry = 0; entry < acc->count; entry++)
            if (ctc__treeacc_value(acc, entry, (int32_t)position) <= 0)
                return false;
    return true;
}

/* Statistics do not say which position is central, but any other is 0 or absent at one end of each
 * utterance. The search starts from the middle, for statistics that have no such ends. */
static ctc_status find_window(importing *job, ctc_env *env)
{
    ctc__kaldi_window *window = &job->window;

    for (uint32_t i = 0; i < job->count; i++)
        window->width = CTC_MAX(window->width, job->accs[i].context_width);
    for (uint32_t i = 0; i < window->width; i++) {
        window->central = (window->width / 2 + i) % window->width;
        if (always_has_phone(job, window->central))
            return CTC_OK;
    }
    return ctc__fail(env, CTC_EINVAL, "%s: no position has a phone in every entry%s",
                     job->accs->name,
                     job->count > 1 ? "; were the files made with the same options?" : "");
}

static ctc_status add_entry(ctc_stats *stats, importing *job, uint32_t file, uint32_t entry,
                            ctc_env *env)
{
    const ctc__treeacc *acc = &job->accs[file];
    int32_t event[CTC__KALDI_MAX_WIDTH + 1];
    uint32_t context, node;

    if (job->tree)
        CTC_TRY(ctc__kaldi_entry_leaf(&node, job->tree, acc, entry, env));
    CTC_TRY(read_event(event, &job->window, acc, entry, env));
    ctc__kaldi_put_label(&job->label, &job->window, event);
    CTC_TRY(job->label.status);
    CTC_TRY(ctc_stats_add_context(&context, stats, job->label.data, env));
    memcpy(job->sums, acc->entries[entry].sums, 2 * sizeof *job->sums * acc->width);
    return ctc_stats_add_sums(stats, context, file % CTC_MAX_FOLDS, 0, 0, acc->entries[entry].count,
                              NULL, job->sums, job->sums + acc->width, env);
}

static ctc_status fill(ctc_stats **out, importing *job, const ctc_kaldi_file *files, ctc_env *env)
{
    CTC_TRY(ctc__treeaccs_load(&job->accs, files, job->count, env));
    if (!job->tree)
        CTC_TRY(find_window(job, env));
    CTC_TRY(CTC_RESERVE(env, job->sums, 2 * (size_t)job->accs->width));
    CTC_TRY(ctc__kaldi_schema(&job->schema, job->accs, env));
    CTC_TRY(ctc_stats_new(out, job->schema, CTC_MIN(job->count, (uint32_t)CTC_MAX_FOLDS), env));
    for (uint32_t file = 0; file < job->count; file++) {
        for (uint32_t entry = 0; entry < job->accs[file].count; entry++) {
            if (entry % ENTRIES_A_REPORT == 0)
                CTC_TRY(ctc__progress(env, "importing", (double)file / job->count));
            CTC_TRY(add_entry(*out, job, file, entry, env));
        }
    }
    return CTC_OK;
}

static ctc_status import(ctc_stats **out, importing job, const ctc_kaldi_file *files, ctc_env *env)
{
    ctc_status status;

    job.label.env = env;
    status = fill(out, &job, files, env);
    ctc__treeaccs_free(job.accs, job.count);
    ctc_schema_free(job.schema);
    ctc__free(job.label.data);
    ctc__free(job.sums);
    if (status != CTC_OK) {
        ctc_stats_free(*out);
        *out = NULL;
    }
    return status;
}

ctc_status ctc_kaldi_stats_load(ctc_stats **out, const ctc_kaldi_file *treeaccs, uint32_t count,
                                const ctc_kaldi_file *phones, ctc_env *env)
{
    ctc__kaldi_phones names = {0};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, treeaccs && count > 0);
    status = ctc__kaldi_phones_load(&names, phones, env);
    if (status == CTC_OK)
        status = import(out, (importing){NULL, {0, 0, &names}, .count = count}, treeaccs, env);
    ctc__kaldi_phones_free(&names);
    return status;
}

ctc_status ctc_kaldi_stats_load_for(ctc_stats **out, const ctc_kaldi_file *treeaccs, uint32_t count,
                                    const ctc_kaldi_tree *tree, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, treeaccs && count > 0 && tree);
    return import(out, (importing){tree, ctc__kaldi_tree_window(tree), .count = count}, treeaccs,
                  env);
}
