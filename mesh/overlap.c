/* Space is halved again and again, each half with the cells whose boxes reach into it. A half that
 * holds only one piece is done, so the work goes where pieces are near each other. There the cells
 * on the boundary probe those of the other pieces.
 *
 * Pieces that meet have boundaries that meet, or else one lies wholly in the other. So a first
 * search takes only the cells on the boundary, and those near one cell of each piece. If that finds
 * something slight, a second takes all cells to see how deep it goes. */
#include "mesh/overlap.h"

#include "core/base/disjoint_sets.h"
#include "core/base/parallel.h"
#include "mesh/geometry.h"
#include "mesh/space.h"
#include "mesh/topology.h"

#include <float.h>

enum { FEW_CELLS = 32, DEEPEST_HALVING = 96, VOXELS = 64 };

/* What is known of a cell: the corners opposite its facets on the boundary, and this bit. */
enum { IS_SEARCHED = 1 << MAX_CORNERS };

/* As shares of the mesh's extent, from its lowest corner. */
typedef struct box {
    float low[3], high[3];
} box;

typedef struct boxed_cell {
    box around;
    float reach; /* past the straight cell, of its curves and of the gap */
    entity_t cell, piece;
} boxed_cell;

typedef struct overlap_search {
    const mesh *grid;
    uint8_t *marks;                   /* of each cell */
    const entity_t *piece;            /* likewise */
    double origin[3], end[3], extent; /* of the box around the mesh */
    uint64_t (*is_watched)[VOXELS];   /* [z][y], and a bit for x: around one cell of each piece */
    boxed_cell *cells;
    overlap *found;
    overlap_kind enough;
} overlap_search;

static void mark_boundary_cells(void *context, count_t begin, count_t end)
{
    const overlap_search *search = context;
    const mesh *grid = search->grid;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        unsigned mark = 0;
        for (int a = 0; a <= grid->dimension; a++)
            mark |= (unsigned)grid->is_boundary[mesh_facet_opposite(grid, cell, a)] << a;
        search->marks[cell] = (uint8_t)(mark ? mark | IS_SEARCHED : 0);
    }
}

/* Whether more than two boundary facets meet anywhere: in an edge, or in 2D in a vertex. Only then
 * can one part have several pieces that touch. */
static strata_status find_pinch(const overlap_search *search, bool *is_pinched)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = search->grid;
    const int dimension = grid->dimension;
    *is_pinched = false;
    if (dimension == 1)
        return STRATA_OK;
    uint8_t *facets_around;
    ALLOCATE(scratch, facets_around, grid->count[dimension - 2]);
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++)
        for (int a = 0; search->marks[cell] && a <= dimension; a++)
            for (int b = 0; search->marks[cell] >> a & 1 && b <= dimension; b++) {
                const corner_set rim = ((2U << dimension) - 1) & ~(1U << a | 1U << b);
                *is_pinched |= b != a && ++facets_around[mesh_cell_entity(grid, cell, rim)] > 2;
            }
    return STRATA_OK;
}

/* A piece is named by its first cell. */
static strata_status find_pieces(pool *memory, const mesh *grid, const entity_t **pieces)
{
    SCRATCH_POOL(scratch);
    const int dimension = grid->dimension;
    entity_t *parent, *first_cell; /* the latter plus one, of each facet */
    ALLOCATE(memory, parent, grid->count[dimension]);
    ALLOCATE(scratch, first_cell, grid->count[dimension - 1]);
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++) {
        parent[cell] = cell;
        for (int a = 0; a <= dimension; a++) {
            entity_t *first = &first_cell[mesh_facet_opposite(grid, cell, a)];
            if (!*first)
                *first = cell + 1;
            const entity_t own = set_root(parent, cell), other = set_root(parent, *first - 1);
            parent[MAX(own, other)] = MIN(own, other);
        }
    }
    for (entity_t cell = 0; cell < grid->count[dimension]; cell++)
        parent[cell] = parent[parent[cell]];
    *pieces = parent;
    return STRATA_OK;
}

/* The voxels that a cell's vertices span: the first and the last along each axis. */
static void span_voxels(const overlap_search *search, entity_t cell, int first[3], int last[3])
{
    double low[3], high[3];
    const double factor = (VOXELS - 1) / search->extent;
    mesh_cell_bounds(search->grid, cell, low, high);
    for (int i = 0; i < 3; i++) {
        first[i] = (int)((low[i] - search->origin[i]) * factor);
        last[i] = (int)((high[i] - search->origin[i]) * factor);
    }
}

static uint64_t bits_between(int first, int last)
{
    return ((uint64_t)2 << last) - ((uint64_t)1 << first);
}

static void mark_watched_cells(void *context, count_t begin, count_t end)
{
    const overlap_search *search = context;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        int first[3], last[3];
        uint64_t watched = 0;
        mesh_prefetch_positions(search->grid, cell);
        span_voxels(search, cell, first, last);
        for (int z = first[2]; z <= last[2]; z++)
            for (int y = first[1]; y <= last[1]; y++)
                watched |= search->is_watched[z][y];
        if (watched & bits_between(first[0], last[0]))
            search->marks[cell] |= IS_SEARCHED;
    }
}

static bool is_outermost(const overlap_search *search, entity_t cell)
{
    double low[3], high[3];
    mesh_cell_bounds(search->grid, cell, low, high);
    for (int i = 0; i < search->grid->dimension; i++)
        if (low[i] == search->origin[i] || high[i] == search->end[i])
            return true;
    return false;
}

/* A piece that reaches the box around the mesh lies inside no other. */
static strata_status mark_cells_near_each_piece(overlap_search *search)
{
    SCRATCH_POOL(scratch);
    const entity_t cells = search->grid->count[search->grid->dimension];
    bool *is_done;
    ALLOCATE(scratch, is_done, cells);
    ALLOCATE(scratch, search->is_watched, VOXELS);
    for (entity_t cell = 0; cell < cells; cell++)
        if (search->marks[cell] && !is_done[search->piece[cell]])
            is_done[search->piece[cell]] = is_outermost(search, cell);
    bool is_any = false;
    for (entity_t cell = 0; cell < cells; cell++) {
        if (!search->marks[cell] || is_done[search->piece[cell]])
            continue;
        is_any = is_done[search->piece[cell]] = true;
        int first[3], last[3];
        span_voxels(search, cell, first, last);
        for (int z = first[2]; z <= last[2]; z++)
            for (int y = first[1]; y <= last[1]; y++)
                search->is_watched[z][y] |= bits_between(first[0], last[0]);
    }
    if (is_any)
        parallel_for(cells, mark_watched_cells, search);
    return STRATA_OK;
}

static void box_cells(void *context, count_t begin, count_t end)
{
    const overlap_search *search = context;
    for (boxed_cell *boxed = search->cells + begin; boxed < search->cells + end; boxed++) {
        double low[3], high[3], size[3];
        mesh_cell_bounds(search->grid, boxed->cell, low, high);
        space_subtract(high, low, size);
        const double reach =
            mesh_cell_reach(search->grid, boxed->cell) + 2 * TOUCHING_GAP * space_magnitude(size);
        boxed->reach = (float)(reach / search->extent) + 2 * FLT_EPSILON;
        for (int i = 0; i < 3; i++) {
            boxed->around.low[i] =
                (float)((low[i] - search->origin[i]) / search->extent) - boxed->reach;
            boxed->around.high[i] =
                (float)((high[i] - search->origin[i]) / search->extent) + boxed->reach;
        }
    }
}

/* Moves the cells that reach into the region to the front, and returns how many they are. It always
 * swaps, which is quicker than a branch that cannot be foreseen. */
static count_t gather_within(boxed_cell *cells, count_t count, const box *region)
{
    count_t kept = 0;
    for (count_t k = 0; k < count; k++) {
        const boxed_cell here = cells[k];
        bool is_kept = true;
        for (int i = 0; i < 3; i++)
            is_kept &=
                (here.around.low[i] <= region->high[i]) & (here.around.high[i] >= region->low[i]);
        cells[k] = cells[kept];
        cells[kept] = here;
        kept += is_kept;
    }
    return kept;
}

static void widen(box *around, const box *added)
{
    for (int i = 0; i < 3; i++) {
        around->low[i] = MIN(around->low[i], added->low[i]);
        around->high[i] = MAX(around->high[i], added->high[i]);
    }
}

/* Whether the plane of one of the other cell's facets keeps the probing cell out. */
static bool is_kept_out(const overlap_search *search, const boxed_cell *probing,
                        const boxed_cell *other, double gradient[MAX_CORNERS][3])
{
    const mesh *grid = search->grid;
    const int dimension = grid->dimension;
    const double *origin = grid->position[*mesh_vertices_of(grid, dimension, other->cell)];
    const double reach = search->extent * (probing->reach + other->reach);
    double step[MAX_CORNERS][3];
    for (int b = 0; b <= dimension; b++)
        space_subtract(grid->position[mesh_vertices_of(grid, dimension, probing->cell)[b]], origin,
                       step[b]);
    for (int a = 0; a <= dimension; a++) {
        double most = -INFINITY;
        for (int b = 0; b <= dimension; b++)
            most = MAX(most, (a == 0) + space_dot(gradient[a], step[b]));
        if (most < 0 && most < -reach * space_length(gradient[a]))
            return true;
    }
    return false;
}

/* A pair belongs to the region that has the lowest corner of what their boxes share. */
static bool meet_in(const box *one, const box *other, const box *region)
{
    bool do_meet = true;
    for (int i = 0; i < 3; i++) {
        const float low = MAX(one->low[i], other->low[i]);
        do_meet &= (low >= region->low[i]) & (low <= MIN(one->high[i], other->high[i]));
    }
    return do_meet;
}

static void compare_pairs(const overlap_search *search, count_t count, const box *region)
{
    const boxed_cell *cells = search->cells;
    for (const boxed_cell *other = cells; other < cells + count; other++) {
        double gradient[MAX_CORNERS][3];
        bool has_gradients = false;
        for (const boxed_cell *probing = cells; probing < cells + count; probing++) {
            if (other->piece == probing->piece ||
                !meet_in(&probing->around, &other->around, region) ||
                search->marks[probing->cell] % IS_SEARCHED == 0)
                continue;
            if (!has_gradients)
                mesh_cell_gradients(search->grid, other->cell, gradient);
            has_gradients = true;
            if (!is_kept_out(search, probing, other, gradient))
                mesh_probe_overlap(search->grid, probing->cell, other->cell, search->found);
        }
    }
}

/* The axis along which the region is most cells wide, or -1 if halving would gain little. */
static int axis_to_halve(const overlap_search *search, count_t count, const box *region)
{
    int axis = -1;
    double most = 1.3;
    for (int i = 0; i < search->grid->dimension; i++) {
        double covered = 0;
        for (const boxed_cell *boxed = search->cells; boxed < search->cells + count; boxed++)
            covered += MIN(boxed->around.high[i], region->high[i]) -
                       MAX(boxed->around.low[i], region->low[i]);
        const double cells_wide = (region->high[i] - region->low[i]) * (double)count / covered;
        if (cells_wide > most) {
            most = cells_wide;
            axis = i;
        }
    }
    return axis;
}

/* With one piece nothing is left of the region, and with two only what their boxes share. */
static count_t narrow_region(boxed_cell *cells, count_t count, box *region)
{
    const boxed_cell *second = cells;
    while (second < cells + count && second->piece == cells->piece)
        second++;
    if (second == cells + count)
        return 0;
    box boxes[2] = {cells->around, second->around};
    for (const boxed_cell *boxed = cells; boxed < cells + count; boxed++) {
        if (boxed->piece != cells->piece && boxed->piece != second->piece)
            return count;
        widen(&boxes[boxed->piece == second->piece], &boxed->around);
    }
    for (int i = 0; i < 3; i++) {
        region->low[i] = MAX(region->low[i], MAX(boxes[0].low[i], boxes[1].low[i]));
        region->high[i] = MIN(region->high[i], MIN(boxes[0].high[i], boxes[1].high[i]));
        if (region->low[i] > region->high[i])
            return 0;
    }
    return gather_within(cells, count, region);
}

static void search_region(const overlap_search *search, count_t count, box region, int depth)
{
    if (count == 0 || search->found->kind >= search->enough)
        return;
    count = narrow_region(search->cells, count, &region);
    const int axis =
        count > FEW_CELLS && depth < DEEPEST_HALVING ? axis_to_halve(search, count, &region) : -1;
    if (axis < 0) {
        compare_pairs(search, count, &region);
        return;
    }
    for (int side = 0; side < 2; side++) {
        box half = region;
        (side ? half.low : half.high)[axis] = (region.low[axis] + region.high[axis]) / 2;
        search_region(search, gather_within(search->cells, count, &half), half, depth + 1);
    }
}

static strata_status search_cells(overlap_search *search, bool takes_all)
{
    SCRATCH_POOL(scratch);
    const entity_t cells = search->grid->count[search->grid->dimension];
    count_t count = 0;
    for (entity_t cell = 0; cell < cells; cell++)
        count += takes_all || search->marks[cell];
    ALLOCATE(scratch, search->cells, count);
    for (entity_t cell = 0, next = 0; cell < cells; cell++)
        if (takes_all || search->marks[cell])
            search->cells[next++] = (boxed_cell){.cell = cell, .piece = search->piece[cell]};
    parallel_for(count, box_cells, search);
    search->enough = takes_all ? OVERLAP_DEEP : OVERLAP_TOUCHING;
    box whole = search->cells->around;
    for (count_t k = 1; k < count; k++)
        widen(&whole, &search->cells[k].around);
    search_region(search, count, whole, 0);
    return STRATA_OK;
}

strata_status mesh_find_overlap(const mesh *grid, overlap *found)
{
    SCRATCH_POOL(scratch);
    *found = (overlap){OVERLAP_NONE};
    overlap_search search = {grid, .piece = grid->cell_part, .found = found};
    ALLOCATE(scratch, search.marks, grid->count[grid->dimension]);
    parallel_for(grid->count[grid->dimension], mark_boundary_cells, &search);
    bool is_pinched;
    TRY(find_pinch(&search, &is_pinched));
    if (grid->part_count == 1 && !is_pinched)
        return STRATA_OK;
    if (is_pinched)
        TRY(find_pieces(scratch, grid, &search.piece));
    mesh_bounds(grid, search.origin, search.end);
    search.extent = space_distance(search.origin, search.end);
    TRY(mark_cells_near_each_piece(&search));
    TRY(search_cells(&search, false));
    if (found->kind == OVERLAP_NONE || found->kind == OVERLAP_DEEP)
        return STRATA_OK;
    return search_cells(&search, true);
}
