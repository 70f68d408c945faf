/* The supports are summed into a quadratic form on the six motions, whose null space they admit. */
#include "fem/hierarchy/rotations.h"

#include "mesh/space.h"
#include "mesh/topology.h"

#include <math.h>

/* The normals of a curved wall are off by up to about this angle. That must not hold a round body.
 */
#define ERROR_OF_NORMALS 3e-3

typedef double motion_form[MOTIONS][MOTIONS];

typedef struct body {
    double origin[3], reach; /* one of its nodes, and how far the others are from that */
    bool has_origin, is_done;
    double links; /* the periodic vertices, which hold turns only */

    /* For motions a and b, the sum over the nodes of a . N b, with N the projector onto the
     * directions that are held there. A motion is admitted if it is a null vector of this. */
    motion_form held;
    motion_form on_walls; /* the sum of a . b over the nodes of curved meshes that slip */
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
static double unit_motion_at(const body *part, int m, int c, const double x[3])
{
    if (m < FIRST_TURN)
        return m == c;
    double arm[3];
    space_subtract(x, part->origin, arm);
    return turn_at(m, c, arm);
}

static void add_node(const body *part, const double x[3], const double projector[3][3],
                     motion_form sum)
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            for (int a = 0; projector[i][j] != 0 && a < MOTIONS; a++)
                for (int b = 0; b < MOTIONS; b++)
                    sum[a][b] += unit_motion_at(part, a, i, x) * projector[i][j] *
                                 unit_motion_at(part, b, j, x);
}

static void hold(const space *of, count_t index, const double projector[3][3], bool slips,
                 body *parts)
{
    double x[3];
    body *part = &parts[locate(of, index, x)];
    for (int i = 0; i < 3; i++) {
        part->origin[i] = part->has_origin ? part->origin[i] : x[i];
        part->reach = fmax(part->reach, fabs(x[i] - part->origin[i]));
    }
    part->has_origin = true;
    add_node(part, x, projector, part->held);
    if (slips && of->cells->grid->bulge)
        add_node(part, x, (const double[3][3]){{1}, {0, 1}, {0, 0, 1}}, part->on_walls);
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
                 false, parts);
    for (count_t i = 0; wall && i < wall->count; i++) {
        const slip_node *at = &wall->nodes[i];
        hold(of, at->index, at->held, true, parts);
    }
    hold_images(of->cells, parts);
    return STRATA_OK;
}

static double product(const motion_form form, const motion *a, const motion *b)
{
    double sum = 0;
    for (int i = 0; i < MOTIONS; i++)
        for (int j = 0; j < MOTIONS; j++)
            sum += a->weights[i] * form[i][j] * b->weights[j];
    return sum;
}

/* Gram-Schmidt in the product of `held`: what is left of a motion is admitted if it has no length.
 */
static void find_admitted(const body *part, int dimension, rigid_body *admitted)
{
    const double supports = part->held[0][0] + part->held[1][1] + part->held[2][2] + part->links;
    motion motions[MOTIONS] = {{{0}}};
    double lengths[MOTIONS] = {0};
    for (int m = 0; m < MOTIONS; m++) {
        if (dimension == 2 && m >= 2 && m < MOTIONS - 1)
            continue; /* it leaves the plane */
        motions[m].weights[m] = 1;
        for (int k = 0; k < m; k++)
            if (lengths[k] > 0)
                motion_add(&motions[m], -product(part->held, &motions[m], &motions[k]) / lengths[k],
                           &motions[k]);
        const double length = product(part->held, &motions[m], &motions[m]);
        const double unsure =
            ERROR_OF_NORMALS * ERROR_OF_NORMALS * product(part->on_walls, &motions[m], &motions[m]);
        if (length > unsure + 1e-12 * supports * (m < FIRST_TURN ? 1 : part->reach * part->reach))
            lengths[m] = length;
        else
            admitted->motions[admitted->count++] = motions[m];
    }
}

strata_status rotations_admitted(pool *memory, const fe_level *self, rigid_body **bodies)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = self->meshes->problem->grid;
    body *parts;
    ALLOCATE(scratch, parts, grid->part_count);
    ALLOCATE(memory, *bodies, grid->part_count);
    TRY(gather_supports(self, parts));
    for (entity_t cell = 0, left = grid->part_count; left > 0; cell++) {
        body *part = &parts[grid->cell_part[cell]];
        rigid_body *admitted = &(*bodies)[grid->cell_part[cell]];
        if (part->is_done)
            continue;
        const double *corner = grid->position[*mesh_vertices_of(grid, grid->dimension, cell)];
        space_add_multiple(admitted->origin, 1, part->has_origin ? part->origin : corner);
        find_admitted(part, grid->dimension, admitted);
        part->is_done = true;
        left--;
    }
    return STRATA_OK;
}
