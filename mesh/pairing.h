/* Finding the facets that periodic sides identify, and checking that they match. */
#ifndef MESH_PAIRING_H
#define MESH_PAIRING_H

#include "mesh/periodic.h"

typedef struct pairing {
    pool *memory;
    const mesh *grid;
    count_t count;
    facet_pair *pairs;
    bool turns; /* some side is no translate of its master */

    count_t capacity; /* private */
    entity_t *apex;   /* of each boundary facet, its cell's other vertex; NO_ENTITY once paired */
    entity_t *image;  /* of each vertex of the side at hand, or NO_ENTITY */
} pairing;

strata_status pairing_create(pool *memory, const mesh *grid, pairing *created);

/* Pairs the facets of two groups, of which one must be a translate of the other. */
strata_status pairing_add_groups(pairing *self, const mesh_group *one, const mesh_group *other,
                                 place where);

/* Pairs the boundary facets that the mesh's links name. */
strata_status pairing_add_links(pairing *self, place where);

#endif
