/* A space with its periodic sides cut open, so that each side has nodes of its own. It is what a
 * file shows, and where the residual of one side can be told from that of the other. */
#ifndef FEM_SPACE_CUT_OPEN_H
#define FEM_SPACE_CUT_OPEN_H

#include "fem/space/space.h"

/* Collective. For a whole space, which is its own cut if it has no periodic sides. */
strata_status space_cut_open(pool *memory, const space *of, const space **cut);

/* Gives each image the values of its master. */
void space_copy_to_cut(const space *of, const space *cut, const double *values, double *copy);

#endif
