/* Cutting a graph of strong couplings into aggregates. */
#include "solvers/algebraic/amg/coarsening.h"

enum { NONE = -1 };

static strata_status start_aggregates(pool *memory, count_t nodes, aggregates *created)
{
    created->count = 0;
    ALLOCATE(memory, created->of_node, nodes);
    for (count_t i = 0; i < nodes; i++)
        created->of_node[i] = NONE;
    return STRATA_OK;
}

/* The neighbour with the greatest weight among those in an aggregate, or among those in none. Of
 * equals it is the first, so that a regular grid gets regular aggregates. */
static column_t strongest_neighbor(const sparse *weights, const column_t *of_node, count_t i,
                                   bool is_taken)
{
    column_t best = NONE;
    double greatest = 0;
    for (count_t k = weights->start[i]; k < weights->start[i + 1]; k++) {
        const column_t j = weights->column[k];
        if ((is_taken ? of_node[j] >= 0 : of_node[j] == NONE) && weights->value[k] > greatest) {
            best = j;
            greatest = weights->value[k] * (1 + 1e-9);
        }
    }
    return best;
}

/* Each node that is left joins a neighbour's aggregate. Until all have chosen, a choice is kept as
 * -2 - aggregate, so that no chains form. */
static void attach_leftovers(const sparse *weights, column_t *of_node)
{
    for (count_t i = 0; i < weights->rows; i++) {
        const column_t j =
            of_node[i] == NONE ? strongest_neighbor(weights, of_node, i, true) : NONE;
        if (j != NONE)
            of_node[i] = -2 - of_node[j];
    }
    for (count_t i = 0; i < weights->rows; i++)
        if (of_node[i] < NONE)
            of_node[i] = -2 - of_node[i];
}

strata_status aggregates_greedy(pool *memory, const sparse *weights, aggregates *created)
{
    TRY(start_aggregates(memory, weights->rows, created));
    column_t *of_node = created->of_node;
    for (count_t i = 0; i < weights->rows; i++) {
        const count_t begin = weights->start[i], end = weights->start[i + 1];
        bool is_root = of_node[i] == NONE && begin < end;
        for (count_t k = begin; is_root && k < end; k++)
            is_root = of_node[weights->column[k]] == NONE;
        if (!is_root)
            continue;
        of_node[i] = (column_t)created->count++;
        for (count_t k = begin; k < end; k++)
            of_node[weights->column[k]] = of_node[i];
    }
    attach_leftovers(weights, of_node);
    return STRATA_OK;
}

static strata_status match(pool *memory, const sparse *weights, aggregates *pairs)
{
    TRY(start_aggregates(memory, weights->rows, pairs));
    column_t *of_node = pairs->of_node;
    for (count_t i = 0; i < weights->rows; i++) {
        const column_t j =
            of_node[i] == NONE ? strongest_neighbor(weights, of_node, i, false) : NONE;
        if (j != NONE)
            of_node[i] = of_node[j] = (column_t)pairs->count++;
    }
    attach_leftovers(weights, of_node);
    return STRATA_OK;
}

/* The pairs are matched in turn by the couplings of their Galerkin matrix. */
strata_status aggregates_pairwise(pool *memory, const amg_level *nodes, const sparse *weights,
                                  double threshold, aggregates *created)
{
    SCRATCH_POOL(scratch);
    sparse *spread, *gather, *pair_matrix, *pair_weights;
    double *diagonal;
    aggregates quads;
    TRY(match(memory, weights, created));
    TRY(membership_matrix(scratch, weights->rows, created->of_node, created->count, &spread));
    TRY(sparse_transpose(scratch, spread, &gather));
    TRY(galerkin_product(scratch, gather, nodes, spread, &pair_matrix));
    TRY(diagonal_of(scratch, pair_matrix, &diagonal));
    TRY(strong_couplings(scratch, &(amg_level){pair_matrix, diagonal}, threshold, true,
                         &pair_weights));
    TRY(match(scratch, pair_weights, &quads));

    for (count_t pair = 0; pair < created->count; pair++)
        if (quads.of_node[pair] == NONE)
            quads.of_node[pair] = (column_t)quads.count++;
    for (count_t i = 0; i < weights->rows; i++)
        if (created->of_node[i] != NONE)
            created->of_node[i] = quads.of_node[created->of_node[i]];
    created->count = quads.count;
    return STRATA_OK;
}

strata_status membership_matrix(pool *memory, count_t size, const column_t *group, count_t groups,
                                sparse **matrix)
{
    TRY(sparse_create(memory, size, groups, size, matrix));
    const sparse filled = **matrix;
    count_t entries = 0;
    for (count_t i = 0; i < size; i++) {
        if (group[i] != NONE) {
            filled.column[entries] = group[i];
            filled.value[entries++] = 1;
        }
        filled.start[i + 1] = entries;
    }
    return STRATA_OK;
}
