#include "problem_fixture.h"

#include <stdlib.h>

static const char opening[] = "this job needs about ";

static void check_forecast(fixture *f, const char *criterion)
{
    const char *said;
    double share;

    fixture_use(f, criterion);
    notices[0] = '\0';
    take_peak_bytes();
    ctc_model_free(fixture_cluster(f));
    said = strstr(notices, opening);
    ck_assert_ptr_nonnull(said);
    share = (double)take_peak_bytes() / (1 << 20) / strtod(said + strlen(opening), NULL);
    ck_assert_msg(share > 0.5 && share < 1.5, "%s took %g of the forecast", criterion, share);
}

START_TEST(a_large_job_says_what_memory_it_will_take)
{
    fixture f;

    fixture_open(&f, 2, 120000, 1);
    ctc_env_set_threads(env, 2);
    check_forecast(&f, "mdl");
    check_forecast(&f, "auto");
    fixture_close(&f);
}
END_TEST

START_TEST(a_small_job_says_nothing)
{
    fixture f;

    fixture_open(&f, 2, 300, 1);
    ctc_model_free(fixture_cluster(&f));
    ck_assert_ptr_null(strstr(notices, opening));
    fixture_close(&f);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_large_job_says_what_memory_it_will_take);
    tcase_add_test(tests, a_small_job_says_nothing);
}
