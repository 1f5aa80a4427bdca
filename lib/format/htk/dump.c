#include "format/htk/dump.h"

#include "base/platform.h"
#include "format/text/htk_string.h"
#include "question/pattern.h"

#include <stdlib.h>

enum { MARKER = 123456, WORD = 4, TRAILER_BYTES = 2 * WORD, MOST_GUESSES = 256 };

/* Beside a bit for each stream. */
#define WHOLE_STATES ((uint64_t)1 << CTC_MAX_STREAMS)

void ctc__dumps_free(ctc__dumps *dumps)
{
    for (uint32_t i = 0; i < dumps->count; i++)
        ctc__store_close(&dumps->stores[i]);
    ctc__free(dumps->stores);
    ctc__free(dumps->offsets);
    *dumps = (ctc__dumps){0};
}

static ctc_status open_one(ctc__dumps *dumps, const char *path, ctc_env *env)
{
    for (uint32_t i = 0; i < dumps->count; i++)
        if (strcmp(dumps->stores[i].path, path) == 0)
            return ctc__fail(env, CTC_EINVAL, "%s: the dump is named twice", path);
    if (dumps->count == CTC_MAX_FOLDS)
        return ctc__fail(env, CTC_ELIMIT, "there are more than %d dumps", CTC_MAX_FOLDS);
    CTC_TRY(CTC_RESERVE(env, dumps->stores, dumps->count + 1));
    CTC_TRY(ctc__store_open(&dumps->stores[dumps->count], path, env));
    dumps->count++;
    return CTC_OK;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(((const ctc__store *)a)->path, ((const ctc__store *)b)->path);
}

typedef struct search {
    ctc__dumps *dumps;
    const char *pattern; /* without its folder */
    ctc__buffer *path;   /* starts with the folder */
    size_t folder_length;
    ctc_status status;
} search;

static bool open_if_matching(void *payload, const char *name)
{
    search *job = payload;

    if (name[0] == '.' || !ctc__pattern_match(job->pattern, name))
        return true;
    job->path->size = job->folder_length;
    ctc__buffer_puts(job->path, name);
    job->status = job->path->status;
    if (job->status == CTC_OK)
        job->status = open_one(job->dumps, job->path->data, job->path->env);
    return job->status == CTC_OK;
}

static ctc_status open_matches(ctc__dumps *dumps, const char *pattern, ctc__buffer *path)
{
    const char *name = ctc__base_name(pattern);
    search job = {dumps, name, path, (size_t)(name - pattern)};
    uint32_t first = dumps->count;

    if (!strpbrk(name, "*?"))
        return open_one(dumps, pattern, path->env);
    path->size = 0;
    ctc__buffer_printf(path, "%.*s.", (int)(name - pattern), pattern);
    CTC_TRY(path->status);
    (void)ctc__list_folder(path->data, open_if_matching, &job);
    CTC_TRY(job.status);
    if (dumps->count == first)
        return ctc__fail(path->env, CTC_EIO, "%s: no dump has such a name", pattern);
    qsort(dumps->stores + first, dumps->count - first, sizeof *dumps->stores, compare_paths);
    return CTC_OK;
}

static ctc_status open_all(ctc__dumps *dumps, const char *paths, ctc_env *env)
{
    ctc__buffer pattern = {.env = env}, path = {.env = env};
    ctc_status status = CTC_OK;

    while (status == CTC_OK && *(paths += strspn(paths, ", "))) {
        size_t length = strcspn(paths, ",");

        pattern.size = 0;
        ctc__buffer_add(&pattern, paths, length);
        status =
            pattern.status == CTC_OK ? open_matches(dumps, pattern.data, &path) : pattern.status;
        paths += length;
    }
    ctc__free(pattern.data);
    ctc__free(path.data);
    if (status == CTC_OK && dumps->count == 0)
        return ctc__fail(env, CTC_EINVAL, "the list of dumps is empty");
    return status;
}

/* One pass over one dump. */
typedef struct walk {
    ctc__dumps *dumps;
    ctc__hmm_set *set;
    ctc__store *store;
    ctc_env *env;
    ctc__window_cache window;
    ctc__piece_reader reader;
    ctc__buffer name;
    uint32_t *pdf_bytes; /* of each piece's accumulators, once known */
    bool *met_macro, *met_model;
    uint64_t tied_since; /* what is taken to have been untied when the dumps were made */
    bool state_occupancies, first_dump;
    uint64_t offset;
} walk;

static void explain_mismatch(const walk *at, const char *detail)
{
    ctc__set_message(at->env,
                     "%s, byte %llu: %s; a dump must be binary, whole, made with "
                     "means and variances updated, and from models with this list that were "
                     "tied no further than these",
                     at->store->path, (unsigned long long)CTC_MIN(at->offset, at->store->size),
                     detail);
}

/* A macro, so that analysers see the status that comes back. */
#define mismatch(at, detail) (explain_mismatch(at, detail), (ctc_status)CTC_EFORMAT)

static ctc_status view(const char **bytes, walk *at, size_t size)
{
    if (at->offset + size > at->store->size)
        return mismatch(at, "the file ends too soon");
    return ctc__store_view(bytes, &at->window, at->store, at->offset, size, at->env);
}

/* Whether an object's accumulators come here: a shared one has them at its first use. */
static bool first_meeting(walk *at, uint32_t macro)
{
    if (macro == CTC_NONE)
        return true;
    if (at->met_macro[macro])
        return false;
    return at->met_macro[macro] = true;
}

static ctc_status measure_pdf(walk *at, uint32_t piece, uint32_t width)
{
    uint64_t mixtures = 1, means = 0, elements = 0;
    ctc__tokens tokens;
    ctc__token token;

    CTC_TRY(ctc__piece_open(&tokens, &at->reader, piece));
    while (ctc__token_next(&token, &tokens)) {
        if (token.code == CTC__MACRO || token.code == CTC__INVCOVAR || token.code == CTC__LLTCOVAR)
            return ctc__fail(at->env, CTC_EINVAL,
                             "%s: dumps are read only for models whose Gaussians "
                             "are diagonal and share no parts",
                             at->store->path);
        mixtures = token.code == CTC__NUMMIXES ? token.number : mixtures;
        means += token.code == CTC__MEAN;
        elements += token.code == CTC__MEAN ? token.number : 0;
    }
    elements += (mixtures - CTC_MIN(means, mixtures)) * width;
    at->pdf_bytes[piece] = (uint32_t)(WORD * (3 * mixtures + 1 + 2 * elements));
    return CTC_OK;
}

static ctc_status pass_state(walk *at, const ctc__hmm_state *state)
{
    const bool state_was_untied = state->macro != CTC_NONE && at->tied_since & WHOLE_STATES;

    if (!state_was_untied && !first_meeting(at, state->macro))
        return CTC_OK;
    at->offset += at->state_occupancies ? WORD : 0;
    for (uint32_t stream = 0; stream < at->set->options.streams; stream++) {
        const uint32_t piece = state->pdfs[stream], macro = at->set->pieces[piece].macro;
        const bool was_untied = macro == CTC_NONE ? state_was_untied : at->tied_since >> stream & 1;

        if (!was_untied && !first_meeting(at, macro))
            continue;
        if (at->pdf_bytes[piece] == 0)
            CTC_TRY(measure_pdf(at, piece, at->set->options.widths[stream]));
        if (!was_untied && at->first_dump)
            at->dumps->offsets[piece] = at->offset;
        else if (!was_untied && at->dumps->offsets[piece] != at->offset)
            return mismatch(at, "its models are not in the order of the first dump");
        at->offset += at->pdf_bytes[piece];
    }
    return CTC_OK;
}

static ctc_status read_model_name(uint32_t *model, walk *at)
{
    const char *start = NULL, *end = NULL, *cursor;
    uint64_t left = at->store->size - CTC_MIN(at->offset, at->store->size);

    for (size_t size = 256; !end && size <= 16 * (CTC_MAX_LABEL_BYTES + 1); size *= 4) {
        CTC_TRY(view(&start, at, (size_t)CTC_MAX(CTC_MIN(left, size), 1U)));
        end = memchr(start, '\n', (size_t)CTC_MIN(left, size));
    }
    cursor = start;
    if (!end || *start != '"' || ctc__htk_string_read(&at->name, &cursor, end, NULL) != CTC_OK)
        return at->name.status != CTC_OK ? at->name.status
                                         : mismatch(at, "a model's name is missing");
    *model = ctc__model_list_find(&at->set->list, at->name.data);
    if (*model == CTC_NONE || at->met_model[*model])
        return mismatch(at, "a model is repeated or not in the list");
    at->met_model[*model] = true;
    at->offset += (uint64_t)(end - start) + 1;
    return CTC_OK;
}

static ctc_status pass_model(walk *at)
{
    const char *bytes;
    char examples[WORD];
    uint32_t number = 0;
    ctc__hmm *model;

    CTC_TRY(read_model_name(&number, at));
    model = &at->set->models[number];
    CTC_TRY(view(&bytes, at, WORD));
    memcpy(examples, bytes, WORD);
    at->offset += WORD;
    for (uint32_t i = 0; i < model->states; i++)
        CTC_TRY(pass_state(at, ctc__model_state(at->set, number, i)));
    if (first_meeting(at, at->set->pieces[model->transitions].macro))
        at->offset += (uint64_t)WORD * (model->states + 2) * (model->states + 3);
    CTC_TRY(view(&bytes, at, WORD));
    at->store->swap = ctc__raw_integer(bytes, WORD, true) == MARKER;
    if (ctc__raw_integer(bytes, WORD, at->store->swap) != MARKER)
        return mismatch(at, "a model does not end where it should");
    at->offset += WORD;
    model->examples =
        (at->first_dump ? 0 : model->examples) + ctc__raw_integer(examples, WORD, at->store->swap);
    return CTC_OK;
}

static ctc_status pass_dump(walk *at, uint32_t dump)
{
    at->store = &at->dumps->stores[dump];
    at->first_dump = dump == 0;
    at->offset = at->window.size = 0;
    memset(at->met_macro, 0, at->set->macro_count);
    memset(at->met_model, 0, at->set->list.model_count);
    CTC_TRY(ctc__progress(at->env, "reading dumps", (double)dump / at->dumps->count));
    for (uint32_t i = 0; i < at->set->list.model_count; i++)
        CTC_TRY(pass_model(at));
    if (at->offset + TRAILER_BYTES != at->store->size)
        return mismatch(at, "the file does not end after the last model");
    return CTC_OK;
}

static ctc_status pass_first_dump(walk *at, uint64_t tied, uint64_t tied_since)
{
    at->tied_since = tied_since;
    at->state_occupancies = (tied & ~tied_since & ~WHOLE_STATES) != 0;
    memset(at->dumps->offsets, 0, at->dumps->piece_count * sizeof *at->dumps->offsets);
    return pass_dump(at, 0);
}

/* A recipe may cluster one stream after another in the same file, and a dump does not say how its
 * models were tied. But a wrong guess soon misses the marker that ends each model. */
static ctc_status find_layout(walk *at)
{
    const ctc__hmm_set *set = at->set;
    uint64_t tied = 0, guess;
    ctc_status status;

    for (uint32_t i = 0; i < set->macro_count; i++)
        if (ctc__macro_type(set, i) == 'p')
            tied |= (uint64_t)1 << set->macros[i].stream;
        else if (ctc__macro_type(set, i) == 's')
            tied |= WHOLE_STATES;
    status = pass_first_dump(at, tied, 0);
    guess = tied;
    for (int tries = 0; status == CTC_EFORMAT && guess != 0 && tries < MOST_GUESSES; tries++) {
        status = pass_first_dump(at, tied, guess);
        guess = (guess - 1) & tied;
    }
    /* The fault is reported for the models as they are. */
    return status == CTC_EFORMAT ? pass_first_dump(at, tied, 0) : status;
}

ctc_status ctc__dumps_open(ctc__dumps *dumps, ctc__hmm_set *set, const char *paths, ctc_env *env)
{
    walk at = {dumps, set, .env = env, .reader = {set, env}, .name.env = env};
    ctc__pool pool = {0};
    ctc_status status;

    CTC_TRY(open_all(dumps, paths, env));
    dumps->piece_count = set->piece_count;
    dumps->offsets = ctc__zalloc(env, set->piece_count, sizeof *dumps->offsets);
    at.pdf_bytes = ctc__pool_zalloc(&pool, env, set->piece_count, sizeof *at.pdf_bytes);
    at.met_macro = ctc__pool_alloc(&pool, env, set->macro_count, sizeof *at.met_macro);
    at.met_model = ctc__pool_alloc(&pool, env, set->list.model_count, sizeof *at.met_model);
    status = pool.failed || !dumps->offsets ? CTC_ENOMEM : CTC_OK;
    if (status == CTC_OK)
        status = find_layout(&at);
    for (uint32_t i = 1; i < dumps->count && status == CTC_OK; i++)
        status = pass_dump(&at, i);
    ctc__free(at.window.bytes);
    ctc__free(at.name.data);
    ctc__piece_reader_free(&at.reader);
    ctc__pool_free(&pool);
    return status;
}

ctc_status ctc__dump_read(ctc__gaussian *sums, const ctc__dumps *dumps, uint32_t dump,
                          ctc__window_cache *window, uint32_t piece, uint32_t width, ctc_env *env)
{
    const ctc__store *store = &dumps->stores[dump];
    size_t size = WORD * (3 * (size_t)sums->spaces + 1 + 2 * (size_t)width);
    const char *at;

    if (piece >= dumps->piece_count || dumps->offsets[piece] == 0 ||
        dumps->offsets[piece] + size > store->size)
        return ctc__fail(env, CTC_EINVAL,
                         "it is not as it was loaded, so the dumps have nothing for it");
    CTC_TRY(ctc__store_view(&at, window, store, dumps->offsets[piece], size, env));
    /* The mixtures' own counts are zero unless weights were updated, so the means' are used. */
    at += WORD * ((size_t)sums->spaces + 1);
    sums->unvoiced_weight = 0;
    for (uint32_t space = 0; space < sums->spaces; space++) {
        size_t count = space == sums->space ? width : 0;

        ctc__raw_copy_floats(sums->mean, at, count, store->swap);
        at += WORD * count;
        ctc__raw_copy_floats(count > 0 ? &sums->weight : &sums->unvoiced_weight, at, 1,
                             store->swap);
        ctc__raw_copy_floats(sums->variance, at + WORD, count, store->swap);
        at += WORD * (count + 2);
    }
    return CTC_OK;
}
