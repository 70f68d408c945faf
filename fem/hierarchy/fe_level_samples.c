/* What a nonlinear level learns of itself from its Jacobian at states with nothing special about
 * them, on the coarsest mesh of the domain. */
#include "fem/hierarchy/fe_level.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"
#include "fem/hierarchy/constants.h"

#include <math.h>

/* A Jacobian by finite differences is symmetric only to about this share. */
static const double DIFFERENCE_ERROR = 1e-6;

typedef struct sample_state {
    double scalars, vectors; /* the values around which those fields lie */
    double scatter;
} sample_state;

static strata_status sample_jacobian(pool *memory, const fe_level *self, const space *sample,
                                     sample_state at, cell_operator **jacobian)
{
    const model *problem = self->meshes->problem;
    double *values;
    ALLOCATE(memory, values, sample->size);
    for (count_t i = 0; i < sample->size; i++) {
        const model_field *field =
            &problem->fields[problem->field_of[space_component_of(sample, i)]];
        values[i] =
            (field->is_vector ? at.vectors : at.scalars) + at.scatter * random_at((uint64_t)i);
    }
    const operator_recipe recipe = {self->recipe.terms, self->recipe.time, .values = values,
                                    .is_newton = true};
    return operator_create(memory, sample, &self->meshes->store.work, &recipe, jacobian);
}

/* A scatter that is large beside the cells turns a solid's inside out, and a Jacobian of NaN would
 * pass for symmetric. So this takes the first state at which it is finite, if there is one. */
static strata_status sample_finite_jacobian(pool *memory, const fe_level *self, const space *sample,
                                            sample_state *at, cell_operator **jacobian)
{
    static const sample_state states[] = {{0.3, 0.3, 0.1},   {0.3, 3e-3, 1e-3},   {0.3, 3e-5, 1e-5},
                                          {0.3, 3e-8, 1e-8}, {0.3, 3e-11, 1e-11}, {300, 3e-5, 1e-5},
                                          {0.3, 0.3, 0.1}};
    pool *trial;
    double *entries;
    TRY(pool_create(memory, &trial));
    ALLOCATE(memory, entries, sample->size);
    for (int i = 0; i < LENGTH(states); i++) {
        *at = states[i];
        pool_release(trial);
        TRY(sample_jacobian(trial, self, sample, *at, jacobian));
        operator_diagonal(*jacobian, entries);
        if (isfinite(spread_norm(&sample->shared, sample->size, entries)))
            break;
    }
    return STRATA_OK;
}

/* Compares u . J v with v . J u, for two random vectors. */
static strata_status is_nearly_symmetric(const cell_operator *jacobian, bool *answer)
{
    SCRATCH_POOL(scratch);
    const space *of = jacobian->of;
    double *probes[2], *image, products[2], size = 0;
    ALLOCATE(scratch, image, of->size);
    for (int k = 0; k < 2; k++) {
        ALLOCATE(scratch, probes[k], of->size);
        for (count_t i = 0; i < of->size; i++)
            probes[k][i] = random_at((uint64_t)((k + 1) * of->size + i)) - 0.5;
        sharing_combine(&of->shared, INTERFACE_OWNERS, probes[k]);
    }
    for (int k = 0; k < 2; k++) {
        operator_apply(jacobian, probes[k], cell_loop_store_in(image), true);
        products[k] = spread_dot(&of->shared, of->size, probes[1 - k], image);
        size = spread_norm(&of->shared, of->size, image);
    }
    *answer = fabs(products[0] - products[1]) < DIFFERENCE_ERROR * size;
    return STRATA_OK;
}

/* A flow has its convection as a quasilinear term, or else is a saddle point with no symmetry. */
static strata_status recognize_solid(const fe_level *self, const cell_operator *jacobian)
{
    level *system = self->system;
    const strata_form *form = self->meshes->problem->form;
    bool has_vector = false, has_term = false, is_symmetric = system->is_symmetric;
    for (int f = 0; f < system->field_count; f++)
        has_vector |= system->fields[f].components > 1;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        has_term |= term->kind == STRATA_NONLINEAR && !term->is_on_facets;
    if (!has_vector || !has_term)
        return STRATA_OK;
    if (!is_symmetric && !form->is_written && !level_couples_fields(system))
        TRY(is_nearly_symmetric(jacobian, &is_symmetric));
    system->is_solid = is_symmetric || !system->is_saddle_point;
    system->is_hyperelastic = is_symmetric && !system->is_saddle_point;
    return STRATA_OK;
}

/* The symmetry of a nonlinear problem is that of a sample of its Jacobian. A constant is in its
 * null space if no coefficient reads it, and no sample sees it: a term may have a dead band. */
strata_status fe_level_sample_traits(pool *memory, fe_level *self)
{
    static const double far_levels[] = {1e3, -1e3, 1e12, -1e12};
    SCRATCH_POOL(scratch);
    level *system = self->system;
    const space *sample;
    cell_operator *jacobian, *far;
    TRY(space_create(scratch, self->of->region, 0, self->of->degree, &sample));
    sample_state at;
    TRY(sample_finite_jacobian(scratch, self, sample, &at, &jacobian));
    system->is_symmetric = jacobian->is_symmetric;
    system->has_energy = model_is_variational(self->meshes->problem);
    TRY(recognize_solid(self, jacobian));
    constants_hold_where_read(jacobian);
    if (!system->has_bounds)
        TRY(constants_find(memory, jacobian, self->of, &system->constants));
    for (int i = 0;
         i < LENGTH(far_levels) && system->constants.count > 0 && !system->is_saddle_point; i++) {
        TRY(sample_jacobian(scratch, self, sample,
                            (sample_state){far_levels[i], far_levels[i], at.scatter}, &far));
        const mesh *grid = sample->cells->grid;
        for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++)
            jacobian->holds[cell] |= far->holds[cell];
        TRY(constants_find(memory, jacobian, self->of, &system->constants));
    }
    return slip_create(memory, self->of, &self->wall);
}
