/* A histogram's cells are plain sums of rows, by whichever route they were added. */
#include "support.h"

#include "base/random.h"
#include "search/histogram.h"

enum { ROWS = 1300, GROUPS = 3, CELLS = 1 + 5 + 64, MOST_STRIDE = 88, MOST_FOLDS = 4 };

static uint32_t first_cell[GROUPS + 1] = {0, 1, 6, CELLS}, numbers[ROWS], folds[ROWS];
static uint8_t cells[ROWS][GROUPS];
static double rows[ROWS * MOST_STRIDE];

/* The rows hold small whole numbers, so every order of adding them gives the same. */
static void check_cells(const ctc__histogram *histogram, const ctc_layout *layout, uint32_t first,
                        uint32_t end)
{
    const size_t stride = layout->stride;

    for (size_t k = 0; k < layout->folds; k++) {
        double sums[CELLS][MOST_STRIDE] = {{0}};
        uint32_t counts[CELLS] = {0};

        for (uint32_t row = first; row < end; row++) {
            for (uint32_t g = 0; (layout->folds == 1 || folds[row] == k) && g < GROUPS; g++) {
                counts[first_cell[g] + cells[row][g]]++;
                for (size_t i = 0; i < stride; i++)
                    sums[first_cell[g] + cells[row][g]][i] += rows[row * stride + i];
            }
        }
        ck_assert_mem_eq(histogram->rows + k * CELLS, counts, sizeof counts);
        for (size_t cell = 0; cell < CELLS; cell++)
            for (size_t i = 0; counts[cell] > 0 && i < stride; i++)
                if (histogram->sums[(k * CELLS + cell) * stride + i] != sums[cell][i])
                    ck_abort_msg("rows %u to %u: cell %zu, column %zu", first, end, cell, i);
    }
}

/* In two shares of the groups, as two workers would. */
static void move_rows(const ctc__job *job, ctc__histogram *own, ctc__histogram *parent,
                      uint32_t first, uint32_t end)
{
    double stats[MOST_FOLDS * MOST_STRIDE];
    const ctc__leaving_rows leaving = {numbers + first, end - first, stats, own, parent};
    void *scratch = ctc__alloc(env, ctc__histogram_scratch(job), 1);

    ctc__sum_rows(job->data, &job->layout, stats, leaving.rows, leaving.count);
    ctc__histogram_update(job, &leaving, 0, 2, scratch);
    ctc__histogram_update(job, &leaving, 2, GROUPS, scratch);
    ctc__free(scratch);
    if (own)
        check_cells(own, &job->layout, first, end);
    if (parent)
        check_cells(parent, &job->layout, end, ROWS);
}

START_TEST(cells_are_the_sums_of_their_rows)
{
    const ctc__groups groups = {.count = GROUPS, .first_cell = first_cell, .cells = *cells};
    const ctc__source source = {.rows = ROWS, .context = numbers, .fold = folds};
    ctc__data data = {&source, .rows = rows};
    ctc__job job = {.data = &data, .groups = &groups};
    uint64_t seed = 1;

    for (uint32_t row = 0; row < ROWS; row++) {
        numbers[row] = row;
        /* Some moves cross from one fold to the next, and fold 1 is empty. */
        folds[row] = row < 650 ? 0 : row < 1000 ? 2 : 3;
        for (uint32_t g = 0; g < GROUPS; g++)
            cells[row][g] = (uint8_t)ctc__random_below(&seed, first_cell[g + 1] - first_cell[g]);
    }
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        rows[i] = ctc__random_below(&seed, 100);
    data.layout = (ctc_layout){.folds = _i % 2 ? MOST_FOLDS : 1,
                               .stride = (uint32_t[]){16, 64, 72, 80, 88}[_i / 2]};
    for (int32_t level = CTC_SIMD_BASELINE; ctc_env_set_simd(env, level) == CTC_OK; level++) {
        ctc__pool pool = {0};
        ctc__histogram *parent, *child;

        data.layout.simd = level;
        job.layout = job.search_layout = data.layout;
        parent = ctc__histogram_new(&pool, &job, env);
        child = ctc__histogram_new(&pool, &job, env);
        move_rows(&job, parent, NULL, 0, ROWS);
        move_rows(&job, child, parent, 0, 600);
        move_rows(&job, child, parent, 600, 700);
        move_rows(&job, child, parent, 700, 710);
        move_rows(&job, NULL, parent, 710, 1250);
        move_rows(&job, NULL, parent, 1250, 1255);
        ctc__pool_free(&pool);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, cells_are_the_sums_of_their_rows, 0, 10);
}
