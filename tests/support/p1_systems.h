/* Linear finite element systems, assembled in the plainest way, for tests of algebraic solvers. */
#ifndef TESTS_SUPPORT_P1_SYSTEMS_H
#define TESTS_SUPPORT_P1_SYSTEMS_H

#include "core/algebra/level.h"
#include "mesh/mesh.h"

/* Stokes flow has linear pressures too, which gives it null vectors beyond the constant. */
typedef enum p1_equation { P1_DIFFUSION, P1_ELASTICITY, P1_STOKES } p1_equation;
typedef enum p1_support { P1_HELD_ALL_ROUND, P1_HELD_AT_XMIN, P1_NOT_HELD } p1_support;

/* All zeros is the Laplacian with fixed boundary values. */
typedef struct p1_problem {
    p1_equation equation;
    p1_support support;
    double log_diffusion[3]; /* for each direction, to base 10; the first is also the viscosity's */
    double log_jump;         /* of the coefficient, on a checkerboard with 4 fields to a unit */
    double convection[3], reaction;
} p1_problem;

/* The level has its fields and its constants, and for elasticity the rigid-body modes. */
level *p1_system(pool *memory, const mesh *grid, p1_problem problem);

/* The same on a square or a cube of that width, with that many cells a side. */
level *p1_box_system(pool *memory, int dimension, count_t cells, double width, p1_problem problem);

#endif
