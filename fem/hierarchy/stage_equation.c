/* A stage's equation: its defect, energy, linearization and bounds. */
#include "fem/hierarchy/stage.h"

#include "core/algebra/vector.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/terms.h"
#include "fem/measure/measure.h"

static strata_status complete(stage *self, const double *x)
{
    if (!self->whole_state)
        ALLOCATE(self->system->memory, self->whole_state, self->of->size);
    vector_copy(self->of->size, x, self->whole_state);
    slip_project(self->wall, self->whole_state);
    fixed_values_impose(&self->fixed, self->whole_state);
    return STRATA_OK;
}

static strata_status defect(level *system, const double *x, double *r)
{
    stage *self = system->data;
    TRY(complete(self, x));
    TRY(linear_system_defect(self, self->whole_state, false, r));
    slip_project(self->wall, r);
    if (system->is_symmetric || system->is_saddle_point)
        null_space_project(&system->constants, r);
    return STRATA_OK;
}

static strata_status integrate_density(const stage *self, double *value)
{
    const state at = stage_state(self, self->whole_state);
    return measure_coefficient(&at, self->meshes->problem->form->energy, value);
}

/* For a linear problem it is u . (A u / 2 - load), with the fixed unknowns' rows too. */
static strata_status energy(level *system, const double *x, double *value)
{
    stage *self = system->data;
    TRY(complete(self, x));
    if (system->is_nonlinear)
        return integrate_density(self, value);
    SCRATCH_POOL(scratch);
    double *half;
    ALLOCATE(scratch, half, system->size);
    const term_sum load = {stage_state(self, NULL), LOAD_TERMS, true};
    TRY(terms_integrate(&load, sweep_store_in(half)));
    operator_apply(self->form, self->whole_state, (sweep_finish){half, .keep = -1, .weight = -0.5},
                   true);
    *value = level_dot(system, self->whole_state, half);
    return STRATA_OK;
}

static strata_status linearize(level *system, pool *memory, const double *x, linearization how,
                               level **linear)
{
    stage *self = system->data;
    stage outline = {self->meshes,   self->of,       self->recipe,
                     STAGE_OPERATOR, .origin = self, .form = self->form};
    if (system->is_nonlinear) {
        TRY(complete(self, x));
        double *values;
        ALLOCATE(memory, values, system->size);
        vector_copy(system->size, self->whole_state, values);
        outline.recipe.values = values;
        outline.recipe.is_newton = how == LINEARIZE_NEWTON;
        outline.recipe.stabilizes = false; /* the defect has no added diffusion either */
    }
    stage *made;
    TRY(stage_create_from(memory, &outline, &made));
    *linear = made->system;
    return STRATA_OK;
}

static strata_status find_bounds(level *system, const double **lower, const double **upper)
{
    stage *self = system->data;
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

const equation_methods stage_equation_methods = {defect, energy, linearize, find_bounds};
