/* A pressure acts through the integral of its basis function times div v. If every velocity in the
 * fine cells around its vertex is fixed, no equation holds it. That happens in a tetrahedron with
 * three faces on walls, and refinement leaves such a cell in the same corner. */
#include "apps/framework/diagnostics/checks.h"

#include "mesh/topology.h"

static bool is_free(const space *of, int dimension, entity_t entity)
{
    if (dimension == of->cells->dimension)
        return true;
    for (int c = 0; c < of->region->problem->fields[0].components; c++) {
        label_t *const *fixed_by = of->components[c].fixed_by;
        if (!fixed_by || fixed_by[dimension][entity] == NO_LABEL)
            return true;
    }
    return false;
}

/* The fine cell in a corner of a refined cell has nodes only in the entities that have that corner.
 */
static bool has_free_velocity(const space *of, share vertex)
{
    const int most_corners = of->components[0].degree + (of->depth > 0);
    for (corner_set corners = layout_all_corners(of->cells); corners; corners--)
        if (corner_count(corners) <= most_corners && (of->depth == 0 || corners & vertex.corners) &&
            is_free(of, corner_count(corners) - 1,
                    mesh_cell_entity(of->cells->grid, vertex.cell, corners)))
            return true;
    return false;
}

static void mark_seen(const space *of, int32_t *seen)
{
    const mesh *grid = of->cells->grid;
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        seen[vertex] = is_free(of, 0, vertex);
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++) {
        const entity_t *vertices = mesh_vertices_of(grid, grid->dimension, cell);
        for (int corner = 0; corner <= grid->dimension; corner++)
            if (!seen[vertices[corner]])
                seen[vertices[corner]] = has_free_velocity(of, (share){cell, 1U << corner});
    }
}

strata_status warn_of_unseen_pressure(const space *of)
{
    if (!of->region->problem->form->has_pressure)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const mesh *grid = of->cells->grid;
    int32_t *seen[3] = {NULL};
    for (int k = 0; k < LENGTH(seen); k++)
        ALLOCATE(scratch, seen[k], grid->count[k]);
    mark_seen(of, seen[0]);
    TRY(domain_combine(of->region, INTERFACE_MAX, seen));

    count_t mine = 0;
    double x[3] = {0};
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        if (!seen[0][vertex] && layout_counts(of->cells, 0, vertex) && mine++ == 0)
            for (int i = 0; i < 3; i++)
                x[i] = grid->position[vertex][i];
    const count_t unseen = sharing_total(&of->shared, mine);
    if (unseen == 0)
        return STRATA_OK;
    TRY(ranks_broadcast(ranks_first_with(mine > 0), x, sizeof x));
    char at[POSITION_TEXT];
    notice("the pressure is arbitrary in %lld corner%s of the mesh, %sat %s: every velocity in the "
           "cells there is fixed\n  do not use the pressure there, or mesh the corner so that each "
           "cell has a vertex off the walls. mesh.refine keeps such a corner",
           (long long)unseen, unseen > 1 ? "s" : "", unseen > 1 ? "first " : "",
           position_text(at, grid->dimension, x, 1));
    return STRATA_OK;
}
