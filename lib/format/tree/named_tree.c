/* Trees with named leaves, as files hold them. */
#include "format/tree/tree_file.h"

#include "question/pattern.h"

#include <string.h>

void ctc__named_tree_free(ctc__named_tree *tree)
{
    ctc__free(tree->pattern);
    ctc__free(tree->nodes);
    ctc__names_free(&tree->leaves);
}

void ctc__named_trees_free(ctc__named_trees *trees)
{
    for (uint32_t i = 0; i < trees->count; i++)
        ctc__named_tree_free(&trees->items[i]);
    ctc__free(trees->items);
    *trees = (ctc__named_trees){0};
}

static ctc_status name_leaves(ctc__named_tree *named, uint32_t count, const char *root,
                              ctc_env *env)
{
    ctc__buffer name = {.env = env};
    uint32_t index;

    for (uint32_t leaf = 0; leaf < count && name.status == CTC_OK; leaf++) {
        name.size = 0;
        ctc__buffer_printf(&name, "%s%u", root, leaf + 1);
        if (name.status == CTC_OK)
            name.status = ctc__names_add(&index, &named->leaves, name.data, name.size, env);
    }
    ctc__free(name.data);
    return name.status;
}

ctc_status ctc__named_trees_add(ctc__named_trees *trees, const char *pattern, uint32_t state,
                                uint32_t streams, const ctc_tree *tree, const char *leaf_root,
                                ctc_env *env)
{
    ctc__named_tree named = {.state = state, .streams = streams, .node_count = tree->node_count};
    ctc_status status = CTC_ENOMEM;

    CTC_TRY(CTC_RESERVE(env, trees->items, (size_t)trees->count + 1));
    named.pattern = ctc__strdup(env, pattern);
    named.nodes = ctc__clone(env, tree->nodes, tree->node_count, sizeof *tree->nodes);
    if (named.pattern && named.nodes)
        status = name_leaves(&named, tree->leaf_count, leaf_root, env);
    if (status == CTC_OK)
        trees->items[trees->count++] = named;
    else
        ctc__named_tree_free(&named);
    return status;
}

static bool has_centre_phone(const char *label, const char *phone)
{
    size_t length;
    const char *start = ctc__centre_phone(&length, label);

    return strlen(phone) == length && memcmp(start, phone, length) == 0;
}

bool ctc__header_is_phone(const char *header)
{
    return header[0] != '{' || !strchr(header, '}');
}

const char *ctc__header_next_pattern(size_t *length, const char **cursor)
{
    const char *at = *cursor + strspn(*cursor, "{(,)} \t");
    bool quoted = *at == '"' || *at == '\'';
    const char quote[] = {*at, '\0'}, *pattern = at + quoted;

    if (!*at)
        return NULL;
    *length = strcspn(pattern, quoted ? quote : ",)} \t");
    *cursor = pattern + *length + (quoted && pattern[*length]);
    return pattern;
}

bool ctc__named_tree_applies(const ctc__named_tree *tree, const char *label)
{
    const char *at = tree->pattern, *pattern;
    size_t length;

    if (ctc__header_is_phone(at))
        return has_centre_phone(label, at);
    while ((pattern = ctc__header_next_pattern(&length, &at)))
        if (ctc__pattern_match_part(pattern, length, label))
            return true;
    return false;
}

ctc_status ctc__named_tree_find(uint32_t *leaf, const ctc__named_tree *tree,
                                const ctc_questions *questions, const char *label, ctc_env *env)
{
    const ctc__node *node = tree->nodes;

    while (node->question != CTC_NONE) {
        int32_t answer;

        CTC_TRY(ctc_questions_ask(&answer, questions, node->question, label, env));
        node = &tree->nodes[node->yes + !answer];
    }
    *leaf = node->leaf;
    return CTC_OK;
}

uint32_t ctc__leaf_number(const char *name)
{
    const char *digit = name + strlen(name);
    uint64_t number = 0;

    while (digit > name && ctc__is_digit(digit[-1]))
        digit--;
    for (; *digit && number <= INT32_MAX; digit++)
        number = 10 * number + (uint64_t)(*digit - '0');
    return number <= INT32_MAX ? (uint32_t)number : 0;
}
