/* A survey: a walk over the cells or the facets of a group, which visits each pass of each cell
 * batch. Integrals and extremes are taken this way. */
#ifndef FEM_INTEGRATE_SURVEY_H
#define FEM_INTEGRATE_SURVEY_H

#include "fem/integrate/state.h"
#include "fem/integrate/walk.h"

enum { ANY_SIDE = -1 };

typedef struct mesh_part {
    int group; /* of cells or facets; or WHOLE_MESH or WHOLE_BOUNDARY */
    int side;  /* for facets: the group of the cells that they are seen from, or ANY_SIDE */
} mesh_part;

static inline bool mesh_part_is_of_facets(const mesh *grid, mesh_part part)
{
    return part.group == WHOLE_BOUNDARY ||
           (part.group >= 0 && grid->groups[part.group].dimension < grid->dimension);
}

/* Gets a walk that has started, with the lanes that count as the watched ones. `fraction` is 1, or
 * 1/2 on facets that are also visited from their other side. */
typedef strata_status survey_visit(void *context, count_t batch, walk *at, const lanes *cubes,
                                   double fraction);

typedef struct survey {
    const state *at;
    mesh_part over;
    const label_t *facets; /* unless NULL, those that are not NO_LABEL replace the group */
    bool sees_both_sides;  /* with ANY_SIDE; else an inner facet is seen from its owner */
    variable_set uses;     /* what the visits read */
    const rule *points[2]; /* in straight cells and in curved ones; the second has no fewer */
    survey_visit *visit;
    void *context;
} survey;

/* Collective. Cell batches are visited on all threads, each by one. */
strata_status survey_run(const survey *plan);

/* Labels the facets of a group, or of WHOLE_BOUNDARY, with 0 and the others with NO_LABEL. */
strata_status measure_label_facets(pool *memory, const mesh *grid, int group, label_t **labels);

#endif
