#include "support.h"

#include "base/memory.h"
#include "base/names.h"

enum { LARGE = 2 << 20 };

START_TEST(a_recycler_reuses_what_fits_and_gives_up_the_rest)
{
    ctc__recycler recycler = CTC__RECYCLER_INIT;
    ctc__pool pool = {.recycler = &recycler};
    char *first = memset(ctc__pool_alloc(&pool, env, LARGE, 1), 1, LARGE), *again;

    ctc__pool_free(&pool);
    again = ctc__pool_zalloc(&pool, env, LARGE - 1000, 1);
    ck_assert_ptr_eq(again, first);
    ck_assert_int_eq(again[LARGE - 1001], 0);
    ctc__pool_free(&pool);
    ck_assert_ptr_nonnull(ctc__pool_alloc(&pool, env, LARGE, 2));
    ck_assert_ptr_null(recycler.spare);
    ctc__pool_free(&pool);
    ctc__recycler_free(&recycler);
}
END_TEST

START_TEST(a_size_that_overflows_fails_the_pool)
{
    ctc__pool pool = {0};

    ck_assert_uint_eq((uintptr_t)ctc__pool_alloc(&pool, env, 3, 1) % 64, 0);
    ck_assert_ptr_null(ctc__pool_alloc(&pool, env, SIZE_MAX / 2 + 2, 2));
    ck_assert_ptr_nonnull(strstr(ctc_env_message(env), "out of memory"));
    ck_assert_ptr_null(ctc__pool_alloc(&pool, env, 1, 1));
    ctc__pool_free(&pool);
}
END_TEST

START_TEST(names_keep_their_numbers_through_growth_and_truncation)
{
    ctc__names names = {0};
    uint32_t index;

    for (uint32_t i = 0; i < 2000; i++) {
        uint32_t name = i % 1000;

        OK(ctc__names_add(&index, &names, (const char *)&name, sizeof name, env));
        ck_assert_uint_eq(index, name);
    }
    ctc__names_truncate(&names, 400);
    for (uint32_t name = 0; name < 1000; name++)
        ck_assert_uint_eq(ctc__names_find(&names, (const char *)&name, sizeof name),
                          name < 400 ? name : CTC_NONE);
    ctc__names_free(&names);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_recycler_reuses_what_fits_and_gives_up_the_rest);
    tcase_add_test(tests, a_size_that_overflows_fails_the_pool);
    tcase_add_test(tests, names_keep_their_numbers_through_growth_and_truncation);
}
