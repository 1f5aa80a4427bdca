/* A set of HMMs, as MMFs hold it.
 *
 * Every pdf, transition matrix and vector is a piece: a run of binary tokens that is left in its
 * file if it can be, so that it costs 16 bytes and is written out as it came. Pieces, states and
 * macros are only ever appended, and refer to each other by number. One that has no macro has a
 * single user.
 *
 * The set owns all its arrays and stores. Threads may read it at once, each with a
 * ctc__piece_reader of its own, while none changes it. */
#ifndef CTC_FORMAT_HTK_SET_H
#define CTC_FORMAT_HTK_SET_H

#include "format/htk/list.h"
#include "format/htk/store.h"
#include "format/htk/token.h"

enum { CTC__KIND_BYTES = 48 };

typedef struct ctc__piece {
    uint64_t place; /* the offset times 65536, plus the store */
    uint32_t size;  /* in bytes */
    uint32_t macro; /* or CTC_NONE, here and below */
} ctc__piece;

typedef struct ctc__hmm_state {
    uint32_t macro;
    uint32_t weights, duration; /* pieces, or CTC_NONE */
    uint32_t pdfs[];            /* a piece for each stream */
} ctc__hmm_state;

/* One emitting state of one model. */
typedef struct ctc__state_use {
    uint32_t state;
    float occupancy;
} ctc__state_use;

typedef struct ctc__hmm {
    uint32_t first_use, states;     /* no states: not yet defined */
    uint32_t transitions, duration; /* pieces */
    uint32_t file;                  /* which of the loaded MMFs it is saved in */
    uint32_t examples;              /* from the stats file */
} ctc__hmm;

/* A name, such as ~s "mgc_s2_1", under which models share an object. */
typedef struct ctc__macro {
    uint32_t key;    /* in macro_keys: its type letter, then its name */
    uint32_t object; /* a state for ~s, else a piece */
    uint32_t file;   /* CTC_NONE: the first that uses it */
    uint16_t stream; /* of a ~p */
    bool kept;       /* a variance floor, or a part of some pdf: saved even if no model names it */
} ctc__macro;

/* What ~o says. */
typedef struct ctc__hmm_options {
    uint32_t streams, widths[CTC_MAX_STREAMS];
    uint32_t msd; /* a bit for each stream */
    int duration_kind, covariance_kind;
    char parameter_kind[CTC__KIND_BYTES];
} ctc__hmm_options;

/* Start from {0}. After a failure it is only fit to be freed. */
typedef struct ctc__hmm_set {
    ctc__hmm_options options;
    char *identifier;
    bool stock_htk_mixtures; /* NUMMIXES comes once a state, as stock HTK has it */
    bool stock_htk_binary;   /* some file had stock HTK's binary form */
    bool hts_binary;         /* or HTS's */
    bool former_names;       /* a state is saved under each name that it has had, as in stock HTK */
    bool nested_macros;      /* some piece uses a macro */
    ctc__model_list list;
    ctc__hmm *models; /* one for each of the list's */
    ctc__state_use *uses;
    uint32_t *states; /* see ctc__set_state */
    ctc__piece *pieces;
    ctc__macro *macros;
    ctc__store *stores;
    uint32_t use_count, state_count, piece_count, macro_count, store_count;
    uint32_t block;     /* the store in memory that new pieces go to */
    size_t block_spare; /* the bytes left in it */
    ctc__names macro_keys;
    uint32_t *bound; /* for each key, the macro that it names now */
} ctc__hmm_set;

void ctc__set_free(ctc__hmm_set *set);
/* Roughly the memory that it holds. */
double ctc__set_bytes(const ctc__hmm_set *set);

/* Adding a state moves them all. */
static inline ctc__hmm_state *ctc__set_state(const ctc__hmm_set *set, uint32_t state)
{
    size_t stride = sizeof(ctc__hmm_state) / sizeof *set->states + set->options.streams;

    return (ctc__hmm_state *)(set->states + state * stride);
}

static inline ctc__state_use *ctc__set_use(const ctc__hmm_set *set, uint32_t model, uint32_t state)
{
    return &set->uses[set->models[model].first_use + state];
}

static inline ctc__hmm_state *ctc__model_state(const ctc__hmm_set *set, uint32_t model,
                                               uint32_t state)
{
    return ctc__set_state(set, ctc__set_use(set, model, state)->state);
}

static inline uint32_t ctc__set_all_streams(const ctc__hmm_set *set)
{
    return (uint32_t)(((uint64_t)1 << set->options.streams) - 1);
}

static inline const ctc__store *ctc__piece_store(const ctc__hmm_set *set, uint32_t piece)
{
    return &set->stores[set->pieces[piece].place & UINT16_MAX];
}

/* Takes over the store, also on failure. */
ctc_status ctc__set_add_store(uint32_t *number, ctc__hmm_set *set, ctc__store *store, ctc_env *env);
/* Fails if a file that pieces lie in has changed. */
ctc_status ctc__set_check_stores(const ctc__hmm_set *set, ctc_env *env);

ctc_status ctc__set_place_piece(uint32_t *piece, ctc__hmm_set *set, uint32_t store, uint64_t offset,
                                size_t size, ctc_env *env);
/* Copies tokens that are in the host's byte order. */
ctc_status ctc__set_add_piece(uint32_t *piece, ctc__hmm_set *set, const void *tokens, size_t size,
                              ctc_env *env);
/* Gives a piece the tokens of another, while it keeps its number and its macro. */
void ctc__set_replace_piece(ctc__hmm_set *set, uint32_t piece, uint32_t other);
/* A state whose fields are all CTC_NONE. */
ctc_status ctc__set_add_state(uint32_t *state, ctc__hmm_set *set, ctc_env *env);
/* Makes room for `count` more models like this one, and for their leaves, in one step. */
ctc_status ctc__set_expect(ctc__hmm_set *set, const ctc__hmm *model, size_t count, ctc_env *env);
/* Gives a model state uses with no state and no occupancy. */
ctc_status ctc__set_add_uses(ctc__hmm *model, ctc__hmm_set *set, uint32_t states, ctc_env *env);

/* Replaces *piece by a private copy if it has a macro. */
ctc_status ctc__set_own_piece(uint32_t *piece, ctc__hmm_set *set, ctc_env *env);
/* Replaces *state by a copy that has no macro; its parts keep theirs. */
ctc_status ctc__set_copy_state(uint32_t *state, ctc__hmm_set *set, ctc_env *env);
/* Make *piece or *state fit for one more user: they copy it unless it has a macro or is absent. */
ctc_status ctc__set_share_piece(uint32_t *piece, ctc__hmm_set *set, ctc_env *env);
ctc_status ctc__set_share_state(uint32_t *state, ctc__hmm_set *set, ctc_env *env);

/* Gives `model` the transitions of model `old`, and as many state uses, which are empty. */
ctc_status ctc__set_start_model(ctc__hmm *model, ctc__hmm_set *set, uint32_t old, ctc_env *env);
/* Makes `model` a copy of model `old` that shares its macros. */
ctc_status ctc__set_copy_model(ctc__hmm *model, ctc__hmm_set *set, uint32_t old, ctc_env *env);
/* The number of states that most models have; of two that are as common, the greater. */
uint32_t ctc__set_usual_states(const ctc__hmm_set *set);
/* Puts a pdf's model, state and stream before the message, and returns `status`. */
ctc_status ctc__fail_at_pdf(ctc_status status, const ctc__hmm_set *set, uint32_t model,
                            uint32_t state, uint32_t stream, ctc_env *env);

/* Makes the object the newest macro, and binds the name to it. A former name still finds it. */
ctc_status ctc__set_name(ctc__hmm_set *set, char type, const char *name, uint32_t object,
                         ctc_env *env);
/* *macro is CTC_NONE if there is none. `key` is scratch. */
ctc_status ctc__set_find(uint32_t *macro, const ctc__hmm_set *set, char type, const char *name,
                         ctc__buffer *key);

static inline char ctc__macro_type(const ctc__hmm_set *set, uint32_t macro)
{
    return set->macro_keys.text[set->macros[macro].key][0];
}

static inline const char *ctc__macro_name(const ctc__hmm_set *set, uint32_t macro)
{
    return set->macro_keys.text[set->macros[macro].key] + 1;
}

/* Sets first_file[macro] to the first file that needs the macro, or CTC_NONE if none does. */
void ctc__set_find_uses(uint32_t *first_file, const ctc__hmm_set *set);

/* One thread's access to pieces. Start from {set, env}; the set may grow meanwhile. */
typedef struct ctc__piece_reader {
    const ctc__hmm_set *set;
    ctc_env *env;
    ctc__window_cache *windows; /* one a store */
    uint32_t window_count;
} ctc__piece_reader;

/* The tokens live until the reader is next used. */
ctc_status ctc__piece_open(ctc__tokens *tokens, ctc__piece_reader *reader, uint32_t piece);
void ctc__piece_reader_free(ctc__piece_reader *reader);

#endif
