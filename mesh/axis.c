#include "mesh/axis.h"

#include "mesh/periodic.h"
#include "mesh/topology.h"

#include <string.h>

static const double ROUND_OFF = 1e-9;         /* of a radius, relative to the greatest */
static const double MOST_RADIAL_SHIFT = 1e-4; /* of a periodic side, relative to the axial one */

double mesh_axis_tolerance(const mesh *grid)
{
    double greatest = 0;
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        greatest = MAX(greatest, grid->position[vertex][0]);
    return ROUND_OFF * greatest;
}

static bool has_vertices_on_axis(const mesh *grid, int dimension, entity_t entity)
{
    const entity_t *vertices = dimension ? mesh_vertices_of(grid, dimension, entity) : &entity;
    for (int a = 0; a <= dimension; a++)
        if (grid->position[vertices[a]][0] != 0)
            return false;
    return true;
}

bool mesh_is_on_axis(const mesh *grid, int dimension, entity_t entity)
{
    return grid->is_axisymmetric && dimension < 2 &&
           has_vertices_on_axis(grid, dimension, entity) &&
           (dimension == 0 || !grid->bulge || grid->bulge[entity][0] == 0);
}

/* Along an edge, r(t) = (1 - t) r_0 + t r_1 + 4 t (1 - t) bulge. */
static double least_radius(const mesh *grid, entity_t edge)
{
    const entity_t *ends = mesh_vertices_of(grid, 1, edge);
    const double from = grid->position[ends[0]][0], to = grid->position[ends[1]][0];
    const double bulge = grid->bulge ? grid->bulge[edge][0] : 0;
    if (bulge >= 0)
        return MIN(from, to);
    const double t = fmax(0, fmin(1, 0.5 + (to - from) / (8 * bulge)));
    return (1 - t) * from + t * to + 4 * t * (1 - t) * bulge;
}

static strata_status check_radii(const mesh *grid, double tolerance)
{
    entity_t innermost = 0;
    for (entity_t edge = 1; edge < grid->count[1]; edge++)
        if (least_radius(grid, edge) < least_radius(grid, innermost))
            innermost = edge;
    if (least_radius(grid, innermost) >= -tolerance)
        return STRATA_OK;
    return REFUSE(
        NOWHERE,
        "mesh.axisymmetric takes x as the radius, but it is negative, %.3g, on the edge at %s\n"
        "  mesh only the half of the section that has x >= 0, with the axis along y",
        least_radius(grid, innermost),
        mesh_describe_position(grid, mesh_vertices_of(grid, 1, innermost), 2).text);
}

static strata_status check_periodic_sides(const mesh *grid)
{
    for (entity_t vertex = 0; grid->periodic && vertex < grid->count[0]; vertex++) {
        const entity_t master = mesh_master(grid, 0, vertex);
        const double *from = grid->position[master], *to = grid->position[vertex];
        if (fabs(to[0] - from[0]) > MOST_RADIAL_SHIFT * fabs(to[1] - from[1]))
            return REFUSE(NOWHERE,
                          "with mesh.axisymmetric, periodic sides cannot be shifted along the "
                          "radius, but mesh.periodic joins %s to %s\n"
                          "  a body of revolution can repeat only along its axis, y",
                          mesh_describe_position(grid, &master, 1).text,
                          mesh_describe_position(grid, &vertex, 1).text);
    }
    return STRATA_OK;
}

static strata_status snap_to_axis(pool *memory, const mesh *section, double tolerance, mesh *body)
{
    ALLOCATE(memory, body->position, body->count[0]);
    memcpy(body->position, section->position, (size_t)body->count[0] * sizeof *body->position);
    for (entity_t vertex = 0; vertex < body->count[0]; vertex++)
        if (body->position[vertex][0] <= tolerance)
            body->position[vertex][0] = 0;
    if (!section->bulge)
        return STRATA_OK;
    ALLOCATE(memory, body->bulge, body->count[1]);
    memcpy(body->bulge, section->bulge, (size_t)body->count[1] * sizeof *body->bulge);
    for (entity_t edge = 0; edge < body->count[1]; edge++)
        if (has_vertices_on_axis(body, 1, edge) && body->bulge[edge][0] <= tolerance)
            body->bulge[edge][0] = 0;
    return STRATA_OK;
}

strata_status mesh_revolve(pool *memory, const mesh *section, const mesh **body)
{
    if (section->dimension != 2)
        return REFUSE(NOWHERE,
                      "mesh.axisymmetric needs a 2D mesh, the section of the body, but this one is "
                      "%dD",
                      section->dimension);
    const double tolerance = mesh_axis_tolerance(section);
    TRY(check_radii(section, tolerance));
    TRY(check_periodic_sides(section));
    mesh *made;
    ALLOCATE(memory, made, 1);
    *made = *section;
    made->is_axisymmetric = true;
    *body = made;
    return snap_to_axis(memory, section, tolerance, made);
}
