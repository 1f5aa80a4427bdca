/* An alignment as label files, and as a ranking of what fits worst. */
#include "align/alignment.h"

#include "format/corpus/label_line.h"
#include "format/text/table_cell.h"
#include "format/text/written_name.h"
#include "question/pattern.h"

#include <math.h>
#include <stdlib.h>

static void put_labels(ctc__buffer *text, ctc__buffer *name, const ctc_alignment *alignment,
                       const ctc__aligned *own, bool whole_phones)
{
    const double ticks = 1e7 * alignment->frame_period;
    const uint32_t states = alignment->states;
    uint32_t start = 0, end = 0;

    for (size_t j = 0; j < (size_t)own->phones * states; j++) {
        end += own->durations[j];
        if (whole_phones && j % states != states - 1)
            continue;
        name->size = 0;
        ctc__buffer_puts(name, own->contexts[j / states]);
        if (!whole_phones)
            ctc__buffer_printf(name, "[%zu]", j % states + CTC__FIRST_STATE);
        if (name->status != CTC_OK)
            return;
        ctc__buffer_printf(text, "%lld %lld ", llround(start * ticks), llround(end * ticks));
        ctc__written_name_add(text, name->data);
        ctc__buffer_puts(text, "\n");
        start = end;
    }
}

static ctc_status save_labels(const ctc_alignment *alignment, uint32_t utterance,
                              const char *folder, bool whole_phones, ctc_env *env)
{
    ctc__buffer text = {.env = env}, name = {.env = env};
    ctc_status status;

    put_labels(&text, &name, alignment, &alignment->utterances[utterance], whole_phones);
    name.size = 0;
    ctc__buffer_printf(&name, "%s/%s.lab", folder, alignment->names.text[utterance]);
    status = text.status != CTC_OK ? text.status : name.status;
    if (status == CTC_OK) {
        ctc__make_folders(name.data);
        status = ctc__write_file(name.data, text.data, text.size, env);
    }
    ctc__free(text.data);
    ctc__free(name.data);
    return status;
}

ctc_status ctc_alignment_save(const ctc_alignment *alignment, const char *folder, uint32_t flags,
                              ctc_env *env)
{
    CTC_REQUIRE(env, alignment && folder && *folder);
    if (flags & ~(uint32_t)CTC_ALIGNMENT_PHONES)
        return ctc__fail(env, CTC_EUNSUPPORTED, "unknown flags: %#x", flags);
    for (uint32_t u = 0; u < alignment->names.count; u++) {
        CTC_TRY(ctc__progress(env, "writing labels", (double)u / alignment->names.count));
        if (alignment->utterances[u].frames > 0)
            CTC_TRY(save_labels(alignment, u, folder, flags & CTC_ALIGNMENT_PHONES, env));
    }
    return CTC_OK;
}

/* A line of the report. */
typedef struct ranked {
    double fit;
    uint32_t utterance;
    uint32_t phone; /* CTC_NONE for the whole utterance */
    uint32_t start, frames;
} ranked;

static int worst_first(const void *left, const void *right)
{
    const ranked *a = left, *b = right;

    if ((a->phone == CTC_NONE) != (b->phone == CTC_NONE))
        return a->phone == CTC_NONE ? -1 : 1;
    if (a->fit != b->fit)
        return a->fit < b->fit ? -1 : 1;
    if (a->utterance != b->utterance)
        return a->utterance < b->utterance ? -1 : 1;
    return (a->phone > b->phone) - (a->phone < b->phone);
}

static ranked *list_utterance(ranked *next, const ctc_alignment *alignment, uint32_t utterance)
{
    const ctc__aligned *own = &alignment->utterances[utterance];
    uint32_t start = 0;

    *next++ = (ranked){own->frames > 0 ? own->fit : -INFINITY, utterance, CTC_NONE, 0, own->frames};
    /* The phones of an utterance that is left out would crowd out all the others. */
    for (uint32_t p = 0; p < own->phones && !own->problem; p++, start += next++->frames) {
        *next = (ranked){own->phone_fits[p], utterance, p, start};
        for (uint32_t state = 0; state < alignment->states; state++)
            next->frames += own->durations[(size_t)p * alignment->states + state];
    }
    return next;
}

static void write_line(ctc__output *output, ctc__buffer *phone, const ctc_alignment *alignment,
                       const ranked *line)
{
    const ctc__aligned *own = &alignment->utterances[line->utterance];
    const char *note = own->problem ? own->problem : "";

    ctc__write_cell(output, alignment->names.text[line->utterance]);
    ctc__output_puts(output, "\t");
    if (line->phone != CTC_NONE) {
        size_t length;
        const char *centre = ctc__centre_phone(&length, own->contexts[line->phone]);

        phone->size = 0;
        ctc__buffer_add(phone, centre, length);
        ctc__write_cell(output, phone->status == CTC_OK && length > 0 ? phone->data : "");
        note = line->frames == alignment->states ? "as short as it can be; was it spoken?" : "";
    }
    if (line->frames > 0)
        ctc__output_printf(output, "\t%.3f\t%.3f\t%.2f\t", line->start * alignment->frame_period,
                           (line->start + line->frames) * alignment->frame_period, line->fit);
    else
        ctc__output_puts(output, "\t\t\t\t");
    ctc__write_cell(output, note);
    ctc__output_puts(output, "\n");
}

ctc_status ctc_alignment_save_report(const ctc_alignment *alignment, const char *path, ctc_env *env)
{
    ctc__buffer phone = {.env = env};
    ctc__output *output = NULL;
    ranked *lines, *end;
    ctc_status status;
    size_t count = 0;

    CTC_REQUIRE(env, alignment && path);
    for (uint32_t u = 0; u < alignment->names.count; u++)
        count += 1 + (size_t)alignment->utterances[u].phones;
    end = lines = ctc__alloc(env, count, sizeof *lines);
    if (!lines)
        return CTC_ENOMEM;
    for (uint32_t u = 0; u < alignment->names.count; u++)
        end = list_utterance(end, alignment, u);
    qsort(lines, end - lines, sizeof *lines, worst_first);
    status = ctc__output_open(&output, path, env);
    if (status == CTC_OK) {
        ctc__output_puts(output, "utterance\tphone\tstart\tend\tfit\tnote\n");
        for (const ranked *line = lines; line < end; line++)
            write_line(output, &phone, alignment, line);
        status = phone.status;
    }
    ctc__free(phone.data);
    ctc__free(lines);
    return ctc__output_close(output, status);
}
