/* A domain: a model laid on one stored mesh, the model's own or a refinement of it, or on this
 * rank's subdomain of one. */
#ifndef FEM_SPACE_DOMAIN_H
#define FEM_SPACE_DOMAIN_H

#include "fem/form/model.h"
#include "fem/space/interfaces.h"
#include "fem/space/layout.h"
#include "mesh/cell_tree.h"

/* Stands in for the condition that holds a radial component at 0 on the axis. It is the last. */
enum { AXIS_LABEL = INT32_MAX };

typedef struct domain {
    const model *problem;
    const mesh *grid;
    int refinements; /* from the model's mesh to this one */
    layout cells;    /* a cell batch is of one material, and curved or straight throughout */

    label_t *facet_condition; /* the last condition that names each facet */
    label_t *facet_terms;     /* the same where it has facet terms; NULL if none has */

    /* For each component and each dimension below the cell's, the condition that fixes each entity;
     * NULL for a component that is free everywhere. */
    label_t *fixed_by[MAX_COMPONENTS][3];

    /* With periodic sides, an entity is fixed if one of its images is. For each joined entity this
     * is the image that the condition names, where its value is taken; NO_ENTITY if that is on
     * another rank. */
    entity_t *named_image[MAX_COMPONENTS][3];

    /* Slip along an axis fixes that component. This tells whether any other facet slips. */
    bool slips_obliquely;

    /* With a pressure: the boundary that a flow can cross freely, labelled as in fixed_by. */
    label_t *open[3];

    cell_point *points; /* of the model's point loads; the cell is NO_ENTITY on other ranks */

    sharing entities; /* with one number for each joined entity below the cells, by dimension */
} domain;

/* `own` is the subdomain whose mesh `grid` is, which makes the call collective, or else NULL. The
 * spaces on it can have lattices up to that size. */
strata_status domain_create(pool *memory, const model *problem, const mesh *grid,
                            const subdomain *own, int refinements, int max_lattice,
                            const domain **created);

/* Collective: the same with the periodic sides cut open. They get no condition. */
strata_status domain_cut_open(pool *memory, const domain *region, const domain **cut);

/* A cell's kind is 4 times its material, plus 2 if it is curved, plus 1 if a facet of it has terms.
 */
static inline int32_t domain_kinds(const domain *region)
{
    return 4 * region->problem->material_count;
}

static inline const material *domain_kind_material(const domain *region, int32_t kind)
{
    return &region->problem->materials[kind / 4];
}

static inline bool domain_kind_is_curved(int32_t kind)
{
    return kind & 2;
}

static inline bool domain_kind_has_facet_terms(int32_t kind)
{
    return kind & 1;
}

/* Collective: combines the numbers that the ranks have for each entity below the cells, and for its
 * images, by INTERFACE_SUM or INTERFACE_MAX. */
strata_status domain_combine(const domain *region, interface_operation operation,
                             int32_t *const values[3]);

/* To marked vertices, adds their images, and the vertices that another rank may have marked. */
void domain_spread_marks(const domain *region, bool *vertices);

const material *domain_material(const domain *region, entity_t cell);

/* The axes along which a facet's normal has a part, at any of its corners: a bit each. */
unsigned domain_normal_axes(const domain *region, entity_t facet);

/* Whether it slips, and no fixed component says so. */
bool domain_facet_slips_obliquely(const domain *region, entity_t facet);

/* The outward normal of a cell's facet at a point, as long as the facet is large there. */
void domain_facet_normal(const cell_map *map, int facet, const double barycentric[MAX_CORNERS],
                         double normal[3]);

#endif
