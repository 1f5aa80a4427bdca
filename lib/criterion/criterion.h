/* The inside of a criterion: how a split is scored and a node is estimated.
 *
 * The search calls every criterion, built in or not, through the vtable of ctc/criterion.h. A
 * split's gain is L(yes) + L(no) - L(node) in nats, Zen and Gales's (8), and criteria differ in
 * L:
 *
 *     ml.c        ml, mdl
 *     smoothed.c  smap, cvml, cvsmap, clrhp, auto
 *
 * Both call the public kernels of ctc/kernel.h, which are in rows.c and tau_search.c.
 *
 * The built-in ones never write to their payload, so trees and threads may share one.
 * doc/architecture.md says how to add another. */
#ifndef CTC_CRITERION_CRITERION_H
#define CTC_CRITERION_CRITERION_H

#include "base/buffer.h"

#include <ctc/criterion.h>

enum { CTC__CRITERION_NAME_BYTES = 64 };

/* In the order of method_names in criterion.c. */
typedef enum ctc__method {
    CTC__CUSTOM,
    CTC__AUTO,
    CTC__ML,
    CTC__MDL,
    CTC__SMAP,
    CTC__CVML,
    CTC__CVSMAP,
    CTC__CLRHP
} ctc__method;

/* A built-in criterion is its own payload. */
struct ctc_criterion {
    char name[CTC__CRITERION_NAME_BYTES];
    ctc_criterion_vtable vtable;
    void *payload;
    ctc__method method;
    double threshold, factor, tau, occupancy_tau; /* see ctc_criterion_set */
    bool shortlisted; /* the ML gain picks the question, as it does for auto */
    bool in_library;  /* it is CTC__CUSTOM but no caller's, so a call to it costs little */
};

/* Appends the name and the parameters, as "name=value" lines. */
void ctc__criterion_describe(ctc__buffer *text, const ctc_criterion *criterion);

/* Ties go to the first question in HHEd's scan order, so that its trees come out the same. */
static inline bool ctc__follows_hhed(const ctc_criterion *criterion)
{
    return criterion->method == CTC__ML || criterion->method == CTC__MDL;
}

/* The gain that mdl asks of a split. */
double ctc__mdl_penalty(const ctc_layout *layout, double factor);

ctc_criterion_vtable ctc__ml_vtable(void);
/* For the rest, which all smooth toward the parent. */
ctc_criterion_vtable ctc__smoothed_vtable(ctc__method method);

#endif
