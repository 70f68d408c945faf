/* An operator with a diagonal added, A + diag(d) for d >= 0, and its coarser levels, all without
 * entries. The shift d pulls an unknown towards zero. The barrier of an interior point method is
 * one, and an infinite one freezes the unknown, which truncates the operator. */
#ifndef CORE_ALGEBRA_DIAGONAL_SHIFT_H
#define CORE_ALGEBRA_DIAGONAL_SHIFT_H

#include "core/algebra/level.h"

/* A level with A + diag(shift), in which the frozen unknowns are fixed, and whose coarser
 * levels and transfers account for the shifts. It borrows the original and the shift. It has
 * no null space: if the original has one, or has no fixed unknown, very weak shifts are added
 * everywhere. */
strata_status level_with_shift(pool *memory, level *original, const double *shift, level **held);

/* The parts of that level, for a caller whose shifts change in place. */
typedef struct diagonal_shift {
    level *system;
    const double *inverse_diagonal; /* of A */
    const double *shift;
    double *truncation; /* d / (a + d): the share of a coarse correction that a shift holds back */
} diagonal_shift;

strata_status diagonal_shift_create(pool *memory, level *system, const double *shift,
                                    diagonal_shift *self);

/* Sets the truncation from the shift. */
void diagonal_shift_truncate(const diagonal_shift *self);

/* A level's step with A + diag(d). */
void diagonal_shift_step(const diagonal_shift *self, const level_step *step);

/* These three read only the truncation, and overwrite `work`. With T = diag(1 - truncation):
 * fine += T P coarse; coarse = P^T T fine, where `work` may be `fine`; and the shift with which
 * the coarser level's own operator stands in for P^T T (A + diag(d)) T P. */
void diagonal_shift_prolong(const diagonal_shift *self, transfer *link, const double *coarse,
                            double *work, double *fine);
void diagonal_shift_restrict(const diagonal_shift *self, transfer *link, const double *fine,
                             double *work, double *coarse);
void diagonal_shift_coarsen(const diagonal_shift *self, transfer *link, double *work,
                            double *coarse_shift);

#endif
