/* Strata's solvers for a linear system of your own: a sparse matrix, or an operator that you apply.
 *
 * A solver is set up once and then solves for any number of right-hand sides. It is for one thread
 * at a time, and itself runs on OpenMP's threads. Strata finds out whether the system is symmetric
 * and whether constants are in its null space.
 *
 * `tree` is YAML text, as under the `solver` key of a case file: "direct", or
 * "{method: cg, preconditioner: amg, tolerance: 1e-10}". With NULL, Strata chooses. */
#ifndef STRATA_LINEAR_H
#define STRATA_LINEAR_H

#include <strata/status.h>

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct strata_linear strata_linear;

/* A solver for a square matrix in compressed rows, which is copied. Row i has the entries
 * row_start[i] to row_start[i + 1] - 1 of `column` and `value`. Everything counts from 0. Columns
 * may come in any order, and repeated ones are summed. On failure `*created` is NULL. */
STRATA_API strata_status strata_linear_create(int64_t size, const int64_t *row_start,
                                              const int32_t *column, const double *value,
                                              const char *tree, strata_linear **created);

/* Sets y = A x, where both have the system's size. Any other status than STRATA_OK ends the call
 * of Strata that asked for the product, which returns that status. */
typedef strata_status strata_linear_operator(const double *x, double *y, void *user);

/* A solver for an operator, which is called on the caller's thread, here and in each solve. The
 * diagonal of A is copied, and may be NULL. Methods that need other entries are refused. */
STRATA_API strata_status strata_linear_create_operator(int64_t size, strata_linear_operator *apply,
                                                       void *user, const double *diagonal,
                                                       const char *tree, strata_linear **created);

/* Solves A x = rhs, starting from the x given: zero it if you have no better guess. With
 * STRATA_NOT_CONVERGED, x is the last iterate. If constants are in the null space, x has mean zero
 * on each part that they cover, and a right-hand side that admits no solution is bad input. */
STRATA_API strata_status strata_linear_solve(strata_linear *linear, const double *rhs, double *x);

/* Of the last solve: its iterations, and |rhs - A x| / |rhs| in the 2-norm. 0 and NaN if there was
 * none, or it was refused. */
STRATA_API int strata_linear_iterations(const strata_linear *linear);
STRATA_API double strata_linear_residual(const strata_linear *linear);

/* The tree that runs, as YAML with every choice filled in. Borrowed until the next solve. */
STRATA_API const char *strata_linear_tree(const strata_linear *linear);

/* Accepts NULL. */
STRATA_API void strata_linear_destroy(strata_linear *linear);

#ifdef __cplusplus
}
#endif
#endif
