/* Parsing a tree file, and putting its nodes in the order of a ctc_tree. */
#include "format/tree/tree_file.h"

#include "format/question/qs_command.h"
#include "question/set.h"

#include <string.h>

enum { MOST_ID_DIGITS = 9 };

typedef struct reader {
    ctc__text *text;
    const char *at, *end;
    uint32_t flags;
    ctc_questions *set;
    ctc__names defined;   /* the file's question names */
    uint32_t *in_set;     /* for each of them */
    ctc__names node_ids;  /* that the current tree has mentioned */
    uint32_t *node_of_id; /* for each of them */
    bool from_marytts;
    uint32_t implied;
    ctc__qs qs;
    ctc__buffer word, header;
    const char *counted; /* text->line is the line of this byte */
    ctc_env *env;
} reader;

static char peek(reader *in)
{
    while (ctc__is_space(*in->at))
        in->at++;
    return *in->at;
}

/* '#' is also a name for silence, so #[2] is a header. */
static bool is_comment(const char *at)
{
    return strncmp(at, "//", 2) == 0 || (*at == '#' && at[strcspn(at, " \t\n") - 1] != ']');
}

/* Moves to the next question, header or node, whose line any message will name. */
static char start_item(reader *in)
{
    while (peek(in) && is_comment(in->at))
        in->at += strcspn(in->at, "\n");
    if (*in->at)
        ctc__text_count_lines(in->text, &in->counted, in->at);
    return *in->at;
}

/* As in *|f9=1|* */
static bool is_marytts_pattern(const char *pattern)
{
    size_t length = strlen(pattern);

    return strncmp(pattern, "*|", 2) == 0 && strchr(pattern, '=') &&
           strcmp(pattern + length - 2, "|*") == 0;
}

static ctc_status read_question(reader *in)
{
    const ctc__qs *qs = &in->qs;
    uint32_t known = in->defined.count, index, question;

    CTC_TRY(ctc__qs_parse(&in->qs, &in->at, in->end, in->flags, in->env));
    CTC_TRY(CTC_RESERVE(in->env, in->in_set, (size_t)known + 1));
    CTC_TRY(ctc__names_add(&index, &in->defined, qs->name.data, qs->name.size, in->env));
    question = index < known ? in->in_set[index] : ctc_questions_find(in->set, qs->name.data);
    if (question == CTC_NONE ||
        !ctc__question_has_patterns(in->set, question, qs->patterns, qs->count)) {
        if (index < known)
            return ctc__fail(in->env, CTC_EFORMAT,
                             "question \"%s\" is defined twice, so the trees are ambiguous",
                             qs->name.data);
        question = ctc_questions_count(in->set);
        CTC_TRY(ctc__questions_add_at(in->set, qs->name.data, qs->patterns, qs->count,
                                      in->text->line, in->env));
    }
    in->in_set[index] = question;
    in->from_marytts |= qs->count == 1 && is_marytts_pattern(qs->patterns[0]);
    return CTC_OK;
}

/* MaryTTS's trees ask FEATURE=VALUE under names that none of their QS lines has. */
static ctc_status imply_question(uint32_t *index, reader *in)
{
    const char *name = in->word.data, *pattern;

    if (!in->from_marytts || !strchr(name, '='))
        return ctc__fail(in->env, CTC_EFORMAT, "no QS line defines question \"%s\"", name);
    in->header.size = 0;
    ctc__buffer_printf(&in->header, "*|%s|*", name);
    CTC_TRY(in->header.status);
    pattern = in->header.data;
    if (in->implied++ == 0)
        ctc__notice(in->env, CTC_NOTICE_WARNING,
                    "%s:%zu: questions with no QS line are taken as MaryTTS features: %s means %s",
                    in->text->name, in->text->line, name, pattern);
    CTC_TRY(CTC_RESERVE(in->env, in->in_set, (size_t)in->defined.count + 1));
    CTC_TRY(ctc__names_add(index, &in->defined, name, in->word.size, in->env));
    in->in_set[*index] = ctc_questions_count(in->set);
    return ctc__questions_add_at(in->set, name, &pattern, 1, in->text->line, in->env);
}

static bool take_number(uint32_t *number, const char **at)
{
    const char *start = *at;

    for (*number = 0; ctc__is_digit(**at) && *at - start < MOST_ID_DIGITS; ++*at)
        *number = 10 * *number + (uint32_t)(**at - '0');
    return *at > start;
}

/* "2,3,4]" or "2-4]" */
static bool parse_streams(uint32_t *streams, const char *at)
{
    for (;; at++) {
        uint32_t first, last;

        if (!take_number(&first, &at))
            return false;
        last = first;
        if (*at == '-') {
            at++;
            take_number(&last, &at);
        }
        if (first < 1 || last < first || last > CTC_MAX_STREAMS)
            return false;
        while (first <= last)
            *streams |= 1U << (first++ - 1);
        if (*at != ',')
            return strcmp(at, "]") == 0;
    }
}

/* Works from the end, since the pattern may hold brackets of its own. Cuts the text after it. */
static bool parse_header(ctc__named_tree *tree, char *header)
{
    static const char stream[] = "].stream";
    const size_t length = sizeof stream - 1;
    char *bracket = strrchr(header, '[');
    const char *at;

    if (bracket && (size_t)(bracket - header) > length &&
        memcmp(bracket - length, stream, length) == 0) {
        if (!parse_streams(&tree->streams, bracket + 1))
            return false;
        *(bracket - length + 1) = '\0';
        bracket = strrchr(header, '[');
    }
    if (!bracket)
        return false;
    at = bracket + 1;
    if (!take_number(&tree->state, &at) || strcmp(at, "]") != 0 || tree->state < 2)
        return false;
    *bracket = '\0';
    return bracket > header;
}

static bool more_on_line(const reader *in)
{
    char next = in->at[strspn(in->at, " \t")];

    return next != '\n' && next != '\0';
}

static ctc_status read_header(ctc__named_tree *tree, reader *in)
{
    in->header.size = 0;
    do {
        /* A list's quoted patterns need not be set apart by blanks. */
        uint32_t flags = strchr("\"'", peek(in)) ? 0 : in->flags & CTC__QS_AS_WRITTEN;

        CTC_TRY(ctc__qs_read_name(&in->word, &in->at, in->end, flags));
        ctc__buffer_add(&in->header, in->word.data, in->word.size);
        CTC_TRY(in->header.status);
    } while (in->header.data[0] == '{' && in->header.data[in->header.size - 1] != ']' &&
             more_on_line(in));
    tree->pattern = ctc__strdup(in->env, in->header.data);
    if (!tree->pattern)
        return CTC_ENOMEM;
    if (!parse_header(tree, tree->pattern))
        return ctc__fail(in->env, CTC_EFORMAT,
                         "expected QS or a tree's header such as {*}[2], not %.60s",
                         in->header.data);
    return CTC_OK;
}

static ctc_status add_node(ctc__named_tree *tree, uint32_t parent, reader *in)
{
    if (tree->node_count == INT32_MAX)
        return ctc__fail(in->env, CTC_ELIMIT, "the tree has too many nodes");
    CTC_TRY(CTC_RESERVE(in->env, tree->nodes, (size_t)tree->node_count + 1));
    tree->nodes[tree->node_count++] =
        (ctc__node){.question = CTC_NONE, .yes = CTC_NONE, .parent = parent, .leaf = CTC_NONE};
    return CTC_OK;
}

/* Takes a node's id, such as -12, if the next word is one. */
static bool take_id(int32_t *id, reader *in)
{
    bool negative = peek(in) == '-';
    const char *at = in->at + negative;
    uint32_t size;

    if (!take_number(&size, &at) || !(*at == '\0' || *at == '}' || ctc__is_space(*at)))
        return false;
    *id = negative ? -(int32_t)size : (int32_t)size;
    in->at = at;
    return true;
}

static ctc_status mention_id(reader *in, int32_t id, uint32_t node)
{
    uint32_t known = in->node_ids.count, index;

    CTC_TRY(CTC_RESERVE(in->env, in->node_of_id, (size_t)known + 1));
    CTC_TRY(ctc__names_add(&index, &in->node_ids, (const char *)&id, sizeof id, in->env));
    if (index < known)
        return ctc__fail(in->env, CTC_EFORMAT, "node %d has two parents, or is its own ancestor",
                         id);
    in->node_of_id[index] = node;
    return CTC_OK;
}

static ctc_status read_leaf(ctc__named_tree *tree, uint32_t node, reader *in)
{
    char first = peek(in);

    if (first == '}' || first == '\0')
        return ctc__fail(in->env, CTC_EFORMAT, "a leaf or node is missing");
    CTC_TRY(ctc__qs_read_name(&in->word, &in->at, in->end, in->flags));
    return ctc__names_add(&tree->nodes[node].leaf, &tree->leaves, in->word.data, in->word.size,
                          in->env);
}

static ctc_status read_child(ctc__named_tree *tree, uint32_t node, reader *in)
{
    int32_t id;

    return take_id(&id, in) ? mention_id(in, id, node) : read_leaf(tree, node, in);
}

static ctc_status read_split(ctc__named_tree *tree, reader *in)
{
    uint32_t yes = tree->node_count, index, node;
    int32_t id;

    if (!take_id(&id, in))
        return ctc__fail(in->env, CTC_EFORMAT,
                         "expected a node's number or the tree's closing '}'");
    if (yes == 1)
        CTC_TRY(mention_id(in, id, 0));
    index = ctc__names_find(&in->node_ids, (const char *)&id, sizeof id);
    if (index == CTC_NONE)
        return ctc__fail(in->env, CTC_EFORMAT, "node %d is not the child of an earlier node", id);
    node = in->node_of_id[index];
    if (tree->nodes[node].question != CTC_NONE)
        return ctc__fail(in->env, CTC_EFORMAT, "node %d is defined twice", id);
    CTC_TRY(ctc__qs_read_name(&in->word, &in->at, in->end, in->flags));
    index = ctc__names_find(&in->defined, in->word.data, in->word.size);
    if (index == CTC_NONE)
        CTC_TRY(imply_question(&index, in));
    tree->nodes[node].question = in->in_set[index];
    tree->nodes[node].yes = yes;
    CTC_TRY(add_node(tree, node, in));
    CTC_TRY(add_node(tree, node, in));
    CTC_TRY(read_child(tree, yes + 1, in));
    return read_child(tree, yes, in);
}

static ctc_status check_complete(const ctc__named_tree *tree, const reader *in)
{
    if (tree->node_count == 1)
        return ctc__fail(in->env, CTC_EFORMAT, "the tree has no nodes");
    for (uint32_t i = 0; i < in->node_ids.count; i++) {
        int32_t id;

        memcpy(&id, in->node_ids.text[i], sizeof id);
        if (tree->nodes[in->node_of_id[i]].question == CTC_NONE)
            return ctc__fail(in->env, CTC_EFORMAT, "the tree ends without defining node %d", id);
    }
    return CTC_OK;
}

static ctc_status read_tree(ctc__named_tree *tree, reader *in)
{
    tree->line = in->text->line;
    CTC_TRY(read_header(tree, in));
    CTC_TRY(add_node(tree, CTC_NONE, in));
    if (start_item(in) != '{')
        return read_leaf(tree, 0, in);
    in->at++;
    ctc__names_free(&in->node_ids);
    while (start_item(in) != '}')
        CTC_TRY(read_split(tree, in));
    in->at++;
    return check_complete(tree, in);
}

static ctc_status read_items(ctc__named_trees *trees, reader *in)
{
    while (start_item(in)) {
        ctc__named_tree tree = {0};
        ctc_status status;

        if (strncmp(in->at, "QS", 2) == 0 && ctc__is_space(in->at[2])) {
            in->at += 2;
            CTC_TRY(read_question(in));
            continue;
        }
        CTC_TRY(CTC_RESERVE(in->env, trees->items, (size_t)trees->count + 1));
        status = read_tree(&tree, in);
        if (status != CTC_OK) {
            ctc__named_tree_free(&tree);
            return status;
        }
        trees->items[trees->count++] = tree;
    }
    return CTC_OK;
}

ctc_status ctc__named_trees_read(ctc__named_trees *trees, ctc_questions *questions, ctc__text *text,
                                 ctc__tree_dialect dialect, ctc_env *env)
{
    reader in = {.text = text,
                 .at = text->data,
                 .end = text->data + text->size,
                 .set = questions,
                 .counted = text->data,
                 .word.env = env,
                 .header.env = env,
                 .env = env};
    ctc_status status;

    in.flags = dialect == CTC__TREES_ENGINE ? CTC__QS_RAW_STRINGS : CTC__QS_RAW_NAME;
    in.flags |= dialect == CTC__TREES_ANY ? CTC__QS_AS_WRITTEN : 0;
    text->line = 1;
    status = read_items(trees, &in);
    ctc__names_free(&in.defined);
    ctc__names_free(&in.node_ids);
    ctc__qs_free(&in.qs);
    ctc__free(in.in_set);
    ctc__free(in.node_of_id);
    ctc__free(in.word.data);
    ctc__free(in.header.data);
    if (status != CTC_OK)
        return ctc__fail_at(env, status == CTC_EINVAL ? CTC_EFORMAT : status, "%s:%zu", text->name,
                            text->line);
    return CTC_OK;
}

ctc_status ctc__named_trees_load(ctc__named_trees *trees, ctc_questions *questions,
                                 const char *path, ctc_env *env)
{
    ctc__text text;
    ctc_status status;

    CTC_TRY(ctc__text_open(&text, path, env));
    status = ctc__named_trees_read(trees, questions, &text, CTC__TREES_ANY, env);
    ctc__text_close(&text);
    return status;
}
