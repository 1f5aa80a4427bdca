#include "support.h"

#include "format/tree/tree_file.h"

static ctc_questions *set;
static ctc__named_trees trees;

static ctc_status read_text(const char *bytes, ctc__tree_dialect dialect)
{
    ctc__text text;
    ctc_status status;

    CTC_TRY(set ? CTC_OK : ctc_questions_new(&set, env));
    CTC_TRY(ctc__text_from_memory(&text, "t.inf", bytes, strlen(bytes), env));
    status = ctc__named_trees_read(&trees, set, &text, dialect, env);
    ctc__text_close(&text);
    return status;
}

static void forget(void)
{
    ctc__named_trees_free(&trees);
    ctc_questions_free(set);
    set = NULL;
}

static void assert_written(ctc__tree_dialect dialect, const char *expected)
{
    ctc__buffer out = {.env = env};

    ctc__named_trees_put(&out, &trees, set, dialect);
    OK(out.status);
    ck_assert_msg(strncmp(out.data, expected, strlen(expected)) == 0, "wrote:\n%s", out.data);
    ctc__free(out.data);
}

static const char *leaf_of(uint32_t tree, const char *label)
{
    uint32_t leaf;

    OK(ctc__named_tree_find(&leaf, &trees.items[tree], set, label, env));
    return trees.items[tree].leaves.text[leaf];
}

static const char loose[] =
    "QS 'C-a' { \"*-a+*\",\"*-e+*\" }\r\nQS unused {x}\r\nQS L-k {k-*}\r\n"
    "{*}[2].stream[2-3,5] {\r\n0\t'C-a'\t-7\tx_1\r\n-7 L-k \"x_2\" 'x_1'\r\n}\r\n"
    "k[3]\r\n \"k_1\"";

START_TEST(loose_input_is_written_in_hheds_layout)
{
    OK(read_text(loose, CTC__TREES_HHED));
    assert_written(
        CTC__TREES_HHED,
        "QS L-k { \"k-*\" }\nQS C-a { \"*-e+*\",\"*-a+*\" }\n\n{*}[2].stream[2,3,5]\n{\n"
        "   0 C-a                                                -1               \"x_1\" \n"
        "  -1 L-k                                                      \"x_2\"            \"x_1\" "
        "\n"
        "}\n\nk[3]\n   \"k_1\"                                        \n\n");
    ck_assert_uint_eq(trees.items[0].leaves.count, 2);
    ck_assert_str_eq(leaf_of(0, "k-i+a"), "x_1");
    ck_assert_str_eq(leaf_of(0, "s-i+a"), "x_2");
    forget();
}
END_TEST

START_TEST(each_dialect_spells_bytes_its_own_way)
{
    OK(read_text("QS r\\ {\"\\303\\251\\\\\\\"\"}\nQS 'a b' {}\n{*}[2] { 0 r\\ -1 a -1 'a b' b c }",
                 CTC__TREES_HHED));
    assert_written(CTC__TREES_HHED, "QS \"a b\" {  }\nQS r\\ { \"\\303\\251\\\\\\\"\" }\n");
    assert_written(CTC__TREES_PLAIN, "QS \"a b\" {  }\nQS r\\ { \"\xc3\xa9\\\\\\\"\" }\n");
    assert_written(CTC__TREES_ENGINE, "QS \"a b\" { \" \" }\nQS r\\ { '\xc3\xa9\\\"' }\n");
    forget();
    OK(read_text("QS q { \"r\\\" }\n{*}[2] { 0 q a b }", CTC__TREES_ENGINE));
    ck_assert_str_eq(leaf_of(0, "r\\"), "b");
    forget();
}
END_TEST

START_TEST(a_second_file_shares_equal_questions_only)
{
    OK(read_text("QS p {a,b}\nQS q {c}\n{*}[2] { 0 q n y }", CTC__TREES_HHED));
    OK(read_text("QS p {b,a}\nQS q {d}\n{*}[3] { 0 q n y }", CTC__TREES_HHED));
    ck_assert_uint_eq(ctc_questions_count(set), 3);
    ck_assert_str_eq(leaf_of(0, "c"), "y");
    ck_assert_str_eq(leaf_of(1, "c"), "n");
    forget();
}
END_TEST

START_TEST(headers_choose_their_labels)
{
    OK(read_text("k[2] a\n{(*-a+*, *[x]*)}[2] b\n{\"a,b\"}[2] c\n# note\n#[2] d\n{[2] e",
                 CTC__TREES_HHED));
    ck_assert(ctc__named_tree_applies(&trees.items[0], "a-k+i"));
    ck_assert(ctc__named_tree_applies(&trees.items[0], "k"));
    ck_assert(!ctc__named_tree_applies(&trees.items[0], "k-kk+i"));
    ck_assert(ctc__named_tree_applies(&trees.items[1], "1[x]2"));
    ck_assert(!ctc__named_tree_applies(&trees.items[1], "a-k+i"));
    ck_assert(ctc__named_tree_applies(&trees.items[2], "a,b"));
    ck_assert_uint_eq(trees.count, 5);
    ck_assert(ctc__named_tree_applies(&trees.items[3], "a-#+b"));
    ck_assert(ctc__named_tree_applies(&trees.items[4], "k-{+t"));
    ck_assert_uint_eq(ctc__leaf_number("mgc_s2_17"), 17);
    ck_assert_uint_eq(ctc__leaf_number("a_99999999999"), 0);
    forget();
}
END_TEST

START_TEST(marytts_features_need_no_qs_line)
{
    OK(read_text("QS f9=0 { \"*|f9=0|*\" }\n{*}[2] { 0 stressed=1 n y }", CTC__TREES_HHED));
    ck_assert_str_eq(leaf_of(0, "a|stressed=1|"), "y");
    ck_assert_ptr_nonnull(strstr(notices, "t.inf:2: questions with no QS line"));
    forget();
}
END_TEST

static const char *const faults[][2] = {
    {"QS q {a}\n{*}[2]\n{\n0 p=1 a b\n}", "t.inf:4: no QS line defines question \"p=1\""},
    {"QS q {a}\nQS q {b}", "t.inf:2: question \"q\" is defined twice"},
    {"QS q {a}\n{*}[2] { 0 q -1 a\n-2 q b c }", "t.inf:3: node -2 is not the child"},
    {"QS q {a}\n{*}[2] { 0 q -1 a }", "without defining node -1"},
    {"QS q {a}\n{*}[2] { 0 q 0 a }", "node 0 has two parents"},
    {"QS q {a}\n{*}[2] { 0 q a b 0 q c d }", "node 0 is defined twice"},
    {"QS q {a}\n{*}[2] { 0 q a b", "closing '}'"},
    {"QS q {a}\n{*}[2] { 0 q a }", "a leaf or node is missing"},
    {"{*}[2] { }", "no nodes"},
    {"{*}[1] a", "a tree's header"},
    {"{*}[2].stream[40] a", "a tree's header"},
    {"hello", "not hello"},
};

START_TEST(a_fault_is_placed_and_named)
{
    FAILS(read_text(faults[_i][0], CTC__TREES_HHED), CTC_EFORMAT, faults[_i][1]);
    forget();
}
END_TEST

START_TEST(a_chain_100000_deep_is_read_and_written)
{
    ctc__buffer text = {.env = env};

    ctc__buffer_puts(&text, "QS q {a}\n{*}[2] {\n");
    for (int i = 0; i < 100000; i++)
        ctc__buffer_printf(&text, "%d q %d y\n", -i, -i - 1);
    ctc__buffer_puts(&text, "-100000 q bottom y }");
    OK(read_text(text.data, CTC__TREES_HHED));
    text.size = 0;
    ctc__named_trees_put(&text, &trees, set, CTC__TREES_HHED);
    OK(read_text(text.data, CTC__TREES_HHED));
    ck_assert_str_eq(leaf_of(1, "b"), "bottom");
    ctc__free(text.data);
    forget();
}
END_TEST

static int32_t record_step(void *payload, const ctc_step *step)
{
    ctc__buffer_printf(payload, "%s %d %s %d %s %u;", step->tree, step->node,
                       step->leaf ? step->leaf : step->question, step->answer,
                       step->pattern ? step->pattern : "-", step->pdf);
    return 0;
}

static ctc_status explain(void *payload)
{
    ctc__buffer path = {.env = env};
    ctc_tree_file *file;
    ctc_status status;

    CTC_TRY(ctc_tree_file_load(&file, "t.inf", env));
    status = ctc_tree_file_explain(file, "k-i+a", payload, record_step, &path, env);
    if (status == CTC_OK && (status = path.status) == CTC_OK)
        ck_assert_str_eq(path.data, "{*}[2].stream[2,3,5] 0 C-a 0 - 0;"
                                    "{*}[2].stream[2,3,5] -1 L-k 1 k-* 0;"
                                    "{*}[2].stream[2,3,5] 0 x_1 0 - 1;");
    ctc__free(path.data);
    ctc_tree_file_free(file);
    return status;
}

START_TEST(a_path_is_explained)
{
    write_text("t.inf", loose);
    OK(explain("2"));
    OK(explain("{*}[2].stream[2,3,5]"));
    FAILS(explain("3"), CTC_EINVAL, "no tree is for the phone of k-i+a");
    FAILS(explain("mgc"), CTC_EINVAL, "no tree is called \"mgc\"");
    sweep_allocations(explain, NULL);
    write_text("t.inf", "QS q {a}");
    FAILS(explain(NULL), CTC_EFORMAT, "no trees");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, loose_input_is_written_in_hheds_layout);
    tcase_add_test(tests, each_dialect_spells_bytes_its_own_way);
    tcase_add_test(tests, a_second_file_shares_equal_questions_only);
    tcase_add_test(tests, headers_choose_their_labels);
    tcase_add_test(tests, marytts_features_need_no_qs_line);
    tcase_add_loop_test(tests, a_fault_is_placed_and_named, 0, sizeof faults / sizeof *faults);
    tcase_add_test(tests, a_chain_100000_deep_is_read_and_written);
    tcase_add_test(tests, a_path_is_explained);
}
