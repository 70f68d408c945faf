#include "fem/hierarchy/rigid.h"

#include "core/algebra/vector.h"
#include "fem/integrate/moments.h"
#include "mesh/space.h"

bool motion_turns(const motion *self)
{
    return space_magnitude(self->weights + FIRST_TURN) > 0;
}

bool motion_is_along_axis(const motion *self)
{
    const double *shift = self->weights;
    return !motion_turns(self) && (shift[0] != 0) + (shift[1] != 0) + (shift[2] != 0) == 1;
}

int rigid_most_motions(const rigid_body *bodies, entity_t parts)
{
    int most = 0;
    for (entity_t part = 0; part < parts; part++)
        most = MAX(most, bodies[part].count);
    return most;
}

void motion_at(const motion *self, double mass, const double arm[3], double u[3])
{
    space_cross(self->weights + FIRST_TURN, arm, u);
    space_add_multiple(u, mass, self->weights);
}

typedef struct placing {
    const rigid_nodes *points;
    const rigid_body *bodies;
    entity_t *part;
} placing;

static void place_nodes(void *context, count_t begin, count_t end)
{
    const placing *job = context;
    const layout *cells = job->points->of->cells;
    const numbering *nodes = job->points->of->components[0].nodes;
    double(*arm)[3] = job->points->arm;
    numbering_positions(nodes, begin, end - begin, arm[begin], 1, 3);
    for (count_t i = begin; i < end; i++) {
        if (job->part) {
            const node_home home = numbering_home(nodes, i);
            job->part[i] =
                cells->grid->cell_part[layout_owner(cells, home.dimension, home.entity).cell];
        }
        const double *origin = job->bodies[rigid_part(job->points, i)].origin;
        for (int axis = 0; axis < 3; axis++)
            arm[i][axis] = axis < cells->dimension ? arm[i][axis] - origin[axis] : 0;
    }
}

strata_status rigid_points(pool *memory, const space *of, const rigid_body *bodies,
                           rigid_nodes *points)
{
    *points = (rigid_nodes){of, of->components[0].nodes->count, of->cells->grid->part_count};
    placing job = {points, bodies};
    ALLOCATE(memory, points->arm, points->count);
    if (points->parts > 1)
        ALLOCATE(memory, job.part, points->count);
    points->part = job.part;
    parallel_for(points->count, place_nodes, &job);
    return STRATA_OK;
}

/* The masses take the arms' quadrature, so that a far origin leaves only round-off. */
strata_status rigid_masses(pool *memory, const state *at, const rigid_body *bodies,
                           const rigid_nodes *points, rigid_nodes *masses)
{
    SCRATCH_POOL(scratch);
    double *integrals, *mass;
    *masses = *points;
    ALLOCATE(scratch, integrals, at->of->size);
    ALLOCATE(memory, mass, points->count);
    ALLOCATE(memory, masses->arm, points->count);
    masses->mass = mass;
    TRY(moments_of_position(at, NO_COORDINATE, integrals));
    vector_copy(points->count, integrals, mass);
    for (int axis = 0; axis < at->of->cells->dimension; axis++) {
        TRY(moments_of_position(at, axis, integrals));
        for (count_t i = 0; i < points->count; i++)
            masses->arm[i][axis] =
                integrals[i] - mass[i] * bodies[rigid_part(points, i)].origin[axis];
    }
    return STRATA_OK;
}

static void add_at(const rigid_nodes *nodes, count_t index, const motion *added, double *x)
{
    double u[3] = {0};
    motion_at(added, nodes->mass ? nodes->mass[index] : 1, nodes->arm[index], u);
    for (int c = 0; c < MIN(nodes->of->cells->dimension, 3); c++)
        x[c * nodes->count + index] += u[c];
}

void rigid_add(const rigid_nodes *nodes, const motion *motions, double *x)
{
#pragma omp parallel for
    for (count_t i = 0; i < nodes->count; i++)
        add_at(nodes, i, &motions[rigid_part(nodes, i)], x);
    sharing_combine(&nodes->of->shared, INTERFACE_OWNERS, x);
}

void rigid_tabulate(const rigid_nodes *nodes, const rigid_body *bodies, int k, double *x)
{
    vector_fill(nodes->of->size, 0, x);
#pragma omp parallel for
    for (count_t i = 0; i < nodes->count; i++)
        if (k < bodies[rigid_part(nodes, i)].count)
            add_at(nodes, i, &bodies[rigid_part(nodes, i)].motions[k], x);
    sharing_combine(&nodes->of->shared, INTERFACE_OWNERS, x);
}

strata_status rigid_resultants(pool *memory, const rigid_nodes *nodes, const double *x,
                               motion **resultants)
{
    const sharing shared = sharing_of(nodes->of->components[0].nodes->shared);
    ALLOCATE(memory, *resultants, nodes->parts);
    for (owned_range own = {0}; sharing_next_owned(&shared, nodes->count, &own);)
        for (count_t i = own.begin; i < own.end; i++) {
            double force[3] = {0}, moment[3];
            for (int c = 0; c < nodes->of->cells->dimension; c++)
                force[c] = x[c * nodes->count + i];
            space_cross(nodes->arm[i], force, moment);
            double *sums = (*resultants)[rigid_part(nodes, i)].weights;
            space_add_multiple(sums, nodes->mass ? nodes->mass[i] : 1, force);
            space_add_multiple(sums + FIRST_TURN, 1, moment);
        }
    sharing_reduce(&shared, RANKS_SUM, MOTIONS * nodes->parts, (double *)*resultants);
    return STRATA_OK;
}
