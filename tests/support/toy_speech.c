#include "toy_speech.h"

#include "base/random.h"

#include <stdio.h>

enum { PHONES = 12, KINDS = 4 };

static const char *const phone_names[KINDS] = {"a", "b", "c", "pau"};

static FILE *create(uint32_t utterance, const char *extension)
{
    char path[32];
    FILE *file;

    (void)snprintf(path, sizeof path, "u%u.%s", utterance, extension);
    file = fopen(path, "wb");
    ck_assert_ptr_nonnull(file);
    return file;
}

static void write_utterance(uint32_t number)
{
    FILE *labels = create(number, "lab"), *spectrum = create(number, "mgc");
    FILE *pitch = create(number, "lf0");
    uint32_t kinds[PHONES + 2], t = 0;
    uint64_t seed = number;

    for (size_t i = 0; i < PHONES + 2; i++)
        kinds[i] = ctc__random_below(&seed, KINDS);
    for (uint32_t i = 0; i < PHONES * TOY_STATES; i++) {
        const uint32_t *kind = kinds + i / TOY_STATES, state = i % TOY_STATES;
        uint32_t end = t + 1 + kind[1] + ctc__random_below(&seed, 3);

        (void)fprintf(labels, "%u %u %s-%s+%s[%u]\n", t * 50000, end * 50000, phone_names[kind[0]],
                      phone_names[kind[1]], phone_names[kind[2]], state + 2);
        for (; t < end; t++) {
            float f0 = kind[1] < 2 ? 5 + 0.2 * kind[1] + 0.02 * random_normal(&seed) : CTC_UNVOICED;

            (void)fwrite(&f0, sizeof f0, 1, pitch);
            for (uint32_t d = 0; d < TOY_DIMENSION; d++) {
                float x =
                    (kind[1] + d + state) % KINDS + 0.2 * kind[0] + 0.4 * random_normal(&seed);

                (void)fwrite(&x, sizeof x, 1, spectrum);
            }
        }
    }
    ck_assert_int_eq(fclose(labels) | fclose(spectrum) | fclose(pitch), 0);
}

static ctc_questions *new_questions(void)
{
    ctc_questions *questions;

    OK(ctc_questions_new(&questions, env));
    for (int i = 0; i < 3 * KINDS; i++) {
        char text[16];
        const char *pattern = text;
        int place = i / KINDS;

        (void)snprintf(text, sizeof text, "%s%s%s", (const char *[]){"", "*-", "*+"}[place],
                       phone_names[i % KINDS], (const char *[]){"-*", "+*", ""}[place]);
        OK(ctc_questions_add(questions, text, &pattern, 1, env));
    }
    return questions;
}

ctc_corpus *toy_speech_open(const ctc_schema *schema, const char *list,
                            const ctc_corpus_options *options, uint32_t stream)
{
    ctc_corpus *corpus;

    OK(ctc_corpus_open(&corpus, list, ".", options, env));
    OK(ctc_corpus_set_schema(corpus, schema, env));
    if (stream != CTC_NONE)
        OK(ctc_corpus_set_features(corpus, stream, ".", NULL, env));
    return corpus;
}

ctc_model *toy_speech_cluster(const toy_speech *toy, double mdl_factor, double min_occupancy,
                              const char *only)
{
    ctc_cluster_options options;
    ctc_criterion *mdl;
    ctc_model *model;

    OK(ctc_cluster_options_init(&options, sizeof options));
    OK(ctc_criterion_new(&mdl, "mdl", env));
    OK(ctc_criterion_set(mdl, "factor", mdl_factor, env));
    options.criterion = mdl;
    options.min_occupancy = min_occupancy;
    options.only = only;
    OK(ctc_cluster(&model, toy->stats, toy->questions, &options, env));
    ctc_criterion_free(mdl);
    return model;
}

toy_speech toy_speech_new(uint32_t utterances, uint32_t folds)
{
    FILE *list = fopen("list", "wb");
    toy_speech toy = {.questions = new_questions()};
    ctc_schema *schema;

    ck_assert_ptr_nonnull(list);
    for (uint32_t i = 0; i < utterances; i++) {
        write_utterance(i);
        (void)fprintf(list, "u%u\n", i);
    }
    ck_assert_int_eq(fclose(list), 0);
    OK(ctc_schema_new(&schema, TOY_STATES, 0.005, env));
    OK(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, TOY_DIMENSION, env));
    OK(ctc_schema_add_stream(schema, "lf0", CTC_STREAM_MSD, 1, env));
    OK(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, TOY_STATES, env));
    OK(ctc_schema_add_hts_windows(schema, TOY_SPECTRUM, env));
    OK(ctc_schema_add_hts_windows(schema, TOY_PITCH, env));
    toy.corpus = toy_speech_open(
        schema, "list", &(ctc_corpus_options){sizeof(ctc_corpus_options), folds}, TOY_SPECTRUM);
    OK(ctc_corpus_set_features(toy.corpus, TOY_PITCH, ".", NULL, env));
    OK(ctc_corpus_accumulate(&toy.stats, toy.corpus, env));
    toy.model = toy_speech_cluster(&toy, 1, 10, NULL);
    ctc_schema_free(schema);
    return toy;
}

void toy_speech_free(toy_speech *toy)
{
    ctc_model_free(toy->model);
    ctc_stats_free(toy->stats);
    ctc_questions_free(toy->questions);
    ctc_corpus_free(toy->corpus);
}
