#include "support.h"

#include "format/voice/voice.h"
#include "model/model.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

enum { STATES = 2, LF0 = 0, DUR = 1, MGC = 2, LPF = 3 };

static ctc_schema *make_schema(uint32_t taps)
{
    ctc_schema *schema;

    OK(ctc_schema_new(&schema, STATES, 0.005, env));
    OK(ctc_schema_add_stream(schema, "lf0", CTC_STREAM_MSD, 1, env));
    OK(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, STATES, env));
    OK(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, 2, env));
    OK(ctc_schema_add_stream(schema, "lpf", CTC_STREAM_PLAIN, taps, env));
    OK(ctc_schema_add_hts_windows(schema, LF0, env));
    OK(ctc_schema_add_hts_windows(schema, MGC, env));
    OK(ctc_schema_set_block(schema, MGC, 2, env));
    return schema;
}

/* The root asks a conjunction, and its "no" child a plain question. Every number differs. */
static ctc_tree *make_tree(const ctc__shape *shape, uint32_t tree_id)
{
    ctc_tree *tree;

    OK(ctc__tree_new(&tree, shape, 5, env));
    tree->nodes[0] = (ctc__node){2, 1, CTC_NONE};
    tree->nodes[2] = (ctc__node){0, 3, 0};
    tree->nodes[1].parent = 0;
    tree->nodes[3].parent = tree->nodes[4].parent = 2;
    ctc__tree_number_leaves(tree);
    for (uint32_t node = 0; node < 5; node++)
        for (size_t i = 0; i < ctc__pdf_size(shape); i++)
            ctc__tree_pdf(tree, node)[i] = (1 + (double)i + 32 * node + 256 * tree_id) / 4096;
    return tree;
}

static ctc_model *make_model(const char *pattern, uint32_t taps)
{
    const char *patterns[] = {pattern, "*+k/*"};
    ctc_schema *schema = make_schema(taps);
    ctc_questions *set;
    ctc_model *model;

    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "C-a", patterns, 1, env));
    OK(ctc_questions_add(set, "R-k", patterns + 1, 1, env));
    OK(ctc_questions_add_and(set, "a and k", 0, 1, env));
    OK(ctc__model_new(&model, schema, set, "", env));
    for (uint32_t stream = 0; stream < schema->stream_count; stream++)
        for (uint32_t state = 0; state < schema->streams[stream].tree_count; state++) {
            uint32_t tree_id = schema->streams[stream].first_tree + state;

            model->trees[tree_id] = make_tree(&schema->streams[stream].shape, tree_id);
            model->trees[tree_id]->stream = stream;
            model->trees[tree_id]->state = state;
        }
    ctc_questions_free(set);
    ctc_schema_free(schema);
    return model;
}

static ctc_voice *make_voice(const char *pattern, uint32_t taps)
{
    ctc_model *model = make_model(pattern, taps);
    ctc_voice *voice;

    OK(ctc_voice_new(&voice, model, 16000, 0.42, env));
    ctc_model_free(model);
    return voice;
}

static void assert_same_leaf(const ctc_model *model, const ctc_model *read, uint32_t stream,
                             uint32_t state, const char *label)
{
    uint32_t other = ctc_schema_find(read->schema, model->schema->streams[stream].name), a, b;
    const ctc_tree *ours = ctc_model_tree(model, stream, state);
    const ctc_tree *theirs = ctc_model_tree(read, other, state);
    const ctc__shape *shape = &ours->shape;

    OK(ctc_model_find(&a, model, stream, state, label, env));
    OK(ctc_model_find(&b, read, other, state, label, env));
    ck_assert_uint_eq(ours->nodes[a].leaf, theirs->nodes[b].leaf);
    for (size_t i = 0; i < shape->width; i++) {
        ck_assert_double_eq(ctc__tree_pdf(theirs, b)[i], ctc__tree_pdf(ours, a)[i]);
        ck_assert_double_eq(ctc__tree_pdf(theirs, b)[shape->width + i],
                            ctc__tree_pdf(ours, a)[shape->width + ctc__moment(shape, i, i)]);
    }
    for (size_t space = 0; space < shape->spaces; space++)
        ck_assert_double_eq(ctc__tree_pdf(theirs, b)[ctc__pdf_voicing(&theirs->shape) + space],
                            ctc__tree_pdf(ours, a)[ctc__pdf_voicing(shape)]);
}

START_TEST(a_model_survives_the_trip_through_a_voice)
{
    const char *labels[] = {"s-a+k/1", "s-a+t/1", "s-i+k/1"};
    ctc_model *model = make_model("*-a+*", 3), *read;
    ctc_voice *voice = make_voice("*-a+*", 3);

    OK(ctc_voice_save(voice, "v", env));
    ctc_voice_free(voice);
    OK(ctc_voice_load(&voice, "v", env));
    OK(ctc_voice_to_model(&read, voice, env));
    for (uint32_t tree_id = 0; tree_id < read->schema->tree_count; tree_id++)
        OK(ctc__model_check_tree(read, tree_id, env));
    for (uint32_t stream = 0; stream <= LPF; stream++)
        for (uint32_t state = 0; state < (stream == DUR ? 1 : STATES); state++)
            for (int i = 0; i < 3; i++)
                assert_same_leaf(model, read, stream, state, labels[i]);
    ck_assert_str_eq(notices, "");
    ctc_voice_free(voice);
    ctc_model_free(model);
    ctc_model_free(read);
}
END_TEST

static void assert_file_has(const char *path, const char *part)
{
    size_t size;
    char *bytes = read_bytes(path, &size);

    ck_assert_msg(memmem(bytes, size, part, strlen(part)), "%s lacks %s", path, part);
    free(bytes);
}

START_TEST(settings_reach_the_header)
{
    const char *const settings[][2] = {{"SAMPLING_FREQUENCY", "22050"},
                                       {"GAMMA", "3"},
                                       {"ALPHA", "0.5"},
                                       {"COMMENT", "mine"},
                                       {"GV_OFF_CONTEXT", "a*, 'b*'"},
                                       {"STREAM_TYPE", "lpf,lf0"}};
    const char *const refused[][3] = {{"ALPHA", "1", "below 1"},
                                      {"ALPHA", "0,42", "not a number"},
                                      {"SAMPLING_FREQUENCY", "44.1", "whole number"},
                                      {"STREAM_TYPE", "mgc,bap", "no feature stream \"bap\""},
                                      {"STREAM_TYPE", "mgc,mgc", "twice"},
                                      {"COMMENT", "a\nb", "one line"},
                                      {"GV_OFF_CONTEXT", "a}b", "quote"},
                                      {"USE_GV", "1", "only be set to 0"},
                                      {"COLOUR", "1", "no setting"}};
    ctc_voice *voice = make_voice("*-a+*", 3);

    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        FAILS(ctc_voice_set(voice, refused[i][0], refused[i][1], env), CTC_EINVAL, refused[i][2]);
    OK(ctc_voice_save(voice, "v", env));
    assert_file_has("v", "FRAME_PERIOD:80\nNUM_STATES:2\nNUM_STREAMS:3\nSTREAM_TYPE:mgc,lf0,lpf\n");
    assert_file_has("v", "1 1.0\n3 -0.5 0.0 0.5\n3 1.0 -2.0 1.0\n");
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        OK(ctc_voice_set(voice, settings[i][0], settings[i][1], env));
    OK(ctc_voice_save(voice, "v", env));
    assert_file_has("v", "FRAME_PERIOD:110\n");
    assert_file_has("v", "GV_OFF_CONTEXT:\"a*\",\"b*\"\nCOMMENT:mine\n");
    assert_file_has("v", "OPTION[lpf]:GAMMA=3,ALPHA=0.5\nOPTION[lf0]:\n[POSITION]");
    ck_assert_ptr_nonnull(strstr(notices, "110.25 samples"));
    ctc_voice_free(voice);
}
END_TEST

static void assert_refused(ctc_voice *voice, ctc_status status, const char *message)
{
    write_text("v", "old");
    FAILS(ctc_voice_save(voice, "v", env), status, message);
    assert_file_has("v", "old");
    ctc_voice_free(voice);
}

START_TEST(what_the_engine_would_misread_is_not_written)
{
    const char *const orders[][2] = {
        {"mgc", "the voice has 1"}, {"lf0,mgc", "lf0 is MSD"}, {"mgc,lpf", "lpf has 3 dimensions"}};
    char long_text[1100] = "";
    ctc_voice *voice;

    memset(long_text, 'x', sizeof long_text - 1);
    assert_refused(make_voice("*-a+*", 4), CTC_EINVAL, "--streams mgc,lf0");
    assert_refused(make_voice("a\tb", 3), CTC_EUNSUPPORTED, "no way to spell");
    assert_refused(make_voice(long_text, 3), CTC_ELIMIT, "a pattern of 1099 bytes");
    for (int i = 0; i < 3; i++) {
        voice = make_voice("*", 3);
        OK(ctc_voice_set(voice, "STREAM_TYPE", orders[i][0], env));
        assert_refused(voice, CTC_EINVAL, orders[i][1]);
    }
    voice = make_voice("*", 3);
    OK(ctc_voice_set(voice, "COMMENT", long_text, env));
    assert_refused(voice, CTC_ELIMIT, "header line");
    voice = make_voice("*", 3);
    voice->streams[0].states.pdfs[0] = NAN;
    assert_refused(voice, CTC_EFORMAT, "STREAM_PDF[mgc]: pdf 1 has a mean of nan");
}
END_TEST

START_TEST(bytes_that_differ_from_the_voice_are_caught)
{
    ctc_voice *voice = make_voice("*-a+*", 3), *other = make_voice("*-e+*", 3);
    ctc_voice *written, *other_written;
    size_t size;
    char *bytes;

    OK(ctc_voice_save(voice, "v", env));
    bytes = read_bytes("v", &size);
    OK(ctc__voice_portable(&written, voice, env));
    OK(ctc__voice_portable(&other_written, other, env));
    OK(ctc__voice_check_bytes(written, bytes, size, env));
    FAILS(ctc__voice_check_bytes(other_written, bytes, size, env), CTC_EFORMAT,
          "dur does not read back");
    voice->streams[1].states.pdfs[3] += 1;
    FAILS(ctc__voice_check_bytes(written, bytes, size, env), CTC_EFORMAT, "lf0 does not read back");
    ctc__voice_portable_free(written);
    ctc__voice_portable_free(other_written);
    free(bytes);
    ctc_voice_free(voice);
    ctc_voice_free(other);
}
END_TEST

static const char *const portability[][3] = {
    /* a pattern, part of the file, and part of the warning if there is one */
    {"*-?+*", "\"*-x+*\""},
    {"*-?+*", "\"*-?+*\""},
    {"?^*", "\"@^*\""},
    {"*/J:12??+*", "\"*/J:1207+*\""},
    {"*a", "\"*a\""},
    {"*-??+*", "\"*-??+*\"", "too many to spell out"},
    {"*-?+?=*", "\"*-?+?=*\"", "too many to spell out"},
    {"*-a+*/B:*", "QS C-a", "a star only at either end"},
    {"*a+*", "QS C-a", "needs a punctuation mark"},
    {"*?+*", "QS C-a", "needs a punctuation mark"},
    {"*\xc3\xa9+*", "QS C-a", "needs a punctuation mark"},
    {"pau", "QS C-a", "for a prefix"}};

START_TEST(patterns_are_written_for_rhvoice_or_named)
{
    const char *const *row = portability[_i];
    ctc_voice *voice = make_voice(row[0], 3);

    OK(ctc_voice_save(voice, "v", env));
    assert_file_has("v", row[1]);
    if (row[2])
        ck_assert(strstr(notices, "RHVoice will misread \"C-a\"") && strstr(notices, row[2]));
    else
        ck_assert_str_eq(notices, "");
    ctc_voice_free(voice);
}
END_TEST

/* A chain of conjunctions that share no part doubles with each link. */
START_TEST(conjunctions_become_nodes_unless_those_would_multiply)
{
    enum { LINKS = 12 };
    const uint32_t links = _i ? LINKS : 3;
    ctc__named_tree tree = {.node_count = 2 * links + 1};
    ctc_questions *set;

    OK(ctc_questions_new(&set, env));
    tree.nodes = ctc__zalloc(env, tree.node_count, sizeof *tree.nodes);
    for (uint32_t i = 0; i < tree.node_count; i++)
        tree.nodes[i] = (ctc__node){CTC_NONE, CTC_NONE, i ? (i - 1) / 2 * 2 : CTC_NONE, i};
    for (uint32_t i = 0; i < links; i++) {
        for (uint32_t part = 0; part < 2; part++) {
            const char pattern[] = {'*', (char)('a' + 2 * i + part), '*', '\0'};

            OK(ctc_questions_add(set, pattern, (const char *[]){pattern}, 1, env));
        }
        OK(ctc_questions_add_and(set, (char[]){(char)('A' + i), '\0'}, 3 * i, 3 * i + 1, env));
        tree.nodes[2 * (size_t)i].question = 3 * i + 2;
        tree.nodes[2 * (size_t)i].yes = 2 * i + 1;
    }
    OK(ctc__tree_unjoin(&tree, set, env));
    ck_assert_uint_eq(tree.node_count, _i ? 2 * LINKS + 1 : 29);
    for (uint32_t letters = 0; letters < 64; letters++) {
        uint32_t leaf, expected = 2 * links;
        char label[7] = "";

        for (uint32_t i = 6; i-- > 0;) {
            label[i] = (char)(letters >> i & 1 ? 'a' + i : '-');
            if (i % 2 == 0 && (letters >> i & 3) == 3)
                expected = i + 1;
        }
        OK(ctc__named_tree_find(&leaf, &tree, set, label, env));
        ck_assert_uint_eq(leaf, expected);
    }
    ctc__free(tree.nodes);
    ctc_questions_free(set);
}
END_TEST

START_TEST(a_partial_model_is_refused_by_name)
{
    ctc_model *model = make_model("*", 3);
    ctc_voice *voice;

    for (uint32_t tree_id = 0; tree_id < STATES; tree_id++) {
        ctc__tree_free(model->trees[tree_id]);
        model->trees[tree_id] = NULL;
        FAILS(ctc_voice_new(&voice, model, 16000, 0.42, env), CTC_EINVAL,
              tree_id == 0 ? "no tree for lf0:2" : "needs trees for log F0");
    }
    OK(ctc_model_save_trees(model, "trees", env));
    ck_assert_int_ne(access("trees/lf0.inf", F_OK), 0);
    assert_file_has("trees/mgc.inf", "{*}[3].stream[4]\n");
    assert_file_has("trees/dur.inf", "{*}[2]\n");
    ctc_model_free(model);
}
END_TEST

static const char *const damage[][3] = {
    {"NUM_STATES:2", "NUM_STATES:3", "DURATION_PDF has 52 bytes"},
    {"NUM_STREAMS:3", "NUM_STREAMS:4", "does not name 4 streams"},
    {"STREAM_WIN[lf0]", "STREAM_WIN[lf1]", "the header has no STREAM_WIN[lf0]"},
    {"USE_GV[mgc]:0", "USE_GV[mgc]:1", "the header has no GV_PDF[mgc]"},
    {"DURATION_PDF:0", "DURATION_PDF:x", "lacks a range"},
    {"COMMENT:", "COMMENT ", "is not KEY:value"},
    {"\"mgc_s2_3\"", "\"mgc_s2_4\"", "does not end in a number from 1 to 3"},
    {"\"dur_s2_1\"", "\"dur_s2_0\"", "does not end in a number from 1 to 3"},
    {"3 -0.5", "4 -0.5", "window 2 is not"},
    {"[DATA]", "[DATE]", "no [DATA] line"},
};

START_TEST(a_damaged_voice_is_refused)
{
    ctc_voice *voice = make_voice("*-a+*", 3);
    size_t size, length = strlen(damage[_i][0]);
    char *bytes;

    OK(ctc_voice_save(voice, "v", env));
    ctc_voice_free(voice);
    bytes = read_bytes("v", &size);
    for (size_t cut = _i; cut < size; cut += sizeof damage / sizeof *damage)
        ck_assert_int_eq(ctc__voice_parse(&voice, "v", bytes, cut, env), CTC_EFORMAT);
    memcpy(memmem(bytes, size, damage[_i][0], length), damage[_i][1], length);
    FAILS(ctc__voice_parse(&voice, "v", bytes, size, env), CTC_EFORMAT, damage[_i][2]);
    free(bytes);
}
END_TEST

static ctc_status convert_both_ways(void *payload)
{
    ctc_voice *voice;
    ctc_model *model = NULL;
    ctc_status status;

    CTC_TRY(ctc_voice_new(&voice, payload, 16000, 0.42, env));
    status = ctc_voice_set(voice, "STREAM_TYPE", "mgc,lf0", env);
    if (status == CTC_OK)
        status = ctc_voice_save(voice, "v", env);
    if (status == CTC_OK)
        status = ctc_voice_to_model(&model, voice, env);
    if (status == CTC_OK)
        status = ctc_model_save_trees(model, "trees", env);
    ctc_model_free(model);
    ctc_voice_free(voice);
    return status;
}

static ctc_status make_like(void *model_and_voice)
{
    void **given = model_and_voice;
    ctc_voice *voice;

    CTC_TRY(ctc_voice_new_like(&voice, given[0], given[1], env));
    ctc_voice_free(voice);
    return CTC_OK;
}

/* Both have a question "C-a", with different patterns. */
START_TEST(a_voice_like_another_keeps_the_stream_that_its_model_lacks)
{
    ctc_model *former = make_model("*-a+*", 3), *model = make_model("*-o+*", 5), *read;
    ctc_voice *like = make_voice("*-a+*", 3), *voice;
    const char *const labels[] = {"x-a+k/", "x-o+k/", "x-a+y/", "x-o+y/"};

    OK(ctc_voice_new_like(&voice, model, like, env));
    ck_assert(strstr(notices, "so that stays as it was") && strstr(notices, "so that is left out"));
    OK(ctc_voice_to_model(&read, voice, env));
    for (size_t i = 0; i < sizeof labels / sizeof *labels; i++) {
        assert_same_leaf(model, read, MGC, 1, labels[i]);
        assert_same_leaf(model, read, DUR, 0, labels[i]);
        assert_same_leaf(former, read, LPF, 1, labels[i]);
    }
    OK(ctc_voice_save(voice, "v", env));
    ctc_voice_free(voice);
    sweep_allocations(make_like, (void *[]){model, like});
    OK(ctc_voice_set(like, "STREAM_TYPE", "lpf,lf0", env));
    FAILS(ctc_voice_new_like(&voice, model, like, env), CTC_EINVAL, "the voice's lpf has 3 values");
    ctc_voice_free(like);
    ctc_model_free(read);
    ctc_model_free(model);
    ctc_model_free(former);
}
END_TEST

static ctc_status load_trees(void *payload)
{
    ctc_tree_file *file;

    CTC_TRY(ctc_tree_file_load(&file, payload, env));
    ctc_tree_file_free(file);
    return CTC_OK;
}

START_TEST(allocation_failures_are_reported)
{
    ctc_model *model = make_model("*-?+*", 3), *plain;
    ctc_voice *voice;

    sweep_allocations(convert_both_ways, model);
    sweep_allocations(load_trees, "v");
    OK(ctc_voice_load(&voice, "v", env));
    OK(ctc_voice_to_model(&plain, voice, env));
    OK(ctc_model_save(plain, "m.ctcm", env));
    sweep_allocations(load_trees, "m.ctcm");
    ctc_voice_free(voice);
    ctc_model_free(plain);
    ctc_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_model_survives_the_trip_through_a_voice);
    tcase_add_test(tests, settings_reach_the_header);
    tcase_add_test(tests, what_the_engine_would_misread_is_not_written);
    tcase_add_test(tests, bytes_that_differ_from_the_voice_are_caught);
    tcase_add_loop_test(tests, patterns_are_written_for_rhvoice_or_named, 0,
                        sizeof portability / sizeof *portability);
    tcase_add_loop_test(tests, conjunctions_become_nodes_unless_those_would_multiply, 0, 2);
    tcase_add_test(tests, a_partial_model_is_refused_by_name);
    tcase_add_loop_test(tests, a_damaged_voice_is_refused, 0, sizeof damage / sizeof *damage);
    tcase_add_test(tests, a_voice_like_another_keeps_the_stream_that_its_model_lacks);
    tcase_add_test(tests, allocation_failures_are_reported);
}
