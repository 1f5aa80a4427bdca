/* A small HTS recipe as files in the working directory, and a way to run HHEd's arguments. */
#ifndef CTC_TESTS_TOY_MMF_H
#define CTC_TESTS_TOY_MMF_H

#include "support.h"

#include <stdbool.h>

#define TOY_QUESTIONS "QS C-a {*-a+*}\nQS C-i {*-i+*}\nQS L-k {k-*}\n"
#define TOY_TREES "TB 1 mgc_s2_ {*.state[2].stream[1]}\nTB 1 lf0_s2_ {*.state[2].stream[2]}\n"

enum { TOY_MODELS = 6 };

/* Writes full.list, cmp.mmf, cmp.stats, and the dumps HER1.acc and HER2.acc in opposite byte
 * orders. Each model has one state, with an ordinary stream of width 2 and an MSD stream. The first
 * element has mean 0, 10 or 20 by centre phone (a, i, u), plus 1 after k, and variance 1. Each
 * model has 20 frames: 5 in the first dump, 3 above that mean, and 15 in the second, 1 below it. */
void write_toy_recipe(void);

/* The arguments have single spaces between them. */
ctc_status hhed(const char *arguments);
/* Runs a script with `-p -H cmp.mmf -w out.mmf` and full.list, after the options. */
ctc_status edit(const char *options, const char *script);

bool file_has(const char *path, const char *text);
bool same_files(const char *a, const char *b);
void replace_in_file(const char *path, const char *old, const char *replacement);

#endif
