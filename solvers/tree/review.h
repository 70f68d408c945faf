/* How far a root's iterate is off, against what its stopping rule allows. */
#ifndef SOLVERS_TREE_REVIEW_H
#define SOLVERS_TREE_REVIEW_H

#include "core/algebra/extent.h"
#include "solvers/tree/estimates.h"
#include "solvers/tree/iteration.h"

typedef enum stopping_rule {
    STOP_ON_RESIDUAL,
    STOP_AND_ASSESS, /* the same, but the error is estimated */
    STOP_ON_ERROR,   /* against each field's variation, and the gross flux */
    STOP_ON_CHANGE   /* against each field's change from the baseline */
} stopping_rule;

typedef struct stopping_test {
    stopping_rule rule;
    level *system;          /* that the root was made for */
    const double *baseline; /* NULL is zero */
} stopping_test;

/* The relative errors that are allowed, over the tolerance. With these, the residual and the errors
 * are met at about the same iteration in a plain problem. */
enum { FIELD_SLACK = 30, FLUX_SLACK = 10 };

typedef enum review_vector_name { SHIFTED_RHS, RESIDUAL, CORRECTION, SPARE } review_vector_name;

typedef struct review {
    solver *root;
    iteration *run;
    stopping_test test;
    level *system;
    const double *rhs;    /* of the system for x */
    double *x;            /* the solution less the origin */
    const double *origin; /* NULL is zero */
    extent of_origin[MAX_FIELDS], of_x[MAX_FIELDS];
    accuracy *found;
    double imbalance;
    double flux_rounding; /* in the rows beside the boundary, from the offsets */
    round_off noise;      /* of the solution, once the floor has mattered */
    bool has_round_off, has_lost_offsets;
    pool *memory;
} review;

/* The root keeps these vectors, since a time loop needs them again. Most solves need none. */
strata_status review_vector(const review *self, review_vector_name which, double **vector);

/* Estimates the errors and the imbalance at x. The root's residual is overwritten. */
strata_status review_assess(review *self);

/* Estimates, once, what round-off does to a linear problem. No smaller error is asked for then. */
strata_status review_find_round_off(review *self);

/* By what factor the worst of them is too large. It is infinite if nothing is known yet. */
double review_shortfall(const review *self);

/* Whether one that is too large has halved since an earlier assessment. */
bool review_has_gained(const review *self, double imbalance_before, const accuracy *before);

/* Completes `found` with round-off, which no iteration removes. */
strata_status review_conclude(const review *self);

#endif
