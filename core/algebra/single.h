/* A level in single precision, for a preconditioner: it moves half the bytes, and its errors do not
 * reach the solution, since the Krylov method around it takes its residuals in double precision. */
#ifndef CORE_ALGEBRA_SINGLE_H
#define CORE_ALGEBRA_SINGLE_H

#include "core/algebra/level.h"

/* As level_step. */
typedef struct single_step {
    float *y;
    const float *x, *rhs, *scale;
    double keep, advance, weight;
} single_step;

typedef struct single_level single_level;

/* The operator times a factor that brings it into range, and the transfer to the next coarser
 * level. */
struct single_level {
    void (*step)(const single_level *self, const single_step *step);
    void (*prolong)(const single_level *self, const float *coarse, float *fine);
    void (*restrict_to)(const single_level *self, const float *fine, float *coarse);
};

/* A level that has this has a coarser level too. The copy lives in that pool. */
typedef struct single_methods {
    strata_status (*create)(level *self, pool *memory, double factor, const single_level **created);
} single_methods;

#endif
