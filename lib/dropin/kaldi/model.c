/* From a Kaldi tree and its statistics to a model.
 *
 * A model's nodes have two children, so a table becomes splits that halve its values. The splits
 * are numbered best gain first, as every model's are, so that it can be cut to any size. */
#include "model/model.h"

#include "dropin/build_tree/heap.h"
#include "dropin/kaldi/table.h"
#include "model/likelihood.h"

#include <math.h>
#include <string.h>

/* What one of the model's nodes stands for: a leaf, or a run of at least two children. */
typedef struct span {
    uint32_t first, end;
} span;

typedef struct converting {
    const ctc_kaldi_tree *from;
    ctc__treeacc *accs;
    uint32_t count;
    ctc_schema *schema;
    const ctc__shape *shape;
    size_t size;               /* of a record */
    double *records;           /* of each of Kaldi's nodes */
    double *tied, *scratch;    /* of each pdf; a record and then a pdf */
    uint32_t *leaves;          /* below each of Kaldi's nodes */
    ctc_tree *tree;            /* with room for every node */
    span *spans;               /* of each of its nodes */
    ctc__heap heap;            /* the nodes whose children are still to come */
    ctc_questions *questions;  /* numbered as in `asked` */
    ctc__names asked, written; /* each question's key and values; every pattern */
    ctc__integers values;      /* of the question in hand, after its key */
    const char **patterns;
    ctc__buffer text;
    ctc__pool pool;
} converting;

static ctc_status pool_entries(converting *c, uint32_t pdfs, ctc_env *env)
{
    const ctc__map *nodes = c->from->nodes;
    const uint32_t count = c->from->node_count;

    c->records = ctc__pool_zalloc(&c->pool, env, count, c->size * sizeof *c->records);
    c->tied = ctc__pool_zalloc(&c->pool, env, pdfs, c->size * sizeof *c->tied);
    c->scratch = ctc__pool_alloc(&c->pool, env, 2, c->size * sizeof *c->scratch);
    c->leaves = ctc__pool_zalloc(&c->pool, env, count, sizeof *c->leaves);
    if (c->pool.failed)
        return CTC_ENOMEM;
    for (const ctc__treeacc *acc = c->accs; acc < c->accs + c->count; acc++) {
        for (uint32_t entry = 0, node; entry < acc->count; entry++) {
            CTC_TRY(ctc__kaldi_entry_leaf(&node, c->from, acc, entry, env));
            ctc__record_add(c->shape, c->records + node * c->size,
                            ctc__treeacc_record(c->scratch, acc, entry));
        }
    }
    for (uint32_t node = count; node-- > 0;) {
        const double *record = c->records + node * c->size;

        if (nodes[node].kind == CTC__MAP_LEAF) {
            c->leaves[node] = 1;
            ctc__record_add(c->shape, c->tied + nodes[node].pdf * c->size, record);
        }
        if (node > 0) {
            c->leaves[nodes[node].parent] += c->leaves[node];
            ctc__record_add(c->shape, c->records + nodes[node].parent * c->size, record);
        }
    }
    return c->records[0] > 0 ? CTC_OK
                             : ctc__fail(env, CTC_EINVAL, "%s has no frames", c->accs->name);
}

/* As in gmm-init-model, what has no frames gets the global Gaussian. */
static void estimate(double *pdf, const converting *c, const double *record)
{
    const size_t width = c->shape->width;

    record = record[0] > 0 ? record : c->records;
    for (size_t i = 0; i < width; i++) {
        pdf[i] = record[1 + i];
        pdf[width + i] = fmax(record[1 + width + i] / record[0], ctc__treeacc_floor(c->accs));
    }
}

/* Of a run of nodes under its own Gaussian. It leaves their record and that pdf in `scratch`. */
static double likelihood(const converting *c, span run)
{
    memset(c->scratch, 0, c->size * sizeof *c->scratch);
    for (uint32_t node = run.first; node < run.end; node++)
        ctc__record_add(c->shape, c->scratch, c->records + node * c->size);
    estimate(c->scratch + c->size, c, c->scratch);
    return ctc__log_likelihood(c->shape, c->scratch, c->scratch + c->size, CTC__VOICING_EACH);
}

/* Drops the ends that have no answer, and goes down through nodes that offer no choice. */
static span narrowed(const converting *c, span run)
{
    for (;;) {
        const ctc__map *map;

        while (c->leaves[run.first] == 0)
            run.first++;
        while (c->leaves[run.end - 1] == 0)
            run.end--;
        map = &c->from->nodes[run.first];
        if (run.end - run.first > 1 || map->kind == CTC__MAP_LEAF)
            return run;
        run = (span){map->child, map->child + map->children};
    }
}

static uint32_t middle(span run)
{
    return run.first + (run.end - run.first) / 2;
}

static ctc_status add_node(converting *c, span run, uint32_t parent, ctc_env *env)
{
    const uint32_t index = c->tree->node_count++;
    ctc__node *node = &c->tree->nodes[index];
    double *pdf = ctc__tree_pdf(c->tree, index);

    c->spans[index] = run = narrowed(c, run);
    *node = (ctc__node){CTC_NONE, CTC_NONE, parent, CTC_NONE};
    node->log_likelihood = likelihood(c, run);
    node->occupancy = c->scratch[0];
    if (run.end - run.first == 1) {
        node->leaf = c->from->nodes[run.first].pdf;
        estimate(pdf, c, c->tied + node->leaf * c->size);
        node->log_likelihood = ctc__log_likelihood(c->shape, c->scratch, pdf, CTC__VOICING_EACH);
        return CTC_OK;
    }
    estimate(pdf, c, c->scratch);
    node->gain = likelihood(c, (span){run.first, middle(run)}) +
                 likelihood(c, (span){middle(run), run.end}) - node->log_likelihood;
    return ctc__heap_push(&c->heap, (ctc__candidate){(float)-node->gain, 0, index}, env);
}

static ctc_status list_values(converting *c, span yes, ctc_env *env)
{
    const ctc__map *map = &c->from->nodes[c->from->nodes[yes.first].parent];

    c->values.count = 0;
    CTC_TRY(ctc__integers_add(&c->values, map->key, env));
    for (uint32_t i = 0; i < map->count; i++)
        CTC_TRY(ctc__integers_add(&c->values, ctc__kaldi_tree_set(c->from, map)[i], env));
    for (uint32_t node = yes.first; map->kind == CTC__MAP_TABLE && node < yes.end; node++)
        if (c->leaves[node] > 0)
            CTC_TRY(ctc__integers_add(&c->values, (int32_t)(node - map->child), env));
    return CTC_OK;
}

/* Finds or adds the question that leads to a run of nodes. */
static ctc_status ask(uint32_t *question, converting *c, span yes, ctc_env *env)
{
    const ctc__kaldi_window window = ctc__kaldi_tree_window(c->from);
    const int32_t *key;
    ctc_status status;
    ctc_env quiet;
    size_t count;

    CTC_TRY(list_values(c, yes, env));
    key = c->values.items;
    count = c->values.count - 1;
    CTC_TRY(ctc__names_add(question, &c->asked, (const char *)key, (count + 1) * sizeof *key, env));
    if (*question < ctc_questions_count(c->questions))
        return CTC_OK;
    CTC_TRY(CTC_RESERVE(env, c->patterns, count + 1));
    for (size_t i = 0; i < count; i++) {
        uint32_t index;

        ctc__kaldi_put_pattern(&c->text, &window, *key, key[1 + i]);
        CTC_TRY(c->text.status);
        CTC_TRY(ctc__names_add(&index, &c->written, c->text.data, c->text.size, env));
        c->patterns[i] = c->written.text[index];
    }
    ctc__kaldi_put_question(&c->text, &window, *key, key + 1, count);
    CTC_TRY(c->text.status);
    /* Two long sets may start alike and so share a name, which is nobody's mistake. */
    quiet = ctc__quiet(env);
    status = ctc_questions_add(c->questions, c->text.data, c->patterns, count, &quiet);
    return status == CTC_OK ? CTC_OK : ctc__fail(env, status, "%s", quiet.message);
}

static ctc_status add_nodes(converting *c, const ctc_kaldi_tree_info *about, ctc_env *env)
{
    CTC_TRY(ctc__tree_new(&c->tree, c->shape, 2 * about->leaves - 1, env));
    c->spans = ctc__pool_alloc(&c->pool, env, c->tree->node_count, sizeof *c->spans);
    if (!c->spans)
        return CTC_ENOMEM;
    c->tree->node_count = 0;
    c->tree->leaf_count = about->pdfs;
    CTC_TRY(add_node(c, (span){0, 1}, CTC_NONE, env));
    while (c->heap.count > 0) {
        const uint32_t index = ctc__heap_pop(&c->heap).first;
        const span run = c->spans[index], yes = {run.first, middle(run)};

        CTC_TRY(ask(&c->tree->nodes[index].question, c, yes, env));
        c->tree->nodes[index].yes = c->tree->node_count;
        CTC_TRY(add_node(c, yes, index, env));
        CTC_TRY(add_node(c, (span){yes.end, run.end}, index, env));
    }
    return CTC_OK;
}

static ctc_status convert(ctc_model **out, converting *c, const ctc_kaldi_file *files, ctc_env *env)
{
    ctc_kaldi_tree_info about = {sizeof about};

    CTC_TRY(ctc_kaldi_tree_describe(&about, c->from, env));
    if (about.leaves == 0 || about.pdfs > about.leaves)
        return ctc__fail(env, CTC_EINVAL, "the tree has %u pdfs but only %u leaves", about.pdfs,
                         about.leaves);
    CTC_TRY(ctc__treeaccs_load(&c->accs, files, c->count, env));
    CTC_TRY(ctc__kaldi_schema(&c->schema, c->accs, env));
    c->shape = &c->schema->streams->shape;
    c->size = ctc__record_size(c->shape);
    CTC_TRY(pool_entries(c, about.pdfs, env));
    CTC_TRY(ctc_questions_new(&c->questions, env));
    CTC_TRY(add_nodes(c, &about, env));
    CTC_TRY(ctc__model_new(out, c->schema, c->questions, "source=kaldi\n", env));
    (*out)->trees[0] = c->tree;
    c->tree = NULL;
    return ctc__model_check_tree(*out, 0, env);
}

ctc_status ctc_kaldi_tree_to_model(ctc_model **out, const ctc_kaldi_tree *tree,
                                   const ctc_kaldi_file *treeaccs, uint32_t count, ctc_env *env)
{
    converting c = {tree, .count = count, .heap = {.ordered = true}, .text = {.env = env}};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, tree && treeaccs && count > 0);
    status = convert(out, &c, treeaccs, env);
    ctc__treeaccs_free(c.accs, count);
    ctc_schema_free(c.schema);
    ctc__tree_free(c.tree);
    ctc_questions_free(c.questions);
    ctc__names_free(&c.asked);
    ctc__names_free(&c.written);
    ctc__free(c.heap.items);
    ctc__free(c.values.items);
    ctc__free(c.patterns);
    ctc__free(c.text.data);
    ctc__pool_free(&c.pool);
    return ctc__model_finish(out, status);
}
