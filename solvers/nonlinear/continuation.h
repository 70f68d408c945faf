/* Ways to a solution for when Newton's steps fail from the start that they were given. */
#ifndef SOLVERS_NONLINEAR_CONTINUATION_H
#define SOLVERS_NONLINEAR_CONTINUATION_H

#include "solvers/method.h"

/* `continuation`, and the set of continuation_kind that it allows. */
extern const option continuation_options[];
unsigned continuation_read_kinds(const node *options);

/* The `recover` of Newton's method. */
strata_status continuation_recover(solver *base, const double *rhs, const double *origin,
                                   double *x);

/* One attempt. x is the origin at first, and near a solution if the attempt arrives. */
typedef struct continuation {
    solver *base;
    const double *rhs;
    bool is_from_zero;
    double *x;

    bool has_arrived;
    int stages;
    double share;  /* in the load: how far it came */
    bool blows_up; /* in pseudo-time */
} continuation;

/* Whether loads or fixed values differ from those of the origin. */
strata_status continuation_has_load(const continuation *self, bool *has_load);

strata_status continuation_in_load(continuation *self);
strata_status continuation_in_pseudo_time(continuation *self);

#endif
