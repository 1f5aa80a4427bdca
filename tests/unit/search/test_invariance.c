/* Changes that must leave a tree as it is. */
#include "problem_fixture.h"

#include "base/random.h"

#include <math.h>
#include <stdlib.h>

static const char *const criteria[] = {"auto", "mdl", "cvml", "cvsmap"};
enum { CRITERIA = sizeof criteria / sizeof *criteria, CASES = CRITERIA * FIXTURE_SHAPES };

static void open_case(fixture *f, int number, uint32_t contexts)
{
    fixture_open(f, number / CRITERIA, contexts, 7 + number);
    fixture_use(f, criteria[number % CRITERIA]);
}

static char *model_bytes(const fixture *f, size_t *size)
{
    ctc_model *model = fixture_cluster(f);

    ck_assert_uint_gt(leaves_of(model), 10);
    OK(ctc_model_save(model, "model", env));
    ctc_model_free(model);
    return read_bytes("model", size);
}

START_TEST(threads_give_the_same_bytes)
{
    size_t size, other_size;
    char *alone;
    fixture f;

    /* Enough rows that workers share the top nodes. */
    open_case(&f, _i, _i / CRITERIA == 3 ? 1800 : 5000);
    f.options.min_occupancy = _i / CRITERIA == 3 ? 200 : 30;
    ctc_env_set_threads(env, 1);
    alone = model_bytes(&f, &size);
    for (uint32_t threads = 2; threads <= 5; threads += 3) {
        char *together;

        ctc_env_set_threads(env, threads);
        together = model_bytes(&f, &other_size);
        ck_assert(size == other_size && memcmp(alone, together, size) == 0);
        free(together);
    }
    free(alone);
    fixture_close(&f);
}
END_TEST

static uint32_t *partition_now(const fixture *f)
{
    ctc_model *model = fixture_cluster(f);
    uint32_t *partition = fixture_partition(f, model);

    ck_assert_uint_gt(leaves_of(model), 4);
    ctc_model_free(model);
    return partition;
}

static void same_partition(const fixture *f, const uint32_t *expected)
{
    uint32_t *found = partition_now(f);

    ck_assert(memcmp(found, expected, f->problem.contexts * sizeof *found) == 0);
    free(found);
}

static void shuffle_frames(fixture *f)
{
    plain_frame *frames = f->problem.frames;
    uint64_t seed = 1;

    for (uint32_t i = f->problem.frame_count; i > 1; i--) {
        uint32_t j = ctc__random_below(&seed, i);
        plain_frame moved = frames[j];

        frames[j] = frames[i - 1];
        frames[i - 1] = moved;
    }
    fixture_export(f);
}

static void split_and_merge(fixture *f)
{
    plain_problem rest = f->problem;
    ctc_questions *unused;
    ctc_stats *other;

    f->problem.frame_count /= 3;
    rest.frames += f->problem.frame_count;
    rest.frame_count -= f->problem.frame_count;
    fixture_export(f);
    f->problem.frame_count += rest.frame_count;
    OK(plain_export(&other, &unused, &rest, env));
    OK(ctc_stats_merge(f->stats, other, env));
    ctc_questions_free(unused);
    ctc_stats_free(other);
}

static void save_and_load(fixture *f)
{
    OK(ctc_stats_save(f->stats, "table", env));
    ctc_stats_free(f->stats);
    OK(ctc_stats_load(&f->stats, "table", NULL, env));
}

/* By powers of two, which single-precision frames survive exactly. */
static void rescale(fixture *f)
{
    for (plain_frame *t = f->problem.frames; t < f->problem.frames + f->problem.frame_count; t++)
        for (int i = 0; i < PLAIN_WIDTH; i++)
            if (t->x[i] != (float)CTC_UNVOICED)
                t->x[i] = ldexpf(t->x[i], i % 2 ? -40 : 25);
    fixture_export(f);
}

static void repeat_and_complement_questions(fixture *f)
{
    plain_problem *p = &f->problem;
    const size_t size = (size_t)p->questions * p->contexts;
    bool *answers = malloc(3 * size);

    for (size_t i = 0; i < size; i++) {
        answers[i] = !p->answers[i];
        answers[size + i] = answers[2 * size + i] = p->answers[i];
    }
    free(p->answers);
    p->answers = answers;
    p->questions *= 3;
    fixture_export(f);
}

START_TEST(the_partition_survives)
{
    uint32_t *expected;
    fixture f;

    open_case(&f, _i, 400);
    f.options.min_occupancy = 25;
    expected = partition_now(&f);
    for (int32_t level = CTC_SIMD_BASELINE; ctc_env_set_simd(env, level) == CTC_OK; level++)
        same_partition(&f, expected);
    shuffle_frames(&f);
    same_partition(&f, expected);
    split_and_merge(&f);
    same_partition(&f, expected);
    save_and_load(&f);
    same_partition(&f, expected);
    repeat_and_complement_questions(&f);
    same_partition(&f, expected);
    /* cvsmap's root prior, N(0, I), has the features' units. */
    if (strcmp(ctc_criterion_name(f.criterion), "cvsmap") != 0) {
        rescale(&f);
        same_partition(&f, expected);
    }
    free(expected);
    fixture_close(&f);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, threads_give_the_same_bytes, 0, CASES);
    tcase_add_loop_test(tests, the_partition_survives, 0, CASES);
}
