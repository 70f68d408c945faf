/* The boundary layer of -div(k grad u) + r u = f. Away from the walls u is near f / r, and it turns
 * to a wall's fixed value within the depth sqrt(k / r). Cells that are much thicker than that make
 * the solution overshoot, and the wall's flux too large: by 20% in P1 at 2.2 depths.
 *
 * k, r and f come from the form's terms, on a sample of the fixed facets. */
#include "apps/framework/diagnostics/checks.h"

#include "fem/integrate/supg.h"
#include "mesh/space.h"

enum { SAMPLES = 256 };

#define MAX_DEPTHS_BETWEEN_NODES 2.2

/* A layer counts if u turns by this much of its range along the walls. */
#define LEAST_TURN 0.25

/* The points of a batch. All but the last are in the middle of the facet. */
enum { AT_REST, UNIT_VALUE, UNIT_SLOPE, IN_THE_CELL, POINTS };

typedef struct layer {
    double turn, depth, depths_between_nodes, at[3];
} layer;

typedef struct wall_probe {
    const space *of;
    strata_batch batch;
    double *outputs;
    double least, most; /* of the fixed values and of f / r */
    layer worst;        /* of those that the cells do not resolve, the one that turns most */
} wall_probe;

/* Where stabilized convection carries u further than a node before it reacts, u is not near f / r.
 */
static bool is_carried_past(strata_batch *batch, double reaction, double spacing)
{
    if (!supg_fields(batch->problem, batch->inside))
        return false;
    double velocity[3 * POINTS] = {0}, squares = 0;
    batch_evaluate(batch, batch_coefficient(batch, batch->problem->form->transports[0].velocity),
                   velocity);
    for (int i = IN_THE_CELL; i < 3 * POINTS; i += POINTS)
        squares += velocity[i] * velocity[i];
    return sqrt(squares) > reaction * spacing;
}

static void probe_facet(wall_probe *job, entity_t facet, const quantity *fixed)
{
    const space *of = job->of;
    const model *problem = of->region->problem;
    const int d = problem->dimension, *row = problem->row_of[0];
    const share owner = layout_owner(of->cells, d - 1, facet);
    const int apex = __builtin_ctz(~owner.corners);
    cell_map map;
    mesh_cell_map(of->cells->grid, owner.cell, &map);
    double middle[MAX_CORNERS] = {0}, normal[3], inward[3], wall[POINTS];
    for (int a = 0; a <= d; a++)
        middle[a] = a == apex ? 0 : 1.0 / d;
    layer found;
    cell_map_position(&map, middle, found.at);
    domain_facet_normal(&map, apex, middle, normal);
    space_subtract(map.corner[apex], found.at, inward);
    const double area = space_length(normal);

    strata_batch *batch = &job->batch;
    batch->inside = domain_material(of->region, owner.cell);
    for (int i = 0; i < 3; i++)
        for (int q = 0; q < POINTS; q++)
            batch->position[i * POINTS + q] = found.at[i] + (q == IN_THE_CELL) * inward[i] / 2;
    for (int i = 0; i < d; i++)
        batch->state[row[1 + i] * POINTS + UNIT_SLOPE] = normal[i] / area;
    batch_begin(batch);
    batch_evaluate(batch, fixed, wall);
    /* A coefficient may leave its range on the wall itself, where the solve does not read it. */
    const part_set both = part_of(0, STRATA_VALUE) | part_of(0, STRATA_GRADIENT);
    part_set written;
    if (batch_run_terms(batch, &RESIDUAL_TERMS, ALL_TERMS, NULL, job->outputs, &written) ||
        written != both)
        return;
    const double *value = job->outputs + row[0] * POINTS;
    const double r = value[UNIT_VALUE] - value[AT_REST];
    double k = 0;
    for (int i = 0; i < d; i++) {
        const double *flux = job->outputs + row[1 + i] * POINTS;
        k += (flux[UNIT_SLOPE] - flux[AT_REST]) * normal[i] / area;
    }
    const double spacing =
        fabs(space_dot(inward, normal)) / area / (of->micro_cells.edges * of->degree);
    if (!(r > 0 && k > 0) || is_carried_past(batch, r, spacing))
        return;
    const double beside = -value[AT_REST] / r, inside = -value[IN_THE_CELL] / r;
    job->least = fmin(fmin(job->least, wall[AT_REST]), fmin(beside, inside));
    job->most = fmax(fmax(job->most, wall[AT_REST]), fmax(beside, inside));
    found.turn = fabs(beside - wall[AT_REST]) - 1e-9 * fabs(beside);
    found.depth = sqrt(k / r);
    found.depths_between_nodes = spacing / found.depth;
    if (found.depths_between_nodes > MAX_DEPTHS_BETWEEN_NODES && found.turn > job->worst.turn)
        job->worst = found;
}

static strata_status probe_walls(wall_probe *job)
{
    SCRATCH_POOL(scratch);
    const space *of = job->of;
    const model *problem = of->region->problem;
    TRY(batch_create(scratch, problem, POINTS, &job->batch));
    ALLOCATE(scratch, job->outputs, problem->row_count * POINTS);
    job->batch.size = POINTS;
    job->batch.state[problem->row_of[0][0] * POINTS + UNIT_VALUE] = 1;
    const label_t *labels = of->components[0].fixed_by[problem->dimension - 1];
    const count_t facets = of->cells->grid->count[problem->dimension - 1];
    for (count_t s = 0; s < SAMPLES; s++) {
        const count_t end = facets * (s + 1) / SAMPLES;
        count_t facet = facets * s / SAMPLES;
        while (facet < end && labels[facet] == NO_LABEL)
            facet++;
        if (facet < end)
            probe_facet(job, (entity_t)facet, problem->conditions[labels[facet]].fixed[0]);
    }
    return STRATA_OK;
}

strata_status warn_of_reaction_layer(const fe_level *finest)
{
    const space *of = finest->of;
    const model *problem = of->region->problem;
    if (problem->component_count > 1 || finest->system->is_nonlinear ||
        finest->system->has_bounds || finest->recipe.terms.of[STRATA_RATE] != 0)
        return STRATA_OK;
    wall_probe job = {of, .least = INFINITY, .most = -INFINITY};
    if (of->components[0].fixed_by)
        TRY(probe_walls(&job));
    double largest[] = {job.worst.turn, job.most, -job.least};
    ranks_reduce(RANKS_MAX, LENGTH(largest), largest);
    if (!(largest[0] > 0 && largest[0] > LEAST_TURN * (largest[1] + largest[2])))
        return STRATA_OK;
    TRY(ranks_broadcast(ranks_first_with(job.worst.turn == largest[0]), &job.worst,
                        sizeof job.worst));
    const int more = (int)ceil(log2(job.worst.depths_between_nodes));
    char at[POSITION_TEXT];
    notice(
        "a boundary layer is not resolved: the reaction confines it to a depth of %.2g at %s, so "
        "%s may overshoot and the flux there is too large\n  %d more refinements would resolve "
        "it, or cells that thin at the wall",
        job.worst.depth, position_text(at, problem->dimension, job.worst.at, 1),
        problem->fields[0].name, more);
    return STRATA_OK;
}
