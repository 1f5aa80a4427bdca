/* A voice, held as an htsvoice holds it, so that reading and writing one loses nothing.
 *
 * A voice has a block of trees and pdfs for its durations, one for each stream's states, and one
 * for each stream's global variance. It owns them all, and threads may share it while none changes
 * it. */
#ifndef CTC_FORMAT_VOICE_VOICE_H
#define CTC_FORMAT_VOICE_VOICE_H

#include "format/question/qs_command.h"
#include "format/tree/tree_file.h"
#include "stats/schema.h"

#include <ctc/voice.h>

/* A tree block with its pdf block. Trees are in state order. */
typedef struct ctc__voice_block {
    ctc__named_trees trees;
    uint32_t *pdf_counts; /* one a tree */
    size_t pdf_total;
    uint32_t width; /* a pdf is `width` means, `width` variances and, if msd, a voicing weight */
    bool msd;
    float *pdfs; /* pdf_total of them, tree by tree */
} ctc__voice_block;

typedef struct ctc__voice_stream {
    char name[CTC__STREAM_NAME_BYTES];
    uint32_t dimension, window_count;
    ctc__window windows[CTC_MAX_WINDOWS];
    char *option; /* may be NULL */
    ctc__voice_block states;
    ctc__voice_block gv; /* has no trees if the stream has no global variance */
} ctc__voice_stream;

enum { CTC__VOICE_FORMAT, CTC__VOICE_VERSION, CTC__VOICE_COMMENT, CTC__VOICE_TEXTS };

struct ctc_voice {
    uint32_t sample_rate, state_count, stream_count;
    double frame_period;           /* in seconds */
    char *texts[CTC__VOICE_TEXTS]; /* each may be NULL */
    ctc__qs gv_off;                /* the patterns of GV_OFF_CONTEXT */
    ctc_questions *questions;      /* of all blocks */
    ctc__voice_block duration;
    ctc__voice_stream streams[CTC_MAX_STREAMS];
};

static inline size_t ctc__voice_pdf_size(const ctc__voice_block *block)
{
    return 2 * (size_t)block->width + block->msd;
}

const char *ctc__voice_text_key(uint32_t text);
void ctc__voice_block_free(ctc__voice_block *block);
/* Makes an empty block hold one tree of one leaf, as global variance has. */
ctc_status ctc__voice_block_add_stump(ctc__voice_block *block, const char *leaf_root, ctc_env *env);
/* Returns `status`, after freeing the voice and setting it to NULL if that is a failure. */
ctc_status ctc__voice_finish(ctc_voice **voice, ctc_status status);

/* Whether GV_OFF_CONTEXT leaves the label out of global variance. */
bool ctc__voice_gv_is_off(const ctc_voice *voice, const char *label);
/* The number that the spectrum's options give to a key such as "ALPHA", or else 0. */
double ctc__voice_option(const ctc_voice *voice, const char *key);
/* The pdf that a label reaches in one of the block's trees. */
ctc_status ctc__voice_find(const float **pdf, const ctc_voice *voice, const ctc__voice_block *block,
                           uint32_t tree, const char *label, ctc_env *env);
/* The voice's streams and then "dur", and one of its pdfs as a model holds it. */
ctc_status ctc__voice_schema(ctc_schema **out, const ctc_voice *voice, ctc_env *env);
void ctc__voice_widen_pdf(double *pdf, const ctc__shape *shape, const float *from);

ctc_status ctc__voice_parse_whole(uint32_t *whole, const char *key, const char *value,
                                  uint32_t least, uint32_t most, ctc_env *env);
/* `name` is for messages. */
ctc_status ctc__voice_parse(ctc_voice **out, const char *name, const char *bytes, size_t size,
                            ctc_env *env);
/* Fails unless every leaf has a pdf and every number can be used. */
ctc_status ctc__voice_block_check(const ctc__voice_block *block, ctc_env *env);
/* The same voice with only plain patterns, in a form that RHVoice reads rightly wherever there is
 * one. Warns of each question that has none. It borrows from `voice`; free it after a failure too.
 */
ctc_status ctc__voice_portable(ctc_voice **out, const ctc_voice *voice, ctc_env *env);
void ctc__voice_portable_free(ctc_voice *portable);
/* Replaces the tree's nodes by ones that ask no conjunction, unless they would be too many. */
ctc_status ctc__tree_unjoin(ctc__named_tree *tree, const ctc_questions *set, ctc_env *env);

/* Fails unless hts_engine can speak with the voice. */
ctc_status ctc__voice_check_roles(const ctc_voice *voice, ctc_env *env);
/* Fails unless hts_engine would take these bytes for this voice. */
ctc_status ctc__voice_check_bytes(const ctc_voice *voice, const char *bytes, size_t size,
                                  ctc_env *env);

/* Of the file that ctc_voice_save would write. */
ctc_status ctc__voice_size(size_t *bytes, const ctc_voice *voice, ctc_env *env);

#endif
