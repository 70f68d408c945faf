/* The seam of a piece's nodes: those in the entities that other ranks hold too. */
#ifndef FEM_SPACE_SEAMS_H
#define FEM_SPACE_SEAMS_H

#include "core/ranks/sharing.h"
#include "mesh/piece.h"

/* Collective. For nodes that are numbered by dimension and then by entity, or by a layout's places
 * if those are given, with run[k] of them in an entity of dimension k. The seam has a run for each
 * shared entity that has nodes. NULL for the piece gives NULL. */
strata_status seam_of_nodes(pool *memory, const piece *own, entity_t *const *places,
                            const int run[4], const seam **created);

#endif
