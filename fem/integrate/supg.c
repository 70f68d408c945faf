#include "fem/integrate/supg.h"

#include "core/base/parallel.h"

#include <string.h>

field_set supg_fields(const model *problem, const material *inside)
{
    const strata_form *form = problem->form;
    field_set fields = 0;
    for (int field = 0; field < form->field_count; field++) {
        const form_transport *carried = &form->transports[field];
        if (carried->is_declared && problem->choices[carried->choice] > 0 &&
            (form->inputs[carried->velocity].role == INPUT_FIELD ||
             (inside->values[carried->velocity] && !inside->values[carried->velocity]->is_zero)))
            fields |= 1U << field;
    }
    return fields;
}

bool supg_is_used(const model *problem)
{
    for (label_t i = 0; i < problem->material_count; i++)
        if (supg_fields(problem, &problem->materials[i]))
            return true;
    return false;
}

/* NULL for NO_ID, and for a field. */
static const quantity *coefficient(const material *inside, int id)
{
    return id == NO_ID ? NULL : inside->values[id];
}

variable_set supg_uses(const model *problem, const material *inside, int field)
{
    const form_transport *carried = &problem->form->transports[field];
    const int ids[] = {carried->velocity, carried->diffusion, carried->reaction};
    variable_set uses = 0;
    for (int i = 0; i < LENGTH(ids); i++)
        uses |= coefficient(inside, ids[i]) ? inside->values[ids[i]]->uses : 0;
    const form_input *velocity = &problem->form->inputs[carried->velocity];
    for (int axis = 0; velocity->role == INPUT_FIELD && axis < problem->dimension; axis++)
        uses |= (variable_set)1 << variable_of_component(
                    problem->fields[velocity->field].first + axis, 0);
    return uses;
}

variable_set supg_uses_anywhere(const model *problem)
{
    variable_set uses = 0;
    for (label_t i = 0; i < problem->material_count; i++)
        for (int field = 0; field < problem->field_count; field++)
            if (supg_fields(problem, &problem->materials[i]) >> field & 1)
                uses |= supg_uses(problem, &problem->materials[i], field);
    return uses;
}

strata_status supg_create(pool *memory, const model *problem, int capacity, supg **created)
{
    *created = NULL;
    if (!supg_is_used(problem))
        return STRATA_OK;
    const count_t rows = capacity / LANES;
    ALLOCATE(memory, *created, parallel_threads());
    for (supg *self = *created; self < *created + parallel_threads(); self++) {
        self->kernels = SIMD_PICK(supg_kernels_table);
        for (int field = 0; field < problem->field_count; field++)
            ALLOCATE(memory, self->shifts[field], 3 * rows);
        ALLOCATE(memory, self->velocity, 3 * rows);
        ALLOCATE(memory, self->diffusion, 9 * rows);
        ALLOCATE(memory, self->reaction, rows);
        ALLOCATE(memory, self->residual, rows);
    }
    return STRATA_OK;
}

/* The batch's own coefficients would not follow a state that a finite difference moves. */
static const lanes *evaluate(strata_batch *batch, int id, lanes *values)
{
    const quantity *given = coefficient(batch->inside, id);
    if (!given)
        return (const lanes *)batch->zeros;
    batch_evaluate(batch, given, (double *)values);
    return values;
}

void supg_find_shift(supg *self, walk *at, int field, lanes *shift)
{
    strata_batch *batch = &at->batch;
    const model *problem = batch->problem;
    const form_transport *carried = &problem->form->transports[field];
    const form_input *velocity = &problem->form->inputs[carried->velocity];
    const quantity *diffusion = coefficient(batch->inside, carried->diffusion);
    transport_values given = {evaluate(batch, carried->velocity, self->velocity),
                              evaluate(batch, carried->diffusion, self->diffusion),
                              evaluate(batch, carried->reaction, self->reaction),
                              diffusion && diffusion->components > 1,
                              at->of->components[problem->fields[field].first].degree};
    if (velocity->role == INPUT_FIELD) {
        const int row = problem->row_of[problem->fields[velocity->field].first][0];
        given.velocity = (const lanes *)batch->state + row * at->rows;
        batch->varies = true;
    }
    self->kernels->find_shift(at, &given, shift);
}

void supg_begin(supg *self, walk *at)
{
    const model *problem = at->batch.problem;
    self->fields = at->facet == WHOLE_CELL ? supg_fields(problem, at->batch.inside) : 0;
    for (int field = 0; field < problem->field_count; field++)
        if (self->fields >> field & 1)
            supg_find_shift(self, at, field, self->shifts[field]);
}

void supg_find_residual(supg *self, const walk *at, const double *outputs, part_set written,
                        int component)
{
    const model *problem = at->batch.problem;
    const int field = problem->field_of[component], *row_of = problem->row_of[component];
    const int n = at->batch.size;
    memcpy(self->residual,
           written & part_of(field, STRATA_VALUE) ? outputs + row_of[0] * n : at->batch.zeros,
           (size_t)n * sizeof *outputs);
    if (written & part_of(field, STRATA_GRADIENT) && at->of->components[component].degree > 1)
        self->kernels->subtract_divergence(at, (const lanes *)(outputs + row_of[1] * n),
                                           self->residual);
}

void supg_add(supg *self, walk *at, double *outputs, part_set *written)
{
    const model *problem = at->batch.problem;
    const part_set given = *written;
    supg_begin(self, at);
    for (int c = 0; c < problem->component_count; c++) {
        const int field = problem->field_of[c];
        if (!(self->fields >> field & 1))
            continue;
        supg_find_residual(self, at, outputs, given, c);
        lanes *flux = (lanes *)outputs + problem->row_of[c][1] * at->rows;
        if (!(given & part_of(field, STRATA_GRADIENT)))
            memset(flux, 0, (size_t)(problem->dimension * at->rows) * sizeof *flux);
        for (int axis = 0, i = 0; axis < problem->dimension; axis++)
            for (int row = 0; row < at->rows; row++, i++)
                flux[i] += self->shifts[field][i] * self->residual[row];
        *written |= part_of(field, STRATA_GRADIENT);
    }
}
