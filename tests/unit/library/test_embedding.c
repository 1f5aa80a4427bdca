/* What a host may do around the library. One job, which reads and writes every kind of file, must
 * give the same bytes whatever that is. */
#include "problem_fixture.h"
#include "toy_speech.h"

#include "base/names.h"

#include <dirent.h>
#include <errno.h>
#include <fenv.h>
#include <locale.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#ifndef _WIN32
#include <sys/resource.h>
#include <sys/wait.h>
#endif

/* Shared by every job. */
static toy_speech toy;
static fixture large;
static ctc_questions *weak;
static ctc_voice *voice;

static ctc_status save_model(ctc_status status, ctc_model **model, const char *path, ctc_env *own)
{
    if (status == CTC_OK)
        status = ctc_model_save(*model, path, own);
    ctc_model_free(*model);
    return status;
}

static ctc_status save_table(ctc_status status, ctc_stats **stats, const char *path, ctc_env *own)
{
    if (status == CTC_OK)
        status = ctc_stats_save(*stats, path, own);
    ctc_stats_free(*stats);
    return status;
}

static ctc_status with_window(ctc_stats **out, ctc_env *own)
{
    ctc_schema *schema;
    ctc_status status = ctc_schema_copy(&schema, ctc_stats_schema(toy.stats), own);

    if (status == CTC_OK)
        status = ctc_schema_load_window(schema, TOY_SPECTRUM, "window", own);
    if (status == CTC_OK)
        status = ctc_stats_new(out, schema, 1, own);
    ctc_schema_free(schema);
    return status;
}

static ctc_status save_voice_again(const char *path, ctc_env *own)
{
    ctc_voice *loaded;
    ctc_status status = ctc_voice_load(&loaded, "voice", own);

    if (status == CTC_OK)
        status = ctc_voice_set(loaded, "ALPHA", "0.55", own);
    if (status == CTC_OK)
        status = ctc_voice_save(loaded, path, own);
    ctc_voice_free(loaded);
    return status;
}

static ctc_status save_kaldi_tree(const char *path, ctc_env *own)
{
    static const char *const texts[] = {
        "BTS 2 EV 2 -1 0 0 1 T GCL 99.5 0.01 [ 0.5 100 ] EV 2 -1 0 0 2 T GCL 99.5 0.01 [ 900 8300 "
        "]",
        "shared split 1 2",
        "<Questions> <Key> 0 <QuestionsForKey> 1 [ 1 ] <RefineClustersOptions> 0 2 "
        "</RefineClustersOptions> </QuestionsForKey> </Questions>",
        "<Topology> <TopologyEntry> <ForPhones> 1 2 </ForPhones> <State> 0 <PdfClass> 0 "
        "<Transition> 0 0.5 </State> </TopologyEntry> </Topology>"};
    ctc_kaldi_file files[4];
    const ctc_kaldi_options options = {
        sizeof options, 1, files, files + 1, files + 2, files + 3, .context_width = 1, .thresh = 1};
    ctc_kaldi_tree *tree;
    ctc_status status;

    for (size_t i = 0; i < 4; i++)
        files[i] = (ctc_kaldi_file){"text", texts[i], strlen(texts[i])};
    status = ctc_kaldi_tree_build(&tree, &options, own);
    if (status == CTC_OK)
        status = ctc_kaldi_tree_save(tree, path, CTC_KALDI_TEXT, own);
    ctc_kaldi_tree_free(tree);
    return status;
}

/* The last step is the `default` of run_step, so a new case there needs one more. */
enum { STEPS = 16, LARGE_STEP = STEPS - 1 };

/* Each step writes with one call. It may run on any thread, so it asserts nothing. */
static ctc_status run_step(int step, const char *folder, ctc_env *own)
{
    char path[64];
    const char *hhed[] = {"-p", "-m",     "-a",     "0.5",
                          "-C", "config", "-H",     "untied/cmp.mmf",
                          "-w", path,     "script", "untied/full.list"};
    const ctc_mmf_input untied = {sizeof untied, 3, "untied/full.list", "untied/cmp.mmf",
                                  "untied/cmp.stats"};
    ctc_outlier_options outliers;
    ctc_cluster_options options;
    ctc_model *model = NULL;
    ctc_stats *stats = NULL;

    (void)snprintf(path, sizeof path, "%s/%d", folder, step);
    (void)ctc_outlier_options_init(&outliers, sizeof outliers);
    (void)ctc_cluster_options_init(&options, sizeof options);
    options.outliers = &outliers;
    switch (step) {
    case 0:
        return save_table(ctc_corpus_accumulate(&stats, toy.corpus, own), &stats, path, own);
    case 1:
        return save_table(with_window(&stats, own), &stats, path, own);
    case 2:
        return save_table(ctc_stats_load_mmf(&stats, &untied, own), &stats, path, own);
    case 3:
        return save_model(ctc_cluster(&model, toy.stats, toy.questions, &options, own), &model,
                          path, own);
    case 4:
        return save_model(ctc_factorize(&model, NULL, toy.stats, toy.questions, weak, NULL, own),
                          &model, path, own);
    case 5:
        return save_model(ctc_refine(&model, toy.model, toy.corpus, NULL, NULL, own), &model, path,
                          own);
    case 6:
        return ctc_model_save_json(toy.model, path, own);
    case 7:
        return ctc_model_save_dot(toy.model, path, own);
    case 8:
        return ctc_model_save_trees(toy.model, folder, own);
    case 9:
        return ctc_model_save_mmf(toy.model, toy.stats, folder, 0, own);
    case 10:
        return ctc_voice_save(voice, path, own);
    case 11:
        return save_voice_again(path, own);
    case 12:
        return ctc_hhed(hhed, sizeof hhed / sizeof *hhed, own);
    case 13:
        return ctc_model_save_report(toy.model, NULL, toy.stats, NULL, path, own);
    case 14:
        return save_kaldi_tree(path, own);
    default:
        return save_model(ctc_cluster(&model, large.stats, large.questions, &large.options, own),
                          &model, path, own);
    }
}

static ctc_status run_job(const char *folder, uint32_t threads)
{
    ctc_env *own;
    ctc_status status = ctc_env_new(&own, NULL);

    ctc_env_set_threads(own, threads);
    (void)mkdir(folder, 0700);
    for (int step = 0; step < STEPS && status == CTC_OK; step++)
        status = run_step(step, folder, own);
    if (status != CTC_OK)
        (void)fprintf(stderr, "%s\n", ctc_env_message(own));
    ctc_env_free(own);
    return status;
}

/* Of a folder's names and contents, hidden files included. Given `text`, it first replaces them. */
static uint64_t digest(const char *folder, const char *text)
{
    DIR *listing = opendir(folder);
    uint64_t sum = 0;

    ck_assert_ptr_nonnull(listing);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        char path[512], *bytes;
        size_t size;

        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        (void)snprintf(path, sizeof path, "%s/%s", folder, entry->d_name);
        if (text)
            write_text(path, text);
        bytes = read_bytes(path, &size);
        sum += ctc__hash(bytes, size) ^ ctc__hash(entry->d_name, strlen(entry->d_name));
        free(bytes);
    }
    closedir(listing);
    return sum;
}

/* Returns the digest of an undisturbed job, which it leaves in the folder "plain". */
static uint64_t set_up(void)
{
    toy = toy_speech_new(8, 4);
    /* Enough rows that workers share the top nodes. */
    fixture_open(&large, 0, 5000, 1);
    fixture_use(&large, "auto");
    large.options.min_occupancy = 500;
    OK(ctc_questions_new(&weak, env));
    OK(ctc_questions_add(weak, "weak", (const char *[]){"a-*", "b-*"}, 2, env));
    OK(ctc_voice_new(&voice, toy.model, 16000, 0.42, env));
    OK(ctc_voice_estimate_gv(voice, toy.corpus, env));
    OK(ctc_voice_save(voice, "voice", env));
    OK(ctc_stats_save_mmf(toy.stats, "untied", 0, env));
    write_text("window", "3 0.25 0.5 2.5e-1\n");
    write_text("config", "MINLEAFOCC = 7.5\n");
    write_text("script", "RO 0.5 untied/cmp.stats\nQS a {*-a+*}\nQS b {*-b+*}\n"
                         "TB 1.5 mgc_s2_ {*.state[2].stream[1]}\n");
    OK(run_job("plain", 1));
    return digest("plain", NULL);
}

static void tear_down(void)
{
    ctc_voice_free(voice);
    ctc_questions_free(weak);
    fixture_close(&large);
    toy_speech_free(&toy);
}

static void assert_same_job(uint64_t expected, const char *folder, uint32_t threads)
{
    OK(run_job(folder, threads));
    ck_assert_uint_eq(digest(folder, NULL), expected);
}

static atomic_int creations;
static int refuse_every; /* 0: none */

int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int __wrap_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument)
{
    if (refuse_every > 0 && ++creations % refuse_every == 0)
        return EAGAIN;
    return __real_pthread_create(thread, attributes, start, argument);
}

START_TEST(threads_that_cannot_start_are_done_without)
{
    const uint64_t expected = set_up();

    for (refuse_every = 1; refuse_every <= 3; refuse_every += 2) {
        creations = 0;
        assert_same_job(expected, "short", 8);
        ck_assert_int_gt(creations, STEPS);
    }
    refuse_every = 0;
    tear_down();
}
END_TEST

static void *job_thread(void *folder)
{
    return run_job(folder, 3) == CTC_OK ? folder : NULL;
}

START_TEST(jobs_share_handles)
{
    const uint64_t expected = set_up();
    char folders[][2] = {"a", "b", "c"};
    pthread_attr_t small_stack;
    pthread_t threads[3];

    ck_assert(pthread_attr_init(&small_stack) == 0 &&
              pthread_attr_setstacksize(&small_stack, 512 << 10) == 0);
    for (int i = 0; i < 3; i++)
        ck_assert_int_eq(pthread_create(&threads[i], &small_stack, job_thread, folders[i]), 0);
    pthread_attr_destroy(&small_stack);
    for (int i = 0; i < 3; i++) {
        void *done;

        ck_assert(pthread_join(threads[i], &done) == 0 && done);
        ck_assert_uint_eq(digest(folders[i], NULL), expected);
    }
    tear_down();
}
END_TEST

#ifndef _WIN32
START_TEST(a_forked_child_builds_with_its_parents_handles)
{
    const uint64_t expected = set_up();
    int status;
    pid_t child;

    assert_same_job(expected, "parent", 3);
    child = fork();
    if (child == 0)
        _exit(run_job("child", 3));
    ck_assert(child > 0 && waitpid(child, &status, 0) == child);
    ck_assert_int_eq(status, 0);
    ck_assert_uint_eq(digest("child", NULL), expected);
    tear_down();
}
END_TEST
#endif

#if defined(_WIN32)
static void use_decimal_comma(void)
{
    ck_assert_ptr_nonnull(setlocale(LC_NUMERIC, "German"));
}
#elif defined(__GLIBC__)
/* From sources of its own, so that no locale need be installed. */
static void use_decimal_comma(void)
{
    char here[4096];

    write_text("charmap",
               "<code_set_name> ASCII\nCHARMAP\n<U002C> \\x2c\n<U002E> \\x2e\nEND CHARMAP\n");
    write_text("source", "LC_NUMERIC\ndecimal_point \"<U002C>\"\nthousands_sep \"<U002E>\"\n"
                         "grouping 3\nEND LC_NUMERIC\n");
    /* It complains of the other categories. */
    (void)!system("localedef -c -f ./charmap -i ./source ./comma >/dev/null 2>&1");
    ck_assert(getcwd(here, sizeof here) && setenv("LOCPATH", here, 1) == 0);
    ck_assert_msg(setlocale(LC_NUMERIC, "comma"), "localedef made no locale");
    ck_assert_int_eq(unsetenv("LOCPATH"), 0);
}
#else
/* musl has none: it takes any name, and gives a point. */
static void use_decimal_comma(void)
{
    ck_assert_ptr_nonnull(setlocale(LC_NUMERIC, "de_DE.UTF-8"));
}
#endif

START_TEST(a_decimal_comma_changes_nothing_and_the_hosts_settings_stay)
{
    const uint64_t expected = set_up();
    char number[8];

    use_decimal_comma();
    assert_same_job(expected, "abroad", 3);
    (void)snprintf(number, sizeof number, "%.1f", 1.5);
#if defined(_WIN32) || defined(__GLIBC__)
    ck_assert_str_eq(number, "1,5");
#endif
    ck_assert_int_eq(fegetround(), FE_TONEAREST);
#ifndef _WIN32
    sigset_t blocked;
    ck_assert_int_eq(pthread_sigmask(SIG_BLOCK, NULL, &blocked), 0);
    ck_assert(!sigismember(&blocked, SIGINT) && !sigismember(&blocked, SIGPIPE));
#endif
    ck_assert_ptr_nonnull(setlocale(LC_NUMERIC, "C"));
    tear_down();
}
END_TEST

#ifndef _WIN32
static ctc_status run_step_within(rlim_t file_bytes, int step)
{
    struct rlimit before;
    ctc_status status;

    ck_assert_int_eq(getrlimit(RLIMIT_FSIZE, &before), 0);
    /* Check writes a file at each assertion, so none may come under the limit. */
    (void)setrlimit(RLIMIT_FSIZE, &(struct rlimit){file_bytes, before.rlim_max});
    status = run_step(step, "plain", env);
    (void)setrlimit(RLIMIT_FSIZE, &before);
    return status;
}

START_TEST(a_full_disk_leaves_every_old_file_and_no_other)
{
    (void)set_up();
    for (int step = 0; step < LARGE_STEP; step++) {
        const uint64_t old = digest("plain", "old");
        ctc_status status;
        rlim_t room;

        for (room = 0; (status = run_step_within(room, step)) != CTC_OK; room = 4 * room + 250) {
            FAILS(status, CTC_EIO, "cannot write");
            ck_assert_msg(digest("plain", NULL) == old, "step %d changed the folder", step);
        }
        ck_assert(room > 0 && digest("plain", NULL) != old);
    }
    tear_down();
}
END_TEST
#endif

void add_tests(TCase *tests)
{
    tcase_add_test(tests, threads_that_cannot_start_are_done_without);
    tcase_add_test(tests, jobs_share_handles);
    tcase_add_test(tests, a_decimal_comma_changes_nothing_and_the_hosts_settings_stay);
#ifndef _WIN32
    tcase_add_test(tests, a_forked_child_builds_with_its_parents_handles);
    tcase_add_test(tests, a_full_disk_leaves_every_old_file_and_no_other);
#endif
}
