/* Integrals and error norms. Each cell batch has its own sums, which are then added in order. */
#include "fem/integrate/integral.h"

#include "fem/element/quadrature.h"
#include "fem/integrate/centroid.h"

#include <math.h>

typedef struct integral {
    const state *at;
    const quantity *integrand; /* NULL for each material's `coefficient` */
    int coefficient;
    bool is_outflow, is_affine, is_mean;
    int first_axis;
    const label_t *facets;      /* as in a survey */
    const centroid_rule *means; /* for straight cells, if it serves */
    double *sums;               /* [cell batch][component, and for a mean then the measure] */
} integral;

static const mesh_part everywhere = {WHOLE_MESH, ANY_SIDE};

static int components_of(const integral *job)
{
    return (job->integrand ? job->integrand->components : 1) + job->is_mean;
}

static strata_status sum_block(const integral *job, walk *at, const quantity *integrand,
                               double fraction, double *sums)
{
    double *values = (double *)at->values;
    batch_evaluate(&at->batch, integrand, values);
    for (int c = 0; c < integrand->components; c++) {
        const int n = at->batch.size;
        for (int q = 0; job->is_outflow && q < n; q++)
            values[c * n + q] *= at->batch.normal[(job->first_axis + c) * n + q];
        sums[c] += fraction * walk_sum(at, values + c * n);
        if (!isfinite(sums[c]) && job->integrand)
            TRY(batch_evaluate_finite(&at->batch, integrand, values));
    }
    if (job->is_mean) {
        for (int q = 0; q < at->batch.size; q++)
            values[q] = 1;
        sums[integrand->components] += fraction * walk_sum(at, values);
    }
    return STRATA_OK;
}

static strata_status sum_pass(void *context, count_t batch, walk *at, const lanes *cubes,
                              double fraction)
{
    const integral *job = context;
    double *sums = job->sums + batch * components_of(job);
    const quantity *integrand =
        job->integrand ? job->integrand : at->batch.inside->values[job->coefficient];
    if (job->means && !at->is_curved) {
        walk_to_centroid(at, job->means, cubes, integrand->uses);
        return sum_block(job, at, integrand, fraction, sums);
    }
    while (walk_next(at)) {
        walk_load_state(at, cubes, integrand->uses);
        TRY(sum_block(job, at, integrand, fraction, sums));
    }
    return STRATA_OK;
}

static strata_status integrate(integral job, mesh_part over, int degree, double *integrals)
{
    SCRATCH_POOL(scratch);
    const space *of = job.at->of;
    const variable_set uses = job.integrand ? job.integrand->uses : USES_FIELDS;
    survey plan = {
        job.at,         over, job.facets, (uses & USES_SITE) != 0, uses, .visit = sum_pass,
        .context = &job};
    TRY(rule_with_basis(scratch, &of->micro_cells, of->basis, degree, &plan.points[0]));
    TRY(rule_with_basis(scratch, &of->micro_cells, of->basis,
                        job.integrand ? MAX(degree, 4 * of->degree - 3) : degree, &plan.points[1]));
    if (job.is_affine && !mesh_part_is_of_facets(of->cells->grid, over) &&
        centroid_rule_serves(uses))
        TRY(centroid_rule_create(scratch, of, plan.points[0], &job.means));

    const int components = components_of(&job);
    ALLOCATE(scratch, job.sums, (count_t)of->cells->batch_count * components);
    TRY(survey_run(&plan));
    double totals[MAX_QUANTITY_COMPONENTS + 1] = {0};
    for (int c = 0; c < components; c++)
        for (count_t index = 0; index < of->cells->batch_count; index++)
            totals[c] += job.sums[index * components + c];
    sharing_reduce(&of->shared, RANKS_SUM, components, totals);
    if (job.is_mean && job.integrand && of->cells->grid->is_axisymmetric &&
        totals[components - 1] == 0)
        return REFUSE(
            job.integrand->where,
            "%s: the axis has no area to take a mean over\n  use `value` with `from` and `to`",
            job.integrand->key);
    for (int c = 0; c < components - job.is_mean; c++)
        integrals[c] = job.is_mean ? totals[c] / totals[components - 1] : totals[c];
    return STRATA_OK;
}

/* Whether all its partial derivatives are constant. */
static strata_status is_affine(expression_scope *scope, const quantity *given, bool *answer)
{
    *answer = !given->may_jump && !(given->uses & USES_SITE);
    for (int c = 0; c < given->components; c++)
        for (int variable = 0; *answer && variable < MAX_VARIABLES; variable++)
            if (expression_uses(given->parts[c]) >> variable & 1) {
                const expression *slope;
                TRY(expression_partial(scope, given->parts[c], variable, &slope));
                *answer = !expression_uses(slope);
            }
    return STRATA_OK;
}

/* Exact for a square of the fields. Small meshes get more, which costs them nothing. */
strata_status measure_over(const state *at, const quantity *integrand, mesh_part over, bool is_mean,
                           double *values)
{
    enum { FEW_CELLS = 1 << 20 };
    bool affine;
    TRY(is_affine(at->of->region->problem->scope, integrand, &affine));
    affine = affine && !at->of->cells->grid->is_axisymmetric; /* it is multiplied by the radius */
    const int degree = affine
                           ? at->of->degree
                           : 2 * at->of->degree + (space_whole_cells(at->of) < FEW_CELLS ? 2 : 0);
    return integrate((integral){at, integrand, .is_affine = affine, .is_mean = is_mean}, over,
                     degree, values);
}

strata_status measure_integral(const state *at, const quantity *integrand, int group,
                               double *integrals)
{
    return measure_over(at, integrand, (mesh_part){group, ANY_SIDE}, false, integrals);
}

strata_status measure_coefficient(const state *at, int id, double *value)
{
    return integrate((integral){at, .coefficient = id}, everywhere, 2 * at->of->degree, value);
}

strata_status measure_outflow(const state *at, const quantity *flow, int first_axis,
                              const label_t *facets, double *outflow)
{
    double parts[MAX_QUANTITY_COMPONENTS] = {0};
    const integral job = {at, flow, .is_outflow = true, .first_axis = first_axis, .facets = facets};
    TRY(integrate(job, everywhere, MAX_QUADRATURE_DEGREE, parts));
    *outflow = parts[0] + parts[1] + parts[2];
    return STRATA_OK;
}

static strata_status add_square(expression_scope *scope, const expression *value,
                                const expression **sum)
{
    TRY(expression_combine(scope, '*', value, value, &value));
    return expression_combine(scope, '+', *sum, value, sum);
}

strata_status measure_prepare_errors(model *problem, int field, const quantity *const *exact,
                                     const quantity **squares)
{
    expression_scope *scope = problem->scope;
    const expression *sums[2], *error, *slope;
    TRY(expression_constant(scope, 0, &sums[0]));
    sums[1] = sums[0];
    const int first = problem->fields[field].first;
    for (int c = first; c < first + problem->fields[field].components; c++) {
        TRY(expression_variable(scope, variable_of_component(c, 0), &error));
        TRY(expression_combine(scope, '-', error, exact[c]->parts[0], &error));
        TRY(add_square(scope, error, &sums[0]));
        for (int axis = 0; axis < problem->dimension; axis++) {
            TRY(expression_derivative(scope, error, axis, &slope));
            TRY(add_square(scope, slope, &sums[1]));
        }
    }
    return model_derive_quantity(problem, exact[first], 2, sums, squares);
}

strata_status measure_errors(const state *at, const quantity *squares, double norms[2])
{
    TRY(integrate((integral){at, squares}, everywhere,
                  MIN(MAX_QUADRATURE_DEGREE, 2 * at->of->degree + 2), norms));
    norms[0] = sqrt(norms[0]);
    norms[1] = sqrt(norms[1]);
    return STRATA_OK;
}
