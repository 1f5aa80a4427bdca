/* The whole job: a corpus folder in, held-out likelihoods and an htsvoice out.
 *
 *     voice examples/data voice.htsvoice */
#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>

enum { MGC, LF0, DUR, STATES = 5, PATH_BYTES = 4096 };

static ctc_env *env;

static void check(ctc_status status)
{
    if (status != CTC_OK) {
        fprintf(stderr, "voice: %s\n", env ? ctc_env_message(env) : ctc_status_text(status));
        exit(EXIT_FAILURE);
    }
}

static const char *join(char *path, const char *folder, const char *name)
{
    snprintf(path, PATH_BYTES, "%s/%s", folder, name);
    return path;
}

static ctc_schema *describe_features(void)
{
    ctc_schema *schema;

    check(ctc_schema_new(&schema, STATES, 0.005, env));
    check(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, 40, env));
    check(ctc_schema_add_stream(schema, "lf0", CTC_STREAM_MSD, 1, env));
    check(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, STATES, env));
    check(ctc_schema_add_hts_windows(schema, MGC, env));
    check(ctc_schema_add_hts_windows(schema, LF0, env));
    return schema;
}

static ctc_stats *accumulate(const char *folder, const char *list, const ctc_schema *schema)
{
    char path[PATH_BYTES], labels[PATH_BYTES];
    ctc_corpus *corpus;
    ctc_stats *stats;

    check(
        ctc_corpus_open(&corpus, join(path, folder, list), join(labels, folder, "lab"), NULL, env));
    check(ctc_corpus_set_schema(corpus, schema, env));
    check(ctc_corpus_set_features(corpus, MGC, join(path, folder, "mgc"), NULL, env));
    check(ctc_corpus_set_features(corpus, LF0, join(path, folder, "lf0"), NULL, env));
    check(ctc_corpus_accumulate(&stats, corpus, env));
    ctc_corpus_free(corpus);
    return stats;
}

int main(int argc, char **argv)
{
    char path[PATH_BYTES];
    ctc_questions *questions;
    ctc_stats *train, *test;
    ctc_schema *schema;
    ctc_model *model;
    ctc_voice *voice;

    if (argc != 3) {
        fputs("usage: voice CORPUS VOICE.htsvoice\n", stderr);
        return 2;
    }
    check(ctc_env_new(&env, NULL));
    schema = describe_features();
    train = accumulate(argv[1], "train.list", schema);
    test = accumulate(argv[1], "test.list", schema);
    check(ctc_questions_load(&questions, join(path, argv[1], "questions.hed"), 0, env));
    check(ctc_cluster(&model, train, questions, NULL, env));

    for (uint32_t stream = MGC; stream <= DUR; stream++) {
        ctc_stream_info info = {sizeof info};
        ctc_score_info score = {sizeof score};

        check(ctc_schema_stream(&info, schema, stream, env));
        check(ctc_model_score(&score, model, stream, CTC_NONE, test, NULL, env));
        printf("%s %.3f\n", info.name, score.log_likelihood / score.occupancy);
    }
    check(ctc_voice_new(&voice, model, 16000, 0.42, env));
    check(ctc_voice_save(voice, argv[2], env));

    ctc_voice_free(voice);
    ctc_model_free(model);
    ctc_questions_free(questions);
    ctc_stats_free(test);
    ctc_stats_free(train);
    ctc_schema_free(schema);
    ctc_env_free(env);
    return 0;
}
