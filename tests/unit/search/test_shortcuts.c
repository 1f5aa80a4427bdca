/* auto's shortcuts must save work without losing an effect that is really there. */
#include "problem_fixture.h"

#include "base/random.h"
#include "search/shortcuts.h"

#include <stdlib.h>

enum { WIDTH = 8, FRAMES = 4 };

/* Frames of noise, with no questions yet. */
static void open_noise(fixture *f, uint32_t contexts, uint32_t questions)
{
    uint64_t seed = 1;

    *f = (fixture){{1, WIDTH, 1, false, PLAIN_FOLDS, contexts, questions, contexts * FRAMES}};
    f->problem.frames = calloc(f->problem.frame_count, sizeof *f->problem.frames);
    f->problem.answers = calloc(contexts, questions);
    for (uint32_t n = 0; n < f->problem.frame_count; n++) {
        f->problem.frames[n] = (plain_frame){n / FRAMES, n / FRAMES % PLAIN_FOLDS, 1};
        for (int i = 0; i < WIDTH; i++)
            f->problem.frames[n].x[i] = (float)random_normal(&seed);
    }
    OK(ctc_cluster_options_init(&f->options, sizeof f->options));
}

static void shift(fixture *f, uint32_t context, float by)
{
    for (uint32_t n = context * FRAMES; n < (context + 1) * FRAMES; n++)
        for (int i = 0; i < WIDTH; i++)
            f->problem.frames[n].x[i] += by;
}

static uint32_t *partition(fixture *f)
{
    ctc_model *model;
    uint32_t *first;

    fixture_export(f);
    model = fixture_cluster(f);
    first = fixture_partition(f, model);
    ctc_model_free(model);
    return first;
}

/* Each question but the last picks twelve contexts that lie far from the rest. The last divides
 * every twelve into two sixes, which lie far from each other. */
START_TEST(a_few_rows_are_still_split_below_a_clear_split)
{
    enum { CONTEXTS = 15000, SETS = 20, SET = 12 };
    uint32_t *first;
    fixture f;

    _Static_assert(SET < (int)CTC__SLIGHT_ROWS && SET * 1000 < CONTEXTS, "the sets are small");
    open_noise(&f, CONTEXTS, SETS + 1);
    for (uint32_t c = 0; c < SETS * SET; c++) {
        const bool second = c % SET >= SET / 2;

        f.problem.answers[c / SET * CONTEXTS + c] = true;
        f.problem.answers[SETS * CONTEXTS + c] = second;
        shift(&f, c, second ? 8 : 4);
    }
    for (uint32_t c = SETS * SET; c < CONTEXTS; c++)
        f.problem.answers[SETS * CONTEXTS + c] = c % 2;
    first = partition(&f);
    for (uint32_t c = 0; c < SETS * SET; c += SET)
        ck_assert_uint_ne(first[c], first[c + SET - 1]);
    free(first);
    fixture_close(&f);
}
END_TEST

/* Three questions matter, each half as much as the last, among many that do not. */
START_TEST(sifting_keeps_the_weaker_questions_that_matter)
{
    enum { CONTEXTS = 400, QUESTIONS = 4 * CTC__UNSIFTED_DIVISIONS };
    uint64_t seed = 2;
    uint32_t *first;
    fixture f;

    open_noise(&f, CONTEXTS, QUESTIONS);
    for (uint32_t q = 0; q < QUESTIONS; q++)
        for (uint32_t c = 0; c < CONTEXTS; c++)
            f.problem.answers[q * CONTEXTS + c] = q < 3 ? c >> q & 1 : ctc__random(&seed) % 2;
    for (uint32_t c = 0; c < CONTEXTS; c++)
        shift(&f, c, (float)(c % 8));
    first = partition(&f);
    for (uint32_t c = 0; c < CONTEXTS; c++)
        ck_assert_uint_eq(first[c] % 8, c % 8);
    free(first);
    fixture_close(&f);
}
END_TEST

START_TEST(only_auto_with_shrinkage_takes_them)
{
    ctc_criterion criterion = {.method = CTC__AUTO};
    ctc__plan plan = {&criterion, CTC_STOP_VALIDATE};
    const ctc__job job = {.plan = &plan, .layout = {.width = 1, .moments = 1, .occupancy = 1e5}};

    ck_assert(ctc__is_slight(&job, 15, 99, 11) && ctc__sifts(&job, 512, 257));
    ck_assert(!ctc__is_slight(&job, 16, 99, 11) && !ctc__is_slight(&job, 15, 101, 11));
    ck_assert(!ctc__is_slight(&job, 15, 99, 12));
    ck_assert(!ctc__sifts(&job, 513, 257) && !ctc__sifts(&job, 512, 256));
    plan.reestimated = true;
    ck_assert(!ctc__takes_shortcuts(&plan));
    plan = (ctc__plan){&criterion, CTC_STOP_OWN};
    ck_assert(!ctc__takes_shortcuts(&plan));
    plan.stop = CTC_STOP_VALIDATE;
    criterion.method = CTC__CVSMAP;
    ck_assert(!ctc__takes_shortcuts(&plan));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_few_rows_are_still_split_below_a_clear_split);
    tcase_add_test(tests, sifting_keeps_the_weaker_questions_that_matter);
    tcase_add_test(tests, only_auto_with_shrinkage_takes_them);
}
