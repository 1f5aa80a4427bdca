/* usage: generate CONTEXTS QUESTIONS DIMENSION STATES TABLE.ctcs QUESTIONS.hed
 *
 * Makes a table of any size that is shaped like speech: labels of many fields, a few of which
 * matter a lot, with a few frames to a state that resemble each other, in ten folds. */
#include "base/random.h"

#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>

enum { FIELDS = 53, FOLDS = 10, PHONES_AN_UTTERANCE = 40, MOST_FRAMES = 8, MOST_VALUES = 48 };
enum { PHONE_FIELDS = 5, LABEL_BYTES = FIELDS * 8 };

static ctc_env *env;

static void check(ctc_status status)
{
    if (status != CTC_OK) {
        fprintf(stderr, "generate: %s\n", ctc_env_message(env));
        exit(EXIT_FAILURE);
    }
}

static uint32_t values_of(uint32_t field)
{
    return field < PHONE_FIELDS ? MOST_VALUES : 2 + field * 7 % 30;
}

static float noise(uint64_t *seed)
{
    uint64_t bits = ctc__random(seed);

    return (float)((bits & 0xffff) + (bits >> 16 & 0xffff) + (bits >> 48)) / 32768 - 3;
}

/* "==" and "<=" for every value of every field, and then random classes of phones. */
static void write_questions(const char *path, uint32_t count)
{
    FILE *file = fopen(path, "w");
    uint64_t seed = 1;

    check(file ? CTC_OK : CTC_EIO);
    for (uint32_t q = 0, field = 0, form = 0; q < count; q++) {
        const uint32_t asked = field < FIELDS ? field : q * PHONE_FIELDS / count % PHONE_FIELDS;
        const uint32_t values = values_of(asked), last = form % values;
        const char *separator = "";

        fprintf(file, "QS q%u {", q);
        for (uint32_t v = 0; v < values; v++) {
            if (v == last ||
                (field >= FIELDS ? ctc__random_below(&seed, 5) == 0 : form >= values && v < last)) {
                fprintf(file, "%s*/%u:%u/*", separator, asked, v);
                separator = ",";
            }
        }
        fputs("}\n", file);
        if (++form == (field < PHONE_FIELDS ? 1 : 2) * values && field < FIELDS)
            field++, form = 0;
    }
    check(fclose(file) == 0 ? CTC_OK : CTC_EIO);
}

static void add_phone(ctc_stats *stats, uint32_t number, uint32_t width, const float *effects,
                      float *frames, uint64_t *seed)
{
    float *centre = frames + (size_t)MOST_FRAMES * width;
    char label[LABEL_BYTES], *end = label;
    uint32_t values[FIELDS], context;

    for (uint32_t field = 0; field < FIELDS; field++) {
        /* Low values are the commoner. */
        values[field] = ctc__random_below(seed, 1 + ctc__random_below(seed, values_of(field)));
        end += sprintf(end, "/%u:%u", field, values[field]);
    }
    sprintf(end, "/");
    check(ctc_stats_add_context(&context, stats, label, env));
    for (uint32_t state = 0; state < ctc_schema_states(ctc_stats_schema(stats)); state++) {
        const uint32_t count = 1 + ctc__random_below(seed, MOST_FRAMES);

        for (uint32_t i = 0; i < width; i++)
            centre[i] = 0.5F * noise(seed);
        for (uint32_t field = 0; field < FIELDS; field++)
            for (uint32_t i = 0; i < width; i++)
                centre[i] += effects[(field * MOST_VALUES + values[field]) * (size_t)width +
                                     (i + state) % width];
        for (size_t i = 0; i < (size_t)count * width; i++)
            frames[i] = centre[i % width] + 0.5F * noise(seed);
        check(ctc_stats_add_frames(stats, context, number / PHONES_AN_UTTERANCE % FOLDS, 0, state,
                                   frames, NULL, count, env));
    }
}

int main(int argc, char **argv)
{
    uint32_t sizes[4], width;
    float *effects, *frames;
    ctc_schema *schema;
    uint64_t seed = 2;
    ctc_stats *stats;

    if (argc != 7) {
        fputs("usage: generate CONTEXTS QUESTIONS DIMENSION STATES TABLE QUESTION-FILE\n", stderr);
        return 2;
    }
    for (int i = 0; i < 4; i++)
        sizes[i] = (uint32_t)strtoul(argv[1 + i], NULL, 10);
    width = sizes[2];
    check(ctc_env_new(&env, NULL));
    check(ctc_schema_new(&schema, sizes[3], 0.005, env));
    check(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, width, env));
    check(ctc_stats_new(&stats, schema, FOLDS, env));
    effects = calloc((size_t)FIELDS * MOST_VALUES + MOST_FRAMES + 1, width * sizeof *effects);
    check(effects ? CTC_OK : CTC_ENOMEM);
    frames = effects + (size_t)FIELDS * MOST_VALUES * width;
    for (uint32_t field = 0; field < FIELDS; field++)
        for (size_t i = 0; i < (size_t)MOST_VALUES * width; i++)
            effects[(size_t)field * MOST_VALUES * width + i] =
                noise(&seed) / (float)(2 + 3 * field);
    for (uint32_t phone = 0; phone < sizes[0]; phone++)
        add_phone(stats, phone, width, effects, frames, &seed);
    check(ctc_stats_save(stats, argv[5], env));
    write_questions(argv[6], sizes[1]);
    free(effects);
    return 0;
}
