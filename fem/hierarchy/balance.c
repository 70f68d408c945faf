#include "fem/hierarchy/balance.h"

#include "fem/element/quadrature.h"
#include "fem/hierarchy/constants.h"
#include "fem/integrate/integral.h"
#include "fem/integrate/terms.h"

#include <math.h>

/* The first coefficient that is given as the factor of a load: the one to name in a refusal. */
static const quantity *first_load(const model *problem, bool *any_may_jump)
{
    const quantity *first = NULL;
    const strata_form *op = problem->form;
    for (label_t i = 0; i < problem->material_count + problem->condition_count; i++) {
        const material *inside = &problem->materials[MIN(i, problem->material_count - 1)];
        const condition *on_facet =
            i < problem->material_count ? NULL : &problem->conditions[i - problem->material_count];
        for (const form_term *term = op->terms; term < op->terms + op->term_count; term++)
            if (term->kind == STRATA_LOAD && term->factor != STRATA_EVERYWHERE &&
                model_term_acts(term, inside, on_facet)) {
                const quantity *given =
                    (on_facet ? on_facet->values : inside->values)[term->factor];
                first = first ? first : given;
                *any_may_jump |= given->may_jump;
            }
    }
    return first || problem->point_count == 0 ? first : problem->points[0].value;
}

/* What no rule can tell from an imbalance, as a share of the load's absolute size: a jump is missed
 * by up to a cell's width, and a quadratic boundary is not the curve that the user balanced for. */
static double balance_floor(const space *of, bool may_jump)
{
    const double width = pow((double)space_whole_cells(of), -1.0 / of->cells->dimension);
    /* Straight P1 micro cells cut a curve short by about the square of their width. */
    const double cut = of->degree == 1 ? ldexp(0.05, -2 * space_refinements(of)) : 0;
    return fmax(of->cells->grid->bulge ? 1e-3 + cut : 1e-7, may_jump ? fmin(2 * width, 0.25) : 0);
}

/* One null vector: the part of the mesh and the component that it covers, and a point there. */
typedef struct null_part {
    int component;
    entity_t part;
    char point[POSITION_TEXT];
} null_part;

static null_part describe_at(const fe_level *self, count_t unknown)
{
    null_part found = {space_component_of(self->of, unknown)};
    const space_component *component = &self->of->components[found.component];
    double x[3], barycentric[MAX_CORNERS];
    const entity_t cell =
        numbering_locate(component->nodes, unknown - component->first, barycentric);
    found.part = self->of->cells->grid->cell_part[cell];
    numbering_positions(component->nodes, unknown - component->first, 1, x, 1, 3);
    position_text(found.point, self->of->cells->dimension, x, 1);
    return found;
}

/* As the first rank that has some of it sees it. */
static strata_status describe(const fe_level *self, int vector, null_part *found)
{
    const null_space *constants = &self->system->constants;
    count_t unknown = constants->begin;
    while (unknown < constants->end && null_space_part(constants, unknown) != vector)
        unknown++;
    *found = unknown < constants->end ? describe_at(self, unknown) : (null_part){0};
    return ranks_broadcast(ranks_first_with(unknown < constants->end), found, sizeof *found);
}

/* The given velocities themselves, not their interpolants, give the true net outflow. */
static strata_status check_flow(const fe_level *self, const null_part *closed, double net,
                                double size)
{
    SCRATCH_POOL(scratch);
    const domain *region = self->of->region;
    const model *problem = region->problem;
    const entity_t facets = region->grid->count[problem->dimension - 1];
    const state at = fe_level_state(self, NULL);
    label_t *own;
    ALLOCATE(scratch, own, facets);
    const quantity *named = NULL;
    bool may_jump = false;
    double true_net = 0;
    for (label_t label = 0; label < problem->condition_count; label++) {
        for (entity_t facet = 0; facet < facets; facet++) {
            const entity_t cell = layout_owner(&region->cells, problem->dimension - 1, facet).cell;
            own[facet] = region->facet_condition[facet] == label &&
                                 region->grid->is_boundary[facet] &&
                                 region->grid->cell_part[cell] == closed->part
                             ? 0
                             : NO_LABEL;
        }
        for (int axis = 0; axis < problem->dimension; axis++) {
            const quantity *given = problem->conditions[label].fixed[axis];
            double outflow = 0;
            if (!given || given->is_zero)
                continue;
            TRY(measure_outflow(&at, given, axis, own, &outflow));
            true_net += outflow;
            named = named ? named : given;
            may_jump |= given->may_jump;
        }
    }
    if (!named || fabs(true_net) <= fabs(true_net - net) + balance_floor(self->of, may_jump) * size)
        return STRATA_OK;
    return REFUSE(named->where,
                  "the given velocities do not balance: their net flux %s the domain is %.6g\n  "
                  "the part of the "
                  "mesh that has the point %s is closed, so as much must flow out as in. Balance "
                  "them, or leave "
                  "an outlet out of `boundary`",
                  true_net > 0 ? "out of" : "into", fabs(true_net), closed->point);
}

/* A far better rule gives the true net load. How far that is from the net of the load in use shows
 * how much quadrature error there is. */
static strata_status find_true_nets(pool *memory, const fe_level *self, double **nets)
{
    SCRATCH_POOL(scratch);
    double *values, *sums, *unused;
    ALLOCATE(scratch, values, self->of->size);
    ALLOCATE(scratch, sums, self->of->size);
    const bool is_nonlinear = self->system->is_nonlinear;
    fixed_values_impose(&self->fixed, values);
    const term_sum accurate = {fe_level_state(self, is_nonlinear ? values : NULL),
                               is_nonlinear ? RESIDUAL_TERMS : (term_weights){{[STRATA_LOAD] = -1}},
                               .degree = MIN(MAX_QUADRATURE_DEGREE, 2 * self->of->degree + 2)};
    TRY(terms_integrate(&accurate, (cell_loop_finish){sums, .weight = 1}));
    return constants_sum(memory, &self->system->constants, sums, nets, &unused);
}

static strata_status check_load(const fe_level *self, const null_part *loose, double true_net,
                                double net, double size)
{
    const model *problem = self->meshes->problem;
    bool may_jump = false;
    const quantity *named = first_load(problem, &may_jump);
    if (fabs(true_net) <= fabs(true_net - net) + balance_floor(self->of, may_jump) * size) {
        if (fabs(true_net) > 1e-3 * size)
            notice("the sources and boundary fluxes add up to %.3g, %.2g%% of their absolute size, "
                   "where they must "
                   "add up to 0\n  that may be the error of quadrature on this mesh, so it was "
                   "removed",
                   true_net, 100 * fabs(true_net) / size);
        return STRATA_OK;
    }
    const model_field *field = &problem->fields[problem->field_of[loose->component]];
    const char axis[] = {field->is_vector ? '.' : '\0',
                         (char)('x' + loose->component - field->first), '\0'};
    return REFUSE(
        named ? named->where : NOWHERE,
        "%s does not balance: the sources and boundary fluxes add up to %.6g, out of %.6g in "
        "absolute value\n  nothing fixes %s%s on the part of the mesh that has the point "
        "%s, so they must add up to 0 there. Balance them, or fix a value under `boundary`",
        named ? named->key : "the load", true_net, size, field->name, axis, loose->point);
}

strata_status balance_check(const fe_level *self, const double *rhs)
{
    SCRATCH_POOL(scratch);
    const null_space *constants = &self->system->constants;
    double *nets, *sizes, *true_nets = NULL;
    TRY(constants_sum(scratch, constants, rhs, &nets, &sizes));
    for (int vector = 0; vector < constants->count; vector++) {
        if (!(fabs(nets[vector]) > 1e-10 * sizes[vector]))
            continue;
        null_part found;
        TRY(describe(self, vector, &found));
        if (found.component == model_pressure(self->meshes->problem)) {
            TRY(check_flow(self, &found, nets[vector], sizes[vector]));
            continue;
        }
        if (!true_nets)
            TRY(find_true_nets(scratch, self, &true_nets));
        TRY(check_load(self, &found, true_nets[vector], nets[vector], sizes[vector]));
    }
    return STRATA_OK;
}
