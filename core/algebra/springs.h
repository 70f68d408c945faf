/* An operator with a diagonal added, A + diag(d) for d >= 0, and its coarser levels, all without
 * entries. d is the stiffness of a spring that holds an unknown at zero: the barrier of an interior
 * point method is one, and an infinite one freezes the unknown, which truncates the operator. */
#ifndef CORE_ALGEBRA_SPRINGS_H
#define CORE_ALGEBRA_SPRINGS_H

#include "core/algebra/level.h"

/* A level with A + diag(stiffness), in which the frozen unknowns are fixed, and whose coarser
 * levels and transfers account for the springs. It borrows the original and the stiffness. It has
 * no null space: if the original has one, or has no fixed unknown, very weak springs are added
 * everywhere. */
strata_status level_with_springs(pool *memory, level *original, const double *stiffness,
                                 level **held);

/* The parts of that level, for a caller whose springs change in place. */
typedef struct springs {
    level *system;
    const double *inverse_diagonal; /* of A */
    const double *stiffness;
    double *grip; /* d / (a + d): the share of a coarse correction that a spring holds back */
} springs;

strata_status springs_create(pool *memory, level *system, const double *stiffness, springs *self);

/* Sets the grip from the stiffness. */
void springs_tighten(const springs *self);

/* A level's step with A + diag(d). */
void springs_step(const springs *self, const level_step *step);

/* These three read only the grip, and overwrite `work`. With T = diag(1 - grip):
 * fine += T P coarse; coarse = P^T T fine, where `work` may be `fine`; and the stiffness with which
 * the coarser level's own operator stands in for P^T T (A + diag(d)) T P. */
void springs_prolong(const springs *self, transfer *link, const double *coarse, double *work,
                     double *fine);
void springs_restrict(const springs *self, transfer *link, const double *fine, double *work,
                      double *coarse);
void springs_coarsen(const springs *self, transfer *link, double *work, double *coarse_stiffness);

#endif
