/* The tensor of a nonlinear form. Terms that are linear in the fields are probed as ever, and the
 * rest comes from central differences on the batch:
 *
 *   - by the state, for nonlinear terms with no Jacobian of their own;
 *   - by each coefficient that depends on the state, along its exact derivative. A term is as a
 * rule linear in a coefficient, so this difference is exact up to round-off. */
#include "fem/operator/tensor.h"

#include <math.h>
#include <string.h>

#define STATE_STEP 6e-6 /* the cube root of the precision */
#define COEFFICIENT_STEP 1e-4

typedef struct difference {
    tensor *pointwise;
    strata_batch *batch;
    const term_weights *weights;
    int trial_row;
} difference;

/* Moves `rows` rows of inputs by form->steps times form->slope, either way, and adds the change of
 * the terms over the step to the trial row. */
static strata_status add_difference(const difference *job, term_set terms, double *inputs, int rows)
{
    tensor *pointwise = job->pointwise;
    const model *problem = pointwise->problem;
    const int n = pointwise->size;
    memcpy(pointwise->saved, inputs, (size_t)(rows * n) * sizeof *inputs);
    part_set written = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
        for (int row = 0; row < rows; row++)
            for (int q = 0; q < n; q++)
                inputs[row * n + q] = pointwise->saved[row * n + q] +
                                      sign * pointwise->steps[q] * pointwise->slope[row * n + q];
        TRY(batch_run_terms(job->batch, job->weights, terms, NULL,
                            sign > 0 ? pointwise->ahead : pointwise->behind, &written));
    }
    memcpy(inputs, pointwise->saved, (size_t)(rows * n) * sizeof *inputs);

    for (int c = 0; c < problem->component_count; c++)
        for (int k = 0; k <= problem->dimension; k++) {
            const int row = problem->row_of[c][k];
            const double *ahead = pointwise->ahead + row * n, *behind = pointwise->behind + row * n;
            if (!(written & part_of(problem->field_of[c], k > 0)) ||
                memcmp(ahead, behind, (size_t)n * sizeof *ahead) ==
                    0) /* NOLINT(bugprone-suspicious-memory-comparison) */
                continue;
            double *entry = tensor_touch(pointwise, row, job->trial_row);
            for (int q = 0; q < n; q++)
                entry[q] += (ahead[q] - behind[q]) / (2 * pointwise->steps[q]);
        }
    return STRATA_OK;
}

double tensor_state_step(double value, double typical)
{
    return STATE_STEP * (fabs(value) + (typical > 0 ? typical : 1));
}

static strata_status differentiate_by_state(const difference *job, term_set terms, double typical)
{
    tensor *pointwise = job->pointwise;
    double *values = job->batch->state + job->trial_row * pointwise->size;
    for (int q = 0; q < pointwise->size; q++) {
        pointwise->steps[q] = tensor_state_step(values[q], typical);
        pointwise->slope[q] = 1;
    }
    return add_difference(job, terms, values, 1);
}

/* The readers get `values` as a coefficient, whose derivative is in the tensor's `slope`. */
static strata_status follow_slope(const difference *job, term_set readers, double *values,
                                  int components)
{
    tensor *pointwise = job->pointwise;
    const int n = pointwise->size;
    for (int q = 0; q < n; q++) {
        double size = 0, change = 0;
        for (int c = 0; c < components; c++) {
            size += fabs(values[c * n + q]);
            change += fabs(pointwise->slope[c * n + q]);
        }
        const double step = COEFFICIENT_STEP * size / change;
        pointwise->steps[q] = step > 1e-200 && step < 1e200 ? step : COEFFICIENT_STEP;
    }
    return add_difference(job, readers, values, components);
}

static strata_status differentiate_by_coefficient(const difference *job, int id, int component,
                                                  int derivative)
{
    strata_batch *batch = job->batch;
    const strata_form *form = batch->problem->form;
    const quantity *given = batch_coefficient(batch, id);
    const quantity *slope = given->slopes[variable_of_component(component, derivative)];
    if (!slope)
        return STRATA_OK;
    term_set of_value = 0, of_mean = 0;
    for (int t = 0; t < form->term_count; t++) {
        const bool gets_mean = form->terms[t].kind == STRATA_RATE && batch->averaged >> id & 1;
        if (batch->have_run >> t & 1 && batch->reads[t].coefficients >> id & 1)
            *(gets_mean ? &of_mean : &of_value) |= 1U << t;
    }
    if (of_value) {
        batch_evaluate(batch, slope, job->pointwise->slope);
        TRY(follow_slope(job, of_value, batch->coefficients[id], slope->components));
    }
    if (of_mean) {
        batch_differentiate_mean(batch, id, component, derivative, job->pointwise->slope);
        TRY(follow_slope(job, of_mean, batch->means[id], slope->components));
    }
    return STRATA_OK;
}

static term_set terms_for_differences(const strata_form *form, bool is_newton)
{
    term_set terms = 0;
    for (int t = 0; t < form->term_count; t++) {
        const form_term *term = &form->terms[t];
        if ((term->kind == STRATA_NONLINEAR && !term->jacobian) ||
            (term->kind == STRATA_QUASILINEAR && is_newton))
            terms |= 1U << t;
    }
    return terms;
}

strata_status tensor_linearize(tensor *pointwise, strata_batch *batch, const term_weights *weights,
                               bool is_newton)
{
    const model *problem = pointwise->problem;
    const term_set differenced = terms_for_differences(problem->form, is_newton);
    const term_set written_terms = tensor_written_terms(problem->form);
    TRY(tensor_probe(pointwise, batch, weights, ~differenced & ~written_terms));
    TRY(tensor_add_written(pointwise, batch, weights, ALL_TERMS, is_newton));
    if (model_is_variational(problem))
        return STRATA_OK;

    /* This shows what each term reads, and evaluates the coefficients before the state is moved. */
    part_set written;
    TRY(batch_run_terms(batch, weights, is_newton ? ~written_terms : differenced, NULL,
                        pointwise->ahead, &written));
    for (int c = 0; c < problem->component_count; c++)
        for (int k = 0; k <= problem->dimension; k++) {
            const difference job = {pointwise, batch, weights, problem->row_of[c][k]};
            const int field = problem->field_of[c];
            term_set readers = 0;
            for (int t = 0; t < problem->form->term_count; t++)
                if ((batch->reads[t].fields | batch->reads[t].state) & part_of(field, k > 0))
                    readers |= 1U << t & differenced & batch->have_run;
            if (readers)
                TRY(differentiate_by_state(&job, readers, pointwise->typical[field][k > 0]));
            for (int id = 0; is_newton && id < STRATA_MOST_IDS; id++)
                if (batch->evaluated >> id & 1)
                    TRY(differentiate_by_coefficient(&job, id, c, k));
        }
    return STRATA_OK;
}
