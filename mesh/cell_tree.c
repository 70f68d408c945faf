/* The cells are halved again and again, at the median of their centres along the longest side. Node
 * n has the children 2 n and 2 n + 1, so the tree stores only boxes. */
#include "mesh/cell_tree.h"

#include "core/base/parallel.h"
#include "mesh/geometry.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <float.h>

enum { LEAF_CELLS = 4, MAX_NEWTON_STEPS = 12 };

/* In barycentric coordinates: how far outside a cell a point may be, and how far inside it must be
 * for no other cell to claim it. */
#define ROUND_OFF 1e-10
#define WELL_INSIDE 1e-6

typedef struct cell_box {
    double low[3], high[3];
} cell_box;

/* The cell taken as straight: l_(a + 1) = gradient[a] . (x - corner). */
typedef struct cell_frame {
    double corner[3], gradient[3][3];
    cell_box around; /* the curved cell */
    bool is_curved;
} cell_frame;

struct cell_tree {
    const mesh *grid;
    cell_frame *frames;
    entity_t *cells; /* each node has a stretch of them */
    cell_box *boxes;
};

typedef struct tree_node {
    count_t index;
    entity_t begin, end;
} tree_node;

static tree_node root_of(const cell_tree *tree)
{
    return (tree_node){1, 0, tree->grid->count[tree->grid->dimension]};
}

static bool is_leaf(tree_node at)
{
    return at.end - at.begin <= LEAF_CELLS;
}

static tree_node child_of(tree_node at, int side)
{
    const entity_t middle = at.begin + (at.end - at.begin) / 2;
    return (tree_node){2 * at.index + side, side ? middle : at.begin, side ? at.end : middle};
}

/* A curved cell lies in the hull of its corners and its edges' control points. */
static cell_box box_of_cell(const mesh *grid, entity_t cell)
{
    cell_map map;
    cell_box around = {{0}, {0}};
    mesh_cell_map(grid, cell, &map);
    for (int i = 0; i < map.dimension; i++) {
        double low = INFINITY, high = -INFINITY;
        for (int a = 0; a <= map.dimension; a++)
            for (int b = 0; b <= a; b++) {
                const double x = (map.corner[a][i] + map.corner[b][i]) / 2 + 2 * map.bulge[a][b][i];
                low = MIN(low, x);
                high = MAX(high, x);
            }
        const double margin = ROUND_OFF * (high - low) + 4 * DBL_EPSILON * fabs(low);
        around.low[i] = low - margin;
        around.high[i] = high + margin;
    }
    return around;
}

static void frame_cells(void *context, count_t begin, count_t end)
{
    const cell_tree *tree = context;
    const mesh *grid = tree->grid;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        cell_frame *frame = &tree->frames[cell];
        double gradient[MAX_CORNERS][3];
        mesh_cell_gradients(grid, cell, gradient);
        for (int i = 0; i < grid->dimension; i++) {
            frame->corner[i] = grid->position[*mesh_vertices_of(grid, grid->dimension, cell)][i];
            for (int a = 0; a < grid->dimension; a++)
                frame->gradient[a][i] = gradient[a + 1][i];
        }
        frame->around = box_of_cell(grid, cell);
        frame->is_curved = mesh_cell_is_curved(grid, cell);
    }
}

typedef struct centred_cell {
    double centre[3];
    entity_t cell;
} centred_cell;

/* Hoare's selection: no cell before the chosen place then lies farther along the axis than one
 * after it. */
static void select_cell(centred_cell *cells, entity_t count, entity_t chosen, int axis)
{
    for (entity_t low = 0, high = count - 1; low < high;) {
        const double pivot = cells[chosen].centre[axis];
        entity_t i = low, j = high;
        while (i <= j) {
            while (cells[i].centre[axis] < pivot)
                i++;
            while (cells[j].centre[axis] > pivot)
                j--;
            if (i > j)
                break;
            const centred_cell kept = cells[i];
            cells[i++] = cells[j];
            cells[j--] = kept;
        }
        low = j < chosen ? i : low;
        high = chosen < i ? j : high;
    }
}

static void include_box(cell_box *whole, const double low[3], const double high[3])
{
    for (int i = 0; i < 3; i++) {
        whole->low[i] = MIN(whole->low[i], low[i]);
        whole->high[i] = MAX(whole->high[i], high[i]);
    }
}

static void build(cell_tree *tree, centred_cell *cells, tree_node at)
{
    static const cell_box empty = {{INFINITY, INFINITY, INFINITY},
                                   {-INFINITY, -INFINITY, -INFINITY}};
    cell_box *around = &tree->boxes[at.index], centres = empty;
    *around = empty;
    for (entity_t i = at.begin; is_leaf(at) && i < at.end; i++) {
        tree->cells[i] = cells[i].cell;
        const cell_box *own = &tree->frames[cells[i].cell].around;
        include_box(around, own->low, own->high);
    }
    if (is_leaf(at))
        return;
    for (entity_t i = at.begin; i < at.end; i++)
        include_box(&centres, cells[i].centre, cells[i].centre);
    int axis = 0;
    for (int i = 1; i < 3; i++)
        if (centres.high[i] - centres.low[i] > centres.high[axis] - centres.low[axis])
            axis = i;
    select_cell(cells + at.begin, at.end - at.begin, child_of(at, 0).end - at.begin, axis);
    for (int side = 0; side < 2; side++) {
        const tree_node child = child_of(at, side);
        build(tree, cells, child);
        include_box(around, tree->boxes[child.index].low, tree->boxes[child.index].high);
    }
}

strata_status cell_tree_create(pool *memory, const mesh *grid, const cell_tree **created)
{
    SCRATCH_POOL(scratch);
    const entity_t count = grid->count[grid->dimension];
    cell_tree *tree;
    centred_cell *cells;
    count_t leaves = 1;
    while (leaves * LEAF_CELLS < count)
        leaves *= 2;
    ALLOCATE(memory, tree, 1);
    ALLOCATE(memory, tree->frames, count);
    ALLOCATE(memory, tree->cells, count);
    ALLOCATE(memory, tree->boxes, 2 * leaves);
    ALLOCATE(scratch, cells, count);
    tree->grid = grid;
    parallel_for(count, frame_cells, tree);
    for (entity_t cell = 0; cell < count; cell++) {
        const cell_box *own = &tree->frames[cell].around;
        cells[cell].cell = cell;
        for (int i = 0; i < 3; i++)
            cells[cell].centre[i] = own->low[i] / 2 + own->high[i] / 2;
    }
    build(tree, cells, root_of(tree));
    *created = tree;
    return STRATA_OK;
}

static bool box_holds(const cell_box *around, int dimension, const double x[3])
{
    bool holds = true;
    for (int i = 0; i < dimension; i++)
        holds &= (x[i] >= around->low[i]) & (x[i] <= around->high[i]);
    return holds;
}

static double distance_to_box(const cell_box *around, int dimension, const double x[3])
{
    double gap[3] = {0};
    for (int i = 0; i < dimension; i++)
        gap[i] = MAX(0, MAX(around->low[i] - x[i], x[i] - around->high[i]));
    return space_length(gap);
}

/* Newton's method, from the coordinates in the straight cell. It converges quadratically, so a
 * short step is the last. */
static bool follow_curve(const cell_tree *tree, entity_t cell, const double x[3],
                         double l[MAX_CORNERS])
{
    cell_map map;
    mesh_cell_map(tree->grid, cell, &map);
    for (int a = 0; a <= map.dimension; a++)
        for (int i = 0; i < 3; i++)
            map.corner[a][i] = i < map.dimension ? map.corner[a][i] - x[i] : 0;
    for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
        double jacobian[3][3], miss[3], move[3];
        cell_map_position(&map, l, miss);
        cell_map_jacobian(&map, l, jacobian);
        space_solve(jacobian, miss, move);
        for (int a = 0; a < map.dimension; a++) {
            l[a + 1] -= move[a];
            l[0] += move[a];
        }
        const double length = space_magnitude(move);
        if (!(length > 1e-8 && length < 2))
            return length <= 1e-8;
    }
    return false;
}

static bool lies_in(const cell_tree *tree, entity_t cell, const double x[3], double least,
                    cell_point *found)
{
    const int dimension = tree->grid->dimension;
    const cell_frame *frame = &tree->frames[cell];
    if (!box_holds(&frame->around, dimension, x))
        return false;
    double arm[3] = {0}, *l = found->barycentric;
    for (int i = 0; i < dimension; i++)
        arm[i] = x[i] - frame->corner[i];
    l[0] = 1;
    for (int a = 0; a < 3; a++)
        l[0] -= l[a + 1] = space_dot(frame->gradient[a], arm);
    if (frame->is_curved && !follow_curve(tree, cell, x, l))
        return false;
    found->cell = cell;
    bool is_inside = true;
    for (int a = 0; a <= dimension; a++)
        is_inside &= l[a] >= least;
    return is_inside;
}

bool cell_tree_try(const cell_tree *tree, entity_t cell, const double x[3], cell_point *found)
{
    return lies_in(tree, cell, x, WELL_INSIDE, found);
}

static bool find_below(const cell_tree *tree, tree_node at, const double x[3], cell_point *found)
{
    if (!box_holds(&tree->boxes[at.index], tree->grid->dimension, x))
        return false;
    if (!is_leaf(at))
        return find_below(tree, child_of(at, 0), x, found) ||
               find_below(tree, child_of(at, 1), x, found);
    for (entity_t i = at.begin; i < at.end; i++)
        if (lies_in(tree, tree->cells[i], x, -ROUND_OFF, found))
            return true;
    return false;
}

bool cell_tree_find(const cell_tree *tree, const double x[3], cell_point *found)
{
    return find_below(tree, root_of(tree), x, found);
}

/* Branch and bound, with the nearer child first. */
static void approach(const cell_tree *tree, tree_node at, const double x[3], double *least,
                     cell_point *found)
{
    const int dimension = tree->grid->dimension;
    for (entity_t i = at.begin; is_leaf(at) && i < at.end; i++) {
        cell_point tried = {tree->cells[i]};
        if (distance_to_box(&tree->frames[tried.cell].around, dimension, x) >= *least)
            continue;
        const double distance = mesh_nearest_in_cell(tree->grid, tried.cell, x, tried.barycentric);
        if (distance < *least) {
            *least = distance;
            *found = tried;
        }
    }
    if (is_leaf(at))
        return;
    double gaps[2];
    for (int side = 0; side < 2; side++)
        gaps[side] = distance_to_box(&tree->boxes[2 * at.index + side], dimension, x);
    for (int k = 0, side = gaps[1] < gaps[0]; k < 2; k++, side = !side)
        if (gaps[side] < *least)
            approach(tree, child_of(at, side), x, least, found);
}

double cell_tree_nearest(const cell_tree *tree, const double x[3], cell_point *found)
{
    if (cell_tree_find(tree, x, found))
        return 0;
    double least = INFINITY;
    *found = (cell_point){0, {1}};
    approach(tree, root_of(tree), x, &least, found);
    return least;
}
