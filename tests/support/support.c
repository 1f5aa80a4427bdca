#include "support.h"

#include "base/platform.h"

#include <ftw.h>
#include <malloc.h>
#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { NOTICE_BYTES = 1 << 16, TIMEOUT_SECONDS = 600 };

/* Above 1, a sweep fails only a sample of the allocations. */
#ifndef SWEEP_STEP
#define SWEEP_STEP 1
#endif

ctc_env *env;
char notices[NOTICE_BYTES];

static char scratch[4096];
static atomic_long live_blocks, requests, live_bytes, most_bytes;
static long first_failure = -1;
static bool keep_failing;

static void *allocate(void *payload, size_t bytes)
{
    long request = requests++, live, most = most_bytes;
    void *block;

    (void)payload;
    if (first_failure >= 0 && (keep_failing ? request >= first_failure : request == first_failure))
        return NULL;
    block = malloc(bytes);
    live_blocks += block != NULL;
    live_bytes += (long)malloc_usable_size(block);
    live = live_bytes;
    while (live > most && !atomic_compare_exchange_weak(&most_bytes, &most, live))
        continue;
    return block;
}

static void release(void *payload, void *block)
{
    (void)payload;
    live_blocks--;
    live_bytes -= (long)malloc_usable_size(block);
    free(block);
}

long take_peak_bytes(void)
{
    return atomic_exchange(&most_bytes, live_bytes);
}

void sweep_allocations(ctc_status (*job)(void *payload), void *payload)
{
    long live = live_blocks, failed = 0;

    for (int lasting = 0; lasting < 2; lasting++) {
        keep_failing = lasting;
        for (first_failure = 0;; first_failure += SWEEP_STEP, failed++) {
            ctc_status status;

            requests = 0;
            status = job(payload);
            ck_assert_msg(live_blocks == live, "failing allocation %ld leaks", first_failure);
            if (requests <= first_failure) {
                OK(status);
                break;
            }
            ck_assert_msg(status == CTC_ENOMEM, "failing allocation %ld gives status %d: %s",
                          first_failure, status, ctc_env_message(env));
        }
    }
    first_failure = -1;
    ck_assert_int_gt(failed, 0);
    printf("failed %ld allocations in turn\n", failed);
    (void)fflush(stdout);
}

static void keep_notice(void *payload, int32_t kind, const char *text)
{
    size_t used = strlen(notices);

    (void)payload;
    if (kind != CTC_NOTICE_TIMING)
        (void)snprintf(notices + used, NOTICE_BYTES - used, "%s\n", text);
}

void write_bytes(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");

    ck_assert_ptr_nonnull(file);
    ck_assert_uint_eq(fwrite(bytes, 1, size, file), size);
    ck_assert_int_eq(fclose(file), 0);
}

void write_text(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

char *read_bytes(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    size_t length;
    char *bytes;

    ck_assert_msg(file != NULL, "cannot open %s", path);
    ck_assert_int_eq(fseek(file, 0, SEEK_END), 0);
    length = (size_t)ftell(file);
    rewind(file);
    bytes = calloc(length + 1, 1);
    ck_assert_uint_eq(fread(bytes, 1, length, file), length);
    ck_assert_int_eq(fclose(file), 0);
    if (size)
        *size = length;
    return bytes;
}

static void set_up(void)
{
    ctc_allocator counting = {sizeof counting, 0, allocate, release, NULL};
    char folder[sizeof scratch + 16];

    (void)snprintf(folder, sizeof folder, "%s/XXXXXX", scratch);
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
    notices[0] = '\0';
    ck_assert_int_eq(ctc_env_new(&env, &counting), CTC_OK);
    ctc_env_set_notice(env, keep_notice, NULL);
}

static void tear_down(void)
{
    ctc_env_free(env);
    ck_assert_msg(live_blocks == 0, "%ld blocks leaked", (long)live_blocks);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)walk;
    return type == FTW_DP ? rmdir(path) : remove(path);
}

int main(int argc, char **argv)
{
    const char *temporary = getenv("TMPDIR");
    Suite *suite = suite_create(ctc__base_name(argv[0]));
    TCase *tests = tcase_create("all");
    SRunner *runner = srunner_create(suite);
    int failed;

    (void)argc;
    (void)snprintf(scratch, sizeof scratch, "%s/ctc-test-XXXXXX", temporary ? temporary : "/tmp");
    if (!mkdtemp(scratch))
        return EXIT_FAILURE;
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_set_timeout(tests, TIMEOUT_SECONDS);
    add_tests(tests);
    suite_add_tcase(suite, tests);
    srunner_run_all(runner, CK_ENV);
    failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    /* Windows will not remove the working directory. */
    (void)!chdir("/");
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
