/* A level's equation: its defect, energy, linearization and bounds. */
#include "fem/hierarchy/fe_level.h"

#include "core/algebra/vector.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/integral.h"
#include "fem/integrate/terms.h"

static strata_status complete(fe_level *self, const double *x)
{
    if (!self->whole_state)
        ALLOCATE(self->system->memory, self->whole_state, self->of->size);
    vector_copy(self->of->size, x, self->whole_state);
    slip_project(self->wall, self->whole_state);
    fixed_values_impose(&self->fixed, self->whole_state);
    const loading part = self->part;
    const double *start = self->recipe.past ? self->recipe.past : self->initial;
    if (part.values != 1 && (part.is_from_zero || start))
        fixed_values_blend(self->of, part.is_from_zero ? NULL : start, part.values,
                           self->whole_state);
    return STRATA_OK;
}

static strata_status defect(level *system, const double *x, double *r)
{
    fe_level *self = system->data;
    TRY(complete(self, x));
    TRY(linear_system_defect(self, self->whole_state, false, r));
    slip_project(self->wall, r);
    if (system->is_symmetric || system->is_saddle_point)
        null_space_project(&system->constants, r);
    return STRATA_OK;
}

/* For a linear problem it is u . (A u / 2 - load), with the fixed unknowns' rows too. A nonlinear
 * one has a density in the place of the first part. */
static strata_status energy(level *system, const double *x, double *value)
{
    fe_level *self = system->data;
    const model *problem = self->meshes->problem;
    TRY(complete(self, x));
    *value = 0;
    if (system->is_nonlinear) {
        const state at = fe_level_state(self, self->whole_state);
        TRY(measure_coefficient(&at, problem->form->energy, value));
        if (!problem->form->is_written && problem->point_count == 0)
            return STRATA_OK;
    }
    SCRATCH_POOL(scratch);
    double *half;
    ALLOCATE(scratch, half, system->size);
    const term_sum load = {fe_level_state(self, NULL), LOAD_TERMS, true};
    TRY(terms_integrate(&load, cell_loop_store_in(half)));
    if (system->is_nonlinear) {
        *value -= self->part.loads * level_dot(system, self->whole_state, half);
        return STRATA_OK;
    }
    TRY(fe_level_restore_weights(self));
    operator_apply(self->op, self->whole_state,
                   (cell_loop_finish){half, .keep = -1, .weight = -0.5}, true);
    *value = level_dot(system, self->whole_state, half);
    return STRATA_OK;
}

static strata_status linearize(level *system, pool *memory, const double *x, linearization how,
                               level **linear)
{
    fe_level *self = system->data;
    TRY(fe_level_restore_weights(self));
    fe_level outline = {self->meshes,  self->of,       self->recipe,
                        ROLE_OPERATOR, .origin = self, .op = self->op};
    if (system->is_nonlinear) {
        TRY(complete(self, x));
        double *values;
        ALLOCATE(memory, values, system->size);
        vector_copy(system->size, self->whole_state, values);
        outline.recipe.values = values;
        outline.recipe.is_newton = how == LINEARIZE_NEWTON;
        outline.recipe.is_coarse = false; /* the defect has no added diffusion either */
    }
    fe_level *made;
    TRY(fe_level_create_from(memory, &outline, &made));
    *linear = made->system;
    return STRATA_OK;
}

static strata_status find_bounds(level *system, const double **lower, const double **upper)
{
    fe_level *self = system->data;
    if (!self->limits.lower && !self->limits.upper) {
        bounds made;
        TRY(bounds_evaluate(system->memory, &self->fixed, self->recipe.time, &made));
        if (made.lower)
            space_clear_fixed(self->of, made.lower);
        if (made.upper)
            space_clear_fixed(self->of, made.upper);
        self->limits = made;
    }
    *lower = self->limits.lower;
    *upper = self->limits.upper;
    return STRATA_OK;
}

static void set_loading(level *system, loading part)
{
    fe_level *self = system->data;
    self->part = part;
    self->recipe.terms.of[STRATA_LOAD] = -part.loads;
}

const equation_methods fe_level_equation_methods = {defect, energy, linearize, find_bounds,
                                                    set_loading};
