/* A stage's problem as a linear system. The solution is the fixed values plus the x that solves
 * A x = load - A (fixed values) on the free unknowns. */
#ifndef FEM_HIERARCHY_LINEAR_SYSTEM_H
#define FEM_HIERARCHY_LINEAR_SYSTEM_H

#include "fem/hierarchy/stage.h"

/* The right-hand side. Where constants are in the null space the load must sum to zero: a defect
 * within the error of its quadrature is removed, and a larger one refused. `work` is a vector of
 * zeros, and is left so. */
strata_status linear_system_rhs(const stage *self, double *rhs, double *work);

/* Turns x into the solution: sets the fixed values, and makes the mean zero where it is free. */
strata_status linear_system_complete(const stage *self, double *x);

/* Writes the matrix and the right-hand side on the free unknowns as Matrix Market files. */
strata_status linear_system_write(const stage *self, const char *matrix_path, const char *rhs_path);

#endif
