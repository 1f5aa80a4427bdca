#include "reseal.h"
#include "toy_model.h"

#include "format/native/container.h"
#include "stats/table.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct file {
    char *bytes;
    size_t size;
    bool is_table;
} file;

static file table_file(const ctc_stats *stats)
{
    file saved = {.is_table = true};

    OK(ctc_stats_save_memory(&saved.size, NULL, 0, stats, env));
    saved.bytes = malloc(saved.size);
    OK(ctc_stats_save_memory(&saved.size, saved.bytes, saved.size, stats, env));
    return saved;
}

static file small_file(bool is_table)
{
    ctc_model *model = toy_model("mgc:3,lf0:2", 3, 2, "a=1\n");
    ctc_stats *stats = toy_table(2, 1);
    file saved = {0};

    if (is_table)
        saved = table_file(stats);
    else
        saved.bytes = model_bytes(model, &saved.size);
    ctc_stats_free(stats);
    ctc_model_free(model);
    return saved;
}

/* Loads the file, and if that works uses what it holds. */
static ctc_status load(void *payload)
{
    const file *saved = payload;
    ctc_model *model = NULL;
    ctc_stats *stats = NULL;
    ctc_status status = saved->is_table
                            ? ctc_stats_load_memory(&stats, saved->bytes, saved->size, NULL, env)
                            : ctc_model_load_memory(&model, saved->bytes, saved->size, env);
    size_t size;

    if ((status == CTC_OK) != (stats || model))
        ck_abort_msg("status %d does not match the handle", status);
    for (uint32_t stream = 0, node; model && stream < TOY_DUR; stream++) {
        (void)ctc_model_find(&node, model, stream, !stream, "d", NULL);
        (void)ctc_model_cut(model, "lf0", 2, NULL);
    }
    if (status == CTC_OK)
        status = stats ? ctc_stats_save_memory(&size, NULL, 0, stats, env)
                       : ctc_model_save_memory(&size, NULL, 0, model, env);
    ctc_stats_free(stats);
    ctc_model_free(model);
    return status;
}

START_TEST(the_checksum_is_xxh64)
{
    const char *texts[] = {"", "abc", "Nobody inspects the spammish repetition"};
    const uint64_t sums[] = {0xef46db3751d8e999U, 0x44bc2cf5ad770999U, 0xfbcea83c8a378bf1U};

    for (int i = 0; i < 3; i++)
        for (size_t cut = 0; cut <= strlen(texts[i]); cut++) {
            ctc__checksum sum = ctc__checksum_start(0);

            ctc__checksum_add(&sum, texts[i], cut);
            ctc__checksum_add(&sum, texts[i] + cut, strlen(texts[i]) - cut);
            ck_assert_uint_eq(ctc__checksum_value(&sum), sums[i]);
        }
}
END_TEST

static void assert_same_records(const ctc_stats *a, const ctc_stats *b, uint32_t tree_id)
{
    size_t size = ctc__record_size(&ctc__tree_stream(a->schema, tree_id)->shape);
    bool same = a->entry_count == b->entry_count;

    for (uint32_t e = 0; same && e < a->entry_count; e++)
        same = memcmp((const void *)ctc__stats_record(a, tree_id, size, e),
                      (const void *)ctc__stats_record(b, tree_id, size, e), 8 * size) == 0 &&
               a->entry_fold[e] == b->entry_fold[e] &&
               strcmp(a->contexts.text[a->entry_context[e]],
                      b->contexts.text[b->entry_context[e]]) == 0;
    ck_assert(same);
}

static const uint32_t table_sizes[] = {0, 1, 256, 8192, 8193};

START_TEST(a_table_comes_back_whole)
{
    ctc_stats *stats = toy_table(table_sizes[_i], 3), *loaded;
    file saved = table_file(stats);
    size_t size;
    char *bytes;

    ctc_env_set_threads(env, 3);
    OK(ctc_stats_save(stats, "table", env));
    bytes = read_bytes("table", &size);
    ck_assert(size == saved.size && memcmp(bytes, saved.bytes, size) == 0);
    OK(ctc_stats_load(&loaded, "table", NULL, env));
    OK(ctc__schema_same(stats->schema, loaded->schema, env));
    OK(ctc__stats_whole(loaded, env));
    for (uint32_t tree_id = 0; tree_id < TOY_TREES; tree_id++)
        assert_same_records(stats, loaded, tree_id);
    OK(ctc_stats_merge(loaded, stats, env));
    ck_assert_uint_eq(loaded->entry_count, stats->entry_count);
    FAILS(ctc_stats_save_memory(&size, bytes, size - 1, stats, env), CTC_EINVAL, "are needed");
    ctc_stats_free(loaded);
    ctc_stats_free(stats);
    free(saved.bytes);
    free(bytes);
}
END_TEST

START_TEST(a_part_reads_only_its_sections_and_keeps_the_totals)
{
    ctc_stats *stats = toy_table(300, 1), *part, *again;
    file saved = table_file(stats);
    double expected[13], total[13];

    saved.bytes[saved.size - 100] ^= 1; /* among the durations */
    FAILS(load(&saved), CTC_EFORMAT, "damaged file");
    OK(ctc_stats_load_memory(&part, saved.bytes, saved.size, "mgc:3", env));
    OK(ctc_stats_save(part, "part", env));
    FAILS(ctc_stats_load(&again, "part", "mgc", env), CTC_EINVAL, "without mgc:2");
    FAILS(ctc_stats_load(&again, "part", "bap", env), CTC_EINVAL, "bap");
    OK(ctc_stats_load(&again, "part", NULL, env));
    ck_assert(again->trees[0].absent && !again->trees[1].absent);
    assert_same_records(stats, again, 1);
    OK(ctc__stats_stream_total(expected, stats, TOY_MGC, env));
    OK(ctc__stats_stream_total(total, again, TOY_MGC, env));
    ck_assert_mem_eq(total, expected, sizeof total);
    ctc_stats_free(again);
    ctc_stats_free(part);
    ctc_stats_free(stats);
    free(saved.bytes);
}
END_TEST

START_TEST(a_model_comes_back_whole_without_its_timings)
{
    ctc_model *model = toy_model("mgc:3,dur", 4, 1, "a=1\n"), *loaded;
    ctc_tree *tree = model->trees[1];

    /* Diagonal Gaussians on a full-covariance stream, and two leaves merged. */
    OK(ctc_schema_set_block(model->schema, TOY_MGC, TOY_WIDTH, env));
    tree->nodes[6].leaf = 0;
    tree->leaf_count--;
    tree->seconds = 2;
    OK(ctc_model_save(model, "model", env));
    OK(ctc_model_load(&loaded, "model", env));
    assert_same_model(model, loaded);
    ck_assert_mem_eq(loaded->trees[1]->nodes, tree->nodes, 7 * sizeof *tree->nodes);
    ck_assert_mem_eq(loaded->trees[1]->pdfs, tree->pdfs, 7 * 12 * sizeof(double));
    tree = loaded->trees[1];
    ck_assert(tree->seconds == 0 && tree->state == 1 && tree->leaf_count == 3);
    ck_assert(tree->curve[0].validated == -2.25 && tree->dropped[1].distance == 7);
    ck_assert_str_eq(ctc_questions_pattern(loaded->questions, TOY_B, 1), "*c*");
    ck_assert_str_eq(ctc_model_settings(loaded), "a=1\n");
    ctc_model_free(loaded);
    ctc_model_free(model);
}
END_TEST

START_TEST(what_would_not_load_is_not_saved)
{
    ctc_model *model = toy_model("dur", 2, 1, "");
    ctc_stats *stats = toy_table(2, 1);
    const double wrong[] = {NAN, -INFINITY, 1e101};

    model->trees[4]->pdfs[4] = NAN;
    FAILS(ctc_model_save(model, "file", env), CTC_EINVAL, "tree dur: node 1 has an impossible");
    for (int i = 0; i < 3; i++) {
        stats->trees[1].chunks[0][25 - i] = wrong[i];
        FAILS(ctc_stats_save(stats, "file", env), CTC_EINVAL, "mgc:3 holds");
        stats->trees[1].chunks[0][25 - i] = 0;
    }
    ck_assert_int_ne(access("file", F_OK), 0);
    ctc_stats_free(stats);
    ctc_model_free(model);
}
END_TEST

START_TEST(every_flipped_byte_and_every_cut_is_refused)
{
    file saved = small_file(_i);

    for (size_t at = 0; at < saved.size; at++) {
        ctc_status flipped, cut = load(&(file){saved.bytes, at, saved.is_table});

        saved.bytes[at] ^= 1 << at % 8;
        flipped = load(&saved);
        saved.bytes[at] ^= 1 << at % 8;
        if (cut != CTC_EFORMAT ||
            flipped != (at / 4 == 2 && at > 8 ? CTC_EUNSUPPORTED : CTC_EFORMAT))
            ck_abort_msg("byte %zu: statuses %d and %d", at, cut, flipped);
    }
    saved.bytes = realloc(saved.bytes, ++saved.size);
    FAILS(load(&saved), CTC_EFORMAT, "1 bytes follow");
    free(saved.bytes);
}
END_TEST

START_TEST(wrong_values_under_good_checksums_are_refused_or_harmless)
{
    file good = small_file(_i), bad = small_file(_i);
    const unsigned char values[] = {0, 1, 2, 5, 0x7f, 0xff};
    size_t refused = 0;

    for (size_t at = 0; at < good.size * sizeof values; at++) {
        memcpy(bad.bytes, good.bytes, good.size);
        bad.bytes[at / sizeof values] = (char)values[at % sizeof values];
        reseal(bad.bytes, bad.size, good.bytes);
        ctc_status status = load(&bad);

        refused += status != CTC_OK;
        if (status == CTC_ENOMEM || status == CTC_EINVAL)
            ck_abort_msg("byte %zu: %s", at / sizeof values, ctc_env_message(env));
    }
    ck_assert_uint_gt(refused, 1000);
    free(good.bytes);
    free(bad.bytes);
}
END_TEST

START_TEST(newer_files_load_unless_they_say_otherwise)
{
    file saved = small_file(false);
    char *entry = memmem(saved.bytes, saved.size, "CURV", 4);

    entry[0] = 'N';
    reseal(saved.bytes, saved.size, saved.bytes);
    OK(load(&saved));
    entry[4] = CTC__SECTION_REQUIRED;
    reseal(saved.bytes, saved.size, saved.bytes);
    FAILS(load(&saved), CTC_EUNSUPPORTED, "section NURV needs a newer libctc");
    saved.bytes[8] = 2;
    FAILS(load(&saved), CTC_EUNSUPPORTED, "format version 2 needs a newer libctc");
    free(saved.bytes);
}
END_TEST

START_TEST(files_are_told_apart)
{
    const char *paths[] = {"empty", "table", "model", "voice"};
    ctc_model *model;
    ctc_stats *stats;
    int32_t kind;

    for (int i = 0; i < 2; i++) {
        file saved = small_file(i);

        write_bytes(paths[2 - i], saved.bytes, saved.size);
        free(saved.bytes);
    }
    write_text("empty", "");
    write_text("voice", "[GLOBAL]\n");
    for (int32_t i = 0; i < 4; i++) {
        OK(ctc_file_kind(&kind, paths[i], env));
        ck_assert_int_eq(kind, i);
    }
    FAILS(ctc_model_load(&model, "table", env), CTC_EFORMAT, "table: a statistics table (.ctcs), ");
    FAILS(ctc_stats_load(&stats, "voice", NULL, env), CTC_EFORMAT, "voice: an htsvoice, not");
    FAILS(ctc_model_load(&model, "empty", env), CTC_EFORMAT, "empty, and so not a model");
    FAILS(ctc_model_load(&model, "none", env), CTC_EIO, "none: cannot read: No such file");
    FAILS(ctc_model_load(&model, ".", env), CTC_EIO, "Is a directory");
    FAILS(ctc_file_kind(&kind, "/dev/null", env), CTC_EINVAL, "null: not a regular file");
#ifndef _WIN32
    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    FAILS(ctc_file_kind(&kind, "pipe", env), CTC_EINVAL, "pipe: not a regular file");
#endif
}
END_TEST

static int32_t cancel(void *payload, const char *task, double done)
{
    (void)payload, (void)task;
    return done > 0.5;
}

START_TEST(saving_and_loading_can_be_cancelled)
{
    ctc_stats *stats = toy_table(600, 1), *loaded;

    OK(ctc_stats_save(stats, "table", env));
    ctc_env_set_threads(env, 1);
    ctc_env_set_progress(env, cancel, NULL);
    FAILS(ctc_stats_save(stats, "other", env), CTC_ECANCELLED, "cancelled");
    ck_assert_int_ne(access("other", F_OK), 0);
    FAILS(ctc_stats_load(&loaded, "table", NULL, env), CTC_ECANCELLED, "cancelled");
    ctc_stats_free(stats);
}
END_TEST

static ctc_status save_and_load_part(void *payload)
{
    ctc_stats *part;

    CTC_TRY(ctc_stats_save(payload, "table", env));
    CTC_TRY(ctc_stats_load(&part, "table", "lf0", env));
    ctc_stats_free(part);
    return CTC_OK;
}

START_TEST(survives_failed_allocations)
{
    ctc_stats *stats = toy_table(3, 1);
    file saved = small_file(false);

    sweep_allocations(load, &saved);
    sweep_allocations(save_and_load_part, stats);
    ctc_stats_free(stats);
    free(saved.bytes);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_checksum_is_xxh64);
    tcase_add_loop_test(tests, a_table_comes_back_whole, 0, 5);
    tcase_add_test(tests, a_part_reads_only_its_sections_and_keeps_the_totals);
    tcase_add_test(tests, a_model_comes_back_whole_without_its_timings);
    tcase_add_test(tests, what_would_not_load_is_not_saved);
    tcase_add_loop_test(tests, every_flipped_byte_and_every_cut_is_refused, 0, 2);
    tcase_add_loop_test(tests, wrong_values_under_good_checksums_are_refused_or_harmless, 0, 2);
    tcase_add_test(tests, newer_files_load_unless_they_say_otherwise);
    tcase_add_test(tests, files_are_told_apart);
    tcase_add_test(tests, saving_and_loading_can_be_cancelled);
    tcase_add_test(tests, survives_failed_allocations);
}
