/* METIS cuts the graph of the cells that share a facet. */
#include "mesh/subdomain.h"

#include "core/base/metis_call.h"

#include <metis.h>

/* Bisection balances better, and the direct method is quicker for many ranks. */
enum { MAX_RANKS_BISECTED = 64 };

typedef struct cell_graph {
    idx_t count, *start, *neighbours, *costs;
} cell_graph;

static strata_status connect_cells(pool *memory, const mesh *grid, cell_graph *graph)
{
    SCRATCH_POOL(scratch);
    const int dimension = grid->dimension;
    const corner_set all = (2U << dimension) - 1;
    entity_t *both; /* for each facet: its cells, joined by exclusive or */
    ALLOCATE(scratch, both, grid->count[dimension - 1]);
    ALLOCATE(memory, graph->start, graph->count + 1);
    ALLOCATE(memory, graph->neighbours, (count_t)graph->count * (dimension + 1));
    for (entity_t cell = 0; cell < graph->count; cell++)
        for (int a = 0; a <= dimension; a++)
            both[mesh_cell_entity(grid, cell, all ^ 1U << a)] ^= cell;
    idx_t listed = 0;
    for (entity_t cell = 0; cell < graph->count; cell++) {
        for (int a = 0; a <= dimension; a++) {
            const entity_t facet = mesh_cell_entity(grid, cell, all ^ 1U << a);
            if (!grid->is_boundary[facet] && !mesh_facet_is_periodic(grid, facet))
                graph->neighbours[listed++] = both[facet] ^ cell;
        }
        graph->start[cell + 1] = listed;
    }
    return STRATA_OK;
}

/* With few cells METIS may leave a rank without any. That takes one from a rank that has more. */
static strata_status serve_all_ranks(entity_t cells, int ranks, int32_t *rank_of)
{
    SCRATCH_POOL(scratch);
    entity_t *held;
    ALLOCATE(scratch, held, ranks);
    for (entity_t cell = 0; cell < cells; cell++)
        held[rank_of[cell]]++;
    entity_t cell = 0;
    for (int rank = 0; rank < ranks; rank++) {
        if (held[rank] > 0)
            continue;
        while (held[rank_of[cell]] <= 1)
            cell++;
        held[rank_of[cell]]--;
        held[rank]++;
        rank_of[cell] = rank;
    }
    return STRATA_OK;
}

typedef struct division {
    cell_graph *graph;
    idx_t parts, *part;
    int result;
} division;

static void divide(void *context)
{
    division *job = context;
    cell_graph *graph = job->graph;
    idx_t options[METIS_NOPTIONS], constraints = 1, cut;
    METIS_SetDefaultOptions(options);
    job->result =
        (job->parts <= MAX_RANKS_BISECTED ? METIS_PartGraphRecursive : METIS_PartGraphKway)(
            &graph->count, &constraints, graph->start, graph->neighbours, graph->costs, NULL, NULL,
            &job->parts, NULL, NULL, options, &cut, job->part);
}

strata_status mesh_partition(const mesh *whole, const int32_t *costs, int ranks, int32_t *rank_of)
{
    SCRATCH_POOL(scratch);
    cell_graph graph = {whole->count[whole->dimension]};

    /* METIS prints a complaint if a bisection leaves it too few cells. */
    if (graph.count < 8 * (count_t)ranks) {
        for (entity_t cell = 0; cell < graph.count; cell++)
            rank_of[cell] = (int32_t)((count_t)cell * ranks / graph.count);
        return STRATA_OK;
    }
    TRY(connect_cells(scratch, whole, &graph));
    division job = {&graph, ranks};
    ALLOCATE(scratch, graph.costs, graph.count);
    ALLOCATE(scratch, job.part, graph.count);
    for (entity_t cell = 0; cell < graph.count; cell++)
        graph.costs[cell] = costs[cell];
    TRY(metis_call(divide, &job));
    if (job.result != METIS_OK)
        return FAIL(STRATA_SYSTEM_ERROR, "METIS could not divide the cells of %s among %d ranks",
                    whole->source, ranks);
    for (entity_t cell = 0; cell < graph.count; cell++)
        rank_of[cell] = (int32_t)job.part[cell];
    return serve_all_ranks(graph.count, ranks, rank_of);
}
