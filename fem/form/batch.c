#include "fem/form/batch.h"

#include <string.h>

strata_status batch_create(pool *memory, const model *problem, int capacity, strata_batch *batch)
{
    *batch = (strata_batch){.problem = problem, .checks_ranges = true};
    ALLOCATE(memory, batch->position, 3 * capacity);
    ALLOCATE(memory, batch->normal, 3 * capacity);
    ALLOCATE(memory, batch->state, problem->row_count * capacity);
    ALLOCATE(memory, batch->term_outputs, problem->row_count * capacity);
    ALLOCATE(memory, batch->zeros, capacity);
    ALLOCATE(memory, batch->times, capacity);
    ALLOCATE(memory, batch->spare, 9 * capacity);
    ALLOCATE(memory, batch->work, problem->work_size);
    for (int id = 0; id < STRATA_MOST_IDS; id++) {
        const form_input *input = &problem->form->inputs[id];
        const int most = input->shape == STRATA_SCALAR ? 1 : input->shape == STRATA_VECTOR ? 3 : 9;
        if (input->role >= INPUT_COEFFICIENT)
            ALLOCATE(memory, batch->coefficients[id], most * capacity);
    }
    return STRATA_OK;
}

void batch_begin(strata_batch *batch)
{
    batch->evaluated = 0;
    batch->varies = batch->may_jump = false;
    for (int t = 0; t < batch->problem->form->term_count; t++)
        batch->read_by[t] = ~0U;
}

void batch_evaluate(strata_batch *batch, const quantity *given, double *values)
{
    const model *problem = batch->problem;
    const int n = batch->size;
    if (!given->uses) {
        for (int c = 0; c < given->components; c++) {
            const double value = expression_value(given->parts[c]);
            for (int q = 0; q < n; q++)
                values[c * n + q] = value;
        }
        return;
    }

    const double *inputs[MOST_VARIABLES];
    for (int axis = 0; axis < 3; axis++)
        inputs[VARIABLE_X + axis] = batch->position + axis * n;
    inputs[VARIABLE_T] = batch->times;
    for (int q = 0; given->uses & USES_TIME && q < n; q++)
        batch->times[q] = batch->time;
    for (int c = 0; c < problem->component_count; c++)
        for (int k = 0; k < JET; k++)
            inputs[variable_of_component(c, k)] =
                k > problem->dimension ? batch->zeros : batch->state + problem->row_of[c][k] * n;
    double *outputs[MOST_QUANTITY_COMPONENTS];
    for (int c = 0; c < given->components; c++)
        outputs[c] = values + c * n;
    expression_run(given->program, n, inputs, outputs, batch->work);
    batch->varies |= (given->uses & ~USES_TIME) != 0;
    batch->may_jump |= given->may_jump;
}

static strata_status check_range(const strata_batch *batch, const quantity *given,
                                 strata_range range, const double *values)
{
    int bad;
    if (quantity_is_in_range(given, range, values, batch->size, batch->watched, &bad))
        return STRATA_OK;
    return quantity_refuse(given, range, values, batch->size, bad, batch->problem->dimension,
                           batch->position);
}

strata_status batch_evaluate_finite(strata_batch *batch, const quantity *given, double *values)
{
    batch_evaluate(batch, given, values);
    return check_range(batch, given, STRATA_FINITE, values);
}

/* Accessors */

int strata_batch_size(const strata_batch *batch)
{
    return batch->size;
}

int strata_batch_dimension(const strata_batch *batch)
{
    return batch->problem->dimension;
}

static int term_number(const strata_batch *batch)
{
    return (int)(batch->term - batch->problem->form->terms) + 1;
}

static double *misuse(strata_batch *batch, int id, const char *cause)
{
    if (batch->failure == STRATA_OK)
        batch->failure = REFUSE(NOWHERE, "term %d of the form asks for id %d, but %s",
                                term_number(batch), id, cause);
    return batch->spare;
}

static const form_input *input_of(const strata_batch *batch, int id)
{
    static const form_input unused = {INPUT_UNUSED};
    return id >= 0 && id < STRATA_MOST_IDS ? &batch->problem->form->inputs[id] : &unused;
}

/* NULL after a misuse. */
static const quantity *coefficient_of(strata_batch *batch, int id)
{
    const input_role role = input_of(batch, id)->role;
    if (role == INPUT_COEFFICIENT)
        return batch->inside->values[id];
    if (role == INPUT_BOUNDARY_COEFFICIENT && batch->on_facet)
        return batch->on_facet->values[id];
    misuse(batch, id,
           role == INPUT_UNUSED ? "the form has no such id"
                                : "a cell term cannot read a boundary coefficient");
    return NULL;
}

int strata_batch_components(strata_batch *batch, int id)
{
    const form_input *input = input_of(batch, id);
    if (input->role == INPUT_FIELD)
        return batch->problem->fields[input->field].components;
    const quantity *given = coefficient_of(batch, id);
    return given ? given->components : 1;
}

/* Where a field's part starts in an array of jets, and how many numbers it has. */
static int part_start(const strata_batch *batch, int field, strata_part part)
{
    const model *problem = batch->problem;
    return problem->row_of[problem->fields[field].first][part] * batch->size;
}

static int part_length(const strata_batch *batch, int field, strata_part part)
{
    const model *problem = batch->problem;
    return problem->fields[field].components * (part == STRATA_VALUE ? 1 : problem->dimension) *
           batch->size;
}

const double *strata_batch_in(strata_batch *batch, int id, strata_part part)
{
    const form_input *input = input_of(batch, id);
    if (input->role == INPUT_FIELD && (unsigned)part <= STRATA_GRADIENT) {
        if (batch->term->kind == STRATA_LOAD)
            return misuse(batch, id, "a load cannot read a field");
        batch->read |= part_of(input->field, part);
        return batch->fields + part_start(batch, input->field, part);
    }
    if (part != STRATA_VALUE)
        return misuse(batch, id, "only a field has a gradient");
    const quantity *given = coefficient_of(batch, id);
    if (!given)
        return batch->spare;
    if (!(batch->evaluated >> id & 1)) {
        batch->evaluated |= 1U << id;
        batch_evaluate(batch, given, batch->coefficients[id]);
        if (batch->checks_ranges && batch->failure == STRATA_OK)
            batch->failure = check_range(batch, given, input->range, batch->coefficients[id]);
    }
    return batch->coefficients[id];
}

/* The first term to write a part writes the sum itself. */
static double *term_output(const strata_batch *batch, int field, strata_part part)
{
    return (batch->written & part_of(field, part) ? batch->term_outputs : batch->outputs) +
           part_start(batch, field, part);
}

double *strata_batch_out(strata_batch *batch, int field, strata_part part)
{
    const form_input *input = input_of(batch, field);
    if (input->role != INPUT_FIELD || (unsigned)part > STRATA_GRADIENT)
        return misuse(batch, field, "only the value and gradient of a field are outputs");
    double *output = term_output(batch, input->field, part);
    if (!(batch->written_by_term & part_of(input->field, part)))
        memset(output, 0, (size_t)part_length(batch, input->field, part) * sizeof *output);
    batch->written_by_term |= part_of(input->field, part);
    return output;
}

const double *strata_batch_position(strata_batch *batch)
{
    batch->varies = true;
    return batch->position;
}

const double *strata_batch_normal(strata_batch *batch)
{
    if (!batch->on_facet && batch->failure == STRATA_OK)
        batch->failure =
            REFUSE(NOWHERE, "term %d of the form asks for the normal, but is on the cells",
                   term_number(batch));
    return batch->normal;
}

/* Summing the terms */

static void add_term_outputs(strata_batch *batch, double weight)
{
    for (int field = 0; field < batch->problem->field_count; field++)
        for (strata_part part = STRATA_VALUE; part <= STRATA_GRADIENT; part++) {
            if (!(batch->written_by_term & part_of(field, part)))
                continue;
            const int length = part_length(batch, field, part);
            const double *given = term_output(batch, field, part);
            double *sum = batch->outputs + part_start(batch, field, part);
            if (given != sum)
                for (int i = 0; i < length; i++)
                    sum[i] += weight * given[i];
            else if (weight != 1)
                for (int i = 0; i < length; i++)
                    sum[i] *= weight;
        }
    batch->written |= batch->written_by_term;
}

strata_status batch_run_terms(strata_batch *batch, const term_weights *weights,
                              const double *fields, part_set needed, double *outputs,
                              part_set *written)
{
    const strata_form *form = batch->problem->form;
    batch->fields = fields;
    batch->outputs = outputs;
    batch->written = 0;
    batch->failure = STRATA_OK;
    for (int t = 0; t < form->term_count; t++) {
        const form_term *term = &form->terms[t];
        if (weights->of[term->kind] == 0 || (needed && !(batch->read_by[t] & needed)) ||
            !model_term_acts(term, batch->inside, batch->on_facet))
            continue;
        batch->term = term;
        batch->read = batch->written_by_term = 0;
        const strata_status status = term->callback(batch, term->user);
        TRY(batch->failure);
        if (status != STRATA_OK)
            return FAIL(status, "term %d of the form failed", t + 1);
        batch->read_by[t] = batch->read;
        add_term_outputs(batch, weights->of[term->kind]);
    }
    *written = batch->written;
    return STRATA_OK;
}
