#include "format/kaldi/treeacc.h"

#include "base/names.h"

#include <math.h>
#include <string.h>

enum { LEAST_ENTRY_BYTES = 6, ENTRIES_A_REPORT = 4096 };

/* Past these, a product of variances could overflow. */
#define LARGEST_SQUARE 1e20
#define LARGEST_COUNT 1e15

static double double_at(const char *bytes, size_t index)
{
    double value;

    memcpy(&value, bytes + index * sizeof value, sizeof value);
    return value;
}

static void read_event(ctc__kaldi_input *in, ctc__treeacc *acc, ctc__kaldi_entry *entry)
{
    int32_t key = CTC__PDF_CLASS - 1;

    ctc__kaldi_expect(in, "EV");
    entry->event = acc->events.count;
    entry->keys = (uint32_t)ctc__kaldi_integer(in, "a number of keys", 0, CTC__KALDI_MAX_WIDTH + 1);
    if (in->status != CTC_OK ||
        !ctc__kaldi_check(in, CTC_RESERVE(in->env, acc->events.items,
                                          acc->events.count + 2 * (size_t)entry->keys + 1)))
        return;
    for (uint32_t i = 0; i < entry->keys; i++) {
        key = ctc__kaldi_integer(in, "a key", key + 1, CTC__KALDI_MAX_WIDTH - 1);
        acc->events.items[acc->events.count++] = key;
        acc->events.items[acc->events.count++] =
            key == CTC__PDF_CLASS ? ctc__kaldi_integer(in, "a pdf-class", 0, CTC__KALDI_MAX_CLASS)
                                  : ctc__kaldi_integer(in, "a phone", 0, CTC__KALDI_MAX_PHONE);
    }
    acc->context_width = (uint32_t)CTC_MAX((int32_t)acc->context_width, key + 1);
}

static void agree_on_width(ctc__kaldi_input *in, ctc__treeacc *acc, uint32_t width)
{
    if (acc->count > 0 && width != acc->width)
        ctc__kaldi_refuse(in, "the dimension is %u here, but %u before", width, acc->width);
    acc->width = width;
}

static const char *binary_sums(ctc__kaldi_input *in, ctc__treeacc *acc)
{
    ctc__kaldi_expect(in, "DM");
    (void)ctc__kaldi_integer(in, "a number of rows", 2, 2);
    agree_on_width(in, acc, (uint32_t)ctc__kaldi_integer(in, "a dimension", 1, CTC_MAX_DIMENSION));
    return ctc__kaldi_bytes(in, 2 * sizeof(double) * acc->width);
}

/* `scratch` has room for the widest matrix. */
static const char *text_sums(ctc__kaldi_input *in, ctc__treeacc *acc, double *scratch)
{
    uint32_t count = 0;
    char *sums;

    ctc__kaldi_expect(in, "[");
    while (in->status == CTC_OK && count < 2 * CTC_MAX_DIMENSION && !ctc__kaldi_accept(in, "]"))
        scratch[count++] = ctc__kaldi_real(in, "a sum");
    if (count == 2 * CTC_MAX_DIMENSION)
        ctc__kaldi_expect(in, "]");
    if (count == 0 || count % 2 != 0)
        ctc__kaldi_refuse(in, "%u numbers do not make two rows", count);
    agree_on_width(in, acc, count / 2);
    if (in->status != CTC_OK)
        return NULL;
    sums = ctc__pool_alloc(&acc->pool, in->env, count, sizeof *scratch);
    return ctc__kaldi_check(in, sums ? CTC_OK : CTC_ENOMEM) && sums
               ? memcpy(sums, scratch, count * sizeof *scratch)
               : NULL;
}

/* Whether some frames could have these sums, allowing for the six digits that text keeps. */
static bool is_possible(const ctc__kaldi_entry *entry, size_t width)
{
    bool possible = true;

    for (size_t i = 0; i < width; i++) {
        const double sum = double_at(entry->sums, i), squares = double_at(entry->sums, width + i);

        possible &= squares >= 0 && squares <= LARGEST_SQUARE * entry->count &&
                    sum * sum <= 1.001 * squares * entry->count + 1e-30;
    }
    return possible;
}

/* `scratch` is NULL for a binary file. */
static void read_entry(ctc__kaldi_input *in, ctc__treeacc *acc, double *scratch)
{
    ctc__kaldi_entry entry = {0};
    double floor;

    read_event(in, acc, &entry);
    if (!ctc__kaldi_boolean(in))
        return;
    ctc__kaldi_expect(in, "GCL");
    entry.count = ctc__kaldi_real(in, "a count");
    if (entry.count < 0 || entry.count > LARGEST_COUNT)
        ctc__kaldi_refuse(in, "%g is no count of frames", entry.count);
    floor = ctc__kaldi_real(in, "a variance floor");
    if (floor < 0 || floor > LARGEST_SQUARE)
        ctc__kaldi_refuse(in, "%g is no variance floor", floor);
    if (acc->count > 0 && floor != acc->floor)
        ctc__kaldi_refuse(in, "the variance floor is %g here, but %g before", floor, acc->floor);
    acc->floor = floor;
    entry.sums = scratch ? text_sums(in, acc, scratch) : binary_sums(in, acc);
    if (entry.sums && !is_possible(&entry, acc->width))
        ctc__kaldi_refuse(in, "no %g frames have these sums and sums of squares", entry.count);
    if (in->status == CTC_OK &&
        ctc__kaldi_check(in, CTC_RESERVE(in->env, acc->entries, (size_t)acc->count + 1)))
        acc->entries[acc->count++] = entry;
}

ctc_status ctc__treeacc_load(ctc__treeacc *acc, const ctc_kaldi_file *file, ctc_env *env)
{
    ctc__kaldi_input in;
    double *scratch = NULL;
    uint32_t count;

    CTC_TRY(ctc__kaldi_open(&in, file, env));
    *acc = (ctc__treeacc){.name = in.name, .bytes = in.owned};
    ctc__kaldi_begin(&in, "BTS", "Kaldi's tree statistics");
    count = ctc__kaldi_count(&in, "the number of entries", LEAST_ENTRY_BYTES);
    if (!in.binary && in.status == CTC_OK) {
        scratch = ctc__alloc(env, CTC_MAX_DIMENSION, 2 * sizeof *scratch);
        if (!scratch)
            return CTC_ENOMEM;
    }
    for (uint32_t i = 0; i < count && in.status == CTC_OK; i++)
        if (i % ENTRIES_A_REPORT != 0 ||
            ctc__kaldi_check(&in, ctc__progress(env, "reading", (double)i / count)))
            read_entry(&in, acc, scratch);
    ctc__free(scratch);
    if (acc->count == 0)
        ctc__kaldi_refuse(&in, "there are no statistics; see the log of acc-tree-stats");
    if (ctc__kaldi_goes_on(&in)) {
        in.item = in.at;
        ctc__kaldi_refuse(&in, "more follows the last entry; join treeaccs with sum-tree-stats");
    }
    return in.status;
}

ctc_status ctc__treeaccs_load(ctc__treeacc **out, const ctc_kaldi_file *files, uint32_t count,
                              ctc_env *env)
{
    ctc__treeacc *accs = *out = ctc__zalloc(env, count, sizeof *accs);

    if (!accs)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++) {
        CTC_TRY(ctc__treeacc_load(&accs[i], &files[i], env));
        /* Text keeps fewer digits of the floor than binary does. */
        if (accs[i].width != accs->width || fabs(accs[i].floor - accs->floor) > 1e-5 * accs->floor)
            return ctc__fail(
                env, CTC_EINVAL, "%s has dimension %u and variance floor %g, but %s has %u and %g",
                accs[i].name, accs[i].width, accs[i].floor, accs->name, accs->width, accs->floor);
    }
    return CTC_OK;
}

double ctc__treeacc_frames(const ctc__treeacc *acc)
{
    double frames = 0;

    for (uint32_t entry = 0; entry < acc->count; entry++)
        frames += acc->entries[entry].count;
    return frames;
}

const double *ctc__treeacc_record(double *record, const ctc__treeacc *acc, uint32_t entry)
{
    const size_t width = acc->width;
    const double count = acc->entries[entry].count;

    record[0] = count;
    memcpy(record + 1, acc->entries[entry].sums, 2 * width * sizeof *record);
    for (size_t i = 1; i <= width && count > 0; i++) {
        const double sum = record[i];

        record[i] = sum / count;
        record[width + i] -= sum * record[i];
    }
    return record;
}

void ctc__treeacc_add(const ctc__treeacc *acc, uint32_t entry, double *sums, double *squares)
{
    const char *own = acc->entries[entry].sums;

    for (size_t i = 0, width = acc->width; i < width; i++) {
        sums[i] += double_at(own, i);
        squares[i] += double_at(own, width + i);
    }
}

static ctc_status add_entry(ctc__treeacc *sum, ctc__names *events, const ctc__treeacc *part,
                            uint32_t index, ctc_env *env)
{
    const ctc__kaldi_entry *entry = &part->entries[index];
    const int32_t *event = part->events.items + entry->event;
    const size_t length = 2 * (size_t)entry->keys;
    double *sums;
    uint32_t at;

    CTC_TRY(ctc__names_add(&at, events, (const char *)event, length * sizeof *event, env));
    if (at == sum->count) {
        CTC_TRY(CTC_RESERVE(env, sum->entries, (size_t)at + 1));
        CTC_TRY(CTC_RESERVE(env, sum->events.items, sum->events.count + length + 1));
        sums = ctc__pool_zalloc(&sum->pool, env, sum->width, 2 * sizeof *sums);
        if (!sums)
            return CTC_ENOMEM;
        sum->entries[sum->count++] =
            (ctc__kaldi_entry){0, (const char *)sums, sum->events.count, entry->keys};
        memcpy(sum->events.items + sum->events.count, event, length * sizeof *event);
        sum->events.count += length;
    }
    sums = (double *)sum->entries[at].sums;
    sum->entries[at].count += entry->count;
    ctc__treeacc_add(part, index, sums, sums + sum->width);
    return CTC_OK;
}

ctc_status ctc__treeacc_sum(ctc__treeacc *sum, const ctc__treeacc *parts, uint32_t count,
                            uint32_t folds, uint32_t left_out, ctc_env *env)
{
    ctc__names events = {0};
    ctc_status status = CTC_OK;

    *sum = (ctc__treeacc){.name = "the statistics", .width = parts->width, .floor = parts->floor};
    for (uint32_t p = 0; p < count; p++) {
        sum->context_width = CTC_MAX(sum->context_width, parts[p].context_width);
        for (uint32_t i = 0; p % folds != left_out && i < parts[p].count && status == CTC_OK; i++)
            status = add_entry(sum, &events, &parts[p], i, env);
    }
    ctc__names_free(&events);
    return status;
}

void ctc__treeacc_free(ctc__treeacc *acc)
{
    ctc__free(acc->entries);
    ctc__free(acc->events.items);
    ctc__free(acc->bytes);
    ctc__pool_free(&acc->pool);
    *acc = (ctc__treeacc){0};
}

void ctc__treeaccs_free(ctc__treeacc *accs, uint32_t count)
{
    for (uint32_t i = 0; accs && i < count; i++)
        ctc__treeacc_free(&accs[i]);
    ctc__free(accs);
}
