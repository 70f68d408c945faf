#include "solvers/algebraic/amg/hierarchy.h"

#include <math.h>

enum { MAX_LEVELS = 40, SMALL_ENOUGH = 200 };

/* A coarse level with more than this share of the unknowns is not worth having. */
static const double STALLED = 0.95;

static strata_status check_entries(const amg_level *top)
{
    const sparse *matrix = top->matrix;
    for (count_t i = 0; i < matrix->rows; i++) {
        if (!isfinite(top->diagonal[i]))
            return FAIL(STRATA_NOT_CONVERGED,
                        "amg did not converge: the diagonal is not finite in row %lld",
                        (long long)i + 1);
        for (count_t k = matrix->start[i]; top->diagonal[i] == 0 && k < matrix->start[i + 1]; k++)
            if (matrix->column[k] != i && matrix->value[k] != 0)
                return REFUSE(NOWHERE,
                              "amg divides by the diagonal, which is zero in row %lld\n"
                              "  use direct, or gmres",
                              (long long)i + 1);
    }
    return STRATA_OK;
}

static strata_status number_fields(pool *memory, const level *system, amg_level *top)
{
    int32_t *component, components = 0;
    column_t *node;
    ALLOCATE(memory, component, system->size);
    ALLOCATE(memory, node, system->size);
    top->nodes = 0;
    for (int f = 0; f < system->field_count; f++) {
        const level_field field = system->fields[f];
        for (int c = 0; c < field.components; c++, components++)
            for (count_t i = 0; i < field.nodes; i++) {
                component[field.begin + c * field.nodes + i] = components;
                node[field.begin + c * field.nodes + i] = (column_t)(top->nodes + i);
            }
        top->nodes += field.nodes;
    }
    top->component = component;
    top->node = node;
    return STRATA_OK;
}

static strata_status describe_top(pool *memory, level *system, bool by_aggregation, amg_level *top)
{
    double *diagonal;
    *top = (amg_level){.is_symmetric = system->is_symmetric, .nodes = system->size};
    TRY(level_matrix(system, &top->matrix));
    ALLOCATE(memory, diagonal, system->size);
    TRY(level_diagonal(system, diagonal));
    top->diagonal = diagonal;
    TRY(check_entries(top));
    if (system->field_count > 1 || system->fields[0].components > 1)
        TRY(number_fields(memory, system, top));
    top->motions = system->constants.motions;
    if (by_aggregation)
        TRY(level_near_null_space(system, &top->vector_count, &top->vectors));
    return STRATA_OK;
}

static strata_status inherit_components(pool *memory, const amg_level *fine, count_t size,
                                        amg_level *coarse)
{
    int32_t *component;
    ALLOCATE(memory, component, size);
    for (count_t c = 0; c < size; c++)
        component[c] = coarse->origin[c] < 0 ? -1 : fine->component[coarse->origin[c]];
    coarse->component = component;
    return STRATA_OK;
}

/* Whether P takes the coarse constants to the fine ones. */
static bool reproduces(const sparse *prolongation, const int32_t *part, const null_space *fine)
{
    for (count_t i = fine->begin; i < fine->end; i++) {
        const int own = null_space_part(fine, i);
        double value = 0;
        for (count_t k = prolongation->start[i]; k < prolongation->start[i + 1]; k++)
            value += part[prolongation->column[k]] == own ? prolongation->value[k] : 0;
        const bool is_empty = prolongation->start[i] == prolongation->start[i + 1];
        if (own >= 0 && !is_empty && fabs(value - 1) > 1e-6)
            return false;
    }
    return true;
}

/* A part that has shrunk to one unknown has only round-off for its diagonal entry. It needs no
 * correction, so it is marked as fixed. Parts are numbered anew, without those that are gone. */
static strata_status inherit_constants(pool *memory, const null_space *fine,
                                       const amg_level *coarse, const sparse *prolongation,
                                       bool *is_fixed, null_space *constants)
{
    SCRATCH_POOL(scratch);
    const count_t size = prolongation->columns;
    int32_t *part, *members, *renumbered;
    ALLOCATE(memory, part, size);
    ALLOCATE(scratch, members, fine->count);
    ALLOCATE(scratch, renumbered, fine->count);
    for (count_t c = 0; c < size; c++) {
        part[c] = null_space_part(fine, coarse->origin[c]);
        if (part[c] >= 0)
            members[part[c]]++;
    }
    if (!reproduces(prolongation, part, fine))
        return STRATA_OK;
    *constants = (null_space){.end = size, .part = part};
    for (int p = 0; p < fine->count; p++)
        renumbered[p] = members[p] > 1 ? constants->count++ : -1;
    for (count_t c = 0; c < size; c++)
        if (part[c] >= 0) {
            part[c] = renumbered[part[c]];
            is_fixed[c] = part[c] < 0;
        }
    ALLOCATE(memory, constants->work, 2 * constants->count);
    return STRATA_OK;
}

/* The same goes for any coarse unknown whose energy is round-off beside sum_i p_ic^2 |a_ii|. */
static void fix_null_unknowns(const amg_level *fine, sparse *restriction, sparse *matrix,
                              bool *is_fixed, double *diagonal)
{
    bool any = false;
    for (count_t c = 0; c < matrix->rows; c++) {
        double scale = 0;
        for (count_t k = restriction->start[c]; k < restriction->start[c + 1]; k++)
            scale += restriction->value[k] * restriction->value[k] *
                     fabs(fine->diagonal[restriction->column[k]]);
        is_fixed[c] = is_fixed[c] || fabs(diagonal[c]) <= 1e-14 * scale;
        any = any || is_fixed[c];
    }
    for (count_t c = 0; any && c < matrix->rows; c++) {
        if (is_fixed[c])
            diagonal[c] = 0;
        for (count_t k = restriction->start[c]; is_fixed[c] && k < restriction->start[c + 1]; k++)
            restriction->value[k] = 0; /* the residual of a fixed unknown is zero */
        for (count_t k = matrix->start[c]; k < matrix->start[c + 1]; k++)
            if (is_fixed[c] || is_fixed[matrix->column[k]])
                matrix->value[k] = matrix->column[k] == c;
    }
}

/* Else the coarsest matrix would be singular but for round-off, which its solver would blow up. */
static strata_status inherit_motions(pool *memory, const null_motions *carried,
                                     const bool *is_fixed, null_space *constants)
{
    SCRATCH_POOL(scratch);
    null_motions *motions;
    double *vector;
    int32_t *part;
    ALLOCATE(memory, motions, 1);
    ALLOCATE(memory, part, carried->size);
    ALLOCATE(scratch, vector, carried->size);
    for (count_t c = 0; c < carried->size; c++)
        part[c] = carried->part[c];
    *motions = (null_motions){.size = carried->size, .parts = carried->parts, .part = part};
    ALLOCATE(memory, motions->work, (count_t)MAX_NULL_MOTIONS * carried->parts);
    constants->motions = motions;
    for (int m = 0; m < carried->count; m++) {
        for (count_t c = 0; c < carried->size; c++)
            vector[c] = is_fixed[c] ? 0 : carried->vectors[m][c];
        TRY(null_space_add_motion(memory, constants, motions, vector));
    }
    return STRATA_OK;
}

/* Completes the coarse grid, and makes its level and the transfer to it. */
static strata_status add_level(pool *memory, pool *scratch, const level *above,
                               const amg_level *fine, const sparse *prolongation, amg_level *coarse,
                               level **below, transfer **link)
{
    sparse *restriction, *matrix;
    double *diagonal;
    bool *is_fixed;
    null_space constants = {0};
    TRY(sparse_transpose(memory, prolongation, &restriction));
    TRY(galerkin_product(memory, restriction, fine, prolongation, &matrix));
    if (fine->component)
        TRY(inherit_components(scratch, fine, matrix->rows, coarse));
    if (!fine->is_symmetric)
        TRY(add_upwinding(memory, coarse->component, &matrix));
    TRY(diagonal_of(scratch, matrix, &diagonal));
    ALLOCATE(memory, is_fixed, matrix->rows);
    if (above->constants.count > 0)
        TRY(inherit_constants(memory, &above->constants, coarse, prolongation, is_fixed,
                              &constants));
    fix_null_unknowns(fine, restriction, matrix, is_fixed, diagonal);
    if (coarse->motions)
        TRY(inherit_motions(memory, coarse->motions, is_fixed, &constants));
    coarse->matrix = matrix;
    coarse->diagonal = diagonal;
    coarse->is_symmetric = fine->is_symmetric;
    TRY(level_from_matrix(memory, matrix, is_fixed, fine->is_symmetric, below));
    (*below)->constants = constants;
    (*below)->node_size = coarse->vector_count;
    return transfer_from_matrices(memory, prolongation, restriction, link);
}

strata_status amg_hierarchy_create(pool *memory, level *system, coarsening_rule rule,
                                   int max_levels, amg_hierarchy *created)
{
    SCRATCH_POOL(scratch);
    level *levels[MAX_LEVELS];
    transfer *links[MAX_LEVELS];
    amg_level fine, coarse;
    TRY(describe_top(scratch, system, rule.by_aggregation, &fine));
    TRY(level_view(memory, system, &levels[0]));
    const count_t top_entries = MAX(1, fine.matrix->start[system->size]);
    *created = (amg_hierarchy){levels[0], 1};

    int last = 0;
    for (; last + 1 < MIN(max_levels, MAX_LEVELS); last++, fine = coarse) {
        const count_t size = levels[last]->free_size;
        if (size <= SMALL_ENOUGH)
            break;
        sparse *prolongation;
        TRY((rule.by_aggregation ? coarsen_by_aggregation : coarsen_by_splitting)(
            memory, scratch, &rule, &fine, &prolongation, &coarse));
        if ((double)prolongation->columns > STALLED * (double)size) {
            sparse_free(memory, prolongation);
            break;
        }
        TRY(add_level(memory, scratch, levels[last], &fine, prolongation, &coarse,
                      &levels[last + 1], &links[last]));
        created->operator_complexity +=
            (double)coarse.matrix->start[coarse.matrix->rows] / (double)top_entries;
        rule.is_aggressive = false;
    }
    while (last-- > 0)
        level_link(levels[last], levels[last + 1], links[last]);
    return STRATA_OK;
}
