#include "solvers/hierarchy/hierarchy.h"

#include <assert.h>
#include <string.h>

typedef struct product {
    const sparse *left, *right;
    const bool *is_fixed;
} product;

static void product_row(void *context, count_t i, sparse_row *row, int thread)
{
    (void)thread;
    const product *job = context;
    if (job->is_fixed && job->is_fixed[i])
        sparse_row_add(row, i, 1);
    for (count_t k = job->left->start[i]; k < job->left->start[i + 1]; k++)
        sparse_row_add_row(row, job->left->value[k], job->right, job->left->column[k]);
}

strata_status galerkin_matrix(pool *memory, level *fine, const sparse *prolongation,
                              const bool *is_fixed, sparse **coarse)
{
    SCRATCH_POOL(scratch);
    const sparse *matrix;
    sparse *restriction, *half;
    TRY(level_matrix(fine, &matrix));
    TRY(sparse_transpose(scratch, prolongation, &restriction));
    TRY(sparse_multiply(scratch, restriction, matrix, &half));
    return sparse_build(memory, half->rows, half->rows, product_row,
                        &(product){half, prolongation, is_fixed}, coarse);
}

static strata_status multiply_down(pool *memory, const mg_level *fine, level *given, level **coarse)
{
    const bool *is_fixed;
    const sparse *prolongation;
    sparse *matrix;
    TRY(level_fixed(given, &is_fixed));
    TRY(transfer_matrix(fine->link, &prolongation));
    TRY(galerkin_matrix(memory, fine->system, prolongation, is_fixed, &matrix));
    TRY(level_from_share(memory, matrix, is_fixed, fine->system->is_symmetric, &given->shared,
                         coarse));
    (*coarse)->is_saddle_point = given->is_saddle_point;
    (*coarse)->constants = given->constants;
    (*coarse)->discretized = given;
    (*coarse)->field_count = given->field_count;
    memcpy((*coarse)->fields, given->fields, sizeof given->fields);
    return STRATA_OK;
}

strata_status hierarchy_gather(pool *memory, level *top, int most, bool galerkin, hierarchy *chain)
{
    assert(most > 0);
    chain->count = MIN(most, top->levels_below + 1);
    ALLOCATE(memory, chain->levels, chain->count);
    chain->levels[0] = (mg_level){.system = top, .given = top};
    level *given = top;
    for (int depth = 1; depth < chain->count; depth++) {
        mg_level *fine = &chain->levels[depth - 1], *coarse = fine + 1;
        TRY(level_coarser(given, &given, &fine->link));
        coarse->given = coarse->system = given;
        if (galerkin)
            TRY(multiply_down(memory, fine, given, &coarse->system));
        TRY(level_fixed(given, &coarse->is_fixed));
        ALLOCATE(memory, coarse->rhs, given->size);
        ALLOCATE(memory, coarse->x, given->size);
    }
    return STRATA_OK;
}

void hierarchy_restrict(const hierarchy *chain, const double *residual)
{
    for (const mg_level *here = chain->levels + 1; here < chain->levels + chain->count; here++) {
        transfer_restrict(here[-1].link, residual, here->rhs);
        level_project_residual(here->system, here->rhs);
        residual = here->rhs;
    }
}
