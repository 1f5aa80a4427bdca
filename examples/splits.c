/* Scores one node's splits from plain arrays, as a toolkit with its own tree builder would: with no
 * table, questions or tree. Only the first of three questions has any bearing on the frames. */
#include <ctc/ctc.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 24, FOLDS = 5, CONTEXTS = 8, ROWS = CONTEXTS * FOLDS, FRAMES = 10, QUESTIONS = 3 };

static const double taus[] = {1, 10, 100, 1000};

/* Question q asks for bit q of the context's number. */
static int says_yes(uint32_t question, uint32_t row)
{
    return (row / FOLDS >> question) % 2 == 1;
}

/* A row holds one context's frames in one fold. */
static void accumulate(double *rows, uint32_t *folds, const ctc_layout *layout)
{
    uint32_t random = 1;

    for (uint32_t r = 0; r < ROWS; r++) {
        double *row = rows + (size_t)r * layout->stride;

        folds[r] = r % FOLDS;
        row[0] = FRAMES;
        for (uint32_t n = 0; n < FRAMES * WIDTH; n++) {
            const uint32_t i = n % WIDTH;
            double x;

            random = random * 1664525 + 1013904223;
            x = (says_yes(0, r) + random / 1e9 - layout->offset[i]) * layout->scale[i];
            row[layout->sums + i] += x;
            row[layout->squares + i] += x * x;
        }
    }
}

static ctc_status score_splits(const ctc_layout *layout, double *rows, void *scratch, ctc_env *env)
{
    const size_t size = (size_t)FOLDS * layout->stride;
    double *node = rows + CONTEXTS * size, *others = node + size, *priors = others + size;
    double *children = priors + size, gains[QUESTIONS], unsplit;
    const ctc_tau_search search = {sizeof search, sizeof taus / sizeof *taus, taus, node, priors,
                                   scratch};
    const ctc_criterion_batch batch = {sizeof batch, QUESTIONS, children,
                                       gains,        -INFINITY, INFINITY};
    uint32_t folds[ROWS], picked[ROWS];
    ctc_status status;

    accumulate(rows, folds, layout);
    status = ctc_kernel_sum(node, layout, rows, folds, NULL, ROWS, env);
    for (uint32_t q = 0; q < QUESTIONS && status == CTC_OK; q++) {
        size_t count = 0;

        for (uint32_t r = 0; r < ROWS; r++)
            if (says_yes(q, r))
                picked[count++] = r;
        status = ctc_kernel_sum(children + q * size, layout, rows, folds, picked, count, env);
    }
    /* A root has no parent, so its prior for each fold is the ML estimate from the other folds. */
    if (status == CTC_OK)
        status = ctc_kernel_leave_out(others, NULL, layout, node, env);
    if (status == CTC_OK)
        status = ctc_kernel_smooth(priors, layout, others, others, FOLDS, 0, env);
    if (status == CTC_OK)
        status = ctc_kernel_best_tau(NULL, &unsplit, NULL, layout, &search, env);
    if (status == CTC_OK)
        status = ctc_kernel_cv_gains(&batch, layout, &search, unsplit, env);
    for (int q = 0; q < QUESTIONS && status == CTC_OK; q++)
        printf("question %d gains %.1f\n", q, gains[q]);
    return status;
}

int main(void)
{
    const ctc_layout_options options = {sizeof options, WIDTH, FOLDS};
    ctc_layout *layout = NULL;
    double *rows = NULL;
    void *scratch = NULL;
    ctc_env *env;
    ctc_status status = ctc_env_new(&env, NULL);

    if (status == CTC_OK)
        status = ctc_layout_new(&layout, &options, env);
    if (status == CTC_OK) {
        rows = calloc(ROWS + (3 + QUESTIONS) * FOLDS, layout->stride * sizeof *rows);
        scratch = malloc(ctc_kernel_scratch(layout));
        status = rows && scratch ? score_splits(layout, rows, scratch, env) : CTC_ENOMEM;
    }
    if (status != CTC_OK)
        fprintf(stderr, "splits: %s: %s\n", ctc_status_text(status), ctc_env_message(env));

    free(scratch);
    free(rows);
    ctc_layout_free(layout);
    ctc_env_free(env);
    return status == CTC_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
