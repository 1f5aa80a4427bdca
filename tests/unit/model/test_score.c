/* Scores are compared with densities summed frame by frame. */
#include "toy_model.h"

#include "base/random.h"

#include <math.h>

enum { LABELS = 6, FRAMES = 7 };

static const char *const labels[LABELS] = {"a", "b", "c", "d", "e", "bd"};

typedef struct sample {
    float values[LABELS][FRAMES][TOY_WIDTH];
    ctc_stats *stats;
} sample;

/* The same frames go to every state of the stream. */
static sample make_sample(uint32_t stream, uint32_t block)
{
    sample data = {.stats = toy_table(0, block)};
    uint64_t seed = 5;

    for (uint32_t c = 0, context; c < LABELS; c++) {
        OK(ctc_stats_add_context(&context, data.stats, labels[c], env));
        for (uint32_t t = 0; t < FRAMES; t++) {
            float *frame = data.values[c][t];

            for (int i = 0; i < TOY_WIDTH; i++)
                frame[i] = (float)(5 + random_normal(&seed));
            for (uint32_t w = ctc__random_below(&seed, 4); stream == TOY_LF0 && w < 3; w++)
                frame[w] = (float)CTC_UNVOICED;
            for (uint32_t state = 0; state < (stream == TOY_DUR ? 1U : 2U); state++)
                OK(ctc_stats_add_frames(data.stats, context, t % 3, stream, state, frame, NULL, 1,
                                        env));
        }
    }
    return data;
}

/* Conditions on one element after another, which needs no factorisation. */
static double log_density(const float *frame, const ctc_tree *tree, uint32_t node)
{
    const ctc__shape *shape = &tree->shape;
    const double *pdf = ctc__tree_pdf(tree, node);
    double offset[TOY_WIDTH], covariance[TOY_WIDTH][TOY_WIDTH] = {{0}}, total = 0;

    for (size_t i = 0; i < shape->width; i++) {
        offset[i] = frame[i] - pdf[i];
        for (size_t j = i - i % shape->block; j <= i; j++)
            covariance[i][j] = pdf[shape->width + ctc__moment(shape, i, j)];
    }
    for (size_t k = 0; k < shape->width; k++) {
        if (frame[k] < -1e9)
            continue;
        total -= (log(2 * M_PI * covariance[k][k]) + offset[k] * offset[k] / covariance[k][k]) / 2;
        for (size_t i = k + 1; i < shape->width; i++) {
            offset[i] -= covariance[i][k] / covariance[k][k] * offset[k];
            for (size_t j = k + 1; j <= i; j++)
                covariance[i][j] -= covariance[i][k] * covariance[j][k] / covariance[k][k];
        }
    }
    if (shape->spaces > 0) {
        double weight = pdf[ctc__pdf_voicing(shape)];

        total += log(fmax(frame[0] < -1e9 ? 1 - weight : weight, 1e-5));
    }
    return total;
}

static double plain_score(const sample *data, const ctc_model *model, uint32_t stream,
                          uint32_t state)
{
    double total = 0;

    for (uint32_t c = 0, node; c < LABELS; c++) {
        OK(ctc_model_find(&node, model, stream, state, labels[c], env));
        for (int t = 0; t < FRAMES; t++)
            total += log_density(data->values[c][t], ctc_model_tree(model, stream, state), node);
    }
    return total;
}

static const struct {
    uint32_t stream, model_block, table_block;
} cases[] = {{TOY_MGC, 1, 1}, {TOY_LF0, 1, 1}, {TOY_DUR, 1, 1}, {TOY_MGC, 2, 2},
             {TOY_MGC, 6, 6}, {TOY_MGC, 3, 6}, {TOY_MGC, 1, 2}};

START_TEST(scores_match_the_frames)
{
    uint32_t stream = cases[_i].stream, states = stream == TOY_DUR ? 1 : 2;
    ctc_model *model = toy_model(NULL, 5, cases[_i].model_block, "");
    sample data = make_sample(stream, cases[_i].table_block);
    ctc_score_info score = {sizeof score};
    double total = 0;

    for (uint32_t state = 0; state < states; state++) {
        OK(ctc_model_score(&score, model, stream, state, data.stats, NULL, env));
        ck_assert_double_eq_tol(score.log_likelihood, plain_score(&data, model, stream, state),
                                1e-8);
        total += score.log_likelihood;
    }
    OK(ctc_model_score(&score, model, stream, CTC_NONE, data.stats, NULL, env));
    ck_assert_double_eq_tol(score.log_likelihood, total, 1e-8);
    ck_assert(score.trees == states && score.occupancy == states * LABELS * FRAMES);
    ctc_stats_free(data.stats);
    ctc_model_free(model);
}
END_TEST

START_TEST(certain_voicing_is_floored)
{
    ctc_model *model = toy_model("lf0", 1, 1, "");
    sample data = make_sample(TOY_LF0, 1);
    ctc_score_info score = {sizeof score};

    for (uint32_t state = 0; state < 2; state++) {
        model->trees[2 + state]->pdfs[6] = state;
        OK(ctc_model_score(&score, model, TOY_LF0, state, data.stats, NULL, env));
        ck_assert_double_eq_tol(score.log_likelihood, plain_score(&data, model, TOY_LF0, state),
                                1e-5 * LABELS * FRAMES);
    }
    ctc_stats_free(data.stats);
    ctc_model_free(model);
}
END_TEST

START_TEST(node_scores_give_every_cut)
{
    ctc_model *model = toy_model("mgc:2", 5, 1, "");
    sample data = make_sample(TOY_MGC, 1);
    double scores[9], occupancies[9];

    OK(ctc_model_score_nodes(scores, occupancies, model, TOY_MGC, 0, data.stats, NULL, env));
    ck_assert(occupancies[0] == LABELS * FRAMES && occupancies[3] == 3 * FRAMES);
    for (uint32_t leaves = 5; leaves > 0; leaves--) {
        double total = scores[2 * leaves - 2];

        for (uint32_t node = 1; node < 2 * leaves - 1; node += 2)
            total += scores[node];
        OK(ctc_model_cut(model, NULL, leaves, env));
        ck_assert_double_eq_tol(total, plain_score(&data, model, TOY_MGC, 0), 1e-8);
    }
    ctc_stats_free(data.stats);
    ctc_model_free(model);
}
END_TEST

START_TEST(callers_bits_stand_in_for_patterns)
{
    ctc_model *model = toy_model("mgc:2", 5, 1, "");
    sample data = make_sample(TOY_MGC, 1);
    double expected = plain_score(&data, model, TOY_MGC, 0);
    ctc_score_info score = {sizeof score};
    ctc_questions *bits;

    model->trees[0]->nodes[2].question = TOY_BITS;
    FAILS(ctc_model_score(&score, model, TOY_MGC, 0, data.stats, NULL, env), CTC_EINVAL,
          "tree mgc:2: question \"Mine\"");
    OK(ctc_questions_new(&bits, env));
    OK(ctc_questions_add_bits(bits, "Mine", &(uint8_t){0x26}, LABELS, env));
    OK(ctc_model_score(&score, model, TOY_MGC, 0, data.stats, bits, env));
    ck_assert_double_eq_tol(score.log_likelihood, expected, 1e-8);
    ctc_questions_free(bits);
    ctc_stats_free(data.stats);
    ctc_model_free(model);
}
END_TEST

START_TEST(a_table_that_does_not_fit_is_refused)
{
    ctc_model *model = toy_model("mgc", 2, 2, "");
    ctc_stats *diagonal = toy_table(3, 1), *table = toy_table(3, 2), *part;
    ctc__stream *mgc = &model->schema->streams[TOY_MGC];
    ctc_score_info score = {sizeof score};

#define REFUSED(stream, stats, message)                                                            \
    FAILS(ctc_model_score(&score, model, stream, CTC_NONE, stats, NULL, env), CTC_EINVAL, message)
    REFUSED(TOY_MGC, diagonal, "blocks of 2");
    REFUSED(TOY_LF0, table, "no tree for lf0:2");
    OK(ctc_stats_save(table, "table", env));
    OK(ctc_stats_load(&part, "table", "mgc:2", env));
    REFUSED(TOY_MGC, part, "in part, without mgc:3");
    ctc__tree_pdf(model->trees[0], 2)[TOY_WIDTH + 1] = 5;
    REFUSED(TOY_MGC, table, "node 2: a covariance is singular");
    mgc->windows[1].coefficients[0] = -1;
    REFUSED(TOY_MGC, table, "other windows");
    strcpy(mgc->name, "LF0");
    REFUSED(TOY_MGC, table, "6 elements in the model, 3 in the table");
    strcpy(mgc->name, "lf");
    REFUSED(TOY_MGC, table, "no stream \"lf\"");
    ctc_stats_free(part);
    ctc_stats_free(table);
    ctc_stats_free(diagonal);
    ctc_model_free(model);
}
END_TEST

static ctc_status score_mgc(void *payload)
{
    void **handles = payload;
    ctc_score_info score = {sizeof score};

    return ctc_model_score(&score, handles[0], TOY_MGC, CTC_NONE, handles[1], NULL, env);
}

START_TEST(survives_failed_allocations)
{
    void *handles[] = {toy_model(NULL, 5, 2, ""), toy_table(5, 2)};

    sweep_allocations(score_mgc, handles);
    ctc_model_free(handles[0]);
    ctc_stats_free(handles[1]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, scores_match_the_frames, 0, sizeof cases / sizeof *cases);
    tcase_add_test(tests, certain_voicing_is_floored);
    tcase_add_test(tests, node_scores_give_every_cut);
    tcase_add_test(tests, callers_bits_stand_in_for_patterns);
    tcase_add_test(tests, a_table_that_does_not_fit_is_refused);
    tcase_add_test(tests, survives_failed_allocations);
}
