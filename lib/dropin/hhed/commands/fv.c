/* FV: loading variance floors, and raising every variance to them. */
#include "dropin/hhed/editor.h"

#include "format/htk/mixture.h"

#include <math.h>

typedef struct flooring {
    ctc__editor *editor;
    ctc__mixture mixture;
    float *floor; /* of the stream in hand */
    bool *done;   /* for each piece that the set had at the start */
} flooring;

static ctc_status read_floor(flooring *job, uint32_t stream)
{
    ctc__editor *editor = job->editor;
    const uint32_t width = editor->set.options.widths[stream];
    uint32_t piece;

    CTC_TRY(ctc__set_floor(&piece, &editor->set, stream, editor->env));
    if (piece == CTC_NONE)
        return ctc__fail(editor->env, CTC_EFORMAT, "%s has no ~v \"varFloor%u\" for stream %u",
                         editor->script.name.data, stream + 1, stream + 1);
    CTC_TRY(CTC_RESERVE(editor->env, job->floor, width));
    CTC_TRY(ctc__vector_read(job->floor, &editor->reader, piece, width));
    for (uint32_t i = 0; i < width; i++)
        if (!(job->floor[i] >= 0 && isfinite(job->floor[i])))
            return ctc__fail(editor->env, CTC_EFORMAT, "the variance floor of stream %u is %g",
                             stream + 1, job->floor[i]);
    return CTC_OK;
}

/* Returns whether the component changed. Another user may have floored a variance that it shares,
 * and then only its GCONST does. */
static bool floor_component(const flooring *job, uint32_t at)
{
    ctc__component *own = &job->mixture.components[at];
    float *variance = ctc__component_variance(&job->mixture, at), gconst;
    bool changed = false;

    for (uint32_t i = 0; i < own->width; i++) {
        changed |= variance[i] < job->floor[i];
        variance[i] = variance[i] < job->floor[i] ? job->floor[i] : variance[i];
    }
    gconst = ctc__gconst(variance, own->width);
    if (!changed && (own->has_gconst ? gconst == own->gconst : own->width == 0))
        return false;
    own->gconst = gconst;
    own->has_gconst = true;
    return true;
}

static ctc_status floor_pdf(flooring *job, uint32_t piece, uint32_t stream)
{
    ctc__editor *editor = job->editor;
    bool changed = false;

    if (job->done[piece])
        return CTC_OK;
    job->done[piece] = true;
    CTC_TRY(ctc__mixture_read(&job->mixture, &editor->reader, piece,
                              editor->set.options.widths[stream]));
    for (uint32_t at = 0; at < job->mixture.count; at++) {
        if (!job->mixture.components[at].listed || !floor_component(job, at))
            continue;
        changed = true;
        CTC_TRY(ctc__component_store_shared(&editor->set, &job->mixture, at, editor->env));
    }
    return changed ? ctc__mixture_store(&editor->set, piece, &job->mixture, editor->env) : CTC_OK;
}

static ctc_status floor_stream(flooring *job, uint32_t stream)
{
    const ctc__hmm_set *set = &job->editor->set;
    ctc_env *env = job->editor->env;

    CTC_TRY(read_floor(job, stream));
    for (uint32_t model = 0; job->editor->options.apply_floor && model < set->list.model_count;
         model++) {
        CTC_TRY(ctc__still_wanted(env));
        for (uint32_t state = 0; state < set->models[model].states; state++) {
            ctc_status status =
                floor_pdf(job, ctc__model_state(set, model, state)->pdfs[stream], stream);

            if (status != CTC_OK)
                return ctc__fail_at_pdf(status, set, model, state, stream, env);
        }
    }
    return CTC_OK;
}

ctc_status ctc__floor_variances(ctc__editor *editor)
{
    flooring job = {editor};
    ctc_status status;

    CTC_TRY(ctc__mmf_load_floors(&editor->set, editor->script.name.data, editor->env));
    job.done = ctc__zalloc(editor->env, editor->set.piece_count, sizeof *job.done);
    status = job.done ? CTC_OK : CTC_ENOMEM;
    for (uint32_t stream = 0; stream < editor->set.options.streams && status == CTC_OK; stream++)
        status = floor_stream(&job, stream);
    if (status == CTC_OK && !editor->options.apply_floor)
        ctc__notice(editor->env, CTC_NOTICE_WARNING,
                    "%s:%zu: the floors are loaded but not applied, since APPLYVFLOOR is F",
                    editor->script.text.name, editor->script.line);
    ctc__mixture_free(&job.mixture);
    ctc__free(job.floor);
    ctc__free(job.done);
    return status;
}
