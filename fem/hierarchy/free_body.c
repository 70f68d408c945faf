/* First the supports alone are asked which motions they admit. Mostly there are none, or only
 * constants. Else the operator is applied to each, and those that it maps to round-off are free.
 *
 * A part's free motions z_k are made orthonormal in the mass matrix M. Then
 *
 *     a load loses  sum M z_k (z_k . load),   and a solution  sum z_k (z_k . M x). */
#include "fem/hierarchy/free_body.h"

#include "core/algebra/vector.h"
#include "fem/hierarchy/rotations.h"
#include "mesh/space.h"

#include <math.h>

/* The first part with a motion that is not along an axis, or -1. */
static entity_t first_with_more(const rigid_body *bodies, entity_t parts, bool counts_slides)
{
    for (entity_t part = 0; part < parts; part++)
        for (int k = 0; k < bodies[part].count; k++) {
            const motion *own = &bodies[part].motions[k];
            if (counts_slides ? !motion_is_along_axis(own) : motion_turns(own))
                return part;
        }
    return -1;
}

static bool can_be_free(const level *system)
{
    return system->is_symmetric && !system->is_saddle_point;
}

static void keep_on_supports(const fe_level *self, double *x)
{
    space_clear_fixed(self->of, x);
    slip_project(self->wall, x);
}

/* For each part: the largest entry of a motion, and of its image over the row's absolute sum. */
static strata_status feel(const fe_level *self, const rigid_nodes *points, const double *row_sums,
                          double *z, double (*largest)[2])
{
    SCRATCH_POOL(scratch);
    const space *of = self->of;
    double *image;
    ALLOCATE(scratch, image, of->size);
    space_clear_fixed(of, z);
    if (self->wall && can_be_free(self->system)) { /* the walls have had their say */
        operator_apply(self->op, z, cell_loop_store_in(image), false);
    } else {
        slip_project(self->wall, z);
        level_apply(self->system, z, image);
    }
    vector_fill(2 * (count_t)points->parts, 0, (double *)largest);
    for (int c = 0; c < of->component_count; c++)
        for (count_t n = 0; n < of->components[c].nodes->count; n++) {
            const count_t i = of->components[c].first + n;
            entity_t part = c < of->cells->dimension ? rigid_part(points, n) : 0;
            double barycentric[MAX_CORNERS];
            if (points->part && c >= of->cells->dimension)
                part = of->cells->grid
                           ->cell_part[numbering_locate(of->components[c].nodes, n, barycentric)];
            largest[part][0] = MAX(largest[part][0], fabs(z[i]));
            if (row_sums[i] > 0)
                largest[part][1] = MAX(largest[part][1], fabs(image[i]) / row_sums[i]);
        }
    sharing_reduce(&of->shared, RANKS_MAX, 2 * points->parts, (double *)largest);
    return STRATA_OK;
}

static strata_status keep_unfelt(const fe_level *self, const rigid_nodes *points,
                                 rigid_body *bodies)
{
    SCRATCH_POOL(scratch);
    double *z, *row_sums, (*largest)[2];
    ALLOCATE(scratch, z, self->of->size);
    ALLOCATE(scratch, row_sums, self->of->size);
    ALLOCATE(scratch, largest, points->parts);
    TRY(level_absolute_row_sums(self->system, row_sums));
    for (int k = rigid_most_motions(bodies, points->parts) - 1; k >= 0; k--) {
        rigid_tabulate(points, bodies, k, z);
        TRY(feel(self, points, row_sums, z, largest));
        for (entity_t part = 0; part < points->parts; part++) {
            rigid_body *body = &bodies[part];
            if (k >= body->count || largest[part][1] <= 1e-11 * largest[part][0])
                continue;
            body->count--;
            for (int later = k; later < body->count; later++)
                body->motions[later] = body->motions[later + 1];
        }
    }
    return STRATA_OK;
}

/* Gram-Schmidt, in which motion k is orthogonal to the earlier ones when its turn comes. */
static strata_status orthonormalize(const fe_level *self, const rigid_nodes *points,
                                    rigid_body *bodies)
{
    SCRATCH_POOL(scratch);
    const state at = fe_level_state(self, NULL);
    rigid_nodes masses;
    double *z;
    TRY(rigid_masses(scratch, &at, bodies, points, &masses));
    ALLOCATE(scratch, z, self->of->size);
    for (int k = 0; k < rigid_most_motions(bodies, points->parts); k++) {
        motion *momenta;
        rigid_tabulate(points, bodies, k, z);
        TRY(rigid_resultants(scratch, &masses, z, &momenta));
        for (entity_t part = 0; part < points->parts; part++) {
            motion *own = bodies[part].motions;
            if (k >= bodies[part].count)
                continue;
            const double square = motion_dot(&own[k], &momenta[part]);
            for (int later = k + 1; later < bodies[part].count; later++)
                motion_add(&own[later], -motion_dot(&own[later], &momenta[part]) / square, &own[k]);
            vector_scale(MOTIONS, 1 / sqrt(square), own[k].weights);
        }
    }
    return STRATA_OK;
}

strata_status free_bodies_name_point(const rigid_nodes *points, entity_t part, const motion *moving,
                                     const rigid_body *body, char text[POSITION_TEXT])
{
    double largest = -1, point[3] = {0}, u[3];
    for (count_t i = 0; i < points->count; i++) {
        motion_at(moving, 1, points->arm[i], u);
        if (rigid_part(points, i) != part || space_length(u) <= largest)
            continue;
        largest = space_length(u);
        for (int axis = 0; axis < 3; axis++)
            point[axis] = body->origin[axis] + points->arm[i][axis];
    }
    const double whole_largest = ranks_reduced(RANKS_MAX, largest);
    TRY(ranks_broadcast(ranks_first_with(largest == whole_largest), point, sizeof point));
    position_text(text, points->of->cells->dimension, point, 1);
    return STRATA_OK;
}

static strata_status refuse_turn(const fe_level *self, const rigid_nodes *points, entity_t part,
                                 const rigid_body *body)
{
    char text[POSITION_TEXT];
    TRY(free_bodies_name_point(points, part, &body->motions[body->count - 1], body, text));
    const char *field = self->meshes->problem->fields[0].name;
    return REFUSE(NOWHERE,
                  "the part of the mesh that has the point %s is free to rotate, so %s has no one "
                  "solution\n  under `boundary`, fix more of %s: on a plane of symmetry its normal "
                  "component, or at a support all of it",
                  text, field, field);
}

strata_status free_bodies_find(pool *memory, fe_level *self)
{
    const model *problem = self->meshes->problem;
    const level *system = self->system;
    if (system->is_nonlinear || !problem->fields[0].is_vector || problem->dimension == 1)
        return STRATA_OK;
    if (problem->grid->is_axisymmetric) /* a turn of the section stretches the hoops */
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const entity_t parts = problem->grid->part_count;
    const bool can_solve = can_be_free(system);
    rigid_body *bodies;
    TRY(rotations_admitted(memory, self, &bodies));
    if (first_with_more(bodies, parts, can_solve) < 0)
        return STRATA_OK;
    rigid_nodes points;
    TRY(rigid_points(scratch, self->of, bodies, &points));
    TRY(keep_unfelt(self, &points, bodies));
    const entity_t loose = first_with_more(bodies, parts, can_solve);
    if (loose < 0)
        return STRATA_OK;
    if (!can_solve)
        return refuse_turn(self, &points, loose, &bodies[loose]);
    TRY(orthonormalize(self, &points, bodies));
    pool_release(scratch);
    self->free_bodies = bodies;
    return free_bodies_enter(memory, self);
}

strata_status free_bodies_enter(pool *memory, fe_level *self)
{
    if (!self->free_bodies)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const space *of = self->of;
    rigid_nodes points;
    null_motions *motions;
    double *z;
    TRY(rigid_points(scratch, of, self->free_bodies, &points));
    ALLOCATE(scratch, z, of->size);
    ALLOCATE(memory, motions, 1);
    const count_t size = of->cells->dimension * points.count;
    *motions = (null_motions){
        .size = size, .parts = points.parts, .shared = sharing_slice(&of->shared, 0, size)};
    ALLOCATE(memory, motions->work, (count_t)MAX_NULL_MOTIONS * points.parts);
    if (points.part) {
        int32_t *part;
        ALLOCATE(memory, part, size);
        for (count_t i = 0; i < size; i++)
            part[i] = points.part[i % points.count];
        motions->part = part;
    }
    self->system->constants.motions = motions;
    for (int k = 0; k < rigid_most_motions(self->free_bodies, points.parts); k++) {
        rigid_tabulate(&points, self->free_bodies, k, z);
        keep_on_supports(self, z);
        TRY(null_space_add_motion(memory, &self->system->constants, motions, z));
    }
    return STRATA_OK;
}

static strata_status subtract_motions(const fe_level *self, bool is_load, double *x)
{
    if (!self->free_bodies)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    const state at = fe_level_state(self, NULL);
    rigid_nodes points, masses;
    motion *resultants, *amounts;
    double *change;
    TRY(rigid_points(scratch, self->of, self->free_bodies, &points));
    TRY(rigid_masses(scratch, &at, self->free_bodies, &points, &masses));
    TRY(rigid_resultants(scratch, is_load ? &points : &masses, x, &resultants));
    ALLOCATE(scratch, amounts, points.parts);
    for (entity_t part = 0; part < points.parts; part++) {
        const rigid_body *body = &self->free_bodies[part];
        for (const motion *own = body->motions; own < body->motions + body->count; own++)
            motion_add(&amounts[part], motion_dot(own, &resultants[part]), own);
    }
    ALLOCATE(scratch, change, self->of->size);
    rigid_add(is_load ? &masses : &points, amounts, change);
    keep_on_supports(self, change);
    vector_update(self->of->size, -1, change, 1, x);
    return STRATA_OK;
}

strata_status free_bodies_balance(const fe_level *self, double *load)
{
    return subtract_motions(self, true, load);
}

strata_status free_bodies_remove_mean(const fe_level *self, double *x)
{
    return subtract_motions(self, false, x);
}
