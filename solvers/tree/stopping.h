/* When the root of a tree is done. Its residual must meet the tolerance, and that may not be all.
 */
#ifndef SOLVERS_TREE_STOPPING_H
#define SOLVERS_TREE_STOPPING_H

#include "solvers/tree/review.h"

/* iteration_run, and as many further iterations as the rule needs. */
strata_status stopping_solve(solver *root, stopping_test test, const double *rhs, double *x,
                             pass how, accuracy *found);

/* A nonlinear method tells of its operator at x, from which the root finds the gross flux. */
strata_status stopping_note_linearization(solver *self, level *linear, bool is_jacobian,
                                          const double *x);

#endif
