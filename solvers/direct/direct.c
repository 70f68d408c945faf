/* The direct solver: takes the fixed unknowns and the known null space out, scales what is left,
 * and has it factored.
 *
 * If that is the null space of the transpose too, the residual is projected, and then
 * one equation for each null vector follows from the others: it is dropped, with its unknown.
 * Otherwise the matrix gets a border, [A E; E^T 0] with the constants in E, whose multipliers take
 * up what no solution can remove. Either way the solution is projected.
 *
 * A level that is spread is gathered, and every rank solves the whole of it. */
#include "core/algebra/gather.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/direct/factor.h"
#include "solvers/direct/pins.h"
#include "solvers/direct/scaling.h"
#include "solvers/method.h"

#include <math.h>

static const option direct_options[] = {
    {"precision", OPTION_CHOICE, "double",
     "That in which the factor is kept. It is computed in double either way. With single it then "
     "takes half the memory, and a solve moves half the bytes but is not exact: use it for a "
     "coarse solver or a preconditioner. The factor keeps doubles if the matrix needs pivoting, "
     "or if its condition number is over about 1e11.",
     "double|single"},
    {NULL}};

typedef struct direct {
    const sparse *matrix;
    const null_space *constants;
    double *row_scale, *column_scale; /* zero for the unknowns that are left out */
    count_t kept, borders;
    column_t *unknown; /* of the level, for each that is kept */
    column_t *number;  /* the other way round, or -1 */
    factor inverse;
    double *b, *x;

    gathered copy; /* of a level that is spread */
    double *whole_r, *whole_z;
} direct;

/* The column of the border that an unknown of the level has an entry in, or -1. */
static column_t border_of(const direct *self, column_t i)
{
    const int part = self->borders > 0 ? null_space_part(self->constants, i) : -1;
    return part < 0 ? -1 : (column_t)(self->kept + part);
}

typedef struct reduction {
    const direct *self;
    const sparse *reduced;
    double border_entry;
} reduction;

static void copy_rows(void *context, count_t begin, count_t end)
{
    const reduction *job = context;
    const direct *self = job->self;
    const sparse *matrix = self->matrix, *reduced = job->reduced;
    for (count_t row = begin; row < end; row++) {
        const column_t i = self->unknown[row];
        count_t next = reduced->start[row];
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
            const column_t j = matrix->column[k];
            if (self->number[j] < 0)
                continue;
            reduced->column[next] = self->number[j];
            reduced->value[next++] = self->row_scale[i] * matrix->value[k] * self->column_scale[j];
        }
        if (border_of(self, i) >= 0) {
            reduced->column[next] = border_of(self, i);
            reduced->value[next] = job->border_entry;
        }
    }
}

/* The scaled matrix of the unknowns that are kept, with its borders. Stored zeros stay, since they
 * help the ordering. */
static strata_status reduce(pool *memory, const direct *self, sparse **built)
{
    const sparse *matrix = self->matrix;
    const count_t size = self->kept + self->borders;
    count_t *next; /* the length of each row, and then where its next entry goes */
    count_t entries = 0;
    ALLOCATE(memory, next, size);
    for (count_t row = 0; row < self->kept; row++) {
        const column_t i = self->unknown[row], border = border_of(self, i);
        count_t length = border >= 0;
        for (count_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
            length += self->number[matrix->column[k]] >= 0;
        next[row] = length;
        entries += length + (border >= 0);
        if (border >= 0)
            next[border]++;
    }
    TRY(sparse_create(memory, size, size, entries, built));
    const sparse *reduced = *built;
    for (count_t row = 0; row < size; row++) {
        reduced->start[row + 1] = reduced->start[row] + next[row];
        next[row] = reduced->start[row];
    }
    reduction job = {self, reduced, 1 / sqrt((double)MAX(self->kept, 1))};
    parallel_for(self->kept, copy_rows, &job);
    for (column_t row = 0; row < self->kept; row++) {
        const column_t border = border_of(self, self->unknown[row]);
        if (border >= 0) {
            reduced->column[next[border]] = row;
            reduced->value[next[border]++] = job.border_entry;
        }
    }
    return STRATA_OK;
}

static strata_status choose_unknowns(pool *memory, level *system, direct *self)
{
    ALLOCATE(memory, self->row_scale, system->size);
    ALLOCATE(memory, self->column_scale, system->size);
    ALLOCATE(memory, self->unknown, system->size);
    ALLOCATE(memory, self->number, system->size);
    TRY(scaling_equilibrate(system, self->row_scale, self->column_scale));
    if (system->is_symmetric || system->is_saddle_point)
        TRY(pins_choose(self->constants, self->row_scale));
    else
        self->borders = self->constants->count;
    for (count_t i = 0; i < system->size; i++) {
        self->number[i] = self->row_scale[i] > 0 ? (column_t)self->kept : -1;
        if (self->number[i] >= 0)
            self->unknown[self->kept++] = (column_t)i;
    }
    return STRATA_OK;
}

static strata_status factorize(const solver *base, level *system)
{
    direct *self = base->data;
    self->constants = &system->constants;
    TRY(level_matrix(system, &self->matrix));
    for (count_t k = 0; k < self->matrix->start[system->size]; k++)
        if (!isfinite(self->matrix->value[k]))
            return solver_break_down(base, "the matrix has an entry that is not finite");
    TRY(choose_unknowns(base->memory, system, self));

    const count_t size = self->kept + self->borders;
    const matrix_kind kind = system->is_saddle_point ? MATRIX_SADDLE_POINT
                             : system->is_symmetric  ? MATRIX_SYMMETRIC
                                                     : MATRIX_GENERAL;
    SCRATCH_POOL(scratch);
    sparse *reduced;
    ALLOCATE(base->memory, self->b, size);
    ALLOCATE(base->memory, self->x, size);
    TRY(reduce(scratch, self, &reduced));
    if (option_is(base->options, "precision", "single"))
        return factor_create_single(base->memory, reduced, kind, &self->inverse);
    return factor_create(base->memory, reduced, kind, &self->inverse);
}

static strata_status setup(solver *base)
{
    direct *self;
    ALLOCATE(base->memory, self, 1);
    base->data = self;
    if (!sharing_is_spread(&base->system->shared))
        return factorize(base, base->system);
    TRY(level_gather(base->memory, base->system, &self->copy));
    ALLOCATE(base->memory, self->whole_r, self->copy.whole->size);
    ALLOCATE(base->memory, self->whole_z, self->copy.whole->size);
    return ranks_agree(factorize(base, self->copy.whole));
}

static void solve(const direct *self, const double *r, double *z)
{
    const count_t size = self->matrix->rows;
    if (!null_space_is_empty(self->constants) && self->borders == 0) {
        vector_copy(size, r, z);
        null_space_project(self->constants, z);
        r = z;
    }
    for (count_t k = 0; k < self->kept; k++)
        self->b[k] = self->row_scale[self->unknown[k]] * r[self->unknown[k]];
    self->inverse.solve(self->inverse.data, self->b, self->x);
    for (count_t i = 0; i < size; i++)
        z[i] = self->number[i] < 0 ? 0 : self->column_scale[i] * self->x[self->number[i]];
    null_space_project(self->constants, z);
}

static strata_status invert(solver *base, const double *r, double *z, bool adjoint)
{
    (void)adjoint;
    const direct *self = base->data;
    if (!self->copy.whole) {
        solve(self, r, z);
        return STRATA_OK;
    }
    gathered_collect(&self->copy, r, self->whole_r);
    solve(self, self->whole_r, self->whole_z);
    gathered_pick(&self->copy, self->whole_z, z);
    return STRATA_OK;
}

const method direct_method = {
    .about = {"direct", "Algebraic",
              "A sparse factorization on all threads: L D L^T if the matrix is symmetric, else "
              "L D U. UMFPACK takes over if it needs pivoting, and LAPACK if it is small.",
              "x = inv(A) b",
              "The coarse solver, a reference for other methods, and the last resort. Its time "
              "grows as N^1.5 in 2D and N^2 in 3D.",
              OPTION_TABLES(direct_options)},
    .needs_entries = true,
    .is_exact = true,
    .vectors = 7,
    .matrices = 8,
    .setup = setup,
    .invert = invert,
};
