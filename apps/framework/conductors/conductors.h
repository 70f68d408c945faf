/* Floating conductors: groups that each have one unknown value V_k.
 *
 * Every solver sees them as fixed. Around it, Newton's method moves V until the fluxes balance:
 *
 *     C dV = W' r,   x += W dV,   with W = dx/dV and the capacitance matrix C = -W' dr/dV,
 *
 * where r is the defect in all rows, the conductors' too. W' r is their net flux, and an error of
 * the solver enters it only squared. W takes one solve for each conductor. It is exact for a linear
 * problem, and is kept for as long as the iteration converges quickly with it. */
#ifndef APPS_FRAMEWORK_CONDUCTORS_CONDUCTORS_H
#define APPS_FRAMEWORK_CONDUCTORS_CONDUCTORS_H

#include "fem/space/space.h"
#include "solvers/solver.h"

typedef struct conductors conductors;

/* NULL if the model has none. Each starts at its mean in `values`. */
strata_status conductors_create(pool *memory, const space *of, const double *values,
                                conductors **created);

/* Collective: the same for a later start. */
void conductors_start_from(const conductors *self, const double *values);

/* For when the operator has changed. Accepts NULL. */
void conductors_forget(conductors *self);

/* The problem with the conductors held where they are. A solve leaves x with its fixed values. */
typedef struct held_problem {
    strata_status (*solve)(void *context, double *x);
    strata_status (*defect)(void *context, const double *x, double *r); /* in all rows */
    void *context;
    solver_report *outcome; /* of the last solve */
    const double *baseline; /* the state before a time step, or NULL */
} held_problem;

/* From the start in x. The outcome's error gains that of the conductors' values. */
strata_status conductors_balance(conductors *self, const held_problem *held, double *x);

#endif
