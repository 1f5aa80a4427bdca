/* Reading the tokens and numbers that all of Kaldi's files are made of, in either encoding.
 *
 * The first failure is kept in `status`, with the file's name and the offset in the message. Later
 * reads do nothing and give 0, so a run of reads needs one check. */
#ifndef CTC_FORMAT_KALDI_INPUT_H
#define CTC_FORMAT_KALDI_INPUT_H

#include "base/memory.h"

#include <ctc/kaldi.h>

/* A key is a position in the window of phones, or else the pdf-class. */
enum {
    CTC__PDF_CLASS = -1,
    CTC__KALDI_MAX_WIDTH = 255,
    CTC__KALDI_MAX_PHONE = 65535,
    CTC__KALDI_MAX_CLASS = CTC_MAX_STATES - 1
};

/* What an event gives for a key that it lacks. */
enum { CTC__NO_VALUE = -1 };

typedef struct ctc__kaldi_input {
    const char *name, *start, *end;
    const char *at, *item; /* the next byte; the start of what was read last */
    char *owned;           /* the bytes, if they came from a path; release with ctc__free */
    bool binary;
    ctc_status status;
    ctc_env *env;
} ctc__kaldi_input;

/* A growing array, which starts as {0}. Release `items` with ctc__free. */
typedef struct ctc__integers {
    int32_t *items;
    size_t count;
} ctc__integers;

ctc_status ctc__kaldi_open(ctc__kaldi_input *in, const ctc_kaldi_file *file, ctc_env *env);
/* Frees the bytes and returns the status. */
ctc_status ctc__kaldi_close(ctc__kaldi_input *in);

/* Fails at the item that was read last, unless it has failed already. */
void ctc__kaldi_refuse(ctc__kaldi_input *in, const char *format, ...) CTC__PRINTF(2, 3);
/* Keeps the status of another call, and tells whether all is still well. */
bool ctc__kaldi_check(ctc__kaldi_input *in, ctc_status status);

/* Takes the token if it is next. */
bool ctc__kaldi_accept(ctc__kaldi_input *in, const char *token);
void ctc__kaldi_expect(ctc__kaldi_input *in, const char *token);
/* The same for a file's first token; `kind` says what the file should have been. */
void ctc__kaldi_begin(ctc__kaldi_input *in, const char *token, const char *kind);
/* In text: the next run of bytes that are not white space, which starts at in->item. */
size_t ctc__kaldi_word(ctc__kaldi_input *in);
/* In text: skips blanks, and tells whether the line goes on. */
bool ctc__kaldi_line_goes_on(ctc__kaldi_input *in);
/* In text: skips white space, and tells whether the file goes on. */
bool ctc__kaldi_goes_on(ctc__kaldi_input *in);

/* `what` names the number in a message, as in "a phone". */
int32_t ctc__kaldi_integer(ctc__kaldi_input *in, const char *what, int32_t least, int32_t most);
/* A number of items, each of at least `item_bytes`. It is refused if they cannot fit the file. */
uint32_t ctc__kaldi_count(ctc__kaldi_input *in, const char *what, size_t item_bytes);
double ctc__kaldi_real(ctc__kaldi_input *in, const char *what);
bool ctc__kaldi_boolean(ctc__kaldi_input *in);
/* Appends a vector of integers from `least` to CTC__KALDI_MAX_PHONE. */
void ctc__kaldi_vector(ctc__kaldi_input *in, ctc__integers *values, int32_t least);
/* Appends a vector as a set, sorted and with no repeats, and returns its size. */
uint32_t ctc__kaldi_set(ctc__kaldi_input *in, ctc__integers *values);
/* Steps over bare bytes and returns them; NULL if the file has too few. */
const char *ctc__kaldi_bytes(ctc__kaldi_input *in, size_t count);

ctc_status ctc__integers_add(ctc__integers *values, int32_t value, ctc_env *env);
void ctc__integers_sort(int32_t *items, size_t count);
/* The items are sorted. */
bool ctc__integers_have(const int32_t *items, size_t count, int32_t value);

#endif
