#include "toy_mmf.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_ARGUMENTS = 32 };

static const char NAMES[TOY_MODELS][12] = {"k-a+t/J:1", "s-a+t/J:2", "k-i+t/J:2",
                                           "s-i+t/J:1", "k-u+t/J:1", "s-u+t/J:2"};

static void put_word(FILE *file, uint32_t word, bool swap)
{
    word = swap ? __builtin_bswap32(word) : word;
    fwrite(&word, sizeof word, 1, file);
}

static void put_floats(FILE *file, const float *values, size_t count, bool swap)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t word;

        memcpy(&word, &values[i], sizeof word);
        put_word(file, word, swap);
    }
}

/* The sums are about a mean that is 2 less than the model's. */
static void write_dump(const char *path, float frames, float shift, bool swap)
{
    const float half = frames / 2, sum = frames * (shift + 2),
                square = frames * (1 + (shift + 2) * (shift + 2));
    const float plain[] = {frames, frames, sum, 0, frames, square, frames, frames};
    const float msd[] = {half, half, frames, 0, half, half, half, half, half},
                transitions[12] = {0};
    FILE *file = fopen(path, "wb");

    for (int i = 0; i < TOY_MODELS; i++) {
        fprintf(file, "\"%s\"\n", NAMES[i]);
        put_word(file, 2, swap);
        put_floats(file, plain, sizeof plain / sizeof *plain, swap);
        put_floats(file, msd, sizeof msd / sizeof *msd, swap);
        put_floats(file, transitions, i == 0 ? 12 : 0, swap);
        put_word(file, 123456, swap);
    }
    put_floats(file, transitions, 2, swap);
    fclose(file);
}

void write_toy_recipe(void)
{
    FILE *list = fopen("full.list", "wb"), *models = fopen("cmp.mmf", "wb"),
         *stats = fopen("cmp.stats", "wb");

    fputs("~o <StreamInfo> 2 2 1 <MSDInfo> 2 0 1 <VecSize> 3 <USER>\n"
          "~v varFloor1 <Variance> 2 .01 .01\n~v varFloor2 <Variance> 1 .01\n"
          "~t T <TransP> 3 0 1 0 0 .5 .5 0 0 0\n~w W <SWeights> 2 1 1\n",
          models);
    for (int i = 0; i < TOY_MODELS; i++) {
        fprintf(list, "%s\n", NAMES[i]);
        fprintf(stats, "%d \"%s\" 4 20.0\n", i + 1, NAMES[i]);
        fprintf(models,
                "~h \"%s\" <BeginHMM> <NumStates> 3 <State> 2 ~w W\n"
                "<Stream> 1 <Mean> 2 %d 0 <Variance> 2 1 1\n"
                "<Stream> 2 <NumMixes> 2 <Mixture> 1 .5 <Mean> 1 %d <Variance> 1 1\n"
                "<Mixture> 2 .5 <Mean> 0 <Variance> 0\n~t T <EndHMM>\n",
                NAMES[i], i / 2 * 10 + (i % 2 == 0), 5 * (i % 2));
    }
    fclose(list);
    fclose(models);
    fclose(stats);
    write_dump("HER1.acc", 5, 3, false);
    write_dump("HER2.acc", 15, -1, true);
}

ctc_status hhed(const char *arguments)
{
    const char *words[MOST_ARGUMENTS];
    char copy[512], *rest;
    size_t count = 0;

    snprintf(copy, sizeof copy, "%s", arguments);
    for (char *word = strtok_r(copy, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        words[count++] = word;
    return ctc_hhed(words, count, env);
}

ctc_status edit(const char *options, const char *script)
{
    char arguments[256];

    write_text("job.hed", script);
    snprintf(arguments, sizeof arguments, "%s -p -H cmp.mmf -w out.mmf job.hed full.list", options);
    return hhed(arguments);
}

bool file_has(const char *path, const char *text)
{
    size_t size;
    char *bytes = read_bytes(path, &size);
    bool found = memmem(bytes, size, text, strlen(text)) != NULL;

    free(bytes);
    return found;
}

bool same_files(const char *a, const char *b)
{
    size_t a_size, b_size;
    char *first = read_bytes(a, &a_size), *second = read_bytes(b, &b_size);
    bool same = a_size == b_size && memcmp(first, second, a_size) == 0;

    free(first);
    free(second);
    return same;
}

void replace_in_file(const char *path, const char *old, const char *replacement)
{
    char *text = read_bytes(path, NULL), *found = strstr(text, old);
    FILE *file = fopen(path, "wb");

    ck_assert_msg(found, "%s lacks \"%s\"", path, old);
    fprintf(file, "%.*s%s%s", (int)(found - text), text, replacement, found + strlen(old));
    fclose(file);
    free(text);
}
