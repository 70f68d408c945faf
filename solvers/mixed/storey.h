/* One level of the cycle in single precision, and its smoothers. */
#ifndef SOLVERS_MIXED_STOREY_H
#define SOLVERS_MIXED_STOREY_H

#include "core/algebra/single.h"

typedef struct smoothing_plan {
    int degree; /* of the Chebyshev polynomial */
    int steps;  /* of Uzawa's iteration, on a saddle point */
} smoothing_plan;

/* Each iterate overwrites the one before last, so `x` and `other` change places at each sweep. */
typedef struct storey {
    level *original;
    const single_level *system;
    count_t size, primal_size;
    float *rhs, *x, *other;
    double radius; /* of a saddle point: the scaled Schur complement's largest eigenvalue */
    struct sliver_step *slivers; /* NULL if there are none */
} storey;

/* Smoothing from zero and then from x changes the places an odd number of times. */
void storey_smooth(storey *here, smoothing_plan plan, bool from_zero);

/* The Chebyshev polynomial alone. */
void storey_smooth_primal(storey *here, int degree, bool from_zero);

/* Sets the constraints' scale and the radius. Overwrites x and `other`. */
strata_status storey_prepare_flow(storey *here, smoothing_plan plan, double pressure_factor);

#endif
