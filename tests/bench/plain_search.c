/* Prints "CRITERION PLAIN-SECONDS LIBRARY-SECONDS" for a problem that the plain search can finish.
 */
#include "base/env.h"
#include "plain/plain.h"

#include <stdio.h>

static ctc_status race(plain_problem *p, const ctc_stats *stats, const ctc_questions *questions)
{
    double start = ctc__seconds(), plain;
    ctc_cluster_options options;
    ctc_criterion *criterion;
    ctc_model *model;
    ctc_status status;

    plain_free(plain_grow(p));
    plain = ctc__seconds() - start;
    CTC_TRY(ctc_cluster_options_init(&options, sizeof options));
    CTC_TRY(ctc_criterion_new(&criterion, p->criterion, NULL));
    options.criterion = criterion;
    start = ctc__seconds();
    status = ctc_cluster(&model, stats, questions, &options, NULL);
    printf("%s %.4f %.6f\n", p->criterion, plain, ctc__seconds() - start);
    ctc_model_free(model);
    ctc_criterion_free(criterion);
    return status;
}

int main(void)
{
    plain_problem p = {1,
                       PLAIN_WIDTH,
                       1,
                       false,
                       PLAIN_FOLDS,
                       600,
                       .criterion = "mdl",
                       .factor = 1,
                       .min_occupancy = 10,
                       .floor_fraction = 0.01};
    ctc_questions *questions;
    ctc_stats *stats;

    plain_generate(&p, 1, 1, 0, false);
    CTC_TRY(plain_export(&stats, &questions, &p, NULL));
    CTC_TRY(race(&p, stats, questions));
    p.criterion = "cvsmap";
    return race(&p, stats, questions);
}
