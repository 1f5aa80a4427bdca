/* What hts_engine needs of a voice. It crashes on some faults and misreads others in silence. */
#include "format/voice/voice.h"

#include "question/set.h"

#include <math.h>
#include <string.h>

/* hts_engine reads header lines and the words of trees into buffers of this size, unchecked. */
enum { ENGINE_BUFFER = 1024 };

static ctc_status check_pdf(const ctc__voice_block *block, size_t pdf, ctc_env *env)
{
    size_t size = ctc__voice_pdf_size(block), width = block->width;

    for (size_t i = 0; i < size; i++) {
        float value = block->pdfs[pdf * size + i];

        if (!isfinite(value) || (i >= width && value < 0))
            return ctc__fail(env, CTC_EINVAL, "pdf %zu has a %s of %g", pdf + 1,
                             i < width       ? "mean"
                             : i < 2 * width ? "variance"
                                             : "voicing weight",
                             value);
    }
    return CTC_OK;
}

ctc_status ctc__voice_block_check(const ctc__voice_block *block, ctc_env *env)
{
    for (uint32_t i = 0; i < block->trees.count; i++) {
        const ctc__names *leaves = &block->trees.items[i].leaves;

        for (uint32_t leaf = 0; leaf < leaves->count; leaf++)
            if (ctc__leaf_number(leaves->text[leaf]) - 1 >= block->pdf_counts[i])
                return ctc__fail(env, CTC_EINVAL,
                                 "leaf \"%s\" does not end in a number from 1 to %u",
                                 leaves->text[leaf], block->pdf_counts[i]);
    }
    for (size_t pdf = 0; pdf < block->pdf_total; pdf++)
        CTC_TRY(check_pdf(block, pdf, env));
    return CTC_OK;
}

ctc_status ctc__voice_check_roles(const ctc_voice *voice, ctc_env *env)
{
    const ctc__voice_stream *spectrum = &voice->streams[0], *pitch = &voice->streams[1];
    const ctc__voice_stream *filter = &voice->streams[2];

    if (voice->stream_count < 2 || voice->stream_count > 3)
        return ctc__fail(env, CTC_EINVAL,
                         "hts_engine needs a spectrum, log F0 and at most one more stream, but "
                         "the voice has %u%s",
                         voice->stream_count,
                         voice->stream_count > 3 ? "; choose among them (--streams, STREAM_TYPE)"
                                                 : "");
    if (spectrum->states.msd)
        return ctc__fail(env, CTC_EINVAL,
                         "hts_engine takes the first stream for the spectrum, but %s is MSD",
                         spectrum->name);
    if (pitch->dimension != 1)
        return ctc__fail(env, CTC_EINVAL,
                         "hts_engine takes the second stream for log F0, but %s has %u dimensions",
                         pitch->name, pitch->dimension);
    if (voice->stream_count == 3 && filter->dimension % 2 == 0)
        return ctc__fail(env, CTC_EINVAL,
                         "hts_engine takes a third stream for an odd number of filter taps, but %s "
                         "has %u; keep only the first two (--streams %s,%s, STREAM_TYPE)",
                         filter->name, filter->dimension, spectrum->name, pitch->name);
    if (voice->stream_count == 3 && !strstr(filter->name, "lpf") && !strstr(filter->name, "LPF"))
        ctc__notice(
            env, CTC_NOTICE_WARNING,
            "hts_engine will take the third stream, %s, for low-pass filter taps; other "
            "engines may not. You can keep only the first two (--streams %s,%s, STREAM_TYPE)",
            filter->name, spectrum->name, pitch->name);
    return CTC_OK;
}

static ctc_status check_lengths(const ctc__names *words, const char *what, ctc_env *env)
{
    for (uint32_t i = 0; i < words->count; i++)
        if (words->length[i] >= ENGINE_BUFFER)
            return ctc__fail(env, CTC_ELIMIT, "hts_engine cannot read a %s of %u bytes: %.40s...",
                             what, words->length[i], words->text[i]);
    return CTC_OK;
}

static ctc_status check_header_lines(const char *line, ctc_env *env)
{
    for (; strncmp(line, "[DATA]\n", 7) != 0; line += strcspn(line, "\n") + 1)
        if (strcspn(line, "\n") >= ENGINE_BUFFER)
            return ctc__fail(env, CTC_ELIMIT,
                             "hts_engine cannot read a header line of %d bytes or more: %.40s...",
                             ENGINE_BUFFER, line);
    return CTC_OK;
}

typedef struct comparison {
    const ctc_questions *ours, *read;
    bool *agreed; /* for each question that was read */
} comparison;

/* Patterns are written in reverse, less the empty ones. */
static bool same_question(const comparison *sets, uint32_t ours, uint32_t read)
{
    uint32_t at = 0;

    if (strcmp(sets->ours->names.text[ours], sets->read->names.text[read]) != 0)
        return false;
    for (uint32_t i = sets->ours->items[ours].pattern_count; i-- > 0 && !sets->agreed[read];) {
        const char *pattern = ctc_questions_pattern(sets->ours, ours, i);
        const char *other = *pattern ? ctc_questions_pattern(sets->read, read, at++) : "";

        if (!other || strcmp(pattern, other) != 0)
            return false;
    }
    return sets->agreed[read] = true;
}

static bool same_tree(const comparison *sets, const ctc__named_tree *ours,
                      const ctc__named_tree *read)
{
    bool same = ours->node_count == read->node_count;

    for (uint32_t i = 0; same && i < ours->node_count; i++) {
        const ctc__node *a = &ours->nodes[i], *b = &read->nodes[i];

        if (a->question == CTC_NONE || b->question == CTC_NONE)
            same = a->question == b->question &&
                   strcmp(ours->leaves.text[a->leaf], read->leaves.text[b->leaf]) == 0;
        else
            same = a->yes == b->yes && same_question(sets, a->question, b->question);
    }
    return same;
}

static ctc_status compare_block(const comparison *sets, const char *name,
                                const ctc__voice_block *ours, const ctc__voice_block *read,
                                ctc_env *env)
{
    size_t values = ours->pdf_total * ctc__voice_pdf_size(ours);
    bool same = ours->trees.count == read->trees.count &&
                values == read->pdf_total * ctc__voice_pdf_size(read);

    for (size_t i = 0; same && i < values; i++)
        same = ours->pdfs[i] == read->pdfs[i];
    for (uint32_t i = 0; same && i < ours->trees.count; i++) {
        CTC_TRY(check_lengths(&read->trees.items[i].leaves, "leaf name", env));
        same = ours->pdf_counts[i] == read->pdf_counts[i] &&
               same_tree(sets, &ours->trees.items[i], &read->trees.items[i]);
    }
    return same ? CTC_OK : ctc__fail(env, CTC_EFORMAT, "%s does not read back as written", name);
}

static ctc_status compare(const comparison *sets, const ctc_voice *ours, const ctc_voice *read,
                          ctc_env *env)
{
    CTC_TRY(check_lengths(&read->questions->names, "question name", env));
    CTC_TRY(check_lengths(&read->questions->patterns, "pattern", env));
    CTC_TRY(compare_block(sets, "dur", &ours->duration, &read->duration, env));
    for (uint32_t i = 0; i < ours->stream_count; i++) {
        const ctc__voice_stream *a = &ours->streams[i], *b = &read->streams[i];

        CTC_TRY(compare_block(sets, a->name, &a->states, &b->states, env));
        CTC_TRY(compare_block(sets, a->name, &a->gv, &b->gv, env));
    }
    return CTC_OK;
}

ctc_status ctc__voice_check_bytes(const ctc_voice *voice, const char *bytes, size_t size,
                                  ctc_env *env)
{
    comparison sets = {voice->questions};
    ctc_voice *read;
    ctc_status status;

    CTC_TRY(check_header_lines(bytes, env));
    CTC_TRY(ctc__voice_parse(&read, "reading it back", bytes, size, env));
    sets.read = read->questions;
    sets.agreed = ctc__zalloc(env, sets.read->names.count, sizeof *sets.agreed);
    status = sets.agreed ? compare(&sets, voice, read, env) : CTC_ENOMEM;
    ctc__free(sets.agreed);
    ctc_voice_free(read);
    return status;
}
