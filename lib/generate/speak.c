#include "generate/speak.h"

#include "generate/generator.h"
#include "generate/gv_apply.h"

#include <ctc/generate.h>

static ctc_status add_states(ctc__generator *generator, bool *counts, const ctc_voice *voice,
                             const ctc__voice_block *block, const ctc__sentence *sentence,
                             ctc_env *env)
{
    const ctc__shape *shape = &generator->stream->shape;
    double *pdf = ctc__alloc(env, ctc__pdf_size(shape), sizeof *pdf);
    ctc_status status = pdf ? CTC_OK : CTC_ENOMEM;

    for (size_t i = 0, t = 0; status == CTC_OK && i < sentence->phones * voice->state_count; i++) {
        const char *label = sentence->labels[i / voice->state_count];
        const bool covered = !ctc__voice_gv_is_off(voice, label);
        const float *found;

        status = ctc__voice_find(&found, voice, block, i % voice->state_count, label, env);
        if (status != CTC_OK)
            break;
        ctc__voice_widen_pdf(pdf, shape, found);
        ctc__generator_add(generator, shape, pdf, ctc__pdf_is_voiced(shape, pdf),
                           sentence->durations[i]);
        for (; t < generator->frame_count; t++)
            counts[t] = covered && generator->frames[t];
    }
    ctc__free(pdf);
    return status;
}

ctc_status ctc__speak(float *trajectory, bool *counts, const ctc_voice *voice, uint32_t stream,
                      const ctc__sentence *sentence, const float *gv, ctc_env *env)
{
    ctc__generator generator;
    ctc_schema *schema;
    ctc_status status;

    CTC_TRY(ctc__voice_schema(&schema, voice, env));
    status = ctc__generator_init(&generator, &schema->streams[stream],
                                 sentence->phones * voice->state_count, sentence->frames, env);
    if (status == CTC_OK)
        status =
            add_states(&generator, counts, voice, &voice->streams[stream].states, sentence, env);
    if (status == CTC_OK)
        status = ctc__generator_run(trajectory, &generator, env);
    if (status == CTC_OK && gv)
        status = ctc__gv_apply(trajectory, generator.stream, generator.frames, counts,
                               sentence->frames, gv, env);
    ctc__generator_free(&generator);
    ctc_schema_free(schema);
    return status;
}

ctc_status ctc_voice_generate(float *trajectory, size_t frames, const ctc_voice *voice,
                              uint32_t stream, const char *const *labels, const uint32_t *durations,
                              size_t count, ctc_env *env)
{
    const ctc__sentence sentence = {labels, durations, count, frames};
    const float *gv = NULL;
    ctc_status status;
    bool *counts;

    CTC_REQUIRE(env, voice && (frames == 0 || trajectory) && (count == 0 || (labels && durations)));
    if (stream >= voice->stream_count)
        return ctc__fail(env, CTC_EINVAL, "the voice has no feature stream %u", stream);
    CTC_TRY(ctc__check_labels(labels, count, env));
    CTC_TRY(ctc__check_length(frames, durations, count * voice->state_count, env));
    /* The first label chooses the global variance for the whole utterance. */
    if (count > 0 && ctc_voice_has_gv(voice, stream))
        CTC_TRY(ctc__voice_find(&gv, voice, &voice->streams[stream].gv, 0, labels[0], env));
    counts = ctc__alloc(env, frames, sizeof *counts);
    status =
        counts ? ctc__speak(trajectory, counts, voice, stream, &sentence, gv, env) : CTC_ENOMEM;
    ctc__free(counts);
    return status;
}
