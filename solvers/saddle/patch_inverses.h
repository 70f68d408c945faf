/* The inverses of the matrices of Vanka's patches, as LU factors. */
#ifndef SOLVERS_SADDLE_PATCH_INVERSES_H
#define SOLVERS_SADDLE_PATCH_INVERSES_H

#include "solvers/saddle/patches.h"

typedef struct patch_inverses patch_inverses;

/* `scale` has a positive factor for each unknown that brings the entries to order 1. It and the
 * patches are borrowed. */
strata_status patch_inverses_create(pool *memory, const patches *cover, const double *scale,
                                    patch_inverses **created);

/* Solves on one patch, whose unknowns are its velocities and then its pressure. False, with nothing
 * written, if its matrix is singular. */
bool patch_inverses_solve(const patch_inverses *self, count_t patch, const double *r, double *z);

#endif
