/* An operator's entries: each row is the sum of its cells' parts, in the order of their seats. */
#include "core/base/parallel.h"
#include "fem/operator/elements.h"

/* The nodes of one degree in every cell, so that an entry's column is one look-up. */
typedef struct node_table {
    int32_t *rank; /* of each lattice index among the cell's nodes */
    int32_t per_cell;
    column_t *nodes; /* by seat, and then by rank */
    const numbering *of;
} node_table;

typedef struct assembly {
    const cell_operator *op;
    const count_t *cluster_of; /* NULL for the whole matrix */
    bool is_diagonal;
    bool is_linear; /* elements of P1 on the cells themselves, whose only terms there are of
                       gradients */
    bool *is_fixed;
    incidence around[3];

    /* By degree. The touches are those of constant cells, of varying ones, and of each facet. */
    node_table tables[MAX_ELEMENT_DEGREE + 1];
    element_touches touches[MAX_ELEMENT_DEGREE + 1][2 + MAX_CORNERS];
} assembly;

/* One cell's part of a row. */
typedef struct row_part {
    const assembly *job;
    entity_t seat;
    sparse_row *row;
    count_t cluster; /* unless 0, that of all the columns */
} row_part;

/* Of the nodes at those offsets, lists the ones that the row takes, and their columns. */
static inline int choose_columns(const row_part *part, int trial, lattice_index_t origin, int count,
                                 const lattice_index_t *offsets, int *chosen, column_t *columns)
{
    const space_component *component = &part->job->op->of->components[trial];
    const node_table *table = &part->job->tables[component->degree];
    const column_t *nodes =
        table->nodes ? table->nodes + (count_t)part->seat * table->per_cell : NULL;
    int taken = 0;
    for (int k = 0; k < count; k++) {
        const lattice_index_t at = origin + offsets[k];
        const count_t own =
            nodes ? nodes[table->rank[at]] : numbering_seat_node(component->nodes, part->seat, at);
        chosen[taken] = k;
        columns[taken] = (column_t)(component->first + own);
        taken += !part->cluster || part->job->cluster_of[columns[taken]] == part->cluster;
    }
    return taken;
}

static void add_elements(const row_part *part, int test, lattice_index_t at, int facet)
{
    const cell_operator *op = part->job->op;
    const entity_t index = part->seat / LANES;
    const element_pass pass = elements_pass(op, index, facet);
    if (pass.tensor->term_count == 0)
        return;
    const element_touches *around =
        &part->job->touches[op->of->components[test].degree]
                           [facet == WHOLE_CELL ? op->varies[index] : 2 + facet];
    const int *first_term = pass.tensor->first_term + 2 * test;
    for (int32_t k = around->first[at]; k < around->first[at + 1]; k++)
        for (int t = first_term[0]; t < first_term[2]; t++) {
            const element_term *term = &pass.tensor->terms[t];
            const micro_cell_rule *points = around->touches[k].set->points;
            const micro_cell_basis *basis = &points->basis[op->of->components[term->trial].degree];
            int chosen[MAX_NODES];
            column_t columns[MAX_NODES];
            double values[MAX_NODES];
            const int count = choose_columns(part, term->trial,
                                             points->micro_cells->origins[around->touches[k].cell],
                                             basis->nodes, basis->offsets, chosen, columns);
            element_row(&pass, term, around->touches[k], part->seat % LANES, count, chosen, values);
            sparse_row_add_entries(part->row, count, 0, columns, values);
        }
}

static void add_stencil(const row_part *part, const operator_block *block, lattice_index_t at)
{
    enum { AT_ONCE = 32 };
    const stencil_kind *kind = &block->couplings->map.kinds[block->couplings->kind_at[at]];
    for (int first = 0; first < kind->entries; first += AT_ONCE) {
        int chosen[AT_ONCE] = {0};
        column_t columns[AT_ONCE];
        double values[AT_ONCE];
        const int count =
            choose_columns(part, block->trial, at, MIN(AT_ONCE, kind->entries - first),
                           kind->offsets + first, chosen, columns);
        for (int k = 0; k < count; k++)
            values[k] = (*operator_weight(part->job->op, part->seat / LANES, block, at,
                                          first + chosen[k]))[part->seat % LANES];
        sparse_row_add_entries(part->row, count, 0, columns, values);
    }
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
    const int order = op->of->cells->batches[index].order;
    const lattice_index_t at = op->of->components[test].nodes->run_indices[order][corners][rank];
    for (; op->elements && facet < MAX_CORNERS; facet = elements_next_facet(op, index, facet))
        add_elements(&part, test, at, facet);
    for (int b = 0; !op->elements && b < op->block_count; b++)
        if (op->blocks[b].test == test)
            add_stencil(&part, &op->blocks[b], at);
}

static void assemble_row(void *context, count_t index, sparse_row *row, int thread)
{
    (void)thread;
    const assembly *job = context;
    if (job->cluster_of && (job->is_fixed[index] || !job->cluster_of[index]))
        return;
    const count_t cluster = job->cluster_of && job->is_diagonal ? job->cluster_of[index] : 0;
    sparse_row_add(row, index, job->is_fixed[index]);
    if (job->is_fixed[index])
        return;
    const space *of = job->op->of;
    const layout *cells = of->cells;
    const int c = space_component_of(of, index);
    const node_home home = numbering_home(of->components[c].nodes, index - of->components[c].first);
    if (home.dimension == cells->dimension) {
        add_part((row_part){job, cells->seat[home.entity], row, cluster}, c,
                 layout_all_corners(cells), home.rank);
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

static void fill_table(void *context, count_t begin, count_t end)
{
    const node_table *table = context;
    const numbering *nodes = table->of;
    for (entity_t index = (entity_t)begin; index < end; index++)
        for (lattice_index_t at = 0; at < nodes->points.indices; at++)
            for (int lane = 0; nodes->corners[at] && lane < nodes->cells->batches[index].width;
                 lane++)
                table->nodes[((count_t)index * LANES + lane) * table->per_cell + table->rank[at]] =
                    (column_t)numbering_seat_node(nodes, index * LANES + lane, at);
}

static strata_status list_nodes(pool *memory, const numbering *nodes, node_table *table)
{
    ALLOCATE(memory, table->rank, nodes->points.indices);
    for (lattice_index_t at = 0; at < nodes->points.indices; at++)
        table->rank[at] = nodes->corners[at] ? table->per_cell++ : 0;
    ALLOCATE(memory, table->nodes, (count_t)nodes->cells->batch_count * LANES * table->per_cell);
    parallel_for_grain(nodes->cells->batch_count, 16, fill_table, table);
    return STRATA_OK;
}

static strata_status prepare_degree(pool *memory, const space_component *component, assembly *job)
{
    const element_storage *elements = job->op->elements;
    const space *of = job->op->of;
    node_table *table = &job->tables[component->degree];
    element_touches *touches = job->touches[component->degree];
    if (table->of)
        return STRATA_OK;
    table->of = component->nodes;
    for (int k = 0; elements && k <= 2 + of->cells->dimension; k++)
        if (k < 2 || elements->tensors[ON_FACETS].term_count > 0)
            TRY(element_touches_create(memory, of,
                                       k < 2 ? &elements->in_cells[k] : &elements->on_facets[k - 2],
                                       component->degree, &touches[k]));
    return job->is_linear || of->size > COLUMN_MAX ? STRATA_OK
                                                   : list_nodes(memory, component->nodes, table);
}

static strata_status prepare(pool *memory, assembly *job)
{
    const space *of = job->op->of;
    ALLOCATE(memory, job->is_fixed, of->size);
    space_mark_fixed(of, job->is_fixed);
    for (int k = 0; k < MIN(of->cells->dimension, of->micro_cells.points.size); k++)
        TRY(layout_incidence(memory, of->cells, k, &job->around[k]));
    for (int c = 0; c < of->component_count; c++)
        TRY(prepare_degree(memory, &of->components[c], job));
    return STRATA_OK;
}

static strata_status assemble(pool *memory, assembly job, sparse **matrix)
{
    SCRATCH_POOL(scratch);
    TRY(prepare(scratch, &job));
    return sparse_build(memory, job.op->of->size, job.op->of->size, assemble_row, &job, matrix);
}

strata_status operator_rows(pool *memory, const cell_operator *op, sparse_rows *rows)
{
    assembly *job;
    ALLOCATE(memory, job, 1);
    *job = (assembly){op, .is_linear = is_linear(op)};
    *rows = (sparse_rows){assemble_row, job};
    return prepare(memory, job);
}

strata_status operator_assemble(pool *memory, const cell_operator *op, const sparse **matrix)
{
    sparse *built;
    TRY(assemble(memory, (assembly){op, .is_linear = is_linear(op)}, &built));
    *matrix = built;
    return STRATA_OK;
}

strata_status operator_assemble_clusters(pool *memory, const cell_operator *op,
                                         const count_t *cluster_of, bool is_diagonal, sparse **rows)
{
    return assemble(memory, (assembly){op, cluster_of, is_diagonal}, rows);
}
