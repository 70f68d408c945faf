/* hypre wants each row on one rank, and the rows of a rank numbered in one range. It adds up the
 * shares of a row itself. Its collective calls block, so each follows a ranks_agree. */
#include "solvers/algebraic/amg/boomer.h"

#include "core/ranks/team.mpi.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_ls.h>
#include <math.h>

/* hypre's numbers for its methods. */
enum { HMIS = 10, EXTENDED_INTERPOLATION = 6, L1_SYMMETRIC_GAUSS_SEIDEL = 8 };
enum { GOING_DOWN = 1, GOING_UP = 2, AT_THE_BOTTOM = 3 };

enum { ENTRIES_A_ROW_OF_P = 4, SINGULAR_BOTTOM_SWEEPS = 10 };

struct boomer {
    const level *system;
    HYPRE_BigInt first, last; /* this rank's rows */
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector rhs, x;
    HYPRE_Solver cycle;
};

static void destroy(void *data)
{
    const boomer *self = data;
    if (self->cycle)
        HYPRE_BoomerAMGDestroy(self->cycle);
    if (!self->matrix)
        return;
    HYPRE_IJVectorDestroy(self->x);
    HYPRE_IJVectorDestroy(self->rhs);
    HYPRE_IJMatrixDestroy(self->matrix);
}

static HYPRE_ParCSRMatrix matrix_of(const boomer *self)
{
    void *object;
    HYPRE_IJMatrixGetObject(self->matrix, &object);
    return object;
}

static HYPRE_ParVector vector_of(HYPRE_IJVector vector)
{
    void *object;
    HYPRE_IJVectorGetObject(vector, &object);
    return object;
}

static double *entries_of(HYPRE_IJVector vector)
{
    return hypre_VectorData(hypre_ParVectorLocalVector(vector_of(vector)));
}

static void create_vector(const boomer *self, HYPRE_IJVector *vector)
{
    HYPRE_IJVectorCreate(team_current()->work, self->first, self->last, vector);
    HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(*vector);
    HYPRE_IJVectorAssemble(*vector);
}

static strata_status number_rows(pool *memory, boomer *self, count_t **number)
{
    const sharing *shared = &self->system->shared;
    count_t firsts[MAX_INTERFACES], owned = 0;
    for (int f = 0; f < shared->count; owned += shared->interfaces[f++]->owned)
        firsts[f] = owned;
    const count_t before = ranks_total_before(owned);
    for (int f = 0; f < shared->count; f++)
        firsts[f] += before;
    self->first = (HYPRE_BigInt)before;
    self->last = (HYPRE_BigInt)(before + owned - 1);
    return sharing_number(memory, shared, firsts, number);
}

/* The share without its zeros, as hypre takes it. */
typedef struct row_list {
    HYPRE_Int *lengths, *room; /* of each row; the second of each that is owned */
    HYPRE_BigInt *rows, *columns;
    double *values;
} row_list;

static strata_status list_rows(pool *memory, level *system, boomer *self, row_list *list)
{
    const sparse *matrix;
    const bool *is_fixed;
    count_t *number, listed = 0;
    TRY(level_matrix(system, &matrix));
    TRY(level_fixed(system, &is_fixed));
    TRY(number_rows(memory, self, &number));
    ALLOCATE(memory, list->lengths, matrix->rows);
    ALLOCATE(memory, list->room, matrix->rows);
    ALLOCATE(memory, list->rows, matrix->rows);
    ALLOCATE(memory, list->columns, matrix->start[matrix->rows]);
    ALLOCATE(memory, list->values, matrix->start[matrix->rows]);
    bool is_finite = true;
    for (count_t i = 0; i < matrix->rows; i++) {
        const bool is_owned = number[i] >= self->first && number[i] <= self->last;
        list->rows[i] = (HYPRE_BigInt)number[i];
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            if ((matrix->value[k] != 0 || matrix->column[k] == i) && (is_owned || !is_fixed[i])) {
                is_finite &= isfinite(matrix->value[k]) != 0;
                list->columns[listed] = (HYPRE_BigInt)number[matrix->column[k]];
                list->values[listed++] = matrix->value[k];
                list->lengths[i]++;
            }
        if (is_owned)
            list->room[number[i] - self->first] = list->lengths[i];
    }
    return ranks_agree(is_finite
                           ? STRATA_OK
                           : FAIL(STRATA_NOT_CONVERGED, "amg did not converge: the matrix has "
                                                        "an entry that is not finite"));
}

static strata_status create_system(level *system, boomer *self)
{
    SCRATCH_POOL(scratch);
    row_list list;
    TRY(list_rows(scratch, system, self, &list));
    HYPRE_IJMatrixCreate(team_current()->work, self->first, self->last, self->first, self->last,
                         &self->matrix);
    HYPRE_IJMatrixSetObjectType(self->matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(self->matrix, list.room);
    HYPRE_IJMatrixInitialize(self->matrix);
    HYPRE_IJMatrixAddToValues(self->matrix, (HYPRE_Int)system->size, list.lengths, list.rows,
                              list.columns, list.values);
    HYPRE_IJMatrixAssemble(self->matrix);
    create_vector(self, &self->rhs);
    create_vector(self, &self->x);
    return STRATA_OK;
}

/* The components of a vector are coarsened apart. hypre frees the list. */
static void name_components(const boomer *self)
{
    const sharing *shared = &self->system->shared;
    HYPRE_Int *component =
        hypre_CTAlloc(HYPRE_Int, self->last - self->first + 1, HYPRE_MEMORY_HOST);
    count_t next = 0;
    for (int f = 0; f < shared->count; f++)
        for (count_t i = 0; i < shared->interfaces[f]->owned; i++)
            component[next++] = f;
    HYPRE_BoomerAMGSetNumFunctions(self->cycle, shared->count);
    HYPRE_BoomerAMGSetDofFunc(self->cycle, component);
}

static void choose_options(const node *options, const boomer *self)
{
    HYPRE_Solver cycle = self->cycle;
    HYPRE_BoomerAMGSetMaxIter(cycle, 1);
    HYPRE_BoomerAMGSetTol(cycle, 0);
    HYPRE_BoomerAMGSetCoarsenType(cycle, HMIS);
    HYPRE_BoomerAMGSetInterpType(cycle, EXTENDED_INTERPOLATION);
    HYPRE_BoomerAMGSetPMaxElmts(cycle, ENTRIES_A_ROW_OF_P);
    HYPRE_BoomerAMGSetStrongThreshold(cycle, option_number(options, "strength"));
    HYPRE_BoomerAMGSetAggNumLevels(cycle, option_is(options, "coarsening", "aggressive"));
    HYPRE_BoomerAMGSetCycleType(cycle, option_is(options, "cycle", "v") ? 1 : 2);
    HYPRE_BoomerAMGSetRelaxType(cycle, L1_SYMMETRIC_GAUSS_SEIDEL);
    HYPRE_BoomerAMGSetCycleNumSweeps(cycle, (int)option_integer(options, "pre"), GOING_DOWN);
    HYPRE_BoomerAMGSetCycleNumSweeps(cycle, (int)option_integer(options, "post"), GOING_UP);
    if (node_find(options, "levels"))
        HYPRE_BoomerAMGSetMaxLevels(cycle, (int)option_integer(options, "levels"));
    if (!null_space_is_empty(&self->system->constants)) {
        HYPRE_BoomerAMGSetCycleRelaxType(cycle, L1_SYMMETRIC_GAUSS_SEIDEL, AT_THE_BOTTOM);
        HYPRE_BoomerAMGSetCycleNumSweeps(cycle, SINGULAR_BOTTOM_SWEEPS, AT_THE_BOTTOM);
    }
    if (self->system->shared.count > 1)
        name_components(self);
}

static double operator_complexity(const boomer *self)
{
    const hypre_ParAMGData *data = (const hypre_ParAMGData *)self->cycle;
    double entries[2] = {0, 0}; /* of the first level, and of the others */
    for (int depth = 0; depth < hypre_ParAMGDataNumLevels(data); depth++) {
        const hypre_ParCSRMatrix *matrix = hypre_ParAMGDataAArray(data)[depth];
        entries[depth > 0] += hypre_CSRMatrixNumNonzeros(hypre_ParCSRMatrixDiag(matrix)) +
                              (double)hypre_CSRMatrixNumNonzeros(hypre_ParCSRMatrixOffd(matrix));
    }
    ranks_reduce(RANKS_SUM, 2, entries);
    return 1 + entries[1] / entries[0];
}

strata_status boomer_create(solver *owner, boomer **created)
{
    level *system = owner->system;
    if (sizeof(HYPRE_BigInt) < sizeof(count_t) && level_whole_size(system) > INT32_MAX)
        return solver_refuse(owner, "is BoomerAMG on several ranks, and this hypre counts unknowns "
                                    "in 32 bits\n  use multigrid, on a mesh of fewer cells");
    boomer *self;
    ALLOCATE(owner->memory, self, 1);
    self->system = system;
    TRY(pool_defer(owner->memory, destroy, self));
    HYPRE_Init();
    HYPRE_ClearAllErrors();
    TRY(create_system(system, self));
    HYPRE_BoomerAMGCreate(&self->cycle);
    choose_options(owner->options, self);
    const HYPRE_Int error = HYPRE_BoomerAMGSetup(self->cycle, matrix_of(self), vector_of(self->rhs),
                                                 vector_of(self->x));
    if (ranks_any(error != 0))
        return solver_break_down(owner, "BoomerAMG could not make a hierarchy of this matrix");
    solver_note_complexity(owner, operator_complexity(self));
    *created = self;
    return STRATA_OK;
}

strata_status boomer_apply(const boomer *self, const double *rhs, double *x, bool from_zero)
{
    const level *system = self->system;
    double *own_rhs = entries_of(self->rhs), *own_x = entries_of(self->x);
    for (owned_range own = {0}; sharing_next_owned(&system->shared, system->size, &own);)
        for (count_t i = own.begin; i < own.end; i++) {
            *own_rhs++ = rhs[i];
            *own_x++ = from_zero ? 0 : x[i];
        }
    TRY(ranks_agree(STRATA_OK));
    HYPRE_BoomerAMGSolve(self->cycle, matrix_of(self), vector_of(self->rhs), vector_of(self->x));
    own_x = entries_of(self->x);
    for (owned_range own = {0}; sharing_next_owned(&system->shared, system->size, &own);)
        for (count_t i = own.begin; i < own.end; i++)
            x[i] = *own_x++;
    sharing_combine(&system->shared, INTERFACE_OWNERS, x);
    return STRATA_OK;
}
