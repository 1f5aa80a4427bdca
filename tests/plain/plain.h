/* The criteria and the search as the papers write them: from frames, with no shortcuts. This is the
 * oracle for every fast path, and shares no code with the library. */
#ifndef CTC_TESTS_PLAIN_H
#define CTC_TESTS_PLAIN_H

#include <ctc/ctc.h>

#include <stdbool.h>

enum { PLAIN_WIDTH = 40, PLAIN_PARTS = 3, PLAIN_FOLDS = 10 };

typedef struct plain_frame {
    uint32_t context, fold;
    double weight;
    float x[PLAIN_WIDTH]; /* a part that is unvoiced holds CTC_UNVOICED */
} plain_frame;

typedef struct plain_problem {
    uint32_t parts, part_width, block;
    uint32_t msd; /* 1 if a part may be unvoiced */
    uint32_t folds, contexts, questions, frame_count;
    plain_frame *frames;
    bool *answers; /* questions x contexts */

    const char *criterion;
    double threshold, factor, tau, min_occupancy, floor_fraction;
    bool occupancy_tau;
} plain_problem;

typedef struct plain_gaussian {
    double count; /* behind it, τ included */
    double voicing[PLAIN_PARTS];
    double mean[PLAIN_WIDTH];
    double covariance[PLAIN_WIDTH][PLAIN_WIDTH]; /* 0 outside the blocks */
} plain_gaussian;

typedef struct plain_node {
    struct plain_node *yes, *no;
    uint32_t question;
    double gain, tau, occupancy;
    double log_likelihood; /* of its frames, with the first voicing weight only */
    plain_gaussian floored;
} plain_node;

plain_node *plain_grow(const plain_problem *problem);
void plain_free(plain_node *node);

/* Seeded frames whose means and variances depend on a few of the context's fields. The caller sets
 * the problem's first seven members, up to `contexts`. */
void plain_generate(plain_problem *problem, uint64_t seed, double scale, double offset, bool soft);
void plain_release(plain_problem *problem);

/* The same problem for the library: stream "x" with one state, and questions as answer bits. */
ctc_status plain_export(ctc_stats **stats, ctc_questions **questions, const plain_problem *problem,
                        ctc_env *env);

#endif
