/* Hierarchies of assembled model problems, for tests of solvers that need no mesh: P1 elements on
 * the unit cube's Kuhn triangulation, with a lumped mass matrix and upwind convection. */
#ifndef TESTS_SUPPORT_MODEL_H
#define TESTS_SUPPORT_MODEL_H

#include "core/algebra/level.h"

/* -(1 + stretch) u_xx - u_yy - u_zz + convection u_x + reaction u. */
typedef struct model_problem {
    int dimension;
    int cells; /* a side, on the coarsest level */
    int refinements;
    double stretch, convection, reaction;
    bool is_floating; /* no flux on the boundary, in place of u = 0 */
} model_problem;

level *model_levels(pool *memory, model_problem problem);

#endif
