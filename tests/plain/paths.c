#include "plain/paths.h"

#include <math.h>
#include <stdlib.h>

static double log_normal(double x, double mean, double variance)
{
    return -(log(2 * M_PI * variance) + (x - mean) * (x - mean) / variance) / 2;
}

static ctc_node_info leaf_of(const ctc_model *model, uint32_t stream, uint32_t state,
                             const char *label)
{
    ctc_node_info leaf = {sizeof leaf};
    uint32_t node = 0;

    if (ctc_model_find(&node, model, stream, state, label, NULL) ||
        ctc_tree_node(&leaf, ctc_model_tree(model, stream, state), node, NULL))
        abort();
    return leaf;
}

static double log_density(const ctc_stream_info *stream, const ctc_node_info *leaf, const float *x)
{
    double sum = 0;

    for (uint32_t i = 0; i < stream->width; i++)
        if (x[i] != (float)CTC_UNVOICED)
            sum += log_normal(x[i], leaf->mean[i], leaf->covariance[i]);
    if (stream->spaces > 0) {
        const double voiced = fmin(fmax(leaf->voicing[0], 1e-5), 1 - 1e-5);

        sum += log(x[0] != (float)CTC_UNVOICED ? voiced : 1 - voiced);
    }
    return sum;
}

plain_paths *plain_paths_new(const ctc_model *model, const ctc_utterance *utterance,
                             const double *weights)
{
    const ctc_schema *schema = ctc_model_schema(model);
    const uint32_t states = ctc_schema_states(schema), last = ctc_schema_streams(schema) - 1;
    plain_paths *paths = calloc(1, sizeof *paths);

    if (!paths || utterance->phones * states > PATHS_STATES || utterance->frames > PATHS_FRAMES)
        abort();
    paths->states = utterance->phones * states;
    paths->frames = utterance->frames;
    for (uint32_t j = 0; j < paths->states; j++) {
        const char *label = utterance->contexts[j / states];
        const ctc_node_info lengths = leaf_of(model, last, 0, label);

        for (uint32_t d = 1; d <= paths->frames; d++)
            paths->duration[j][d] = weights[last] * log_normal(d, lengths.mean[j % states],
                                                               lengths.covariance[j % states]);
        for (uint32_t s = 0; s < last; s++) {
            const ctc_node_info leaf = leaf_of(model, s, j % states, label);
            ctc_stream_info stream = {sizeof stream};

            ctc_schema_stream(&stream, schema, s, NULL);
            for (size_t t = 0; t < paths->frames; t++)
                paths->output[j][t] +=
                    weights[s] *
                    log_density(&stream, &leaf, utterance->vectors[s] + t * stream.width);
        }
    }
    return paths;
}

static double log_add(double a, double b)
{
    return a == -INFINITY ? b : fmax(a, b) + log1p(exp(-fabs(a - b)));
}

static double segment(const plain_paths *paths, uint32_t j, uint32_t start, uint32_t end)
{
    double sum = paths->duration[j][end - start];

    for (uint32_t t = start; t < end; t++)
        sum += paths->output[j][t];
    return sum;
}

static void count_segment(plain_paths *paths, uint32_t j, uint32_t start, uint32_t end,
                          double log_probability)
{
    const double posterior = exp(log_probability - paths->total), frames = end - start;

    for (uint32_t t = start; t < end; t++)
        paths->occupancy[j][t] += posterior;
    paths->mean[j] += posterior * frames;
    paths->square[j] += posterior * frames * frames;
}

/* Moves to the next way of placing the boundaries, or returns 0 after the last. */
static int next_path(uint32_t *starts, const plain_paths *paths)
{
    uint32_t j = paths->states - 1;

    while (j > 0 && starts[j] == paths->frames - (paths->states - j))
        j--;
    if (j == 0)
        return 0;
    for (starts[j]++; j + 1 < paths->states; j++)
        starts[j + 1] = starts[j] + 1;
    return 1;
}

void plain_paths_enumerate(plain_paths *paths)
{
    paths->total = paths->best = -INFINITY;
    /* The first round finds the total, which the second divides by. */
    for (int round = 0; round < 2; round++) {
        uint32_t starts[PATHS_STATES + 1] = {0};

        for (uint32_t j = 0; j < paths->states; j++)
            starts[j] = j;
        starts[paths->states] = paths->frames;
        do {
            double score = 0;

            for (uint32_t j = 0; j < paths->states; j++)
                score += segment(paths, j, starts[j], starts[j + 1]);
            for (uint32_t j = 0; j < paths->states && score > paths->best; j++)
                paths->best_durations[j] = starts[j + 1] - starts[j];
            paths->best = fmax(paths->best, score);
            if (round == 0)
                paths->total = log_add(paths->total, score);
            for (uint32_t j = 0; j < paths->states && round == 1; j++)
                count_segment(paths, j, starts[j], starts[j + 1], score);
        } while (next_path(starts, paths));
    }
}

void plain_paths_sum(plain_paths *paths)
{
    /* Each is indexed by a state and the frame at which it starts. */
    static double before[PATHS_STATES + 1][PATHS_FRAMES + 1],
        after[PATHS_STATES + 1][PATHS_FRAMES + 1];
    static double best[PATHS_STATES + 1][PATHS_FRAMES + 1];
    static uint32_t came_from[PATHS_STATES + 1][PATHS_FRAMES + 1];
    const uint32_t states = paths->states, frames = paths->frames;

    for (uint32_t j = 0; j <= states; j++)
        for (uint32_t t = 0; t <= frames; t++)
            before[j][t] = after[j][t] = best[j][t] = -INFINITY;
    before[0][0] = best[0][0] = after[states][frames] = 0;
    for (uint32_t j = 0, k = states - 1; j < states; j++, k--) {
        for (uint32_t start = 0; start < frames; start++) {
            for (uint32_t end = start + 1; end <= frames; end++) {
                const double score = segment(paths, j, start, end);

                before[j + 1][end] = log_add(before[j + 1][end], before[j][start] + score);
                after[k][start] =
                    log_add(after[k][start], segment(paths, k, start, end) + after[k + 1][end]);
                if (best[j][start] + score > best[j + 1][end]) {
                    best[j + 1][end] = best[j][start] + score;
                    came_from[j + 1][end] = start;
                }
            }
        }
    }
    paths->total = before[states][frames];
    paths->best = best[states][frames];
    for (uint32_t j = states, end = frames; j > 0; end = came_from[j--][end])
        paths->best_durations[j - 1] = end - came_from[j][end];
    for (uint32_t j = 0; j < states; j++)
        for (uint32_t start = 0; start < frames; start++)
            for (uint32_t end = start + 1; end <= frames; end++)
                count_segment(paths, j, start, end,
                              before[j][start] + segment(paths, j, start, end) + after[j + 1][end]);
}
