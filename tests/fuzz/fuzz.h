/* One libFuzzer program for every parser; CTC_FUZZ names the target. */
#ifndef CTC_TESTS_FUZZ_H
#define CTC_TESTS_FUZZ_H

#include <ctc/ctc.h>

#include <stdbool.h>

/* A target runs in a scratch folder that holds the fuzzed file, the sound files that seeds.py wrote
 * in given/, and out/, the only place where it can write. */
typedef struct fuzz_target {
    const char *name;
    const char *file;
    void (*run)(const char *file);
    bool checksummed;
} fuzz_target;

/* Ends with a NULL name. */
extern const fuzz_target fuzz_targets[];

extern ctc_env *env;

_Noreturn void finding(const char *what, const char *detail);

/* Whether a call that may refuse its input took it. A refusal must say why. */
bool accepted(ctc_status status);
#define MUST(call) (accepted(call) ? (void)0 : finding(#call, ctc_env_message(env)))

/* ---- sandbox.c ---- */

void sandbox_open(const char *given);
void sandbox_enter(const char *file, const void *bytes, size_t size);
void sandbox_leave(void);

/* ---- kaldi.c: the targets for Kaldi's files ---- */

void fuzz_treeacc(const char *file);
void fuzz_roots(const char *file);
void fuzz_qst(const char *file);
void fuzz_topo(const char *file);
void fuzz_phones(const char *file);
void fuzz_kaldi_tree(const char *file);
void fuzz_context(const char *file);

/* ---- use.c: what a program would go on to do with what it has read ---- */

typedef struct given_files {
    ctc_questions *questions, *weak;
    ctc_stats *stats;
    ctc_labels *labels;
} given_files;

extern given_files given;

/* A hash of the input, for choosing among options. Each call gives a number below `count`. */
void choices_start(const void *bytes, size_t size);
uint32_t choose(uint32_t count);

void use_questions(ctc_questions *questions);
void use_stats(const ctc_stats *stats, const ctc_questions *questions);
void use_model(ctc_model *model, const ctc_stats *stats);
void use_tree_file(const char *path);

#endif
