/* A level's problem as a system for the solvers. The solution is the fixed values plus an x on the
 * free unknowns, with A x = load - A (fixed values) if the problem is linear. */
#ifndef FEM_HIERARCHY_LINEAR_SYSTEM_H
#define FEM_HIERARCHY_LINEAR_SYSTEM_H

#include "fem/hierarchy/fe_level.h"

/* load - A(values), for values with their fixed entries. In a linear problem NULL stands for zeros.
 */
strata_status linear_system_defect(const fe_level *self, const double *values, bool covers_fixed,
                                   double *defect);

/* The same with fixed unknowns, but right only in the entities that have one of those vertices. */
strata_status linear_system_defect_around(const fe_level *self, const double *values,
                                          const bool *vertices, double *defect);

/* The right-hand side: zeros for a nonlinear problem, whose level has its own loads. Where
 * constants are in the null space the load must sum to zero: a defect within the error of its
 * quadrature is removed, and a larger one refused. `work` is a vector of zeros, and is left so. */
strata_status linear_system_rhs(const fe_level *self, double *rhs, double *work);

/* Turns x into the solution: sets the fixed values, and makes the mean and the mean turn zero
 * where they are free. */
strata_status linear_system_complete(const fe_level *self, double *x);

/* Refuses the solution of a nonlinear problem at which a coefficient is out of its range. One whose
 * sources do not balance where constants are in the null space has not converged. */
strata_status linear_system_check_solution(const fe_level *self, const double *solution);

/* Writes the matrix and the right-hand side on the free unknowns as Matrix Market files. */
strata_status linear_system_write(const fe_level *self, const char *matrix_path,
                                  const char *rhs_path);

#endif
