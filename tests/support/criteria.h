/* The built-in criteria, for the tests that try each. */
#ifndef TESTS_SUPPORT_CRITERIA_H
#define TESTS_SUPPORT_CRITERIA_H

static const char *const criterion_names[] = {"auto", "ml",     "mdl",  "smap",
                                              "cvml", "cvsmap", "clrhp"};

enum { CRITERION_COUNT = sizeof criterion_names / sizeof *criterion_names };

#endif
