/* A domain: a model laid on one stored mesh, the model's own or a refinement of it. */
#ifndef FEM_SPACE_DOMAIN_H
#define FEM_SPACE_DOMAIN_H

#include "fem/form/model.h"
#include "fem/space/layout.h"

typedef struct domain {
    const model *problem;
    const mesh *grid;
    int refinements; /* from the model's mesh to this one */
    layout cells;    /* a bundle is of one material, and curved or straight throughout */

    label_t *facet_condition; /* the last condition that names each facet */
    label_t *facet_terms;     /* the same where it has facet terms; NULL if none has */

    /* For each component and each dimension below the cell's, the condition that fixes each entity;
     * NULL for a component that is free everywhere. */
    label_t *fixed_by[MOST_COMPONENTS][3];
} domain;

strata_status domain_create(pool *memory, const model *problem, const mesh *grid, int refinements,
                            const domain **created);

const material *domain_material(const domain *region, entity_t cell);

#endif
