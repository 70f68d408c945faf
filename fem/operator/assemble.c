/* An operator's entries: each row is the sum of its cells' parts, in the order of their seats. */
#include "fem/operator/elements.h"

typedef struct assembly {
    const cell_operator *op;
    bool *is_fixed;
 const count_t *cluster_of; /* NULL for the whole matrix */
 bool is_diagonal;
 incidence around[3];
    bool is_linear; /* elements of P1 on the cells themselves, whose only terms there are of
                       gradients */
} assembly;

/* One cell's part of a row. */
typedef struct row_part {
    const assembly *job;
    entity_t seat;
    sparse_row *row;
 count_t cluster; /* unless 0, that of all the columns */
} row_part;

static void add_entry(const row_part *part, int trial, lattice_index_t lattice_index, double value)
{
    const space_component *component = &part->job->op->of->components[trial];
    const count_t column =
        component->first + numbering_seat_node(component->nodes, part->seat, lattice_index);
    if (!part->cluster || part->job->cluster_of[column] == part->cluster)
 sparse_row_add(part->row, column, value);
}

static void add_element_entries(void *context, int trial, lattice_index_t origin,
                                const micro_cell_basis *basis, const double *values)
{
    for (int b = 0; b < basis->nodes; b++)
        add_entry(context, trial, origin + basis->offsets[b], values[b]);
}

/* The matrix under every hierarchy on a large mesh, so its cells have a short way of their own. The
 * gradient of corner a is +1 along the Kuhn axis a - 1, and -1 along a. */
static inline __attribute__((always_inline)) void
add_linear_cells(int dimension, const cell_operator *op, const element_term *term,
                 const seated_share *begin, const seated_share *end, sparse_row *row)
{
    enum { AT_ONCE = 32 };
    const schedule *plan = op->of->cells->plan;
    const double *weights = op->weights;
    const count_t *first_weight = op->first_weight;
    column_t columns[AT_ONCE * MAX_CORNERS];
    double values[AT_ONCE * MAX_CORNERS];
    for (; begin < end; begin += AT_ONCE) {
        int count = 0;
        for (int i = 0; i < MIN(AT_ONCE, end - begin); i++, count += dimension + 1) {
            const unsigned seat = (unsigned)share_seat(begin[i]), index = seat / LANES,
                           lane = seat % LANES;
            const int a = __builtin_ctz(begin[i]);
            const double *g = weights + first_weight[index] * LANES + lane;
            const int *rising = term->place[a - (a > 0)],
                      *falling = term->place[a - (a == dimension)];
            const double rises = a > 0, falls = a < dimension;
            double before = 0;
            for (int s = 0; s < dimension; s++) {
                const double flux = rises * g[rising[s] * LANES] - falls * g[falling[s] * LANES];
                values[count + s] = before - flux;
                before = flux;
            }
            values[count + dimension] = before;
            schedule_vertex_places(plan, (entity_t)index, (int)lane, dimension + 1,
                                   columns + count);
        }
        sparse_row_add_entries(row, count, op->of->components[term->trial].first, columns, values);
    }
}

static void add_linear_row(const cell_operator *op, int test, const seated_share *begin,
                           const seated_share *end, sparse_row *row)
{
    const element_tensor *tensor = &op->elements->tensors[IN_CELLS];
    for (int t = tensor->first_term[2 * test]; t < tensor->first_term[2 * test + 2]; t++)
        if (op->of->cells->dimension == 3)
            add_linear_cells(3, op, &tensor->terms[t], begin, end, row);
        else
            add_linear_cells(op->of->cells->dimension, op, &tensor->terms[t], begin, end, row);
}

static void add_part(row_part part, int test, corner_set corners, int rank)
{
    const cell_operator *op = part.job->op;
    const entity_t index = part.seat / LANES;
    int facet = part.job->is_linear ? elements_next_facet(op, index, WHOLE_CELL) : WHOLE_CELL;
    const int lane = part.seat % LANES, order = op->of->cells->batches[index].order;
    const lattice_index_t at = op->of->components[test].nodes->run_indices[order][corners][rank];
    for (; op->elements && facet < MAX_CORNERS; facet = elements_next_facet(op, index, facet)) {
        const element_pass pass = elements_pass(op, index, facet);
        element_row(&pass, lane, test, at, add_element_entries, &part);
    }
    for (const operator_block *block = op->blocks;
         !op->elements && block < op->blocks + op->block_count; block++) {
        if (block->test != test)
            continue;
        const stencil_kind *kind = &block->couplings->map.kinds[block->couplings->kind_at[at]];
        for (int e = 0; e < kind->entries; e++)
            add_entry(&part, block->trial, at + kind->offsets[e],
                      (*operator_weight(op, index, block, at, e))[lane]);
    }
}

static void assemble_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const assembly *job = context;
    if (job->cluster_of && (job->is_fixed[index] || !job->cluster_of[index]))
        return;
    const count_t cluster = job->is_diagonal ? job->cluster_of[index] : 0;
    sparse_row_add(row, index, job->is_fixed[index]);
    if (job->is_fixed[index])
        return;
    const space *of = job->op->of;
    const layout *cells = of->cells;
    const int c = space_component_of(of, index);
    const node_home home = numbering_home(of->components[c].nodes, index - of->components[c].first);
    if (home.dimension == cells->dimension) {
        add_part((row_part){job, cells->seat[home.entity], row, cluster}, c, layout_all_corners(cells),
                 home.rank);
    } else {
        const incidence *around = &job->around[home.dimension];
        const int32_t *first = &around->first[cells->place[home.dimension][home.entity]];
        if (job->is_linear)
            add_linear_row(job->op, c, around->shares + first[0], around->shares + first[1], row);
        for (int32_t s = first[0];
             (!job->is_linear || job->op->elements->tensors[ON_FACETS].term_count > 0) &&
             s < first[1];
             s++)
            add_part((row_part){job, share_seat(around->shares[s]), row, cluster}, c,
                     share_corners(around->shares[s]), home.rank);
    }
    sparse_row_drop_columns(row, job->is_fixed);
}

static bool is_linear(const cell_operator *op)
{
    if (!op->elements || op->of->micro_cells.points.size > 1 ||
        op->elements->in_cells[1].point_count > 1)
        return false;
    const element_tensor *tensor = &op->elements->tensors[IN_CELLS];
    for (const element_term *term = tensor->terms; term < tensor->terms + tensor->term_count;
         term++)
        if (term->test_part == STRATA_VALUE || term->trial_part == STRATA_VALUE)
            return false;
    return true;
}

static strata_status assemble(pool *memory, assembly job, sparse **matrix)
{
    SCRATCH_POOL(scratch);
    const space *of = job.op->of;
    ALLOCATE(scratch, job.is_fixed, of->size);
    space_mark_fixed(of, job.is_fixed);
    for (int k = 0; k < MIN(of->cells->dimension, of->micro_cells.points.size); k++)
        TRY(layout_incidence(scratch, of->cells, k, &job.around[k]));
    return sparse_build(memory, of->size, of->size, assemble_row, &job, matrix);
}

strata_status operator_assemble(pool *memory, const cell_operator *op, const sparse **matrix)
{
    sparse *built;
    TRY(assemble(memory, (assembly){op, .is_linear = is_linear(op)}, &built));
    *matrix = built;
    return STRATA_OK;
}

strata_status operator_assemble_clusters(pool *memory, const cell_operator *op,
                                         const count_t *cluster_of, bool is_diagonal,
                                         sparse **rows)
{
    return assemble(memory, (assembly){op, .cluster_of = cluster_of, is_diagonal}, rows);
}
