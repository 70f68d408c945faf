#include "fem/hierarchy/linear_system.h"

#include "core/algebra/matrix_market.h"
#include "core/algebra/vector.h"
#include "fem/hierarchy/balance.h"
#include "fem/hierarchy/constants.h"
#include "fem/hierarchy/free_body.h"
#include "fem/integrate/terms.h"
#include <math.h>

static strata_status defect_around(const fe_level *self, const double *values, bool covers_fixed,
                                   const bool *around, double *defect)
{
    if (self->system->is_nonlinear) {
        const term_sum residual = {fe_level_state(self, values), self->recipe.terms, covers_fixed,
                                   .around = around};
        return terms_integrate(&residual, (cell_loop_finish){defect, .weight = 1});
    }
    const term_sum load = {fe_level_state(self, NULL), LOAD_TERMS, covers_fixed, .around = around};
    TRY(terms_integrate(&load, cell_loop_store_in(defect)));
    if (!values)
        return STRATA_OK;
    TRY(fe_level_restore_weights(self));
    operator_apply(self->op, values, (cell_loop_finish){defect, .keep = 1, .weight = 1},
                   covers_fixed);
    return STRATA_OK;
}

strata_status linear_system_defect(const fe_level *self, const double *values, bool covers_fixed,
                                   double *defect)
{
    return defect_around(self, values, covers_fixed, NULL, defect);
}

strata_status linear_system_defect_around(const fe_level *self, const double *values,
                                          const bool *vertices, double *defect)
{
    return defect_around(self, values, true, vertices, defect);
}

strata_status linear_system_rhs(const fe_level *self, double *rhs, double *work)
{
    const level *system = self->system;
    const bool needs_values = self->fixed.values || system->is_nonlinear;
    if (needs_values)
        fixed_values_impose(&self->fixed, work);
    TRY(linear_system_defect(self, needs_values ? work : NULL, false, rhs));
    if (needs_values)
        space_clear_fixed(self->of, work);
    slip_project(self->wall, rhs);

    /* Only in these systems are the constants also what the load must be orthogonal to. */
    const state at = fe_level_state(self, NULL);
    if (!null_space_is_empty(&system->constants) &&
        (system->is_symmetric || system->is_saddle_point)) {
        TRY(balance_check(self, rhs));
        TRY(constants_balance(&at, &system->constants, rhs));
        TRY(free_bodies_balance(self, rhs));
    }
    if (system->is_nonlinear)
        vector_fill(system->size, 0, rhs);
    return STRATA_OK;
}

strata_status linear_system_complete(const fe_level *self, double *x)
{
    const state at = fe_level_state(self, NULL);
    slip_project(self->wall, x);
    fixed_values_impose(&self->fixed, x);
    TRY(constants_remove_mean(&at, &self->system->constants, x));
    return free_bodies_remove_mean(self, x);
}

/* The solver saw the defect less its net on each loose part. That net must still be the one that
 * linear_system_rhs has found harmless. */
static strata_status check_nets(const fe_level *self, const double *residual)
{
    SCRATCH_POOL(scratch);
    const null_space *constants = &self->system->constants;
    double *zero, *at_zero, *nets, *sizes, *first_nets, *first_sizes;
    ALLOCATE(scratch, zero, self->of->size);
    ALLOCATE(scratch, at_zero, self->of->size);
    fixed_values_impose(&self->fixed, zero);
    TRY(linear_system_defect(self, zero, false, at_zero));
    TRY(constants_sum(scratch, constants, at_zero, &first_nets, &first_sizes));
    TRY(constants_sum(scratch, constants, residual, &nets, &sizes));
    for (int part = 0; part < constants->count; part++) {
        const double gained = -nets[part] - first_nets[part];
        if (fabs(gained) > 1e-6 * first_sizes[part] + 0.1 * sizes[part])
            return FAIL(
                STRATA_NOT_CONVERGED,
                "the sources add up to %.3g at the state that was found, and not to 0\n  "
                "they depend on a field that nothing else holds: fix a value, or add a reaction",
                gained);
    }
    return STRATA_OK;
}

strata_status linear_system_check_solution(const fe_level *self, const double *solution)
{
    if (!self->system->is_nonlinear)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    double *residual;
    ALLOCATE(scratch, residual, self->of->size);
    const term_sum checked = {fe_level_state(self, solution), self->recipe.terms,
                              .checks_state = true};
    TRY(terms_integrate(&checked, cell_loop_store_in(residual)));
    const level *system = self->system;
    const bool is_projected =
        system->constants.count > 0 && system->is_symmetric && !system->is_saddle_point;
    return is_projected && !self->recipe.past ? check_nets(self, residual) : STRATA_OK;
}

strata_status linear_system_write(const fe_level *self, const char *matrix_path,
                                  const char *rhs_path)
{
    SCRATCH_POOL(scratch);
    const sparse *whole;
    const bool *is_fixed;
    TRY(level_matrix(self->system, &whole));
    TRY(level_fixed(self->system, &is_fixed));
    double *rhs, *work;
    column_t *kept;
    ALLOCATE(scratch, rhs, self->of->size);
    ALLOCATE(scratch, work, self->of->size);
    ALLOCATE(scratch, kept, self->of->free_size);
    TRY(linear_system_rhs(self, rhs, work));
    count_t count = 0;
    for (column_t i = 0; i < self->of->size; i++)
        if (!is_fixed[i]) {
            rhs[count] = rhs[i];
            kept[count++] = i;
        }
    sparse *matrix;
    TRY(sparse_extract(scratch, whole, count, kept, count, kept, &matrix));
    TRY(matrix_market_write(matrix_path, matrix));
    return matrix_market_write_vector(rhs_path, count, rhs);
}
