#include "fuzz.h"

#include "reseal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No input of a few kilobytes has a reason to need as much. */
enum { MOST_BLOCK_BYTES = 128 << 20 };

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

ctc_env *env;
given_files given;

static const fuzz_target *target;
static long live_blocks;

void finding(const char *what, const char *detail)
{
    (void)fprintf(stderr, "FINDING: %s: %s\n", what, detail);
    sandbox_leave();
    abort();
}

bool accepted(ctc_status status)
{
    if (status == CTC_ENOMEM || (status != CTC_OK && !*ctc_env_message(env)))
        finding(ctc_status_text(status), ctc_env_message(env));
    return status == CTC_OK;
}

static void *allocate(void *payload, size_t bytes)
{
    (void)payload;
    if (bytes > MOST_BLOCK_BYTES)
        finding("memory", "a request is out of all proportion to the input");
    live_blocks++;
    return malloc(bytes);
}

static void release(void *payload, void *block)
{
    (void)payload;
    live_blocks--;
    free(block);
}

static void new_env(void)
{
    if (ctc_env_new(&env, &(ctc_allocator){sizeof(ctc_allocator), 0, allocate, release}) != CTC_OK)
        finding("ctc_env_new", "failed");
    ctc_env_set_threads(env, 1);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    const char *name = getenv("CTC_FUZZ"), *folder = getenv("CTC_FUZZ_GIVEN");

    (void)argc, (void)argv;
    for (target = fuzz_targets; name && target->name && strcmp(target->name, name) != 0;)
        target++;
    if (!name || !target->name || !folder) {
        (void)fputs("CTC_FUZZ must name a target, and CTC_FUZZ_GIVEN its sound files\n", stderr);
        exit(2);
    }
    sandbox_open(folder);
    sandbox_enter(target->file, "", 0);
    new_env();
    MUST(ctc_questions_load(&given.questions, "given/questions.hed", 0, env));
    MUST(ctc_questions_load(&given.weak, "given/weak.hed", 0, env));
    MUST(ctc_stats_load(&given.stats, "given/table.ctcs", NULL, env));
    MUST(ctc_labels_load(&given.labels, "given/u0.lab", env));
    ctc_env_free(env);
    sandbox_leave();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *bytes = memcpy(malloc(size + 1), data, size);
    const long live = live_blocks;

    if (target->checksummed)
        reseal(bytes, size, bytes);
    sandbox_enter(target->file, bytes, size);
    choices_start(bytes, size);
    free(bytes);
    new_env();
    target->run(target->file);
    ctc_env_free(env);
    if (live_blocks != live)
        finding("leak", "a block was not released");
    sandbox_leave();
    return 0;
}
