/* Which mesh is dealt to the ranks, and how. */
#ifndef FEM_HIERARCHY_DEALING_H
#define FEM_HIERARCHY_DEALING_H

#include "fem/form/model.h"
#include "mesh/piece.h"

enum { NOT_DEALT = -1 };

/* How often the model's mesh is refined, at most `refine` times, until its cells can be dealt
 * evenly. NOT_DEALT if there is one rank, or even the finest mesh has fewer cells than ranks. */
int dealing_refinements(const model *problem, int refine);

/* Collective: this rank's piece of `whole`, which is the model's mesh after that many refinements.
 */
strata_status dealing_cut(pool *memory, const model *problem, const mesh *whole, int refinements,
                          const piece **own);

#endif
