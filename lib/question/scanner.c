#include "question/scanner.h"

#include "question/pattern.h"

#include <string.h>

/* EDGE is read before and after a label; no byte of a label and no '?' matches it. */
enum { OTHER_BYTE, EDGE, ANY_BYTE, FIRST_LITERAL };

enum {
    LONGEST_KEY = 32,
    LANES = 4,
    /* Patterns such as *a????????????????* have exponentially many states; start over instead. */
    MOST_STATE_BYTES = 32 << 20
};

static void number_symbols(ctc__key_trie *trie)
{
    uint32_t count = FIRST_LITERAL;

    for (uint32_t i = 0; i < trie->patterns->count; i++)
        for (const char *at = trie->patterns->text[i]; *at; at++)
            if (*at != '*' && *at != '?' && trie->symbol[(uint8_t)*at] == OTHER_BYTE)
                trie->symbol[(uint8_t)*at] = count++;
    while (1U << trie->symbol_bits < count)
        trie->symbol_bits++;
}

static ctc_status extend(uint32_t *node, ctc__key_trie *trie, uint32_t symbol, ctc_env *env)
{
    uint32_t edge[2] = {*node, symbol}, known = trie->edges.count;

    CTC_TRY(CTC_RESERVE(env, trie->first_pattern, (size_t)known + 2));
    CTC_TRY(ctc__names_add(node, &trie->edges, (const char *)edge, sizeof edge, env));
    if ((*node)++ == known)
        trie->first_pattern[*node] = CTC_NONE;
    return CTC_OK;
}

/* The longest run without a star, and the number of such runs. */
static const char *longest_run(size_t *length, size_t *runs, const char *pattern)
{
    const char *best = pattern;

    *length = *runs = 0;
    for (const char *at = pattern;; at++) {
        size_t run = strcspn(at, "*");

        *runs += run > 0;
        if (run > *length) {
            best = at;
            *length = run;
        }
        at += run;
        if (*at == '\0')
            return best;
    }
}

static ctc_status add_key(ctc__key_trie *trie, uint32_t index, ctc_env *env)
{
    const char *pattern = trie->patterns->text[index];
    size_t length, runs;
    const char *key = longest_run(&length, &runs, pattern);
    uint32_t node = 0;

    trie->unconfirmed[index] = runs > 1 || length > LONGEST_KEY;
    length = CTC_MIN(length, (size_t)LONGEST_KEY);
    if (key == pattern)
        CTC_TRY(extend(&node, trie, EDGE, env));
    for (size_t i = 0; i < length; i++)
        CTC_TRY(extend(&node, trie, key[i] == '?' ? ANY_BYTE : trie->symbol[(uint8_t)key[i]], env));
    if (key[length] == '\0')
        CTC_TRY(extend(&node, trie, EDGE, env));
    trie->next_pattern[index] = trie->first_pattern[node];
    trie->first_pattern[node] = index;
    return CTC_OK;
}

ctc_status ctc__key_trie_build(ctc__key_trie *trie, const ctc__names *patterns, ctc_env *env)
{
    *trie = (ctc__key_trie){.patterns = patterns};
    number_symbols(trie);
    CTC_TRY(CTC_RESERVE(env, trie->next_pattern, patterns->count));
    CTC_TRY(CTC_RESERVE(env, trie->unconfirmed, patterns->count));
    for (uint32_t i = 0; i < patterns->count; i++)
        CTC_TRY(add_key(trie, i, env));
    return CTC_OK;
}

void ctc__key_trie_free(ctc__key_trie *trie)
{
    ctc__names_free(&trie->edges);
    ctc__free(trie->first_pattern);
    ctc__free(trie->next_pattern);
    ctc__free(trie->unconfirmed);
}

static uint32_t node_of_state(const ctc__scanner *scanner, uint32_t state, size_t index)
{
    uint32_t node;

    memcpy(&node, scanner->states.text[state] + index * sizeof node, sizeof node);
    return node;
}

static size_t nodes_in_state(const ctc__scanner *scanner, uint32_t state)
{
    return scanner->states.length[state] / sizeof(uint32_t);
}

/* The state made of the first `count` of scanner->nodes. */
static ctc_status find_state(uint32_t *state, ctc__scanner *scanner, size_t count, ctc_env *env)
{
    size_t known = scanner->states.count, row = (size_t)1 << scanner->trie->symbol_bits;
    size_t bytes = count * sizeof *scanner->nodes;

    if ((known + 1) * row > UINT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "a label is too long to match");
    CTC_TRY(CTC_RESERVE(env, scanner->next, (known + 1) * row));
    CTC_TRY(CTC_RESERVE(env, scanner->visited, known + 1));
    CTC_TRY(ctc__names_add(state, &scanner->states, (const char *)scanner->nodes, bytes, env));
    if (*state == known) {
        memset(scanner->next + known * row, 0, row * sizeof *scanner->next);
        scanner->visited[known] = (ctc__label_bits){0};
        scanner->state_bytes += bytes + row * sizeof *scanner->next;
    }
    return CTC_OK;
}

static size_t follow(uint32_t *child, const ctc__key_trie *trie, uint32_t node, uint32_t symbol)
{
    uint32_t edge[2] = {node, symbol};

    *child = ctc__names_find(&trie->edges, (const char *)edge, sizeof edge) + 1;
    return *child != 0;
}

/* Nodes come out by depth and then by path, so equal sets are equal lists. Every state but the
 * start, which is empty, holds the root; so no move leads to the start, and 0 can mean unknown. */
static ctc_status learn_move(ctc__scanner *scanner, uint32_t row, uint32_t symbol, ctc_env *env)
{
    const ctc__key_trie *trie = scanner->trie;
    uint32_t from = row >> trie->symbol_bits, to;
    size_t held = nodes_in_state(scanner, from), count = 1;

    CTC_TRY(CTC_RESERVE(env, scanner->nodes, 2 * held + 2));
    scanner->nodes[0] = 0;
    if (from == 0)
        count += follow(&scanner->nodes[count], trie, 0, EDGE);
    for (size_t i = 0; i < held; i++) {
        uint32_t node = node_of_state(scanner, from, i);

        count += follow(&scanner->nodes[count], trie, node, symbol);
        if (symbol != EDGE)
            count += follow(&scanner->nodes[count], trie, node, ANY_BYTE);
    }
    CTC_TRY(find_state(&to, scanner, count, env));
    scanner->next[row + symbol] = to << trie->symbol_bits;
    return CTC_OK;
}

/* Moves one label, the index-th of its batch, on by a symbol. */
static inline ctc_status step(uint32_t *row, ctc__scanner *scanner, uint32_t symbol, uint32_t index,
                              ctc_env *env)
{
    if (scanner->next[*row + symbol] == 0)
        CTC_TRY(learn_move(scanner, *row, symbol, env));
    *row = scanner->next[*row + symbol];
    scanner->visited[*row >> scanner->trie->symbol_bits].words[index / 64] |= 1ULL << index % 64;
    return CTC_OK;
}

/* Each look-up waits for the one before it, so several labels are read side by side. */
static ctc_status scan(ctc__scanner *scanner, const char *const *labels, uint32_t first,
                       uint32_t count, ctc_env *env)
{
    const uint16_t *symbols = scanner->trie->symbol;
    uint32_t rows[LANES] = {0};
    size_t shortest = SIZE_MAX;

    labels += first;
    for (uint32_t lane = 0; lane < count; lane++) {
        shortest = CTC_MIN(shortest, strlen(labels[lane]));
        CTC_TRY(step(&rows[lane], scanner, EDGE, first + lane, env));
    }
    for (size_t at = 0; at < shortest; at++)
        for (uint32_t lane = 0; lane < count; lane++)
            CTC_TRY(
                step(&rows[lane], scanner, symbols[(uint8_t)labels[lane][at]], first + lane, env));
    for (uint32_t lane = 0; lane < count; lane++) {
        for (const char *at = labels[lane] + shortest; *at; at++)
            CTC_TRY(step(&rows[lane], scanner, symbols[(uint8_t)*at], first + lane, env));
        CTC_TRY(step(&rows[lane], scanner, EDGE, first + lane, env));
    }
    return CTC_OK;
}

/* Credits each state's visitors to the patterns whose keys end there. */
static void collect(ctc__scanner *scanner)
{
    const ctc__key_trie *trie = scanner->trie;
    const ctc__label_bits none = {0};

    for (uint32_t state = 0; state < scanner->states.count; state++) {
        if (memcmp(&scanner->visited[state], &none, sizeof none) == 0)
            continue;
        for (size_t i = 1; i < nodes_in_state(scanner, state); i++)
            for (uint32_t pattern = trie->first_pattern[node_of_state(scanner, state, i)];
                 pattern != CTC_NONE; pattern = trie->next_pattern[pattern])
                ctc__label_bits_add(&scanner->matched[pattern], &scanner->visited[state]);
        scanner->visited[state] = none;
    }
}

static ctc_status start_over(ctc__scanner *scanner, ctc_env *env)
{
    uint32_t start;

    collect(scanner);
    ctc__names_free(&scanner->states);
    scanner->state_bytes = 0;
    CTC_TRY(CTC_RESERVE(env, scanner->nodes, 1));
    return find_state(&start, scanner, 0, env);
}

static void confirm(ctc__label_bits *matched, const char *pattern, const char *const *labels)
{
    for (int word = 0; word < CTC__SCAN_WORDS; word++)
        for (uint64_t left = matched->words[word]; left; left &= left - 1)
            if (!ctc__pattern_match(pattern, labels[64 * word + __builtin_ctzll(left)]))
                matched->words[word] &= ~(left & -left);
}

ctc_status ctc__scanner_run(ctc__scanner *scanner, const char *const *labels, uint32_t count,
                            ctc_env *env)
{
    const ctc__names *patterns = scanner->trie->patterns;

    CTC_TRY(CTC_RESERVE(env, scanner->matched, patterns->count));
    memset(scanner->matched, 0, patterns->count * sizeof *scanner->matched);
    for (uint32_t i = 0; i < count; i += LANES) {
        if (scanner->states.count == 0 || scanner->state_bytes > MOST_STATE_BYTES)
            CTC_TRY(start_over(scanner, env));
        CTC_TRY(scan(scanner, labels, i, CTC_MIN(count - i, (uint32_t)LANES), env));
    }
    collect(scanner);
    for (uint32_t i = 0; i < patterns->count; i++)
        if (scanner->trie->unconfirmed[i])
            confirm(&scanner->matched[i], patterns->text[i], labels);
    return CTC_OK;
}

void ctc__scanner_free(ctc__scanner *scanner)
{
    ctc__names_free(&scanner->states);
    ctc__free(scanner->next);
    ctc__free(scanner->visited);
    ctc__free(scanner->nodes);
    ctc__free(scanner->matched);
}
