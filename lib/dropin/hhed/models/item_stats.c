#include "dropin/hhed/models/item_stats.h"

#include "base/threads.h"

#include <math.h>
#include <stdatomic.h>

enum { ROWS_A_TASK = 4096 };

typedef struct gathering {
    ctc__item_stats *stats;
    const ctc__hmm_set *set;
    const ctc__selection *members;
    atomic_bool doubtful; /* some variance is lower than its own mean's rounding explains */
} gathering;

void ctc__item_stats_free(ctc__item_stats *stats)
{
    ctc__free(stats->model);
    ctc__free(stats->fold);
    ctc__free(stats->values);
    *stats = (ctc__item_stats){0};
}

static ctc_status fail_at_item(ctc_status status, const ctc__hmm_set *set, const ctc__item *item,
                               uint32_t stream, ctc_env *env)
{
    return ctc__fail_at_pdf(status, set, item->model, item->state, stream, env);
}

static ctc_status find_shape(ctc__item_stats *stats, const ctc__hmm_set *set, const ctc__item *item,
                             ctc_env *env)
{
    ctc__piece_reader reader = {set, env};
    float *scratch = NULL;
    ctc_status status = CTC_OK;

    stats->shape.block = 1;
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
        stats->stream[stats->shape.part_count] = stream;
        stats->space[stats->shape.part_count] = gaussian.space;
        ctc__shape_add(&stats->shape, width, gaussian.spaces > 1 && set->options.msd >> stream & 1,
                       1);
    }
    stats->stride = ctc__item_row_variances(stats) + stats->shape.width;
    ctc__piece_reader_free(&reader);
    ctc__free(scratch);
    return status;
}

static ctc__gaussian part_view(const ctc__item_stats *stats, float *row, uint32_t p)
{
    const ctc__part *part = &stats->shape.parts[p];

    return (ctc__gaussian){row + ctc__item_row_means(stats) + part->first,
                           row + ctc__item_row_variances(stats) + part->first,
                           .spaces = 1 + (part->space != CTC_NONE), .space = stats->space[p]};
}

static ctc_status check_gaussian(gathering *job, ctc__gaussian *gaussian, uint32_t width,
                                 float occupancy, ctc_env *env)
{
    if (!(gaussian->weight >= 0 && gaussian->unvoiced_weight >= 0 &&
          fabsf(gaussian->weight + gaussian->unvoiced_weight - 1) <= 0.01F))
        return ctc__fail(env, CTC_EFORMAT, "its mixture weights, %g and %g, do not add up to 1",
                         gaussian->weight, gaussian->unvoiced_weight);
    if (!(occupancy * gaussian->weight > 0)) {
        ctc__gaussian_mend(gaussian, width);
    } else if (!ctc__gaussian_is_sound(gaussian, width)) {
        if (!ctc__gaussian_is_finite(gaussian, width))
            return ctc__fail(env, CTC_EFORMAT, "a mean or variance is not finite");
        job->doubtful = true;
    }
    return CTC_OK;
}

static ctc_status read_item(float *row, gathering *job, ctc__piece_reader *reader,
                            const ctc__item *item)
{
    const ctc__item_stats *stats = job->stats;
    const ctc__hmm_state *state = ctc__item_state(reader->set, item);
    float occupancy = ctc__item_use(reader->set, item)->occupancy;

    for (uint32_t p = 0; p < stats->shape.part_count; p++) {
        const ctc__gaussian expected = part_view(stats, row, p);
        ctc__gaussian gaussian = expected;
        uint32_t stream = stats->stream[p], width = stats->shape.parts[p].width;
        ctc_status status = ctc__gaussian_read(&gaussian, reader, state->pdfs[stream], width);

        if (status == CTC_OK &&
            (gaussian.spaces != expected.spaces || gaussian.space != expected.space))
            status =
                ctc__fail(reader->env, CTC_EFORMAT, "its spaces are not those of the other models");
        if (status == CTC_OK)
            status = check_gaussian(job, &gaussian, width, occupancy, reader->env);
        if (status != CTC_OK)
            return fail_at_item(status, reader->set, item, stream, reader->env);
        row[2 * p] = occupancy * gaussian.weight;
        row[2 * p + 1] = occupancy * gaussian.unvoiced_weight;
    }
    return CTC_OK;
}

static ctc_status read_items(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    gathering *job = payload;
    size_t end = CTC_MIN((task + 1) * ROWS_A_TASK, job->members->count);
    ctc__piece_reader reader = {job->set, env};
    ctc_status status = CTC_OK;

    (void)worker;
    for (size_t i = task * ROWS_A_TASK; i < end && status == CTC_OK; i++)
        status = read_item(ctc__item_row(job->stats, i), job, &reader, &job->members->items[i]);
    ctc__piece_reader_free(&reader);
    return status;
}

/* Unfloored, HERest's variance is the difference of two squares about the mean that the pass
 * started from. That mean is gone, but it lay about as far off as the models' means lie from each
 * other. */
static ctc_status check_element(const gathering *job, uint32_t p, size_t element, ctc_env *env)
{
    const ctc__item_stats *stats = job->stats;
    const size_t mean = ctc__item_row_means(stats) + stats->shape.parts[p].first + element;
    const size_t variance = mean + stats->shape.width;
    float least = INFINITY, most = -INFINITY, widest = 0, worst = 0;
    uint32_t culprit = 0;

    for (uint32_t r = 0; r < stats->count; r++) {
        const float *row = ctc__item_row(stats, r);
        const float excess = row[variance] + ctc__rounding_of_variance(row[mean] * row[mean]);

        if (!(row[2 * p] > 0))
            continue;
        least = CTC_MIN(least, row[mean]);
        most = CTC_MAX(most, row[mean]);
        widest = CTC_MAX(widest, row[variance]);
        culprit = excess < worst ? r : culprit;
        worst = CTC_MIN(worst, excess);
    }
    if (worst >= -ctc__rounding_of_variance((most - least) * (most - least) + widest))
        return CTC_OK;
    return fail_at_item(ctc__fail(env, CTC_EFORMAT,
                                  "variance %zu is %g, which is too negative to be rounding",
                                  element + 1, ctc__item_row(stats, culprit)[variance]),
                        job->set, &job->members->items[culprit], stats->stream[p], env);
}

/* Only the elements that have a doubtful variance are looked at, each once. */
static ctc_status check_doubtful(const gathering *job, ctc_env *env)
{
    const ctc__item_stats *stats = job->stats;
    bool *checked = ctc__zalloc(env, stats->shape.width, sizeof *checked);
    ctc_status status = checked ? CTC_OK : CTC_ENOMEM;

    for (uint32_t r = 0; r < stats->count && status == CTC_OK; r++)
        for (uint32_t p = 0; p < stats->shape.part_count; p++) {
            const ctc__part *part = &stats->shape.parts[p];
            const ctc__gaussian all = part_view(stats, ctc__item_row(stats, r), p);

            if (ctc__gaussian_is_sound(&all, part->width))
                continue;
            for (uint32_t i = 0; i < part->width && status == CTC_OK; i++) {
                const ctc__gaussian one = {all.mean + i, all.variance + i};

                if (checked[part->first + i] || ctc__gaussian_is_sound(&one, 1))
                    continue;
                checked[part->first + i] = true;
                status = check_element(job, p, i, env);
            }
        }
    ctc__free(checked);
    return status;
}

static ctc_status reserve_rows(ctc__item_stats *stats, size_t count, ctc_env *env)
{
    if (count > INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "there are too many contexts and folds");
    CTC_TRY(CTC_RESERVE(env, stats->model, count));
    CTC_TRY(CTC_RESERVE(env, stats->fold, count));
    return ctc__reserve(env, &stats->values, count, stats->stride * sizeof *stats->values);
}

static ctc_status gather_models(gathering *job, const ctc__model_folds *folds, ctc_env *env)
{
    ctc__item_stats *stats = job->stats;

    CTC_TRY(reserve_rows(stats, job->members->count, env));
    stats->count = job->members->count;
    stats->folds = folds ? folds->count : 1;
    for (uint32_t i = 0; i < stats->count; i++) {
        stats->model[i] = job->members->items[i].model;
        stats->fold[i] = folds ? folds->of_model[stats->model[i]] : 0;
    }
    CTC_TRY(ctc__parallel(env, (stats->count + ROWS_A_TASK - 1) / ROWS_A_TASK, 0, read_items, job));
    return job->doubtful ? check_doubtful(job, env) : CTC_OK;
}

/* Appends a row of one dump's sums, if the item has data there. */
static ctc_status read_dumped(gathering *job, const ctc__item *item, const ctc__dumps *dumps,
                              uint32_t dump, ctc__window_cache *window, ctc_env *env)
{
    ctc__item_stats *stats = job->stats;
    float *row;

    CTC_TRY(reserve_rows(stats, (size_t)stats->count + 1, env));
    row = ctc__item_row(stats, stats->count);
    for (uint32_t p = 0; p < stats->shape.part_count; p++) {
        ctc__gaussian sums = part_view(stats, row, p);
        uint32_t stream = stats->stream[p], width = stats->shape.parts[p].width;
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
    stats->model[stats->count] = item->model;
    stats->fold[stats->count] = dump;
    stats->count += row[0] + row[1] > 0;
    return CTC_OK;
}

/* Turns one item's sums, from row `first` on, into means and variances. They are centred on the
 * mean that HERest started from, and the model has the mean that it arrived at: so each fold's mean
 * is the model's, moved by as much as that fold differs from them all. */
static void recentre(const ctc__item_stats *stats, uint32_t first, const float *model)
{
    for (uint32_t p = 0; p < stats->shape.part_count; p++) {
        const ctc__part *part = &stats->shape.parts[p];

        for (size_t i = ctc__item_row_means(stats) + part->first, left = part->width; left > 0;
             i++, left--) {
            double count = 0, sum = 0;

            for (uint32_t r = first; r < stats->count; r++) {
                count += ctc__item_row(stats, r)[2 * p];
                sum += ctc__item_row(stats, r)[i];
            }
            for (uint32_t r = first; r < stats->count; r++) {
                float *row = ctc__item_row(stats, r), *square = row + i + stats->shape.width;
                double own = row[2 * p], shift = own > 0 ? row[i] / own : 0;

                *square = own > 0 ? (float)fmax(*square / own - shift * shift, 0) : 0;
                row[i] = own > 0 ? (float)(model[i] + shift - sum / count) : 0;
            }
        }
    }
}

/* Replaces the models' rows by those of their dumps. */
static ctc_status gather_dumps(gathering *job, const ctc__dumps *dumps, ctc_env *env)
{
    ctc__window_cache windows[CTC_MAX_FOLDS] = {{0}};
    float *models = job->stats->values;
    ctc_status status;

    job->stats->values = NULL;
    job->stats->count = 0;
    status = reserve_rows(job->stats, job->members->count + job->members->count / 8, env);
    job->stats->folds = dumps->count;
    for (uint32_t i = 0; i < job->members->count && status == CTC_OK; i++) {
        uint32_t first = job->stats->count;

        for (uint32_t dump = 0; dump < dumps->count && status == CTC_OK; dump++)
            status = read_dumped(job, &job->members->items[i], dumps, dump, &windows[dump], env);
        if (status == CTC_OK)
            recentre(job->stats, first, models + i * job->stats->stride);
    }
    for (uint32_t dump = 0; dump < dumps->count; dump++) {
        ctc__free(windows[dump].bytes);
        status = status == CTC_OK ? ctc__store_check(&dumps->stores[dump], env) : status;
    }
    ctc__free(models);
    return status;
}

static ctc_status find_tying(bool *tied, const ctc__hmm_set *set, const ctc__selection *members,
                             ctc_env *env)
{
    uint32_t stream = (uint32_t)__builtin_ctz(members->items->streams), number;
    ctc__names seen = {0};
    ctc_status status = CTC_OK;

    for (uint32_t i = 0; i < members->count && !*tied && status == CTC_OK; i++) {
        const ctc__hmm_state *state = ctc__item_state(set, &members->items[i]);
        uint32_t macro =
            state->macro != CTC_NONE ? state->macro : set->pieces[state->pdfs[stream]].macro;

        if (macro != CTC_NONE) {
            const uint32_t known = seen.count;

            status = ctc__names_add(&number, &seen, (const char *)&macro, sizeof macro, env);
            *tied = seen.count == known;
        }
    }
    ctc__names_free(&seen);
    return status;
}

ctc_status ctc__item_stats_gather(ctc__item_stats *stats, const ctc__hmm_set *set,
                                  const ctc__selection *members, const ctc__dumps *dumps,
                                  const ctc__model_folds *folds, ctc_env *env)
{
    gathering job = {stats, set, members};

    *stats = (ctc__item_stats){0};
    CTC_TRY(find_tying(&stats->tied, set, members, env));
    if (stats->tied && dumps)
        return ctc__fail(env, CTC_EINVAL,
                         "the states are already tied, so the dumps do not tell them apart; untie "
                         "them before HERest");
    CTC_TRY(find_shape(stats, set, members->items, env));
    CTC_TRY(gather_models(&job, dumps ? NULL : folds, env));
    if (dumps)
        CTC_TRY(gather_dumps(&job, dumps, env));
    return ctc__set_check_stores(set, env);
}
