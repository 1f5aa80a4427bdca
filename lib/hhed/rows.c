#include "hhed/rows.h"

#include "base/threads.h"

#include <math.h>

enum { ROWS_A_TASK = 4096 };

typedef struct gathering {
    ctc__rows *rows;
    const ctc__hmm_set *set;
    const ctc__selection *members;
} gathering;

void ctc__rows_free(ctc__rows *rows)
{
    ctc__free(rows->model);
    ctc__free(rows->fold);
    ctc__free(rows->values);
    *rows = (ctc__rows){0};
}

static ctc_status fail_at_item(ctc_status status, const ctc__hmm_set *set, const ctc__item *item,
                               uint32_t stream, ctc_env *env)
{
    return ctc__fail_at(env, status, "%.300s, state %u, stream %u",
                        set->list.model_name[item->model], item->state + 2, stream + 1);
}

static ctc_status find_shape(ctc__rows *rows, const ctc__hmm_set *set, const ctc__item *item,
                             ctc_env *env)
{
    ctc__piece_reader reader = {set, env};
    float *scratch = NULL;
    ctc_status status = CTC_OK;

    rows->shape.block = 1;
    for (uint32_t streams = item->streams; streams && status == CTC_OK;) {
        uint32_t stream = ctc__next_stream(&streams), width = set->options.widths[stream];
        ctc__gaussian gaussian;

        if ((status = CTC_RESERVE(env, scratch, width)) != CTC_OK)
            break;
        gaussian = (ctc__gaussian){scratch, scratch};
        status =
            ctc__gaussian_read(&gaussian, &reader, ctc__item_state(set, item)->pdfs[stream], width);
        if (status != CTC_OK)
            fail_at_item(status, set, item, stream, env);
        rows->stream[rows->shape.part_count] = stream;
        rows->space[rows->shape.part_count] = gaussian.space;
        ctc__shape_add(&rows->shape, width, gaussian.spaces > 1 && set->options.msd >> stream & 1,
                       1);
    }
    rows->stride = ctc__row_variances(rows) + rows->shape.width;
    ctc__piece_reader_free(&reader);
    ctc__free(scratch);
    return status;
}

static ctc__gaussian part_view(const ctc__rows *rows, float *row, uint32_t p)
{
    const ctc__part *part = &rows->shape.parts[p];

    return (ctc__gaussian){row + ctc__row_means(rows) + part->first,
                           row + ctc__row_variances(rows) + part->first,
                           .spaces = 1 + (part->space != CTC_NONE), .space = rows->space[p]};
}

static ctc_status check_gaussian(ctc__gaussian *gaussian, uint32_t width, float occupancy,
                                 ctc_env *env)
{
    if (!(gaussian->weight >= 0 && gaussian->unvoiced_weight >= 0 &&
          fabsf(gaussian->weight + gaussian->unvoiced_weight - 1) <= 0.01F))
        return ctc__fail(env, CTC_EFORMAT, "its mixture weights, %g and %g, do not add up to 1",
                         gaussian->weight, gaussian->unvoiced_weight);
    if (ctc__gaussian_mend(gaussian, width) && occupancy * gaussian->weight > 0)
        return ctc__fail(env, CTC_EFORMAT,
                         "a mean or variance is not finite, or a variance is negative");

    return CTC_OK;
}

static ctc_status read_item(float *row, const ctc__rows *rows, ctc__piece_reader *reader,
                            const ctc__item *item)
{
    const ctc__hmm_state *state = ctc__item_state(reader->set, item);
    float occupancy = ctc__item_slot(reader->set, item)->occupancy;

    for (uint32_t p = 0; p < rows->shape.part_count; p++) {
        const ctc__gaussian expected = part_view(rows, row, p);
        ctc__gaussian gaussian = expected;
        uint32_t stream = rows->stream[p], width = rows->shape.parts[p].width;
        ctc_status status = ctc__gaussian_read(&gaussian, reader, state->pdfs[stream], width);

        if (status == CTC_OK &&
            (gaussian.spaces != expected.spaces || gaussian.space != expected.space))
            status =
                ctc__fail(reader->env, CTC_EFORMAT, "its spaces are not those of the other models");
        if (status == CTC_OK)
            status = check_gaussian(&gaussian, width, occupancy, reader->env);
        if (status != CTC_OK)
            return fail_at_item(status, reader->set, item, stream, reader->env);
        row[2 * p] = occupancy * gaussian.weight;
        row[2 * p + 1] = occupancy * gaussian.unvoiced_weight;
    }
    return CTC_OK;
}

static ctc_status read_items(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    const gathering *job = payload;
    size_t end = CTC_MIN((task + 1) * ROWS_A_TASK, job->members->count);
    ctc__piece_reader reader = {job->set, env};
    ctc_status status = CTC_OK;

    (void)worker;
    for (size_t i = task * ROWS_A_TASK; i < end && status == CTC_OK; i++)
        status = read_item(ctc__row(job->rows, i), job->rows, &reader, &job->members->items[i]);
    ctc__piece_reader_free(&reader);
    return status;
}

static ctc_status reserve_rows(ctc__rows *rows, size_t count, ctc_env *env)
{
    if (count > INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "there are too many contexts and folds");
    CTC_TRY(CTC_RESERVE(env, rows->model, count));
    CTC_TRY(CTC_RESERVE(env, rows->fold, count));
    return ctc__reserve(env, &rows->values, count, rows->stride * sizeof *rows->values);
}

static ctc_status gather_models(gathering *job, const ctc__folds *folds, ctc_env *env)
{
    ctc__rows *rows = job->rows;

    CTC_TRY(reserve_rows(rows, job->members->count, env));
    rows->count = job->members->count;
    rows->folds = folds ? folds->count : 1;
    for (uint32_t i = 0; i < rows->count; i++) {
        rows->model[i] = job->members->items[i].model;
        rows->fold[i] = folds ? folds->of_model[rows->model[i]] : 0;
    }
    return ctc__parallel(env, (rows->count + ROWS_A_TASK - 1) / ROWS_A_TASK, 0, read_items, job);
}

/* Appends a row of one dump's sums, if the item has data there. */
static ctc_status read_dumped(gathering *job, const ctc__item *item, const ctc__dumps *dumps,
                              uint32_t dump, ctc__window_cache *window, ctc_env *env)
{
    ctc__rows *rows = job->rows;
    float *row;

    CTC_TRY(reserve_rows(rows, (size_t)rows->count + 1, env));
    row = ctc__row(rows, rows->count);
    for (uint32_t p = 0; p < rows->shape.part_count; p++) {
        ctc__gaussian sums = part_view(rows, row, p);
        uint32_t stream = rows->stream[p], width = rows->shape.parts[p].width;
        ctc_status status = ctc__dump_read(
            &sums, dumps, dump, window, ctc__item_state(job->set, item)->pdfs[stream], width, env);

        if (status == CTC_OK &&
            !(!ctc__gaussian_mend(&sums, width) && sums.weight >= 0 && sums.unvoiced_weight >= 0 &&
              sums.weight + sums.unvoiced_weight < INFINITY))
            status = ctc__fail(env, CTC_EFORMAT, "its sums in %s are negative or not finite",
                               dumps->stores[dump].path);
        if (status != CTC_OK)
            return fail_at_item(status, job->set, item, stream, env);
        row[2 * p] = sums.weight;
        row[2 * p + 1] = sums.unvoiced_weight;
    }
    rows->model[rows->count] = item->model;
    rows->fold[rows->count] = dump;
    rows->count += row[0] + row[1] > 0;
    return CTC_OK;
}

/* Turns one item's sums, from row `first` on, into means and variances. They are centred on the
 * mean that HERest started from, and the model has the mean that it arrived at: so each fold's mean
 * is the model's, moved by as much as that fold differs from them all. */
static void recentre(const ctc__rows *rows, uint32_t first, const float *model)
{
    for (uint32_t p = 0; p < rows->shape.part_count; p++) {
        const ctc__part *part = &rows->shape.parts[p];

        for (size_t i = ctc__row_means(rows) + part->first, left = part->width; left > 0;
             i++, left--) {
            double count = 0, sum = 0;

            for (uint32_t r = first; r < rows->count; r++) {
                count += ctc__row(rows, r)[2 * p];
                sum += ctc__row(rows, r)[i];
            }
            for (uint32_t r = first; r < rows->count; r++) {
                float *row = ctc__row(rows, r), *square = row + i + rows->shape.width;
                double own = row[2 * p], shift = own > 0 ? row[i] / own : 0;

                *square = own > 0 ? (float)fmax(*square / own - shift * shift, 0) : 0;
                row[i] = own > 0 ? (float)(model[i] + shift - sum / count) : 0;
            }
        }
    }
}

static ctc_status gather_dumps(gathering *job, const ctc__dumps *dumps, ctc_env *env)
{
    ctc__window_cache windows[CTC_MAX_FOLDS] = {{0}};
    ctc__piece_reader reader = {job->set, env};
    float *model = ctc__alloc(env, job->rows->stride, sizeof *model);
    ctc_status status =
        model ? reserve_rows(job->rows, job->members->count + job->members->count / 8, env)
              : CTC_ENOMEM;

    job->rows->folds = dumps->count;
    for (uint32_t i = 0; i < job->members->count && status == CTC_OK; i++) {
        uint32_t first = job->rows->count;

        status = read_item(model, job->rows, &reader, &job->members->items[i]);
        for (uint32_t dump = 0; dump < dumps->count && status == CTC_OK; dump++)
            status = read_dumped(job, &job->members->items[i], dumps, dump, &windows[dump], env);
        if (status == CTC_OK)
            recentre(job->rows, first, model);
    }
    for (uint32_t dump = 0; dump < dumps->count; dump++) {
        ctc__free(windows[dump].bytes);
        status = status == CTC_OK ? ctc__store_check(&dumps->stores[dump], env) : status;
    }
    ctc__piece_reader_free(&reader);
    ctc__free(model);
    return status;
}

static ctc_status find_tying(bool *tied, const ctc__hmm_set *set, const ctc__selection *members,
                             ctc_env *env)
{
    bool *seen = ctc__zalloc(env, set->macro_count, sizeof *seen);
    uint32_t stream = (uint32_t)__builtin_ctz(members->items->streams);

    if (!seen)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < members->count && !*tied; i++) {
        const ctc__hmm_state *state = ctc__item_state(set, &members->items[i]);
        uint32_t macro =
            state->macro != CTC_NONE ? state->macro : set->pieces[state->pdfs[stream]].macro;

        if (macro != CTC_NONE) {
            *tied = seen[macro];
            seen[macro] = true;
        }
    }
    ctc__free(seen);
    return CTC_OK;
}

ctc_status ctc__rows_gather(ctc__rows *rows, const ctc__hmm_set *set, const ctc__selection *members,
                            const ctc__dumps *dumps, const ctc__folds *folds, ctc_env *env)
{
    gathering job = {rows, set, members};

    *rows = (ctc__rows){0};
    CTC_TRY(find_tying(&rows->tied, set, members, env));
    if (rows->tied && dumps)
        return ctc__fail(env, CTC_EINVAL,
                         "the states are already tied, so the dumps do not tell them apart; untie "
                         "them before HERest");
    CTC_TRY(find_shape(rows, set, members->items, env));
    CTC_TRY(dumps ? gather_dumps(&job, dumps, env) : gather_models(&job, folds, env));
    return ctc__set_check_stores(set, env);
}
