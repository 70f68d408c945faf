#include "fem/hierarchy/linear_system.h"

#include "core/algebra/matrix_market.h"
#include "core/algebra/vector.h"
#include "fem/element/quadrature.h"
#include "fem/hierarchy/constants.h"
#include "fem/integrate/terms.h"

#include <math.h>

/* The first coefficient that is given as the factor of a load: the one to name in a refusal. */
static const quantity *first_load(const model *problem, bool *any_may_jump)
{
    const quantity *first = NULL;
    const strata_form *form = problem->form;
    for (label_t i = 0; i < problem->material_count + problem->condition_count; i++) {
        const material *inside = &problem->materials[MIN(i, problem->material_count - 1)];
        const condition *on_facet =
            i < problem->material_count ? NULL : &problem->conditions[i - problem->material_count];
        for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
            if (term->kind == STRATA_LOAD && term->factor != STRATA_EVERYWHERE &&
                model_term_acts(term, inside, on_facet)) {
                const quantity *given =
                    (on_facet ? on_facet->values : inside->values)[term->factor];
                first = first ? first : given;
                *any_may_jump |= given->may_jump;
            }
    }
    return first;
}

/* What no rule can tell from an imbalance, as a share of the load's absolute size: a jump is missed
 * by up to a cell's width, and a quadratic boundary is not the curve that the user balanced for. */
static double balance_floor(const space *of, bool may_jump)
{
    const double width = pow((double)space_fine_cells(of), -1.0 / of->cells->dimension);
    return fmax(of->cells->grid->bulge ? 1e-3 : 1e-7, may_jump ? fmin(2 * width, 0.25) : 0);
}

static strata_status refuse_imbalance(const stage *self, const quantity *load, int part, double net,
                                      double size)
{
    const null_space *constants = &self->system->constants;
    count_t unknown = constants->begin;
    while (null_space_part(constants, unknown) != part)
        unknown++;
    const space_component *component = &self->of->components[space_component_of(self->of, unknown)];
    double x[3];
    char at[POSITION_TEXT];
    numbering_positions(component->nodes, unknown - component->first, 1, x, 1, 3);
    return REFUSE(
        load ? load->where : NOWHERE,
        "%s does not balance: the sources and boundary fluxes add up to %.6g, out of %.6g in "
        "absolute value\n  nothing fixes the solution on the part of the mesh that has the point "
        "%s, so they must add up to 0 there. Balance them, or fix a value under `boundary`",
        load ? load->key : "the load", net, size,
        position_text(at, self->of->cells->dimension, x, 1));
}

/* A far better rule gives the true net load. How far that is from the net of the load in use shows
 * how much quadrature error there is. */
static strata_status check_balance(const stage *self, const double *load, double *work)
{
    SCRATCH_POOL(scratch);
    const null_space *constants = &self->system->constants;
    double *nets, *sizes, *true_nets, *unused;
    TRY(constants_sum(scratch, constants, load, &nets, &sizes));
    bool is_exact = true, may_jump = false;
    for (int part = 0; part < constants->count; part++)
        is_exact &= fabs(nets[part]) <= 1e-10 * sizes[part];
    if (is_exact)
        return STRATA_OK;

    const term_sum accurate = {stage_state(self, NULL), LOAD_TERMS,
                               .degree = MIN(MOST_QUADRATURE_DEGREE, 2 * self->of->degree + 2)};
    TRY(terms_integrate(&accurate, sweep_store_in(work)));
    TRY(constants_sum(scratch, constants, work, &true_nets, &unused));
    const quantity *named = first_load(self->meshes->problem, &may_jump);
    /* Straight P1 tiles cut a curved boundary short by about the square of their width. */
    const double cut = self->of->cells->grid->bulge && self->of->degree == 1
                           ? ldexp(0.05, -2 * space_refinements(self->of))
                           : 0;
    for (int part = 0; part < constants->count; part++)
        if (fabs(true_nets[part]) > fabs(true_nets[part] - nets[part]) +
                                        (balance_floor(self->of, may_jump) + cut) * sizes[part])
            return refuse_imbalance(self, named, part, true_nets[part], sizes[part]);
    vector_fill(self->of->size, 0, work);
    return STRATA_OK;
}

strata_status linear_system_rhs(const stage *self, double *rhs, double *work)
{
    const term_sum load = {stage_state(self, NULL), LOAD_TERMS};
    TRY(terms_integrate(&load, sweep_store_in(rhs)));
    if (self->fixed.values) {
        fixed_values_impose(&self->fixed, work);
        operator_apply(self->form, work, (sweep_finish){rhs, .keep = 1, .weight = 1}, false);
        space_clear_fixed(self->of, work);
    }
    /* Only in a symmetric system are the constants also what the load must be orthogonal to. */
    if (self->system->constants.count == 0 || !self->system->is_symmetric)
        return STRATA_OK;
    TRY(check_balance(self, rhs, work));
    return constants_balance(&load.at, &self->system->constants, rhs);
}

strata_status linear_system_complete(const stage *self, double *x)
{
    const state at = stage_state(self, NULL);
    fixed_values_impose(&self->fixed, x);
    return constants_remove_mean(&at, &self->system->constants, x);
}

strata_status linear_system_write(const stage *self, const char *matrix_path, const char *rhs_path)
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
