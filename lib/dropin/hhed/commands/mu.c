/* MU: more components in a mixture, by splitting the heaviest again and again. */
#include "dropin/hhed/editor.h"

#include "format/htk/mixture.h"

#include <math.h>

/* In standard deviations: how far each half moves, and how far below the set's mean a GCONST marks
 * a Gaussian as collapsed. */
#define PERTURBATION 0.2F
#define COLLAPSED 4

typedef struct mixing {
    ctc__editor *editor;
    ctc__mixture mixture;
    uint32_t *splits;    /* that each component has been through in this command */
    ctc__names done;     /* the pieces' numbers */
    double least_gconst; /* of a Gaussian that has not collapsed */
} mixing;

static void count_gconsts(ctc__gconsts *all, const ctc__mixture *mixture, double sign)
{
    for (uint32_t at = 0; at < mixture->count; at++) {
        const ctc__component *own = &mixture->components[at];

        if (!own->has_gconst || !isfinite(own->gconst))
            continue;
        all->count += sign;
        all->sum += sign * own->gconst;
        all->squares += sign * own->gconst * own->gconst;
    }
}

static ctc_status survey_stream(mixing *job, bool *seen, uint32_t stream)
{
    ctc__editor *editor = job->editor;
    const ctc__hmm_set *set = &editor->set;

    for (uint32_t model = 0; model < set->list.model_count; model++)
        for (uint32_t state = 0; state < set->models[model].states; state++) {
            const uint32_t piece = ctc__model_state(set, model, state)->pdfs[stream];
            ctc_status status;

            if (seen[piece])
                continue;
            seen[piece] = true;
            status = ctc__mixture_read(&job->mixture, &editor->reader, piece,
                                       set->options.widths[stream]);
            if (status != CTC_OK)
                return ctc__fail_at_pdf(status, set, model, state, stream, editor->env);
            count_gconsts(&editor->gconsts, &job->mixture, 1);
        }
    return ctc__still_wanted(editor->env);
}

/* A run of MU commands keeps the sums up to date, so that one for each phone stays cheap. */
static ctc_status survey(mixing *job)
{
    ctc__editor *editor = job->editor;
    bool *seen = ctc__zalloc(editor->env, editor->set.piece_count, sizeof *seen);
    ctc_status status = seen ? CTC_OK : CTC_ENOMEM;

    for (uint32_t stream = 0; stream < editor->set.options.streams && status == CTC_OK; stream++)
        status = survey_stream(job, seen, stream);
    ctc__free(seen);
    return status;
}

static bool is_defunct(const ctc__component *component)
{
    return !(component->weight > CTC__LEAST_MIXTURE_WEIGHT);
}

/* The HTK Book's rule: the greatest weight less the number of splits, with a collapsed Gaussian
 * only as a last resort. An unvoiced space has nothing to split. CTC_NONE if nothing has. */
static uint32_t find_heaviest(const mixing *job)
{
    uint32_t heaviest = CTC_NONE;
    int best_rank = 0;
    float best = 0;

    for (uint32_t at = 0; at < job->mixture.count; at++) {
        const ctc__component *own = &job->mixture.components[at];
        const int rank = is_defunct(own) ? 1 : own->gconst < job->least_gconst ? 2 : 3;
        const float score = own->weight - (float)job->splits[at];

        if (own->width == 0 || !own->listed || rank < best_rank ||
            (rank == best_rank && score <= best))
            continue;
        heaviest = at;
        best_rank = rank;
        best = score;
    }
    return heaviest;
}

static void split(mixing *job, uint32_t from, uint32_t into)
{
    const ctc__mixture *mixture = &job->mixture;
    ctc__component *own = &mixture->components[from];
    float *mean = ctc__component_mean(mixture, from), *other = ctc__component_mean(mixture, into);
    const float *variance = ctc__component_variance(mixture, from);

    own->weight /= 2;
    own->whole = own->mean = own->variance = CTC_NONE;
    own->gconst = ctc__gconst(variance, own->width);
    own->has_gconst = true;
    mixture->components[into] = *own;
    job->splits[into] = ++job->splits[from];
    for (uint32_t i = 0; i < own->width; i++) {
        const float step = sqrtf(CTC_MAX(variance[i], 0)) * PERTURBATION;

        ctc__component_variance(mixture, into)[i] = variance[i];
        other[i] = mean[i] - step;
        mean[i] += step;
    }
}

/* Defunct components are replaced first, unless all the voiced ones are so. */
static ctc_status grow(mixing *job, uint32_t target)
{
    ctc__mixture *mixture = &job->mixture;
    const uint32_t count = mixture->count, room = CTC_MAX(count, target);
    uint32_t alive = count, heaviest;
    bool replaces;

    CTC_TRY(CTC_RESERVE(job->editor->env, job->splits, room));
    memset(job->splits, 0, room * sizeof *job->splits);
    heaviest = find_heaviest(job);
    if (heaviest == CTC_NONE)
        return ctc__fail(job->editor->env, CTC_EINVAL, "it has no Gaussian to split");
    replaces = !is_defunct(&mixture->components[heaviest]);
    for (uint32_t at = 0; replaces && at < count; at++)
        alive -= is_defunct(&mixture->components[at]);
    CTC_TRY(ctc__mixture_extend(mixture, room, job->editor->env));
    for (uint32_t at = 0; at < room && alive < target; at++) {
        if (at < count && !(replaces && is_defunct(&mixture->components[at]) && !job->splits[at]))
            continue;
        CTC_TRY(ctc__still_wanted(job->editor->env));
        split(job, find_heaviest(job), at);
        alive++;
    }
    return CTC_OK;
}

static ctc_status mix_up_pdf(mixing *job, uint32_t piece, uint32_t stream)
{
    ctc__editor *editor = job->editor;
    const uint32_t known = job->done.count;
    uint32_t number, target = (uint32_t)editor->script.number;

    CTC_TRY(ctc__names_add(&number, &job->done, (const char *)&piece, sizeof piece, editor->env));
    if (number < known)
        return CTC_OK;
    CTC_TRY(ctc__mixture_read(&job->mixture, &editor->reader, piece,
                              editor->set.options.widths[stream]));
    target += editor->script.relative ? job->mixture.count : 0;
    if (target > CTC__MOST_MIXTURES)
        return ctc__fail(editor->env, CTC_ELIMIT, "a stream cannot have over %d mixtures",
                         CTC__MOST_MIXTURES);
    count_gconsts(&editor->gconsts, &job->mixture, -1);
    CTC_TRY(grow(job, target));
    count_gconsts(&editor->gconsts, &job->mixture, 1);
    return ctc__mixture_store(&editor->set, piece, &job->mixture, editor->env);
}

static ctc_status mix_up(mixing *job)
{
    ctc__editor *editor = job->editor;
    const ctc__gconsts *all = &editor->gconsts;
    double mean;

    if (all->count == 0)
        CTC_TRY(survey(job));
    mean = all->sum / fmax(all->count, 1);
    job->least_gconst =
        mean - COLLAPSED * sqrt(fmax(all->squares / fmax(all->count, 1) - mean * mean, 1e-6));
    for (uint32_t i = 0; i < editor->selection.count; i++) {
        const ctc__item *item = &editor->selection.items[i];

        for (uint32_t left = item->streams; left;) {
            const uint32_t stream = ctc__next_stream(&left);
            ctc_status status =
                mix_up_pdf(job, ctc__item_state(&editor->set, item)->pdfs[stream], stream);

            if (status != CTC_OK)
                return ctc__fail_at_pdf(status, &editor->set, item->model, item->state, stream,
                                        editor->env);
        }
    }
    ctc__trace(editor, "MU: %u pdfs", job->done.count);
    return CTC_OK;
}

ctc_status ctc__mix_up(ctc__editor *editor)
{
    mixing job = {editor};
    ctc_status status;

    if (editor->script.items.kind != CTC__ITEM_STREAM)
        return ctc__fail(editor->env, CTC_EINVAL,
                         "the items must be pdfs, such as {*.state[2-4].mix}");
    status = mix_up(&job);
    ctc__mixture_free(&job.mixture);
    ctc__names_free(&job.done);
    ctc__free(job.splits);
    return status;
}
