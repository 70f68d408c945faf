/* The equation that a level discretizes, for solvers that need more than its operator: those of
 * nonlinear problems and of problems with bounds. Each level of a hierarchy has its own.
 *
 * A state x is zero at the fixed unknowns, like every vector; the level adds its boundary values.
 */
#ifndef CORE_ALGEBRA_EQUATION_H
#define CORE_ALGEBRA_EQUATION_H

#include "core/algebra/level.h"

typedef enum linearization {
    LINEARIZE_NEWTON, /* the derivative of the equation */
    LINEARIZE_PICARD  /* its operator with the coefficients frozen */
} linearization;

/* A part of a problem's data: so much of its loads, and its fixed values so far along the way from
 * those of the start state. */
typedef struct loading {
    double loads, values;
    bool is_from_zero; /* else from the state before the time step, or the initial one */
} loading;

#define FULL_LOADING ((loading){1, 1})

typedef struct equation_methods {
    /* r = load - A(x). The level's own problem is r = 0, and a linear level's right-hand side is r
     * at x = 0. A state at which the equation is undefined gives NaN, and no failure. */
    strata_status (*defect)(level *self, const double *x, double *r);

    /* If level.has_energy: the energy whose gradient is minus the defect. */
    strata_status (*energy)(level *self, const double *x, double *energy);

    /* The operator at x as a linear level without bounds, whose coarser levels are linearized at
     * the injected state. It lives in that pool, and does not borrow x. */
    strata_status (*linearize)(level *self, pool *memory, const double *x, linearization how,
                               level **linear);

    /* If level.has_bounds: the bounds at the level's nodes, built once and kept. One that the
     * problem lacks is NULL. A free unknown has lower <= upper, and a fixed one has zero for both.
     */
    strata_status (*bounds)(level *self, const double **lower, const double **upper);

    /* If level.is_nonlinear: the defect, the energy and the linearization are those of this part
     * from now on. Whoever sets one also sets FULL_LOADING again. Other levels are left alone. */
    void (*set_loading)(level *self, loading part);
} equation_methods;

#endif
