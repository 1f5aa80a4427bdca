/* Each tests/unit/test_*.c is a program of its own: it defines add_tests, and support.c runs it. */
#ifndef CTC_TESTS_SUPPORT_H
#define CTC_TESTS_SUPPORT_H

#include "plain/normal.h"

#include <check.h>
#include <ctc/ctc.h>
#include <string.h>

#ifdef _WIN32
#include "windows_calls.h"
#endif

void add_tests(TCase *tests);

/* Fresh for each test, which also runs in an empty working directory of its own. A test fails if
 * it leaves any of env's memory allocated. */
extern ctc_env *env;
/* Every warning and note that env has received, one a line. */
extern char notices[];

#define OK(call) ck_assert_msg((call) == CTC_OK, "%s failed: %s", #call, ctc_env_message(env))

#define FAILS(call, status, part_of_message)                                                       \
    do {                                                                                           \
        ck_assert_int_eq(call, status);                                                            \
        ck_assert_msg(strstr(ctc_env_message(env), part_of_message), "the message is \"%s\"",      \
                      ctc_env_message(env));                                                       \
    } while (0)

void write_bytes(const char *path, const void *bytes, size_t size);
void write_text(const char *path, const char *text);
/* NUL-terminated; release with free. size may be NULL. */
char *read_bytes(const char *path, size_t *size);

/* The most that env has had allocated at once since the last call. */
long take_peak_bytes(void);

/* Runs `job` with each of its allocations failing in turn, first once and then for good. Each run
 * must give CTC_ENOMEM and leak nothing. The job frees what it makes. */
void sweep_allocations(ctc_status (*job)(void *payload), void *payload);

#endif
