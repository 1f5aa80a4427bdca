/* A generated problem, and short ways to cluster it. */
#ifndef CTC_TESTS_PROBLEM_FIXTURE_H
#define CTC_TESTS_PROBLEM_FIXTURE_H

#include "support.h"

#include "plain/plain.h"

typedef struct fixture {
    plain_problem problem;
    ctc_stats *stats;
    ctc_questions *questions;
    ctc_criterion *criterion;
    ctc_cluster_options options;
} fixture;

/* Shape 0 is narrow, 1 multi-space, 2 wide and 3 has blocks. */
enum { FIXTURE_SHAPES = 4 };

void fixture_open(fixture *f, int shape, uint32_t contexts, uint64_t seed);
/* Remakes the table and questions after a change to the problem. */
void fixture_export(fixture *f);
void fixture_use(fixture *f, const char *criterion);
void fixture_close(fixture *f);

ctc_model *fixture_cluster(const fixture *f);
uint32_t leaves_of(const ctc_model *model);
/* In nats a frame, on another fixture's data. */
double fixture_score(const ctc_model *model, const fixture *test);
/* For each context, the first context in its leaf. Release with free. */
uint32_t *fixture_partition(const fixture *f, const ctc_model *model);

#endif
