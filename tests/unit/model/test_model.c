#include "toy_model.h"

#include "base/random.h"

#include <stdlib.h>

static ctc_tree_info describe(const ctc_model *model, uint32_t stream, uint32_t state)
{
    ctc_tree_info info = {sizeof info};

    OK(ctc_tree_describe(&info, ctc_model_tree(model, stream, state), env));
    return info;
}

START_TEST(a_tree_describes_itself)
{
    ctc_model *model = toy_model("lf0:3", 4, 1, "criterion=ml\n");
    const ctc_tree *tree = ctc_model_tree(model, TOY_LF0, 1);
    ctc_tree_info info = describe(model, TOY_LF0, 1);
    ctc_node_info node = {sizeof node};
    ctc_curve_info point = {sizeof point};
    ctc_dropped_info dropped = {sizeof dropped};

    ck_assert(info.stream == TOY_LF0 && info.state == 1 && info.nodes == 7 && info.leaves == 4);
    ck_assert(info.depth == 3 && info.occupancy == 40 && info.log_likelihood == -80);
    ck_assert(info.block == 1 && info.moments == 3 && info.curve_points == 1 && info.dropped == 2);
    OK(ctc_tree_node(&node, tree, 2, env));
    ck_assert(node.question == TOY_B && node.yes == 3 && node.no == 4 && node.parent == 0);
    ck_assert(node.leaf == CTC_NONE && node.gain == 3 && node.voicing == node.mean + 6);
    OK(ctc_tree_node(&node, tree, 6, env));
    ck_assert(node.leaf == 3 && node.yes == CTC_NONE && node.no == CTC_NONE);
    OK(ctc_tree_curve(&point, tree, 0, env));
    ck_assert(point.leaves == 4 && point.validated == -2.25 && point.standard_error == 0.125);
    OK(ctc_tree_dropped(&dropped, tree, 1, env));
    ck_assert_str_eq(dropped.context, "shallow");
    FAILS(ctc_tree_node(&node, tree, 7, env), CTC_EINVAL, "no node 7");
    FAILS(ctc_tree_curve(&point, tree, 1, env), CTC_EINVAL, "no curve point 1");
    FAILS(ctc_tree_dropped(&dropped, tree, 2, env), CTC_EINVAL, "no dropped context 2");
    ck_assert_ptr_null(ctc_model_tree(model, TOY_LF0, 0));
    ck_assert_ptr_null(ctc_model_tree(model, TOY_DUR, 1));
    ck_assert_ptr_null(ctc_model_tree(model, 99, 0));
    ctc_model_free(model);
}
END_TEST

START_TEST(labels_reach_their_leaves)
{
    const char *labels[] = {"ab", "a", "d", "c", ""};
    const uint32_t expected[] = {1, 3, 7, 8, 8};
    ctc_model *model = toy_model("mgc:2", 5, 1, "");
    ctc__node *nodes = model->trees[0]->nodes;
    uint32_t found[5], node;

    /* The conjunction is asked while its operand B is not. */
    nodes[0].question = TOY_BOTH;
    nodes[2].question = nodes[4].question = TOY_A;
    OK(ctc_model_find_all(found, model, TOY_MGC, 0, labels, 5, env));
    for (int i = 0; i < 5; i++) {
        OK(ctc_model_find(&node, model, TOY_MGC, 0, labels[i], env));
        ck_assert(node == expected[i] && found[i] == expected[i]);
    }
    OK(ctc_model_find_all(NULL, model, TOY_MGC, 0, NULL, 0, env));
    FAILS(ctc_model_find(&node, model, TOY_MGC, 1, "a", env), CTC_EINVAL, "no tree for mgc:3");
    nodes[0].question = TOY_BITS;
    FAILS(ctc_model_find_all(found, model, TOY_MGC, 0, labels, 5, env), CTC_EINVAL, "\"Mine\"");
    labels[2] = NULL;
    FAILS(ctc_model_find_all(found, model, TOY_MGC, 0, labels, 5, env), CTC_EINVAL, "label 2");
    ctc_model_free(model);
}
END_TEST

static int32_t answer_from(void *payload, uint32_t question)
{
    return ((const int32_t *)payload)[question];
}

START_TEST(a_caller_answers_for_itself)
{
    ctc_model *model = toy_model("dur", 5, 1, "");
    const ctc_tree *tree = ctc_model_tree(model, TOY_DUR, 0);
    uint32_t node;

    OK(ctc_tree_walk(&node, tree, answer_from, (int32_t[]){0, 0, 1, -1}, env));
    ck_assert_uint_eq(node, 5);
    FAILS(ctc_tree_walk(&node, tree, answer_from, (int32_t[]){0, -1}, env), CTC_ECALLBACK,
          "question 1 is -1");
    ctc_model_free(model);
}
END_TEST

START_TEST(cutting_undoes_the_latest_splits)
{
    ctc_model *model = toy_model(NULL, 6, 1, ""), *copy;
    ctc_tree_info info;

    OK(ctc_model_copy(&copy, model, env));
    OK(ctc_model_cut(model, NULL, 6, env));
    assert_same_model(model, copy);
    OK(ctc_model_cut(model, "mgc:3", 3, env));
    info = describe(model, TOY_MGC, 1);
    ck_assert(info.leaves == 3 && info.nodes == 5 && info.occupancy == 60);
    ck_assert(info.threshold == 4 && info.dropped == 1);
    OK(ctc__model_check_tree(model, 1, env));
    ck_assert_uint_eq(describe(model, TOY_MGC, 0).leaves, 6);
    OK(ctc_model_cut(model, NULL, 1, env));
    ck_assert_uint_eq(describe(model, TOY_DUR, 0).nodes, 1);
    FAILS(ctc_model_cut(model, NULL, 0, env), CTC_EINVAL, "leaves > 0");
    FAILS(ctc_model_cut(model, "bap", 1, env), CTC_EINVAL, "bap");
    ctc_model_free(model);
    ctc_model_free(copy);
}
END_TEST

static void merge_part(ctc_model *model, const char *only, const char *settings)
{
    ctc_model *part = toy_model(only, 3, 1, settings);

    OK(ctc_model_merge(model, part, env));
    ctc_model_free(part);
}

START_TEST(merged_parts_equal_the_whole)
{
    ctc_model *whole = toy_model(NULL, 3, 1, "a=1\n"), *model = toy_model("dur", 3, 1, "a=1\n");

    merge_part(model, "lf0,mgc:3", "a=1\n");
    merge_part(model, "mgc:2", "a=1\n");
    assert_same_model(model, whole);
    FAILS(ctc_model_merge(model, whole, env), CTC_EINVAL, "tree mgc:2: both models have it");
    ctc_model_free(model);
    ctc_model_free(whole);
}
END_TEST

START_TEST(settings_that_differ_are_kept_for_each_tree)
{
    ctc_model *model = toy_model("mgc", 3, 1, "a=1\nb=x/y");

    merge_part(model, "dur", "b=2\na=1\n");
    merge_part(model, "lf0:2", "a=1\nb=2\n");
    ck_assert_str_eq(ctc_model_settings(model),
                     "a=1\nmgc:2/b=x/y\nmgc:3/b=x/y\ndur/b=2\nlf0:2/b=2\n");
    ctc_model_free(model);
}
END_TEST

START_TEST(models_that_do_not_fit_are_not_merged)
{
    ctc_model *model = toy_model("mgc", 3, 1, ""), *other = toy_model("dur", 3, 1, "");

    OK(ctc_questions_add_and(other->questions, "More", 0, 1, env));
    FAILS(ctc_model_merge(model, other, env), CTC_EINVAL, "different questions");
    other->schema->frame_period *= 2;
    FAILS(ctc_model_merge(model, other, env), CTC_EINVAL, "different streams");
    ctc_model_free(model);
    ctc_model_free(other);
}
END_TEST

START_TEST(a_chain_100000_deep_works)
{
    ctc_model *model = toy_model("dur", 100001, 1, ""), *loaded;
    const char *label = "none";
    uint32_t node;

    OK(ctc_model_save(model, "chain", env));
    OK(ctc_model_load(&loaded, "chain", env));
    ck_assert_uint_eq(describe(loaded, TOY_DUR, 0).depth, 100000);
    OK(ctc_model_find_all(&node, loaded, TOY_DUR, 0, &label, 1, env));
    ck_assert_uint_eq(node, 200000);
    OK(ctc_model_find(&node, loaded, TOY_DUR, 0, label, env));
    ck_assert_uint_eq(node, 200000);
    OK(ctc_model_save_dot(loaded, "chain", env));
    OK(ctc_model_cut(loaded, NULL, 50000, env));
    ck_assert_uint_eq(describe(loaded, TOY_DUR, 0).depth, 49999);
    ctc_model_free(loaded);
    ctc_model_free(model);
}
END_TEST

static void assert_file_has(const char *path, const char *part)
{
    char *text = read_bytes(path, NULL);

    ck_assert_msg(strstr(text, part), "%s lacks %s", path, part);
    free(text);
}

START_TEST(exports_escape_any_name)
{
    ctc_model *model = toy_model("lf0", 2, 1, "a=1\n");

    OK(ctc_questions_add(model->questions, "\"\\&\t\xc3\xa9\xe9\xed\xa0\x80\xe2\x82", NULL, 0,
                         env));
    model->trees[2]->nodes[0].question = TOY_BITS + 1;
    OK(ctc_model_save_dot(model, "dot", env));
    assert_file_has("dot", "t2_0 [label=\"\\\"\\\\&#38; \xc3\xa9&#233;&#237;&#160;&#128;&#226;");
    assert_file_has("dot", "t3_0 -> t3_1 [label=yes]");
    OK(ctc_model_save_json(model, "json", env));
    assert_file_has("json",
                    "\"\\\"\\\\&\\u0009\xc3\xa9\\u00e9\\u00ed\\u00a0\\u0080\\u00e2\\u0082\"");
    assert_file_has("json", "{\"name\":\"Both\",\"and\":[0,1]}");
    assert_file_has("json", "{\"context\":\"deep\",\"node\":2,\"distance\":9,\"occupancy\":3}");
    ctc_model_free(model);
}
END_TEST

static ctc_status use_models(void *payload)
{
    ctc_model **parts = payload, *copy;
    ctc_tree_info info = {sizeof info};
    const char *label = "ab";
    uint32_t node;
    ctc_status status;

    CTC_TRY(ctc_model_copy(&copy, parts[0], env));
    status = ctc_model_merge(copy, parts[1], env);
    ck_assert((status == CTC_OK) == (ctc_model_tree(copy, TOY_LF0, 0) != NULL));
    if (status == CTC_OK)
        status = ctc_model_find_all(&node, copy, TOY_LF0, 0, &label, 1, env);
    if (status == CTC_OK)
        status = ctc_tree_describe(&info, copy->trees[2], env);
    if (status == CTC_OK)
        status = ctc_model_save_json(copy, "json", env);
    if (status == CTC_OK)
        status = ctc_model_save_report(copy, NULL, NULL, NULL, "page", env);
    ctc_model_free(copy);
    return status;
}

START_TEST(contexts_descend_together_as_they_do_alone)
{
    enum { DEPTH = 9, NODES = (2 << DEPTH) - 1, WORDS = 3 };
    static const uint32_t counts[] = {1, 64, 64 * WORDS - 5};
    static ctc__node nodes[NODES];
    const ctc_tree tree = {.node_count = NODES, .nodes = nodes};
    uint64_t bits[NODES / 2 * WORDS], seed = 1;
    const ctc__answers answers = {NODES / 2, counts[_i], WORDS, bits};
    uint32_t reached[64 * WORDS] = {0};

    for (uint32_t node = 0; node < NODES; node++)
        nodes[node] = (ctc__node){node < NODES / 2 ? node : CTC_NONE, 2 * node + 1};
    for (size_t i = 0; i < sizeof bits / sizeof *bits; i++)
        bits[i] = ctc__random(&seed);
    ctc__tree_descend_all(reached, &tree, &answers);
    for (uint32_t context = 0; context < 64 * WORDS; context++)
        ck_assert_uint_eq(reached[context],
                          context < counts[_i] ? ctc__tree_descend(&tree, &answers, context) : 0);
}
END_TEST

START_TEST(survives_failed_allocations)
{
    ctc_model *parts[] = {toy_model("dur", 5, 1, "a=1\n"), toy_model("lf0", 5, 1, "a=2\n")};

    sweep_allocations(use_models, parts);
    ctc_model_free(parts[0]);
    ctc_model_free(parts[1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_tree_describes_itself);
    tcase_add_test(tests, labels_reach_their_leaves);
    tcase_add_test(tests, a_caller_answers_for_itself);
    tcase_add_test(tests, cutting_undoes_the_latest_splits);
    tcase_add_test(tests, merged_parts_equal_the_whole);
    tcase_add_test(tests, settings_that_differ_are_kept_for_each_tree);
    tcase_add_test(tests, models_that_do_not_fit_are_not_merged);
    tcase_add_test(tests, a_chain_100000_deep_works);
    tcase_add_loop_test(tests, contexts_descend_together_as_they_do_alone, 0, 3);
    tcase_add_test(tests, exports_escape_any_name);
    tcase_add_test(tests, survives_failed_allocations);
}
