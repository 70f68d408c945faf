/* The arithmetic of a walk: geometry, interpolation and integration, a cell in each lane. */
#include "fem/integrate/lanes.h"
#include "fem/integrate/walk.h"

/* The nodes of curved cells follow the quadratic map. Between them the geometry is interpolated
 * with the space's own degree, so P1 micro cells are straight and P2 is isoparametric. */
static void map_nodes(walk *self)
{
    const space *of = self->of;
    const int dimension = of->cells->dimension, size = of->micro_cells.points.size;
    lanes bulge[MAX_CORNERS][MAX_CORNERS][3];
    for (int lane = 0; lane < LANES; lane++) {
        cell_map map;
        mesh_cell_map(of->cells->grid, self->group->cells[lane], &map);
        for (int a = 0; a <= dimension; a++)
            for (int b = 0; b < a; b++)
                for (int i = 0; i < dimension; i++)
                    bulge[a][b][i][lane] = 4 * map.bulge[a][b][i] / size / size;
    }
    const lattice_index_t *stride = of->micro_cells.points.stride;
    for (int k = 0; k <= (dimension > 2 ? size : 0); k++)
        for (int j = k; j <= (dimension > 1 ? size : 0); j++)
            for (int i = j; i <= size; i++) {
                const double kuhn[3] = {i, j, k}, l[MAX_CORNERS] = {size - i, i - j, j - k, k};
                for (int axis = 0; axis < dimension; axis++) {
                    lanes x = {0};
                    for (int a = 1; a <= dimension; a++) {
                        x += kuhn[a - 1] / of->micro_cells.spacing * self->axes[a - 1][axis];
                        for (int b = 0; b < a; b++)
                            x += l[a] * l[b] * bulge[a][b][axis];
                    }
                    self->nodes[axis * of->cube_size + i + j * stride[1] + k * stride[2]] = x;
                }
            }
}

static void map_cells(walk *self)
{
    const layout *cells = self->of->cells;
    const entity_t index = (entity_t)(self->group - cells->batches);
    const double step = 1.0 / self->of->micro_cells.edges;
    lanes corners[MAX_CORNERS][3];
    for (int a = 0; a <= cells->dimension; a++) {
        const double *x[LANES];
        UNROLLED for (int lane = 0; lane < LANES; lane++) x[lane] =
            schedule_corner_position(cells, index, lane, a);
        UNROLLED for (int i = 0; i < 3; i++)
        {
            corners[a][i] =
                (lanes){x[0][i], x[1][i], x[2][i], x[3][i], x[4][i], x[5][i], x[6][i], x[7][i]};
            if (a == 0)
                self->origin[i] = corners[0][i];
            else
                self->axes[a - 1][i] = step * (corners[a][i] - corners[a - 1][i]);
        }
    }
    if (self->is_curved)
        map_nodes(self);
}

/* From the steps along the Kuhn axes. The rows of an inverse are cross products of the columns. */
ALWAYS_INLINE void invert(int dimension, lanes axes[3][3], frame *made)
{
    lanes(*inverse)[3] = made->inverse;
    if (dimension == 3) {
        UNROLLED for (int a = 0; a < 3; a++) UNROLLED for (int i = 0; i < 3; i++) inverse[a][i] =
            axes[(a + 1) % 3][(i + 1) % 3] * axes[(a + 2) % 3][(i + 2) % 3] -
            axes[(a + 1) % 3][(i + 2) % 3] * axes[(a + 2) % 3][(i + 1) % 3];
    } else if (dimension == 2) {
        inverse[0][0] = axes[1][1];
        inverse[0][1] = -axes[1][0];
        inverse[1][0] = -axes[0][1];
        inverse[1][1] = axes[0][0];
    } else {
        inverse[0][0] = (lanes){0} + 1;
    }
    lanes determinant = {0};
    UNROLLED for (int i = 0; i < dimension; i++) determinant += inverse[0][i] * axes[0][i];
    const lanes reciprocal = 1 / determinant;
    UNROLLED for (int a = 0; a < dimension; a++) UNROLLED for (int i = 0; i < dimension; i++)
        inverse[a][i] *= reciprocal;
    FOR_LANES (lane)
        determinant[lane] = fabs(determinant[lane]);
    made->measure = determinant * (dimension == 3 ? 1.0 / 6 : 1.0 / dimension);
}

/* The facet's barycentric coordinate l falls outward, and the micro cell's height over it is 1 /
 * |grad l|. */
ALWAYS_INLINE void turn_to_facet(int dimension, int facet, frame *at, lanes normal[3])
{
    lanes length = {0};
    for (int i = 0; i < dimension; i++) {
        if (facet > 0)
            normal[i] -= at->inverse[facet - 1][i];
        if (facet < dimension)
            normal[i] += at->inverse[facet][i];
        length += normal[i] * normal[i];
    }
    FOR_LANES (lane)
        length[lane] = sqrt(length[lane]);
    for (int i = 0; i < dimension; i++)
        normal[i] /= length;
    at->measure *= dimension * length;
}

ALWAYS_INLINE void set_frame(int dimension, walk *self, lanes axes[3][3], int first_row, int rows)
{
    frame *at = &self->frames[first_row];
    invert(dimension, axes, at);
    if (self->facet == WHOLE_CELL)
        return;
    lanes normal[3] = {{0}}, *normals = (lanes *)self->batch.normal;
    turn_to_facet(dimension, self->facet, at, normal);
    for (int i = 0; i < 3; i++)
        for (int row = first_row; row < first_row + rows; row++)
            normals[i * self->rows + row] = normal[i];
}

ALWAYS_INLINE void map_straight(int dimension, walk *self)
{
    const micro_cell_rule *set = self->set;
    const int points = set->points, rows = self->rows;
    const double unit = 1.0 / self->of->micro_cells.spacing;
    double *restrict x = self->batch.position;
    if (self->first == 0 || self->facet != WHOLE_CELL)
        set_frame(dimension, self, self->axes, 0, rows);

    const double *measure = (const double *)&self->frames[0].measure;
    const double *origin = (const double *)self->origin, *axes = (const double *)self->axes;
    double *restrict weights = (double *)self->weights;
    for (int row = 0, micro_cell = self->first; row < rows; micro_cell++)
        for (int q = 0; q < points; q++, row++) {
            double along[3];
            UNROLLED for (int a = 0; a < dimension; a++) along[a] =
                set->micro_cells->kuhn[micro_cell][a] * unit + set->offset[q][a];
            UNROLLED for (int i = 0; i < dimension; i++) FOR_LANES (lane)
            {
                double sum = 0;
                UNROLLED for (int a = 0; a < dimension; a++) sum +=
                    along[a] * axes[(3 * a + i) * LANES + lane];
                x[(i * rows + row) * LANES + lane] = origin[i * LANES + lane] + sum;
            }
            const double weight = set->weight[q];
            FOR_LANES (lane)
                weights[row * LANES + lane] = weight * measure[lane];
        }
}

ALWAYS_INLINE void map_curved(int dimension, walk *self)
{
    const micro_cell_rule *set = self->set;
    const micro_cell_basis *basis = &set->geometry;
    lanes *x = (lanes *)self->batch.position;
    for (int micro_cell = 0, row = 0; micro_cell < self->micro_cells; micro_cell++) {
        const lanes *nodes = self->nodes + set->micro_cells->origins[self->first + micro_cell];
        for (int q = 0; q < set->points; q++, row++) {
            lanes axes[3][3];
            UNROLLED for (int i = 0; i < dimension; i++)
            {
                lanes jet[JET] = {{0}};
                for (int n = 0; n < basis->nodes; n++)
                    UNROLLED for (int k = 0; k <= dimension; k++) jet[k] +=
                        basis->jets[q][n][k] * nodes[i * self->of->cube_size + basis->offsets[n]];
                x[i * self->rows + row] = self->origin[i] + jet[0];
                UNROLLED for (int a = 0; a < dimension; a++) axes[a][i] = jet[1 + a];
            }
            set_frame(dimension, self, axes, row, 1);
            self->weights[row] = set->weight[q] * self->frames[row].measure;
        }
    }
}

/* A radius is a sum of steps from the cell's origin, whose round-off must not give the axis an
 * area. */
static void revolve(walk *self)
{
    const lanes *radius = (const lanes *)self->batch.position;
    const lanes round_off = 1e-14 * self->origin[0];
    for (int row = 0; row < self->rows; row++) {
        lanes circle = 2 * M_PI * radius[row];
        FOR_LANES (lane)
            circle[lane] = radius[row][lane] > round_off[lane] ? circle[lane] : 0;
        self->weights[row] *= circle;
    }
}

static void map_block(walk *self)
{
    const int dimension = self->of->cells->dimension;
    if (self->is_curved)
        WITH_DIMENSION(dimension, map_curved, self);
    else
        WITH_DIMENSION(dimension, map_straight, self);
    for (int i = dimension; i < 3; i++)
        for (int row = 0; row < self->rows; row++)
            ((lanes *)self->batch.position)[i * self->rows + row] = self->origin[i];
    if (self->revolves)
        revolve(self);
}

/* `derivatives` is 0 or the dimension. */
ALWAYS_INLINE void interpolate_with(int derivatives, walk *self, int component, const lanes *cube,
                                    lanes *state)
{
    const micro_cell_rule *set = self->set;
    const micro_cell_basis *basis = &set->basis[self->of->components[component].degree];
    const int *row_of = self->batch.problem->row_of[component], rows = self->rows;

    for (int micro_cell = 0, row = 0; micro_cell < self->micro_cells; micro_cell++) {
        const lanes *nodes = cube + set->micro_cells->origins[self->first + micro_cell];
        for (int q = 0; q < set->points; q++, row++) {
            lanes jet[JET] = {{0}};
            for (int n = 0; n < basis->nodes; n++)
                UNROLLED for (int k = 0; k <= derivatives; k++) jet[k] +=
                    basis->jets[q][n][k] * nodes[basis->offsets[n]];
            state[row_of[0] * rows + row] = jet[0];
            UNROLLED for (int i = 0; i < derivatives; i++)
            {
                lanes slope = {0};
                UNROLLED for (int a = 0; a < derivatives; a++) slope +=
                    walk_frame(self, row)->inverse[a][i] * jet[1 + a];
                state[row_of[1 + i] * rows + row] = slope;
            }
        }
    }
}

static void interpolate(walk *self, int component, bool with_gradient, const lanes *cube,
                        lanes *jets)
{
    if (with_gradient)
        WITH_DIMENSION(self->of->cells->dimension, interpolate_with, self, component, cube, jets);
    else
        interpolate_with(0, self, component, cube, jets);
}

ALWAYS_INLINE void integrate_with(int derivatives, const walk *self, const micro_cell_basis *basis,
                                  const lanes *times_value, const lanes *times_gradient,
                                  lanes *cube)
{
    const micro_cell_rule *set = self->set;
    for (int micro_cell = 0, row = 0; micro_cell < self->micro_cells; micro_cell++) {
        lanes *nodes = cube + set->micro_cells->origins[self->first + micro_cell];
        for (int q = 0; q < set->points; q++, row++) {
            lanes jet[JET] = {{0}};
            if (times_value)
                jet[0] = times_value[row];
            UNROLLED for (int a = 0; a < derivatives; a++)
                UNROLLED for (int i = 0; i < derivatives; i++) jet[1 + a] +=
                walk_frame(self, row)->inverse[a][i] * times_gradient[i * self->rows + row];
            UNROLLED for (int k = 0; k <= derivatives; k++)
            {
                jet[k] *= self->weights[row];
                keep_lanes(self->batch.watched, &jet[k]);
            }
            for (int n = 0; n < basis->nodes; n++) {
                /* What is NaN at one node must not spread to the others. */
                if (derivatives == 0 && basis->jets[q][n][0] == 0)
                    continue;
                lanes sum = nodes[basis->offsets[n]];
                UNROLLED for (int k = 0; k <= derivatives; k++) sum +=
                    basis->jets[q][n][k] * jet[k];
                nodes[basis->offsets[n]] = sum;
            }
        }
    }
}

static void integrate(const walk *self, int degree, const lanes *times_value,
                      const lanes *times_gradient, lanes *cube)
{
    const micro_cell_basis *basis = &self->set->basis[degree];
    if (times_gradient)
        WITH_DIMENSION(self->of->cells->dimension, integrate_with, self, basis, times_value,
                       times_gradient, cube);
    else
        integrate_with(0, self, basis, times_value, NULL, cube);
}

static void store(const walk *self, const lanes *values, lanes *cube)
{
    const lattice_index_t *indices = self->set->micro_cells->origins + self->first;
    for (int row = 0, rows = self->rows; row < rows; row++)
        cube[indices[row]] = self->weights[row] * values[row];
}

/* A singularity that round-off keeps finite shows as one node that outweighs all the others. */
static bool has_spike(const micro_cell_set *points, const lanes *cube)
{
    double total[LANES] = {0}, largest[LANES] = {0};
    for (int p = 0; p < points->count; p++) {
        const double *values = (const double *)&cube[points->origins[p]];
        FOR_LANES (lane) {
            total[lane] += fabs(values[lane]);
            largest[lane] = MAX(largest[lane], fabs(values[lane]));
        }
    }
    double highest = 0; /* the far tail of a smooth peak has such nodes too, but tiny ones */
    for (int lane = 0; lane < LANES; lane++)
        highest = MAX(highest, largest[lane]);
    for (int lane = 0; lane < LANES; lane++) {
        const double others = total[lane] - largest[lane];
        if (!isfinite(others) || largest[lane] > MAX(1e4 * others, 1e-3 * highest))
            return true;
    }
    return false;
}

static double sum(const walk *self, const lanes *values, unsigned counted)
{
    lanes sums = {0};
    for (int row = 0; row < self->rows; row++)
        sums += self->weights[row] * values[row];
    keep_lanes(counted, &sums);
    double total = 0;
    for (int lane = 0; lane < LANES; lane++)
        total += sums[lane];
    return total;
}

const walk_kernels SIMD_NAME(walk_kernels_table) = {map_cells, map_block, interpolate, integrate,
                                                    store,     has_spike, sum};
