/* A level in single precision, for a preconditioner: it moves half the bytes, and its errors do not
 * reach the solution, since the Krylov method around it takes its residuals in double precision.
 * For the same reason its operator need only be close to the level's. */
#ifndef CORE_ALGEBRA_SINGLE_H
#define CORE_ALGEBRA_SINGLE_H

#include "core/algebra/saddle.h"

/* The rows that a step works on. The last two are the sides of a saddle point. */
typedef enum single_rows { ALL_ROWS, PRIMAL_ROWS, CONSTRAINT_ROWS } single_rows;

/* As level_step. The vectors are whole, whatever the rows. */
typedef struct single_step {
    float *y;
    const float *x, *rhs, *scale;
    double keep, advance, weight;
    single_rows rows;
} single_step;

typedef struct single_level single_level;

/* Some of a level's unknowns on this rank, with an operator of their own that has no transfers. */
typedef struct single_part {
    count_t size;
    const count_t *unknowns;
    const single_level *system;
    double
        distortion; /* about the ratio of the longest extent of a cell to its shortest, at worst */
} single_part;

/* The operator F A F, and the transfer to the next coarser level. F brings it into the range of a
 * float: it is one power of two on the primal unknowns, and another on the constraints. */
struct single_level {
    void (*step)(const single_level *self, const single_step *step);
    void (*prolong)(const single_level *self, const float *coarse, float *fine);
    void (*restrict_to)(const single_level *self, const float *fine, float *coarse);

    /* One over the absolute row sums of the primal block, and zero at fixed unknowns. The entries
     * of constraints are the solver's to set. */
    float *scale;

    /* The unknowns of the few worst-shaped cells; none on a saddle point. Their operator is that of
     * those cells, plus the other cells' absolute row sums on the diagonal. */
    single_part slivers;
};

/* A level that has this has a coarser level too. */
typedef struct single_methods {
    /* The copy lives in that pool. `factors` is F, by side; if it is zero, it is chosen. `work` is
     * a vector to overwrite. */
    strata_status (*create)(level *self, pool *memory, double factors[2], float *work,
                            const single_level **created);
} single_methods;

#endif
