/* The problem that a level poses with a right-hand side, if that may be more than A x = rhs: find x
 * within the bounds whose defect is zero, except where it presses x against a bound. An equation is
 * the case with no bounds. */
#ifndef SOLVERS_TREE_INEQUALITY_H
#define SOLVERS_TREE_INEQUALITY_H

#include "core/algebra/bounds.h"
#include "core/algebra/equation.h"

typedef struct inequality {
    level *system;
    bound_pair box;

    /* Of the operator, or with bounds on a nonlinear level, of its latest linearization. */
    const double *inverse_diagonal;
    double *own_inverse_diagonal; /* the same vector in that case, and else NULL */
    /* What brings each field's residual to the units of the others. All 0 for the plain norm. */
    double weights[MAX_FIELDS];
} inequality;

strata_status inequality_create(pool *memory, level *system, inequality **created);

/* r = rhs - A x, or on a nonlinear level rhs plus the equation's defect. A NULL rhs is zero. */
strata_status inequality_defect(const inequality *self, const double *rhs, const double *x,
                                double *r);

/* On a nonlinear level: r is the defect under the loading `from`, and `change` is what the way to
 * `to` adds to it, to first order. The level is left with `from`. */
strata_status inequality_predict(const inequality *self, const double *rhs, const double *x,
                                 loading from, loading to, double *r, double *change);

/* A nonlinear level with bounds takes its diagonal from this linearization, or from one at x.
 * Others ignore these calls. */
strata_status inequality_take_diagonal(inequality *self, level *linear);
strata_status inequality_find_diagonal(inequality *self, const double *x);

/* The 2-norm of a defect, with those weights. */
double inequality_defect_norm(const inequality *self, const double *r);

/* That of the complementarity residual D (x - clamp(x + inv(D) r)), for the defect r at x. */
double inequality_norm(const inequality *self, const double *x, const double *r);

/* The bound at which that clamp acts: -1 the lower, 1 the upper, 0 none. */
static inline int inequality_contact(const inequality *self, count_t i, double x, double r)
{
    return self->inverse_diagonal ? bounds_side(self->box, i, x, self->inverse_diagonal[i] * r) : 0;
}

#endif
