/* Stands in for the Check library, which Debian has neither for Windows nor for musl. The suites
 * keep Check's own header. Tests run in one process, and the first failure ends it. */
#include <check.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_TESTS = 256 };

typedef struct loop {
    const TTest *test;
    int start, end;
} loop;

/* A program has one of each. */
struct TCase {
    SFun set_up, tear_down;
    loop loops[MOST_TESTS];
    int count;
};
struct Suite {
    const char *name;
    TCase *tests;
};
struct SRunner {
    Suite *suite;
};

static const char *running = "";
static int iteration;

Suite *suite_create(const char *name)
{
    static Suite suite;

    suite.name = name;
    return &suite;
}

TCase *tcase_create(const char *name)
{
    static TCase tests;

    (void)name;
    return &tests;
}

SRunner *srunner_create(Suite *s)
{
    static SRunner runner;

    runner.suite = s;
    return &runner;
}

void suite_add_tcase(Suite *s, TCase *tc)
{
    s->tests = tc;
}

void tcase_add_checked_fixture(TCase *tc, SFun setup, SFun teardown)
{
    tc->set_up = setup;
    tc->tear_down = teardown;
}

/* tests/ports/gates.mk limits the whole suite's time instead. */
void tcase_set_timeout(TCase *tc, double timeout)
{
    (void)tc, (void)timeout;
}

void _tcase_add_test(TCase *tc, const TTest *ttest, int _signal, int allowed_exit_value, int start,
                     int end)
{
    ck_assert(_signal == 0 && allowed_exit_value == 0 && tc->count < MOST_TESTS);
    tc->loops[tc->count++] = (loop){ttest, start, end};
}

void _mark_point(const char *file, int line)
{
    (void)file, (void)line;
}

void _ck_assert_failed(const char *file, int line, const char *expr, const char *msg, ...)
{
    va_list arguments;

    printf("%s:%d: %s:%d: ", file, line, running, iteration);
    va_start(arguments, msg);
    if (msg)
        vprintf(msg, arguments);
    va_end(arguments);
    puts(msg ? "" : expr);
    exit(EXIT_FAILURE);
}

void srunner_run_all(SRunner *sr, enum print_output print_mode)
{
    const TCase *tests = sr->suite->tests;
    int passed = 0;

    (void)print_mode;
    for (const loop *at = tests->loops; at < tests->loops + tests->count; at++)
        for (iteration = at->start; iteration < at->end; iteration++, passed++) {
            running = at->test->name;
            tests->set_up();
            at->test->fn(iteration);
            tests->tear_down();
        }
    printf("%s: %d passed, 0 failed\n", sr->suite->name, passed);
}

int srunner_ntests_failed(SRunner *sr)
{
    (void)sr;
    return 0;
}

void srunner_free(SRunner *sr)
{
    (void)sr;
}
