#include "plain.h"

#include "base/random.h"
#include "plain/normal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { FIELDS = 4, MOST_VALUES = 6, MOST_FRAMES = 12 };

/* "field == v" and "field <= v", so some questions repeat and some are always true. */
static void ask(plain_problem *p, const uint32_t *values)
{
    p->questions = 0;
    p->answers = calloc((size_t)2 * FIELDS * MOST_VALUES * p->contexts, sizeof *p->answers);
    for (uint32_t field = 0; field < FIELDS; field++) {
        for (uint32_t q = 0; q < 2 * (MOST_VALUES - field); q++, p->questions++) {
            for (uint32_t c = 0; c < p->contexts; c++) {
                uint32_t value = values[c * FIELDS + field], asked = q % (MOST_VALUES - field);

                p->answers[p->questions * p->contexts + c] =
                    q == asked ? value == asked : value <= asked;
            }
        }
    }
}

/* The same for every seed, so that one problem can be another's test data. */
static double effect(uint32_t field, uint32_t value, uint32_t element)
{
    uint64_t seed = (field * MOST_VALUES + value) * 1000 + element;

    return random_normal(&seed) / (1 + field * field);
}

static void draw(float *x, const plain_problem *p, const uint32_t *values, uint64_t *seed,
                 double scale, double offset)
{
    const double shared = random_normal(seed), voicing = ctc__random_unit(seed);

    for (uint32_t i = 0; i < p->parts * p->part_width; i++) {
        const uint32_t part = i / p->part_width;
        /* One value's variance lies under the floor. */
        double value =
            (values[1] == 0 ? 0.01 : 0.3 * values[1]) * (random_normal(seed) + shared / 2);

        for (uint32_t field = 0; field < FIELDS; field++)
            value += effect(field, values[field], i);
        x[i] = (float)(offset + scale * value);
        if (p->msd && voicing >= values[0] / 4.0 - 0.1 * part)
            x[i] = (float)CTC_UNVOICED;
    }
}

void plain_generate(plain_problem *p, uint64_t seed, double scale, double offset, bool soft)
{
    uint32_t *values = calloc((size_t)p->contexts * FIELDS, sizeof *values);

    p->frames = calloc((size_t)p->contexts * MOST_FRAMES, sizeof *p->frames);
    p->frame_count = 0;
    for (uint32_t c = 0; c < p->contexts; c++) {
        uint32_t *own = values + c * FIELDS;

        for (uint32_t field = 0; field < FIELDS; field++)
            own[field] = ctc__random_below(&seed, MOST_VALUES - field);
        for (uint32_t visits = c % 4 == 0 ? 2 : 1; visits > 0; visits--) {
            uint32_t fold = ctc__random_below(&seed, p->folds);

            for (uint32_t t = ctc__random_below(&seed, MOST_FRAMES / 2) + 1; t > 0; t--) {
                plain_frame *frame = &p->frames[p->frame_count++];

                *frame = (plain_frame){c, fold, soft ? 0.2 + 0.8 * ctc__random_unit(&seed) : 1};
                draw(frame->x, p, own, &seed, scale, offset);
            }
        }
    }
    ask(p, values);
    free(values);
}

void plain_release(plain_problem *p)
{
    free(p->frames);
    free(p->answers);
}

static ctc_status export_table(ctc_stats **stats, const plain_problem *p, ctc_env *env)
{
    const double identity = 1;
    ctc_schema *schema;
    ctc_status status = ctc_schema_new(&schema, 1, 0.005, env);

    if (status == CTC_OK)
        status = ctc_schema_add_stream(schema, "x", p->msd ? CTC_STREAM_MSD : CTC_STREAM_PLAIN,
                                       p->part_width, env);
    for (uint32_t part = 0; status == CTC_OK && part < p->parts; part++)
        status = ctc_schema_add_window(schema, 0, &identity, 1, env);
    if (status == CTC_OK)
        status = ctc_schema_set_block(schema, 0, p->block, env);
    if (status == CTC_OK)
        status = ctc_stats_new(stats, schema, p->folds, env);
    ctc_schema_free(schema);
    for (uint32_t c = 0, context; status == CTC_OK && c < p->contexts; c++) {
        char name[16];

        snprintf(name, sizeof name, "c%u", c);
        status = ctc_stats_add_context(&context, *stats, name, env);
    }
    for (const plain_frame *f = p->frames; status == CTC_OK && f < p->frames + p->frame_count; f++)
        status = ctc_stats_add_frames(*stats, f->context, f->fold, 0, 0, f->x, &f->weight, 1, env);
    return status;
}

ctc_status plain_export(ctc_stats **stats, ctc_questions **questions, const plain_problem *p,
                        ctc_env *env)
{
    ctc_status status = export_table(stats, p, env);

    if (status == CTC_OK)
        status = ctc_questions_new(questions, env);
    for (uint32_t q = 0; status == CTC_OK && q < p->questions; q++) {
        uint8_t *bits = calloc(p->contexts / 8 + 1, 1);
        char name[16];

        for (uint32_t c = 0; c < p->contexts; c++)
            bits[c / 8] |= p->answers[q * p->contexts + c] << c % 8;
        snprintf(name, sizeof name, "q%u", q);
        status = ctc_questions_add_bits(*questions, name, bits, p->contexts, env);
        free(bits);
    }
    return status;
}
