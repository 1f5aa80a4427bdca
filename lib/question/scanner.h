/* Matches thousands of patterns in one pass over each label.
 *
 * Each pattern gives one key: its longest run without a star, tied to the label's start or end
 * where the pattern is. The keys form a trie, with '?' as an edge of its own. A scanner makes the
 * trie deterministic as it reads, so a byte costs one table look-up however many patterns there
 * are. A pattern that is more than its key is then confirmed by the plain matcher. */
#ifndef CTC_QUESTION_SCANNER_H
#define CTC_QUESTION_SCANNER_H

#include "base/names.h"

enum { CTC__SCAN_WORDS = 8, CTC__SCAN_LABELS = 64 * CTC__SCAN_WORDS };

/* One bit for each label of a batch. */
typedef struct ctc__label_bits {
    uint64_t words[CTC__SCAN_WORDS];
} ctc__label_bits;

static inline void ctc__label_bits_add(ctc__label_bits *restrict total,
                                       const ctc__label_bits *restrict more)
{
    for (int i = 0; i < CTC__SCAN_WORDS; i++)
        total->words[i] |= more->words[i];
}

typedef struct ctc__key_trie {
    const ctc__names *patterns; /* borrowed */
    uint16_t symbol[256];       /* bytes that no pattern names share one */
    uint32_t symbol_bits;
    ctc__names edges; /* (node, symbol) pairs; edge e leads to node e + 1, and 0 is the root */
    uint32_t *first_pattern; /* whose key ends at each node, or CTC_NONE */
    uint32_t *next_pattern;  /* with the same key */
    bool *unconfirmed;       /* for each pattern: its key is not enough */
} ctc__key_trie;

/* Free the trie on failure too. */
ctc_status ctc__key_trie_build(ctc__key_trie *trie, const ctc__names *patterns, ctc_env *env);
void ctc__key_trie_free(ctc__key_trie *trie);

/* One thread's automaton. Start from {.trie = trie}. */
typedef struct ctc__scanner {
    const ctc__key_trie *trie;
    ctc__names states;        /* each is the list of trie nodes that the bytes so far reach */
    size_t state_bytes;       /* that the states take */
    uint32_t *next;           /* a row of 1 << symbol_bits for each state; 0 where not yet known */
    ctc__label_bits *visited; /* for each state */
    uint32_t *nodes;          /* scratch */
    ctc__label_bits *matched; /* for each pattern: the result */
} ctc__scanner;

/* Fills scanner->matched for at most CTC__SCAN_LABELS labels. */
ctc_status ctc__scanner_run(ctc__scanner *scanner, const char *const *labels, uint32_t count,
                            ctc_env *env);
void ctc__scanner_free(ctc__scanner *scanner);

#endif
