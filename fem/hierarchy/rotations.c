/* First the supports alone are asked, on the given mesh, whether they admit a rotation. They rarely
 * do, and only then is the operator applied to it. */
#include "fem/hierarchy/rotations.h"

#include "core/algebra/vector.h"
#include "mesh/space.h"

#include <math.h>

/* A rigid motion's weights: of the translations along the axes, then of the turns about them. */
enum { MOTIONS = 6, FIRST_TURN = 3 };

typedef struct body {
    double origin[3], reach; /* one of its nodes, and how far the others are from that */
    bool has_origin;
    double links; /* the periodic vertices, which hold turns only */

    /* For motions a and b, the sum over the nodes of a . N b, with N the projector onto the
     * directions that are held there. A motion is admitted if it is a null vector of this. */
    double held[MOTIONS][MOTIONS];
} body;

/* The part that a node of the first field lies in, and its position. */
static entity_t locate(const space *of, count_t index, double x[3])
{
    double barycentric[MAX_CORNERS];
    const numbering *nodes = of->components[0].nodes;
    numbering_positions(nodes, index, 1, x, 1, 3);
    return of->cells->grid->cell_part[numbering_locate(nodes, index, barycentric)];
}

/* Component c of the turn m at the end of an arm. */
static double turn_at(int m, int c, const double arm[3])
{
    const int axis = m - FIRST_TURN, other = (6 - axis - c) % 3;
    return c == axis ? 0 : (c == (axis + 2) % 3 ? 1 : -1) * arm[other];
}

/* Component c of motion m at x. */
static double motion_at(const body *part, int m, int c, const double x[3])
{
    if (m < FIRST_TURN)
        return m == c;
    double arm[3];
    space_subtract(x, part->origin, arm);
    return turn_at(m, c, arm);
}

static void hold(const space *of, count_t index, const double projector[3][3], body *parts)
{
    double x[3];
    body *part = &parts[locate(of, index, x)];
    for (int i = 0; i < 3; i++) {
        part->origin[i] = part->has_origin ? part->origin[i] : x[i];
        part->reach = fmax(part->reach, fabs(x[i] - part->origin[i]));
    }
    part->has_origin = true;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            for (int a = 0; projector[i][j] != 0 && a < MOTIONS; a++)
                for (int b = 0; b < MOTIONS; b++)
                    part->held[a][b] +=
                        motion_at(part, a, i, x) * projector[i][j] * motion_at(part, b, j, x);
}

/* A motion must be the same at a vertex and at its image, which a turn is only if its axis lies
 * along the step between them. */
static void hold_images(const layout *cells, body *parts)
{
    const mesh *grid = cells->grid;
    for (entity_t vertex = 0; grid->periodic && vertex < grid->count[0]; vertex++) {
        const entity_t master = mesh_master(grid, 0, vertex);
        if (master == vertex)
            continue;
        body *part = &parts[grid->cell_part[layout_owner(cells, 0, vertex).cell]];
        double step[3];
        space_subtract(grid->position[vertex], grid->position[master], step);
        part->reach = fmax(part->reach, space_magnitude(step));
        part->links++;
        for (int c = 0; c < 3; c++)
            for (int a = FIRST_TURN; a < MOTIONS; a++)
                for (int b = FIRST_TURN; b < MOTIONS; b++)
                    part->held[a][b] += turn_at(a, c, step) * turn_at(b, c, step);
    }
}

static strata_status gather_supports(const fe_level *self, body *parts)
{
    static const double axes[3][3][3] = {{{1}}, {{0}, {0, 1}}, {{0}, {0}, {0, 0, 1}}};
    SCRATCH_POOL(scratch);
    const space *of;
    const slip *wall;
    const model *problem = self->meshes->problem;
    const domain *given = self->meshes->domains[0];
    if (self->of->cells->own)
        TRY(domain_create(scratch, problem, problem->grid, NULL, 0, self->of->degree, &given));
    TRY(space_create(scratch, given, 0, self->of->degree, &of));
    TRY(slip_create(scratch, of, &wall));
    for (fixed_run run = {0}; space_next_fixed(of, &run);)
        for (count_t i = 0; run.component < of->cells->dimension && i < run.count; i++)
            hold(of, run.first - of->components[run.component].first + i, axes[run.component],
                 parts);
    for (count_t i = 0; wall && i < wall->count; i++) {
        const slip_node *at = &wall->nodes[i];
        hold(of, at->index, at->held, parts);
    }
    hold_images(of->cells, parts);
    return STRATA_OK;
}

static double held_product(const body *part, const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < MOTIONS; i++)
        for (int j = 0; j < MOTIONS; j++)
            sum += a[i] * part->held[i][j] * b[j];
    return sum;
}

/* Refuses the motion of one part if the operator maps it to round-off. */
static strata_status check_motion(const fe_level *self, const body *part, entity_t number,
                                  const double weights[MOTIONS])
{
    SCRATCH_POOL(scratch);
    const space *of = self->of;
    const int dimension = of->cells->dimension;
    double *motion, *result, point[3] = {0};
    ALLOCATE(scratch, motion, of->size);
    ALLOCATE(scratch, result, of->size);
    double largest = 0, x[3];
    for (count_t i = 0; i < of->components[0].nodes->count; i++) {
        if (locate(of, i, x) != number)
            continue;
        for (int c = 0; c < dimension; c++) {
            double *value = &motion[of->components[c].first + i];
            for (int m = 0; m < MOTIONS; m++)
                *value += weights[m] * motion_at(part, m, c, x);
            if (fabs(*value) > largest) {
                largest = fabs(*value);
                vector_copy(3, x, point);
            }
        }
    }
    space_clear_fixed(of, motion);
    slip_project(self->wall, motion);
    level_apply(self->system, motion, result);
    TRY(level_absolute_row_sums(self->system, motion));
    const double whole_largest = ranks_reduced(RANKS_MAX, largest);
    bool is_felt = false;
    for (count_t i = 0; i < of->size && !is_felt; i++)
        is_felt = fabs(result[i]) > 1e-11 * whole_largest * motion[i];
    if (ranks_any(is_felt))
        return STRATA_OK;
    TRY(ranks_broadcast(ranks_first_with(largest == whole_largest), point, sizeof point));
    char text[POSITION_TEXT];
    const char *field = self->meshes->problem->fields[0].name;
    return REFUSE(NOWHERE,
                  "the part of the mesh that has the point %s is free to rotate, so %s has no one "
                  "solution\n  under `boundary`, fix more of %s: on a plane of symmetry its normal "
                  "component, or at a support all of it",
                  position_text(text, dimension, point, 1), field, field);
}

/* Gram-Schmidt in the product of `held`: what is left of a turn is admitted if it has no length. */
static strata_status check_part(const fe_level *self, const body *part, entity_t number)
{
    const double supports = part->held[0][0] + part->held[1][1] + part->held[2][2] + part->links;
    double motions[MOTIONS][MOTIONS] = {{0}}, lengths[MOTIONS] = {0};
    for (int m = 0; m < MOTIONS; m++) {
        if (self->of->cells->dimension == 2 && m >= 2 && m < MOTIONS - 1)
            continue; /* it leaves the plane */
        motions[m][m] = 1;
        for (int k = 0; k < m; k++)
            if (lengths[k] > 0)
                vector_update(MOTIONS, -held_product(part, motions[m], motions[k]) / lengths[k],
                              motions[k], 1, motions[m]);
        const double length = held_product(part, motions[m], motions[m]);
        if (length > 1e-12 * supports * (m < FIRST_TURN ? 1 : part->reach * part->reach))
            lengths[m] = length;
        else if (m >= FIRST_TURN)
            TRY(check_motion(self, part, number, motions[m]));
    }
    return STRATA_OK;
}

strata_status rotations_check(const fe_level *self)
{
    const model *problem = self->meshes->problem;
    if (self->system->is_nonlinear || !problem->fields[0].is_vector || problem->dimension == 1)
        return STRATA_OK;
    if (problem->grid->is_axisymmetric) /* a turn of the section stretches the hoops */
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    body *parts;
    ALLOCATE(scratch, parts, problem->grid->part_count);
    TRY(gather_supports(self, parts));
    for (entity_t part = 0; part < problem->grid->part_count; part++)
        TRY(check_part(self, &parts[part], part));
    return STRATA_OK;
}
