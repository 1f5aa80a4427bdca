#include "corpus/corpus.h"

#include "base/buffer.h"
#include "base/platform.h"
#include "format/corpus/label_file.h"
#include "format/corpus/utterance_list.h"

#include <string.h>

enum { MOST_WEIGHT = 1000, DEFAULT_FOLDS = 10, CORPUS_OPTIONS_FIRST_SIZE = 32 + sizeof(char *) };
enum { FEATURE_OPTIONS_FIRST_SIZE = 24 + sizeof(char *) };

static ctc_status import_options(ctc_corpus_options *ours, const ctc_corpus_options *theirs,
                                 ctc_env *env)
{
    CTC_TRY(ctc__import(ours, sizeof *ours, CORPUS_OPTIONS_FIRST_SIZE, theirs, "ctc_corpus_options",
                        env));
    ours->folds = ours->folds ? ours->folds : DEFAULT_FOLDS;
    ours->shards = ours->shards ? ours->shards : 1;
    if (ours->fold_by != CTC_FOLD_BY_UTTERANCE && ours->fold_by != CTC_FOLD_BY_CONTEXT)
        return ctc__fail(env, CTC_EINVAL, "unknown way to choose folds: %d", ours->fold_by);
    if (ours->phones != CTC_PHONES_REFUSE && ours->phones != CTC_PHONES_DIVIDE)
        return ctc__fail(env, CTC_EINVAL, "unknown way to treat whole phones: %d", ours->phones);
    if (ours->groups && ours->fold_by == CTC_FOLD_BY_CONTEXT)
        return ctc__fail(env, CTC_EINVAL, "folds go either by group or by context, not both");
    if (ours->shard >= ours->shards)
        return ctc__fail(env, CTC_EINVAL, "there is no shard with index %u among %u", ours->shard,
                         ours->shards);
    return CTC_OK;
}

static ctc_status open_labels(ctc_corpus *corpus, const char *labels, ctc_env *env)
{
    corpus->labels = ctc__strdup(env, labels);
    if (!corpus->labels)
        return CTC_ENOMEM;
    if (ctc__path_kind(labels) == CTC__PATH_FOLDER)
        return CTC_OK;
    CTC_TRY(ctc__text_open(&corpus->mlf_text, corpus->labels, env));
    if (!ctc__is_mlf(&corpus->mlf_text))
        return ctc__fail(env, CTC_EFORMAT,
                         "%s: neither a folder nor a master label file, which starts with #!MLF!#",
                         labels);
    return ctc__mlf_index(&corpus->mlf, &corpus->mlf_text, env);
}

static ctc_status fill(ctc_corpus *corpus, const char *list, const char *labels,
                       const ctc_corpus_options *options, ctc_env *env)
{
    ctc_corpus_options *ours = &corpus->options;
    uint64_t total;

    CTC_TRY(import_options(ours, options, env));
    CTC_TRY(ctc__utterance_list_read(&corpus->names, list, env));
    CTC_TRY(ctc__corpus_assign_folds(corpus, ours->groups, env));
    ours->groups = NULL;
    total = corpus->names.count;
    corpus->first = (uint32_t)(total * ours->shard / ours->shards);
    corpus->count = (uint32_t)(total * (ours->shard + 1) / ours->shards) - corpus->first;
    if (total < ours->shards)
        return ctc__fail(env, CTC_EINVAL, "%s: %u utterances are too few for %u shards", list,
                         corpus->names.count, ours->shards);
    return open_labels(corpus, labels, env);
}

ctc_status ctc_corpus_open(ctc_corpus **out, const char *list, const char *labels,
                           const ctc_corpus_options *options, ctc_env *env)
{
    ctc_corpus *corpus;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, list && labels);
    corpus = ctc__zalloc(env, 1, sizeof *corpus);
    status = corpus ? fill(corpus, list, labels, options, env) : CTC_ENOMEM;
    if (status == CTC_OK)
        *out = corpus;
    else
        ctc_corpus_free(corpus);
    return status;
}

static void forget_source(ctc__feature_source *source)
{
    ctc__free(source->folder);
    ctc__free(source->extension);
    *source = (ctc__feature_source){0};
}

static void forget_schema(ctc_corpus *corpus)
{
    for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++)
        forget_source(&corpus->sources[s]);
    ctc_schema_free(corpus->schema);
}

void ctc_corpus_free(ctc_corpus *corpus)
{
    if (!corpus)
        return;
    forget_schema(corpus);
    ctc__mlf_free(&corpus->mlf);
    ctc__text_close(&corpus->mlf_text);
    ctc__names_free(&corpus->names);
    ctc__free(corpus->folds);
    ctc__free(corpus->labels);
    ctc__free(corpus);
}

uint32_t ctc_corpus_count(const ctc_corpus *corpus)
{
    return corpus ? corpus->count : 0;
}

const char *ctc_corpus_name(const ctc_corpus *corpus, uint32_t utterance)
{
    return utterance < ctc_corpus_count(corpus) ? corpus->names.text[corpus->first + utterance]
                                                : NULL;
}

uint32_t ctc_corpus_folds(const ctc_corpus *corpus)
{
    return corpus ? corpus->options.folds : 0;
}

ctc_status ctc_corpus_set_schema(ctc_corpus *corpus, const ctc_schema *schema, ctc_env *env)
{
    ctc_schema *copy;

    CTC_REQUIRE(env, corpus && schema);
    CTC_TRY(ctc_schema_copy(&copy, schema, env));
    forget_schema(corpus);
    corpus->schema = copy;
    for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++)
        corpus->weights[s] = 1;
    return CTC_OK;
}

ctc_status ctc_corpus_set_weight(ctc_corpus *corpus, uint32_t stream, double weight, ctc_env *env)
{
    uint32_t tree_id;

    CTC_REQUIRE(env, corpus);
    CTC_TRY(ctc__corpus_ready(corpus, env));
    CTC_TRY(ctc__schema_tree_id(&tree_id, corpus->schema, stream, 0, env));
    if (!(weight >= 0 && weight <= MOST_WEIGHT))
        return ctc__fail(env, CTC_EINVAL, "the weight of stream %s must be from 0 to %d, not %g",
                         corpus->schema->streams[stream].name, MOST_WEIGHT, weight);
    if (weight == 0 && corpus->schema->streams[stream].kind == CTC_STREAM_DURATION)
        return ctc__fail(env, CTC_EINVAL, "durations need a weight above 0");
    corpus->weights[stream] = weight;
    return CTC_OK;
}

const ctc_schema *ctc_corpus_schema(const ctc_corpus *corpus)
{
    return corpus ? corpus->schema : NULL;
}

ctc_status ctc__corpus_ready(const ctc_corpus *corpus, ctc_env *env)
{
    return corpus->schema ? CTC_OK : ctc__fail(env, CTC_EINVAL, "the corpus has no schema yet");
}

static ctc_status check_source(const ctc__stream *stream, const ctc_feature_options *options,
                               ctc_env *env)
{
    if (stream->kind == CTC_STREAM_DURATION)
        return ctc__fail(env, CTC_EINVAL, "stream %s comes from the labels, not from files",
                         stream->name);
    if (options->byte_order < CTC_ORDER_DETECT || options->byte_order > CTC_ORDER_BIG)
        return ctc__fail(env, CTC_EINVAL, "unknown byte order %d", options->byte_order);
    if (options->columns != 0 && options->columns != stream->dimension &&
        options->columns != stream->shape.width)
        return ctc__fail(env, CTC_EINVAL,
                         "stream %s: %u columns are neither its dimension, %u, nor its width with "
                         "windows, %u",
                         stream->name, options->columns, stream->dimension, stream->shape.width);
    return CTC_OK;
}

ctc_status ctc_corpus_set_features(ctc_corpus *corpus, uint32_t stream, const char *folder,
                                   const ctc_feature_options *options, ctc_env *env)
{
    ctc__feature_source source = {0};
    const char *extension;
    uint32_t tree_id;

    CTC_REQUIRE(env, corpus && folder);
    CTC_TRY(ctc__corpus_ready(corpus, env));
    CTC_TRY(ctc__schema_tree_id(&tree_id, corpus->schema, stream, 0, env));
    CTC_TRY(ctc__import(&source.options, sizeof source.options, FEATURE_OPTIONS_FIRST_SIZE, options,
                        "ctc_feature_options", env));
    CTC_TRY(check_source(&corpus->schema->streams[stream], &source.options, env));
    if (ctc__path_kind(folder) != CTC__PATH_FOLDER)
        return ctc__fail(env, CTC_EIO, "%s: no such folder, for the features of stream %s", folder,
                         corpus->schema->streams[stream].name);
    extension =
        source.options.extension ? source.options.extension : corpus->schema->streams[stream].name;
    source.folder = ctc__strdup(env, folder);
    source.options.extension = source.extension = ctc__strdup(env, extension + (*extension == '.'));
    if (!source.folder || !source.extension) {
        forget_source(&source);
        return CTC_ENOMEM;
    }
    forget_source(&corpus->sources[stream]);
    corpus->sources[stream] = source;
    return CTC_OK;
}

static ctc_status load_file(ctc_labels **out, const char *path, ctc_env *env)
{
    CTC_TRY(ctc__labels_parse(out, path, NULL, 0, 0, env));
    if ((*out)->count > 0 && !(*out)->master)
        return CTC_OK;
    ctc__set_message(env, "%s: %s", path,
                     (*out)->master ? "a master label file where one utterance's labels should be"
                                    : "the file has no labels");
    ctc_labels_free(*out);
    *out = NULL;
    return CTC_EFORMAT;
}

static ctc_status load_entry(ctc_labels **out, const ctc_corpus *corpus,
                             const ctc__mlf_entry *entry, ctc_env *env)
{
    CTC_TRY(ctc__labels_parse(out, corpus->labels, corpus->mlf_text.data + entry->start,
                              entry->end - entry->start, entry->line, env));
    if ((*out)->count > 0)
        return CTC_OK;
    ctc_labels_free(*out);
    *out = NULL;
    return ctc__fail(env, CTC_EFORMAT, "%s:%zu: the entry has no labels", corpus->labels,
                     entry->line);
}

ctc_status ctc__corpus_labels(ctc_labels **out, const ctc_corpus *corpus, uint32_t position,
                              ctc_env *env)
{
    const char *name = corpus->names.text[position];
    const ctc__mlf_entry *entry = NULL;
    ctc__buffer path = {.env = env};
    ctc_status status;

    *out = NULL;
    if (!corpus->mlf_text.data) {
        ctc__buffer_printf(&path, "%s/%s.lab", corpus->labels, name);
        status = path.status == CTC_OK ? load_file(out, path.data, env) : path.status;
    } else if ((status = ctc__mlf_find(&entry, &path.data, &corpus->mlf, name, env)) != CTC_OK) {
        ctc__add_place(env, "%s", corpus->labels);
    } else {
        status = path.data ? load_file(out, path.data, env) : load_entry(out, corpus, entry, env);
    }
    ctc__free(path.data);
    return status;
}

ctc_status ctc_corpus_count_states(uint32_t *states, const ctc_corpus *corpus, ctc_env *env)
{
    ctc_labels *labels;

    CTC_REQUIRE(env, states && corpus);
    CTC_TRY(ctc__corpus_labels(&labels, corpus, 0, env));
    *states = 0;
    for (uint32_t i = 0; i < labels->count; i++)
        if (labels->items[i].state != CTC_NONE)
            *states = CTC_MAX(*states, labels->items[i].state + 1);
    ctc_labels_free(labels);
    return CTC_OK;
}
