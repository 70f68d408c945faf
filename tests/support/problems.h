/* Discretized problems for tests, from the text of a case. */
#ifndef TESTS_SUPPORT_PROBLEMS_H
#define TESTS_SUPPORT_PROBLEMS_H

#include "apps/driver/simulation.h"

/* The case, prepared and discretized: its level is ->system->system, with ->rhs. */
simulation *test_discretize(pool *memory, const char *format, ...) PRINTF_LIKE(2);

/* The case, also solved and measured. */
simulation *test_run(pool *memory, const char *format, ...) PRINTF_LIKE(2);

/* The status of running a case. */
strata_status test_try(pool *memory, const char *yaml);

/* The first component of a measure. */
double test_measure(const simulation *run, const char *name);

/* A form with the keys of a case, but on a mesh of the test's own. */
stage *test_stage(pool *memory, const strata_form *form, const mesh *grid, int refine,
                  const char *format, ...) PRINTF_LIKE(5);

/* The form of a built-in problem. */
strata_form *test_form(pool *memory, const char *problem);

#endif
