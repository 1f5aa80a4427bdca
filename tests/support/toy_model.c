#include "toy_model.h"

#include "base/memory.h"
#include "base/random.h"

#include <stdio.h>
#include <stdlib.h>

ctc_schema *toy_schema(uint32_t mgc_block)
{
    ctc_schema *schema;

    OK(ctc_schema_new(&schema, 2, 0.005, env));
    OK(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, 2, env));
    OK(ctc_schema_add_stream(schema, "lf0", CTC_STREAM_MSD, 1, env));
    OK(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, 2, env));
    OK(ctc_schema_add_hts_windows(schema, TOY_MGC, env));
    OK(ctc_schema_add_hts_windows(schema, TOY_LF0, env));
    OK(ctc_schema_set_block(schema, TOY_MGC, mgc_block, env));
    return schema;
}

static ctc_questions *toy_questions(void)
{
    const char *patterns[] = {"*a*", "*b*", "*c*", "*d*"};
    ctc_questions *questions;

    OK(ctc_questions_new(&questions, env));
    OK(ctc_questions_add(questions, "A", patterns, 1, env));
    OK(ctc_questions_add(questions, "B", patterns + 1, 2, env));
    OK(ctc_questions_add_and(questions, "Both", TOY_A, TOY_B, env));
    OK(ctc_questions_add(questions, "D", patterns + 3, 1, env));
    OK(ctc_questions_add_bits(questions, "Mine", &(uint8_t){1}, 2, env));
    return questions;
}

static void fill_pdf(double *pdf, const ctc__shape *shape, uint64_t *seed)
{
    for (size_t i = 0; i < shape->width; i++) {
        pdf[i] = 2 * ctc__random_unit(seed) - 1;
        for (size_t j = i - i % shape->block; j <= i; j++)
            pdf[shape->width + ctc__moment(shape, i, j)] = (i == j) + 0.15 * ctc__random_unit(seed);
    }
    for (size_t i = 0; i < shape->spaces; i++)
        pdf[ctc__pdf_voicing(shape) + i] = ctc__random_unit(seed);
}

static ctc_tree *toy_tree(const ctc__shape *shape, uint32_t leaves, uint64_t seed)
{
    ctc_tree *tree;

    OK(ctc__tree_new(&tree, shape, 2 * leaves - 1, env));
    for (uint32_t i = 0; i < tree->node_count; i++) {
        ctc__node *node = &tree->nodes[i];
        uint32_t split = i / 2;

        node->occupancy = i % 2 == 1 ? 10 : 10 * (leaves - split);
        node->log_likelihood = -2 * node->occupancy;
        node->tau = 0.5;
        fill_pdf(ctc__tree_pdf(tree, i), shape, &seed);
        if (i % 2 == 1 || i + 1 == tree->node_count)
            continue;
        node->question = split % 4;
        node->gain = leaves - split;
        node->yes = i + 1;
        tree->nodes[i + 1].parent = tree->nodes[i + 2].parent = i;
    }
    ctc__tree_number_leaves(tree);
    tree->curve_count = 1;
    OK(CTC_RESERVE(env, tree->curve, 1));
    tree->curve[0] = (ctc__curve_point){leaves, 1.5, -2, -2.25, 0.125};
    OK(ctc__tree_add_dropped(tree, "deep", tree->node_count - 1, 9, 3, env));
    OK(ctc__tree_add_dropped(tree, "shallow", 0, 7, 2, env));
    return tree;
}

ctc_model *toy_model(const char *only, uint32_t leaves, uint32_t mgc_block, const char *settings)
{
    ctc_schema *schema = toy_schema(mgc_block);
    ctc_questions *questions = toy_questions();
    bool chosen[TOY_TREES];
    ctc_model *model;

    OK(ctc__schema_select(chosen, schema, only, env));
    OK(ctc__model_new(&model, schema, questions, settings, env));
    for (uint32_t tree_id = 0; tree_id < TOY_TREES; tree_id++) {
        if (!chosen[tree_id])
            continue;
        model->trees[tree_id] = toy_tree(&schema->streams[tree_id / 2].shape, leaves, tree_id);
        model->trees[tree_id]->stream = tree_id / 2;
        model->trees[tree_id]->state = tree_id % 2;
    }
    ctc_questions_free(questions);
    ctc_schema_free(schema);
    return model;
}

ctc_stats *toy_table(uint32_t contexts, uint32_t mgc_block)
{
    ctc_schema *schema = toy_schema(mgc_block);
    uint64_t seed = 1;
    ctc_stats *stats;

    OK(ctc_stats_new(&stats, schema, 3, env));
    for (uint32_t i = 0; i < contexts; i++) {
        float frames[2 * TOY_WIDTH];
        char name[16];
        uint32_t context;
        ctc_status status;

        (void)snprintf(name, sizeof name, "%u", i);
        status = ctc_stats_add_context(&context, stats, name, env);
        for (uint32_t tree_id = 0; tree_id < TOY_TREES && status == CTC_OK; tree_id++) {
            for (int k = 0; k < 2 * TOY_WIDTH; k++)
                frames[k] = (float)(1 + ctc__random_unit(&seed));
            status = ctc_stats_add_frames(stats, context, i % 3, tree_id / 2, tree_id % 2, frames,
                                          NULL, 2, env);
        }
        OK(status);
    }
    ctc_schema_free(schema);
    return stats;
}

char *model_bytes(const ctc_model *model, size_t *size)
{
    char *bytes;

    OK(ctc_model_save_memory(size, NULL, 0, model, env));
    bytes = malloc(*size);
    OK(ctc_model_save_memory(size, bytes, *size, model, env));
    return bytes;
}

void assert_same_model(const ctc_model *a, const ctc_model *b)
{
    size_t a_size, b_size;
    char *a_bytes = model_bytes(a, &a_size), *b_bytes = model_bytes(b, &b_size);

    ck_assert_uint_eq(a_size, b_size);
    ck_assert(memcmp(a_bytes, b_bytes, a_size) == 0);
    free(a_bytes);
    free(b_bytes);
}
