/* The list of contexts that outlier removal left out. */
#include "base/output.h"
#include "corpus/transcript.h"
#include "format/text/table_cell.h"
#include "model/model.h"

#include <ctc/outlier.h>

#include <stdlib.h>
#include <string.h>

typedef struct entry {
    double distance, occupancy;
    uint32_t tree_id, context;
} entry;

/* One phone of the corpus whose context was dropped somewhere. */
typedef struct occurrence {
    uint32_t utterance, next;
} occurrence;

typedef struct listing {
    const ctc_model *model;
    ctc__names contexts;
    entry *entries;
    size_t entry_count;
    uint32_t *first; /* by context: its list of occurrences */
    occurrence *occurrences;
    uint32_t *frames; /* by occurrence and state: its first frame and the one after its last */
    uint32_t occurrence_count;
} listing;

static int by_place(const void *left, const void *right)
{
    const entry *a = left, *b = right;

    if (a->tree_id != b->tree_id)
        return a->tree_id < b->tree_id ? -1 : 1;
    if (a->context != b->context)
        return a->context < b->context ? -1 : 1;
    return (a->occupancy > b->occupancy) - (a->occupancy < b->occupancy);
}

static int worst_first(const void *left, const void *right)
{
    const entry *a = left, *b = right;

    return a->distance == b->distance ? by_place(a, b) : a->distance > b->distance ? -1 : 1;
}

/* A context may have been dropped once for each fold that it has data in. */
static void join_folds(listing *self)
{
    size_t count = 0;

    qsort(self->entries, self->entry_count, sizeof *self->entries, by_place);
    for (const entry *next = self->entries; next < self->entries + self->entry_count; next++) {
        entry *last = &self->entries[count - (count > 0)];

        if (count == 0 || last->tree_id != next->tree_id || last->context != next->context) {
            self->entries[count++] = *next;
        } else {
            last->distance = CTC_MAX(last->distance, next->distance);
            last->occupancy += next->occupancy;
        }
    }
    self->entry_count = count;
}

static ctc_status collect(listing *self, ctc_env *env)
{
    CTC_TRY(CTC_RESERVE(env, self->entries, 1));
    for (uint32_t tree_id = 0; tree_id < self->model->schema->tree_count; tree_id++) {
        const ctc_tree *tree = self->model->trees[tree_id];

        for (uint32_t i = 0; tree && i < tree->dropped_count; i++) {
            const char *name = tree->dropped_names + tree->dropped[i].name;
            entry found = {tree->dropped[i].distance, tree->dropped[i].occupancy, tree_id};

            CTC_TRY(ctc__names_add(&found.context, &self->contexts, name, strlen(name), env));
            CTC_TRY(CTC_RESERVE(env, self->entries, self->entry_count + 1));
            self->entries[self->entry_count++] = found;
        }
    }
    join_folds(self);
    qsort(self->entries, self->entry_count, sizeof *self->entries, worst_first);
    self->first = ctc__alloc(env, self->contexts.count, sizeof *self->first);
    if (!self->first)
        return CTC_ENOMEM;
    for (uint32_t context = 0; context < self->contexts.count; context++)
        self->first[context] = CTC_NONE;
    return CTC_OK;
}

static ctc_status note_phones(listing *self, const ctc__transcript *transcript, uint32_t utterance,
                              ctc_env *env)
{
    size_t states = self->model->schema->states;

    for (size_t phone = transcript->phones; phone-- > 0;) {
        const char *name = transcript->contexts[phone];
        uint32_t context = ctc__names_find(&self->contexts, name, strlen(name));
        size_t at = self->occurrence_count;

        if (context == CTC_NONE)
            continue;
        CTC_TRY(CTC_RESERVE(env, self->occurrences, at + 1));
        CTC_TRY(CTC_RESERVE(env, self->frames, (at + 1) * 2 * states));
        for (size_t state = 0; state < states; state++) {
            uint32_t *span = self->frames + 2 * (at * states + state);

            span[0] = transcript->starts[phone * states + state];
            span[1] = span[0] + transcript->durations[phone * states + state];
        }
        self->occurrences[at] = (occurrence){utterance, self->first[context]};
        self->first[context] = self->occurrence_count++;
    }
    return CTC_OK;
}

/* Goes backwards, so that each context's list ends up in the corpus's order. */
static ctc_status find_occurrences(listing *self, const ctc_corpus *corpus, ctc_env *env)
{
    ctc_corpus timed = *corpus;
    ctc_status status = CTC_OK;
    uint32_t missing = 0;

    timed.schema = self->model->schema;
    timed.options.phones = CTC_PHONES_DIVIDE;
    for (uint32_t utterance = corpus->count; status == CTC_OK && utterance-- > 0;) {
        ctc__transcript transcript = {0};

        status = ctc__progress(env, "finding outliers", 1 - (utterance + 1.0) / corpus->count);
        if (status == CTC_OK)
            status = ctc__transcript_read(&transcript, &timed, utterance, env);
        if (status == CTC_OK)
            status = note_phones(self, &transcript, utterance, env);
        ctc__transcript_free(&transcript);
    }
    for (uint32_t context = 0; context < self->contexts.count; context++)
        missing += self->first[context] == CTC_NONE;
    if (status == CTC_OK && missing > 0)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%u of the %u dropped contexts are not in these labels", missing,
                    self->contexts.count);
    return status;
}

static void write_line(ctc__output *output, const listing *self, const entry *item,
                       const ctc_corpus *corpus, uint32_t at)
{
    const ctc_schema *schema = self->model->schema;
    const ctc__stream *stream = ctc__tree_stream(schema, item->tree_id);
    bool whole = stream->kind == CTC_STREAM_DURATION;
    size_t first = item->tree_id - stream->first_tree, last = whole ? schema->states - 1 : first;

    ctc__output_printf(output, "%.1f\t", item->distance);
    ctc__write_cell(output, stream->name);
    if (whole)
        ctc__output_puts(output, "\t-");
    else
        ctc__output_printf(output, "\t%zu", first + 2);
    ctc__output_printf(output, "\t%.6g\t", item->occupancy);
    if (at != CTC_NONE) {
        ctc__write_cell(output, ctc_corpus_name(corpus, self->occurrences[at].utterance));
        ctc__output_printf(
            output, "\t%.3f\t%.3f\t",
            self->frames[2 * ((size_t)at * schema->states + first)] * schema->frame_period,
            self->frames[2 * ((size_t)at * schema->states + last) + 1] * schema->frame_period);
    } else if (corpus) {
        ctc__output_puts(output, "\t-\t-\t");
    }
    ctc__write_cell(output, self->contexts.text[item->context]);
    ctc__output_puts(output, "\n");
}

static ctc_status write_list(const listing *self, const ctc_corpus *corpus, const char *path,
                             ctc_env *env)
{
    ctc__output *output;

    CTC_TRY(ctc__output_open(&output, path, env));
    ctc__output_printf(output, "distance\tstream\tstate\toccupancy\t%scontext\n",
                       corpus ? "utterance\tstart\tend\t" : "");
    for (const entry *item = self->entries; item < self->entries + self->entry_count; item++) {
        uint32_t at = self->first[item->context];

        do
            write_line(output, self, item, corpus, at);
        while (at != CTC_NONE && (at = self->occurrences[at].next) != CTC_NONE);
    }
    return ctc__output_close(output, CTC_OK);
}

ctc_status ctc_model_save_dropped(const ctc_model *model, const ctc_corpus *corpus,
                                  const char *path, ctc_env *env)
{
    listing self = {model};
    ctc_status status;

    CTC_REQUIRE(env, model && path);
    status = collect(&self, env);
    if (status == CTC_OK && corpus)
        status = find_occurrences(&self, corpus, env);
    if (status == CTC_OK)
        status = write_list(&self, corpus, path, env);
    ctc__names_free(&self.contexts);
    ctc__free(self.entries);
    ctc__free(self.first);
    ctc__free(self.occurrences);
    ctc__free(self.frames);
    return status;
}
