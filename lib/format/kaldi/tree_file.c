/* Reading and writing Kaldi's `tree`. Both follow the nodes in the file's order, which is each
 * node, its children, and then its closing bracket. */
#include "format/kaldi/tree.h"

#include "base/buffer.h"
#include "base/output.h"

#include <string.h>

/* The shortest child is "CE 0 " or "NULL ". */
enum { LEAST_NODE_BYTES = 5 };

typedef struct visitor {
    void (*open)(void *payload, uint32_t node);
    void (*close)(void *payload, uint32_t node);
} visitor;

/* `open` may give the node children. */
static void visit(const ctc_kaldi_tree *tree, visitor with, void *payload)
{
    for (uint32_t node = 0;; node++) {
        with.open(payload, node);
        while (tree->nodes[node].children > 0) {
            node = tree->nodes[node].child;
            with.open(payload, node);
        }
        for (;; node = tree->nodes[node].parent) {
            const ctc__map *parent;

            if (tree->nodes[node].kind >= CTC__MAP_SPLIT)
                with.close(payload, node);
            if (node == 0)
                return;
            parent = &tree->nodes[tree->nodes[node].parent];
            if (node + 1 < parent->child + parent->children)
                break;
        }
    }
}

typedef struct reader {
    ctc__kaldi_input in;
    ctc_kaldi_tree *tree;
} reader;

static void read_branch(reader *r, uint32_t node, bool table)
{
    ctc__kaldi_input *in = &r->in;
    ctc_kaldi_tree *tree = r->tree;
    const int32_t key =
        ctc__kaldi_integer(in, "a key", CTC__PDF_CLASS, (int32_t)tree->context_width - 1);
    const uint32_t first = (uint32_t)tree->values.count;
    const uint32_t count = table ? 0 : ctc__kaldi_set(in, &tree->values);
    const uint32_t children =
        table ? ctc__kaldi_count(in, "the size of a table", LEAST_NODE_BYTES) : 2;

    /* Tables within tables could each claim the rest of the file. */
    if (children > CTC__KALDI_MAX_PHONE + 1 ||
        (size_t)tree->node_count + children > (size_t)(in->end - in->start) / LEAST_NODE_BYTES)
        ctc__kaldi_refuse(in, "the tree has more nodes than there is room for");
    ctc__kaldi_expect(in, table ? "(" : "{");
    if (in->status != CTC_OK)
        return;
    in->status = ctc__kaldi_tree_branch(tree, node, table ? CTC__MAP_TABLE : CTC__MAP_SPLIT, key,
                                        children, in->env);
    tree->nodes[node].first = first;
    tree->nodes[node].count = count;
}

static void read_opening(void *payload, uint32_t node)
{
    reader *r = payload;
    ctc__kaldi_input *in = &r->in;
    ctc__map *map = &r->tree->nodes[node];

    if (ctc__kaldi_accept(in, "CE")) {
        map->kind = CTC__MAP_LEAF;
        map->pdf = (uint32_t)ctc__kaldi_integer(in, "a pdf", 0, CTC_MAX_CONTEXTS);
    } else if (ctc__kaldi_accept(in, "SE")) {
        read_branch(r, node, false);
    } else if (ctc__kaldi_accept(in, "TE")) {
        read_branch(r, node, true);
    } else if (node == 0 || r->tree->nodes[map->parent].kind != CTC__MAP_TABLE ||
               !ctc__kaldi_accept(in, "NULL")) {
        ctc__kaldi_refuse(in, "expected CE, SE or TE%s",
                          in->at < in->end ? "" : ", but the file ends");
    }
}

static void read_closing(void *payload, uint32_t node)
{
    reader *r = payload;

    ctc__kaldi_expect(&r->in, r->tree->nodes[node].kind == CTC__MAP_TABLE ? ")" : "}");
}

static ctc_status name_phones(ctc_kaldi_tree *tree, const char *name, const ctc_kaldi_file *phones,
                              ctc_env *env)
{
    CTC_TRY(ctc__kaldi_phones_load(&tree->names, phones, env));
    for (const ctc__map *map = tree->nodes; phones && map < tree->nodes + tree->node_count; map++) {
        const bool table = map->kind == CTC__MAP_TABLE;

        for (uint32_t i = 0; map->key >= 0 && i < (table ? map->children : map->count); i++) {
            const int32_t phone = table ? (int32_t)i : ctc__kaldi_tree_set(tree, map)[i];

            if (ctc__kaldi_phones_lack(&tree->names, phone) &&
                !(table && tree->nodes[map->child + i].kind == CTC__MAP_NULL))
                return ctc__fail(env, CTC_EINVAL,
                                 "%s has phone %d, but %s lacks it; " CTC__OTHER_PHONE_SET, name,
                                 phone, phones->name);
        }
    }
    return CTC_OK;
}

ctc_status ctc_kaldi_tree_load(ctc_kaldi_tree **out, const ctc_kaldi_file *file,
                               const ctc_kaldi_file *phones, ctc_env *env)
{
    reader r = {0};
    int32_t width, central;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_TRY(ctc__kaldi_open(&r.in, file, env));
    ctc__kaldi_begin(&r.in, "ContextDependency", "a Kaldi tree");
    width = ctc__kaldi_integer(&r.in, "a context width", 1, CTC__KALDI_MAX_WIDTH);
    central = ctc__kaldi_integer(&r.in, "a central position", 0, width - 1);
    ctc__kaldi_expect(&r.in, "ToPdf");
    if (r.in.status == CTC_OK)
        r.in.status = ctc__kaldi_tree_new(out, (uint32_t)width, (uint32_t)central, env);
    r.tree = *out;
    if (r.in.status == CTC_OK && r.tree) {
        visit(r.tree, (visitor){read_opening, read_closing}, &r);
        ctc__kaldi_expect(&r.in, "EndContextDependency");
        if (r.in.status == CTC_OK)
            r.in.status = name_phones(r.tree, file->name, phones, env);
    }
    return ctc__kaldi_tree_finish(out, ctc__kaldi_close(&r.in));
}

typedef struct writer {
    ctc__buffer bytes;
    const ctc_kaldi_tree *tree;
    bool binary;
} writer;

enum { SIGNED = 4, UNSIGNED = 256 - 4 };

static void put_integer(writer *w, unsigned char size, int32_t value)
{
    if (w->binary) {
        ctc__buffer_add(&w->bytes, &size, 1);
        ctc__buffer_add(&w->bytes, &value, sizeof value);
    } else {
        ctc__buffer_printf(&w->bytes, "%d ", value);
    }
}

static void put_set(writer *w, const ctc__map *map)
{
    const int32_t *values = ctc__kaldi_tree_set(w->tree, map);

    if (w->binary) {
        put_integer(w, SIGNED, (int32_t)map->count);
        if (map->count > 0)
            ctc__buffer_add(&w->bytes, values, map->count * sizeof *values);
        return;
    }
    ctc__buffer_puts(&w->bytes, "[ ");
    for (uint32_t i = 0; i < map->count; i++)
        put_integer(w, SIGNED, values[i]);
    ctc__buffer_puts(&w->bytes, "]\n");
}

static void write_opening(void *payload, uint32_t node)
{
    static const char *const tokens[] = {"NULL ", "CE ", "SE ", "TE "};
    writer *w = payload;
    const ctc__map *map = &w->tree->nodes[node];

    ctc__buffer_puts(&w->bytes, tokens[map->kind]);
    if (map->kind != CTC__MAP_NULL)
        put_integer(w, SIGNED, map->kind == CTC__MAP_LEAF ? (int32_t)map->pdf : map->key);
    if (map->kind == CTC__MAP_SPLIT) {
        put_set(w, map);
        ctc__buffer_puts(&w->bytes, "{ ");
    } else if (map->kind == CTC__MAP_TABLE) {
        put_integer(w, UNSIGNED, (int32_t)map->children);
        ctc__buffer_puts(&w->bytes, "( ");
    }
}

static void write_closing(void *payload, uint32_t node)
{
    writer *w = payload;

    ctc__buffer_puts(&w->bytes, w->tree->nodes[node].kind == CTC__MAP_TABLE ? ") " : "} ");
    if (!w->binary)
        ctc__buffer_puts(&w->bytes, "\n");
}

/* Release w->bytes.data also after a failure. */
static ctc_status write_tree(writer *w, const ctc_kaldi_tree *tree, uint32_t flags, ctc_env *env)
{
    *w = (writer){{.env = env}, tree, !(flags & CTC_KALDI_TEXT)};
    if (flags & ~(uint32_t)CTC_KALDI_TEXT)
        return ctc__fail(env, CTC_EINVAL, "unknown flags %#x", flags);
    if (w->binary)
        ctc__buffer_add(&w->bytes, "\0B", 2);
    ctc__buffer_puts(&w->bytes, "ContextDependency ");
    put_integer(w, SIGNED, (int32_t)tree->context_width);
    put_integer(w, SIGNED, (int32_t)tree->central_position);
    ctc__buffer_puts(&w->bytes, "ToPdf ");
    visit(tree, (visitor){write_opening, write_closing}, w);
    ctc__buffer_puts(&w->bytes, "EndContextDependency ");
    return w->bytes.status;
}

ctc_status ctc_kaldi_tree_save(const ctc_kaldi_tree *tree, const char *path, uint32_t flags,
                               ctc_env *env)
{
    ctc_status status;
    writer w;

    CTC_REQUIRE(env, tree && path);
    status = write_tree(&w, tree, flags, env);
    if (status == CTC_OK)
        status = ctc__write_file(path, w.bytes.data, w.bytes.size, env);
    ctc__free(w.bytes.data);
    return status;
}

ctc_status ctc_kaldi_tree_save_memory(size_t *size, void *bytes, size_t capacity,
                                      const ctc_kaldi_tree *tree, uint32_t flags, ctc_env *env)
{
    ctc_status status;
    writer w;

    CTC_REQUIRE(env, size && tree);
    status = write_tree(&w, tree, flags, env);
    *size = w.bytes.size;
    if (status == CTC_OK && bytes && capacity < *size)
        status = ctc__fail(env, CTC_EINVAL, "the tree needs %zu bytes, not %zu", *size, capacity);
    if (status == CTC_OK && bytes)
        memcpy(bytes, w.bytes.data, *size);
    ctc__free(w.bytes.data);
    return status;
}
