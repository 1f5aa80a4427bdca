/* Models to and from .ctcm files. */
#include "format/native/container.h"
#include "model/model.h"
#include "question/set.h"

#include <ctc/model_file.h>

enum { NODE_BYTES = 44, CURVE_POINT_BYTES = 36, LEAST_DROPPED_BYTES = 21 };

static void put_questions(ctc__writer *writer, const ctc_questions *set)
{
    ctc__put_section(writer, "QUES", 0, CTC__SECTION_REQUIRED);
    ctc__put_u32(writer, ctc_questions_count(set));
    for (uint32_t q = 0; q < ctc_questions_count(set); q++) {
        const ctc__question *item = &set->items[q];

        ctc__put_string(writer, ctc_questions_name(set, q));
        ctc__put_u32(writer, item->kind);
        if (item->kind == CTC__QUESTION_AND) {
            ctc__put_u32(writer, item->operands[0]);
            ctc__put_u32(writer, item->operands[1]);
        } else if (item->kind == CTC__QUESTION_PATTERNS) {
            ctc__put_u32(writer, item->pattern_count);
            for (uint32_t i = 0; i < item->pattern_count; i++)
                ctc__put_string(writer, ctc_questions_pattern(set, q, i));
        }
    }
}

static void put_tree(ctc__writer *writer, const ctc_tree *tree, uint32_t tree_id)
{
    ctc__put_section(writer, "TREE", tree_id, CTC__SECTION_REQUIRED);
    ctc__put_u32(writer, tree->shape.block);
    for (uint32_t p = 0; p < tree->shape.part_count; p++)
        ctc__put_f64(writer, tree->shape.parts[p].weight);
    ctc__put_f64(writer, tree->threshold);
    ctc__put_u32(writer, tree->leaf_count);
    ctc__put_u32(writer, tree->node_count);
    for (const ctc__node *node = tree->nodes; node < tree->nodes + tree->node_count; node++) {
        ctc__put_u32(writer, node->question);
        ctc__put_u32(writer, node->parent);
        ctc__put_u32(writer, node->leaf);
        ctc__put_f64(writer, node->gain);
        ctc__put_f64(writer, node->occupancy);
        ctc__put_f64(writer, node->tau);
        ctc__put_f64(writer, node->log_likelihood);
    }
    ctc__put_section(writer, "PDFS", tree_id, CTC__SECTION_REQUIRED);
    ctc__put_array(writer, tree->pdfs, tree->node_count * ctc__pdf_size(&tree->shape));
}

static void put_curve(ctc__writer *writer, const ctc_tree *tree, uint32_t tree_id)
{
    ctc__put_section(writer, "CURV", tree_id, 0);
    ctc__put_u32(writer, tree->curve_count);
    for (uint32_t i = 0; i < tree->curve_count; i++) {
        ctc__put_u32(writer, tree->curve[i].leaves);
        ctc__put_f64(writer, tree->curve[i].threshold);
        ctc__put_f64(writer, tree->curve[i].training);
        ctc__put_f64(writer, tree->curve[i].validated);
        ctc__put_f64(writer, tree->curve[i].standard_error);
    }
}

static void put_dropped(ctc__writer *writer, const ctc_tree *tree, uint32_t tree_id)
{
    ctc__put_section(writer, "DROP", tree_id, 0);
    ctc__put_u32(writer, tree->dropped_count);
    for (uint32_t i = 0; i < tree->dropped_count; i++) {
        ctc__put_string(writer, tree->dropped_names + tree->dropped[i].name);
        ctc__put_u32(writer, tree->dropped[i].node);
        ctc__put_f64(writer, tree->dropped[i].distance);
        ctc__put_f64(writer, tree->dropped[i].occupancy);
    }
}

static ctc_status put_model(ctc__writer *writer, const ctc_model *model, ctc_env *env)
{
    *writer = (ctc__writer){.bytes.env = env, .kind = CTC_FILE_MODEL};
    ctc__put_schema(writer, model->schema);
    ctc__put_section(writer, "SETS", 0, CTC__SECTION_REQUIRED);
    ctc__put_string(writer, model->settings);
    put_questions(writer, model->questions);
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++) {
        const ctc_tree *tree = model->trees[tree_id];

        if (!tree)
            continue;
        /* Better to fail now than to replace a good file by one that will not load. */
        CTC_TRY(ctc__model_check_tree(model, tree_id, env));
        put_tree(writer, tree, tree_id);
        if (tree->curve_count > 0)
            put_curve(writer, tree, tree_id);
        if (tree->dropped_count > 0)
            put_dropped(writer, tree, tree_id);
    }
    return CTC_OK;
}

ctc_status ctc_model_save(const ctc_model *model, const char *path, ctc_env *env)
{
    ctc__writer writer;

    CTC_REQUIRE(env, model && path);
    return ctc__writer_to_file(&writer, put_model(&writer, model, env), path);
}

ctc_status ctc_model_save_memory(size_t *size, void *bytes, size_t capacity, const ctc_model *model,
                                 ctc_env *env)
{
    ctc__writer writer;

    CTC_REQUIRE(env, size && model);
    return ctc__writer_to_memory(&writer, put_model(&writer, model, env), size, bytes, capacity);
}

static ctc_status parse_settings(void *target, ctc__fields *fields, ctc_env *env)
{
    ctc_model *model = target;

    model->settings = ctc__strdup(env, ctc__get_string(fields));
    return model->settings ? CTC_OK : CTC_ENOMEM;
}

static ctc_status parse_question(ctc_questions *set, const char ***patterns, ctc__fields *fields,
                                 ctc_env *env)
{
    const char *name = ctc__get_string(fields);
    uint32_t kind = ctc__get_u32(fields), count;

    if (ctc_questions_find(set, name) != CTC_NONE)
        return ctc__fail(env, CTC_EINVAL, "question \"%s\" is repeated", name);
    if (kind == CTC__QUESTION_BITS)
        return ctc__questions_add_unanswered(set, name, env);
    if (kind == CTC__QUESTION_AND) {
        uint32_t first = ctc__get_u32(fields);

        return ctc_questions_add_and(set, name, first, ctc__get_u32(fields), env);
    }
    if (kind != CTC__QUESTION_PATTERNS)
        return ctc__fail(env, CTC_EINVAL, "question \"%s\" is of no known kind", name);
    count = ctc__get_count(fields, 1);
    CTC_TRY(CTC_RESERVE(env, *patterns, count));
    for (uint32_t i = 0; i < count; i++)
        (*patterns)[i] = ctc__get_string(fields);
    return ctc_questions_add(set, name, *patterns, count, env);
}

static ctc_status parse_questions(void *target, ctc__fields *fields, ctc_env *env)
{
    ctc_model *model = target;
    const char **patterns = NULL;
    ctc_status status = ctc_questions_new(&model->questions, env);

    for (uint32_t left = ctc__get_u32(fields); left > 0 && status == CTC_OK; left--)
        status = parse_question(model->questions, &patterns, fields, env);
    ctc__free(patterns);
    return status;
}

typedef struct tree_loading {
    const ctc__reader *reader;
    ctc_model *model;
    uint32_t tree_id;
} tree_loading;

static ctc_status parse_shape(ctc__shape *shape, const ctc__stream *stream, ctc__fields *fields,
                              ctc_env *env)
{
    *shape = (ctc__shape){.block = ctc__get_u32(fields)};
    for (uint32_t p = 0; p < stream->shape.part_count; p++) {
        const ctc__part *part = &stream->shape.parts[p];

        if (shape->block == 0 || part->width % shape->block != 0)
            return ctc__fail(env, CTC_EINVAL, "blocks of %u do not fit the stream", shape->block);
        ctc__shape_add(shape, part->width, part->space != CTC_NONE, ctc__get_f64(fields));
    }
    return CTC_OK;
}

static void parse_nodes(ctc_tree *tree, ctc__fields *fields)
{
    for (uint32_t i = 0; i < tree->node_count; i++) {
        ctc__node *node = &tree->nodes[i];

        node->question = ctc__get_u32(fields);
        node->parent = ctc__get_u32(fields);
        node->leaf = ctc__get_u32(fields);
        node->gain = ctc__get_f64(fields);
        node->occupancy = ctc__get_f64(fields);
        node->tau = ctc__get_f64(fields);
        node->log_likelihood = ctc__get_f64(fields);
        if (i % 2 == 1 && node->parent < i)
            tree->nodes[node->parent].yes = i;
    }
}

static ctc_status parse_tree(void *target, ctc__fields *fields, ctc_env *env)
{
    const tree_loading *job = target;
    const ctc__stream *stream = ctc__tree_stream(job->model->schema, job->tree_id);
    const ctc__section *pdfs;
    ctc__stream_in in;
    ctc__shape shape;
    ctc_tree *tree;

    CTC_TRY(parse_shape(&shape, stream, fields, env));
    double threshold = ctc__get_f64(fields);
    uint32_t leaves = ctc__get_u32(fields), nodes = ctc__get_count(fields, NODE_BYTES);

    CTC_TRY(ctc__reader_find_array(&pdfs, job->reader, "PDFS", job->tree_id, nodes,
                                   ctc__pdf_size(&shape), env));
    CTC_TRY(ctc__tree_new(&tree, &shape, nodes, env));
    job->model->trees[job->tree_id] = tree;
    tree->stream = (uint32_t)(stream - job->model->schema->streams);
    tree->state = job->tree_id - stream->first_tree;
    tree->threshold = threshold;
    tree->leaf_count = leaves;
    parse_nodes(tree, fields);
    in = ctc__stream_in_start(job->reader, pdfs);
    return ctc__stream_in_array(&in, tree->pdfs, nodes * ctc__pdf_size(&shape), env);
}

static ctc_status parse_curve(void *target, ctc__fields *fields, ctc_env *env)
{
    ctc_tree *tree = target;
    uint32_t count = ctc__get_count(fields, CURVE_POINT_BYTES);

    CTC_TRY(CTC_RESERVE(env, tree->curve, count));
    for (; tree->curve_count < count; tree->curve_count++) {
        ctc__curve_point *point = &tree->curve[tree->curve_count];

        point->leaves = ctc__get_u32(fields);
        point->threshold = ctc__get_f64(fields);
        point->training = ctc__get_f64(fields);
        point->validated = ctc__get_f64(fields);
        point->standard_error = ctc__get_f64(fields);
    }
    return CTC_OK;
}

static ctc_status parse_dropped(void *target, ctc__fields *fields, ctc_env *env)
{
    for (uint32_t left = ctc__get_count(fields, LEAST_DROPPED_BYTES); left > 0; left--) {
        const char *name = ctc__get_string(fields);
        uint32_t node = ctc__get_u32(fields);
        double distance = ctc__get_f64(fields);

        CTC_TRY(ctc__tree_add_dropped(target, name, node, distance, ctc__get_f64(fields), env));
    }
    return CTC_OK;
}

static ctc_status read_tree(ctc_model *model, const ctc__reader *reader, uint32_t tree_id,
                            ctc_env *env)
{
    tree_loading job = {reader, model, tree_id};
    ctc_status status;

    CTC_TRY(ctc__parse_section(reader, "TREE", tree_id, parse_tree, &job, env));
    if (ctc__reader_find(reader, "CURV", tree_id))
        CTC_TRY(
            ctc__parse_section(reader, "CURV", tree_id, parse_curve, model->trees[tree_id], env));
    if (ctc__reader_find(reader, "DROP", tree_id))
        CTC_TRY(
            ctc__parse_section(reader, "DROP", tree_id, parse_dropped, model->trees[tree_id], env));
    status = ctc__model_check_tree(model, tree_id, env);
    return status == CTC_EINVAL ? ctc__fail_at(env, CTC_EFORMAT, "damaged file") : status;
}

static ctc_status read_model(ctc_model **out, const ctc__reader *reader, ctc_env *env)
{
    ctc_model *model = *out = ctc__zalloc(env, 1, sizeof *model);
    size_t unread = ctc__reader_count(reader, "TREE");

    if (!model)
        return CTC_ENOMEM;
    CTC_TRY(ctc__reader_check_tags(reader, "SCHM SETS QUES TREE PDFS CURV DROP", env));
    CTC_TRY(ctc__read_schema(&model->schema, reader, env));
    CTC_TRY(ctc__parse_section(reader, "SETS", 0, parse_settings, model, env));
    CTC_TRY(ctc__parse_section(reader, "QUES", 0, parse_questions, model, env));
    model->trees = ctc__zalloc(env, model->schema->tree_count, sizeof(ctc_tree *));
    if (!model->trees)
        return CTC_ENOMEM;
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++) {
        if (!ctc__reader_find(reader, "TREE", tree_id))
            continue;
        CTC_TRY(read_tree(model, reader, tree_id, env));
        unread--;
    }
    return unread == 0 ? CTC_OK : ctc__damaged(env, "a tree belongs to no stream");
}

static ctc_status load(ctc_model **out, ctc__reader *reader, ctc_status status, ctc_env *env)
{
    if (status == CTC_OK)
        status = read_model(out, reader, env);
    return ctc__model_finish(out, ctc__reader_close(reader, status, env));
}

ctc_status ctc_model_load(ctc_model **out, const char *path, ctc_env *env)
{
    ctc__reader reader;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, path);
    return load(out, &reader, ctc__reader_open(&reader, CTC_FILE_MODEL, path, env), env);
}

ctc_status ctc_model_load_memory(ctc_model **out, const void *bytes, size_t size, ctc_env *env)
{
    ctc__reader reader;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, bytes);
    return load(out, &reader, ctc__reader_open_memory(&reader, CTC_FILE_MODEL, bytes, size, env),
                env);
}
