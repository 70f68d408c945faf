#include "fem/operator/tensor.h"
#include "fem/form/written.h"

#include <string.h>

strata_status tensor_create(pool *memory, const model *problem, int capacity, tensor *created)
{
    const count_t rows = problem->row_count;
    created->problem = problem;
    ALLOCATE(memory, created->entries, rows * rows * capacity);
    ALLOCATE(memory, created->is_set, rows * rows);
    ALLOCATE(memory, created->unit, rows * capacity);
    ALLOCATE(memory, created->ahead, rows * capacity);
    ALLOCATE(memory, created->behind, rows * capacity);
    ALLOCATE(memory, created->steps, capacity);
    ALLOCATE(memory, created->saved, MAX_QUANTITY_COMPONENTS * capacity);
    ALLOCATE(memory, created->slope, MAX_QUANTITY_COMPONENTS * capacity);
    return STRATA_OK;
}

lanes *tensor_entry(const tensor *pointwise, int test_row, int trial_row)
{
    const count_t index = (count_t)trial_row * pointwise->problem->row_count + test_row;
    return pointwise->is_set[index] ? (lanes *)(pointwise->entries + index * pointwise->size)
                                    : NULL;
}

double *tensor_touch(tensor *pointwise, int test_row, int trial_row)
{
    const count_t index = (count_t)trial_row * pointwise->problem->row_count + test_row;
    double *entry = pointwise->entries + index * pointwise->size;
    if (!pointwise->is_set[index])
        memset(entry, 0, (size_t)pointwise->size * sizeof *entry);
    pointwise->is_set[index] = true;
    return entry;
}

static strata_status probe_row(tensor *pointwise, strata_batch *batch, const term_weights *weights,
                               int trial_row, term_set chosen)
{
    const model *problem = pointwise->problem;
    const tensor_kernels *kernels = SIMD_PICK(tensor_kernels_table);
    const count_t n = pointwise->size, first = (count_t)trial_row * problem->row_count;
    double *unit = pointwise->unit + trial_row * n, *outputs = pointwise->entries + first * n;
    for (count_t q = 0; q < n; q++)
        unit[q] = 1;
    part_set written = 0;
    const strata_status status =
        batch_run_terms(batch, weights, chosen, pointwise->unit, outputs, &written);
    memset(unit, 0, (size_t)n * sizeof *unit);

    for (int c = 0; c < problem->component_count; c++)
        for (int k = 0; k <= problem->dimension; k++) {
            const int row = problem->row_of[c][k];
            pointwise->is_set[first + row] =
                written & part_of(problem->field_of[c], k > 0) &&
                !kernels->is_zero((const lanes *)(outputs + row * n), pointwise->size / LANES,
                                  batch->watched);
        }
    return status;
}

static term_set terms_that_read(const strata_batch *batch, part_set part)
{
    term_set readers = 0;
    for (int t = 0; t < batch->problem->form->term_count; t++)
        readers |= (term_set)((batch->reads[t].fields & part) != 0) << t;
    return readers & batch->have_run;
}

term_set tensor_written_terms(const strata_form *form)
{
    term_set terms = 0;
    for (int t = 0; form->is_written && t < form->term_count; t++)
        terms |= (term_set)(form->terms[t].kind != STRATA_RATE) << t;
    return terms;
}

static strata_status add_written_term(tensor *pointwise, strata_batch *batch, const form_term *term,
                                      double weight, bool is_newton)
{
    const model *problem = pointwise->problem;
    const tensor_kernels *kernels = SIMD_PICK(tensor_kernels_table);
    const int n = pointwise->size;
    const quantity *factor = batch_coefficient(batch, term->factor);
    const written_map *map = term->kind == STRATA_NONLINEAR && !is_newton
                                 ? &factor->written->picard
                                 : &factor->written->matrix;
    const double *sources;
    TRY(written_evaluate(batch, factor, map, &sources));
    batch->varies |= term->kind == STRATA_NONLINEAR;
    for (const written_entry *entry = map->entries; entry < map->entries + map->count; entry++) {
        const double *values = entry->source < 0 ? NULL : sources + (count_t)entry->source * n;
        if (values && kernels->is_zero((const lanes *)values, n / LANES, batch->watched))
            continue;
        double *sum =
            tensor_touch(pointwise, problem->row_of[entry->test_component][entry->test_derivative],
                         problem->row_of[entry->trial_component][entry->trial_derivative]);
        for (int q = 0; q < n; q++)
            sum[q] += weight * (values ? values[q] : entry->constant);
    }
    return STRATA_OK;
}

strata_status tensor_add_written(tensor *pointwise, strata_batch *batch,
                                 const term_weights *weights, term_set chosen, bool is_newton)
{
    const strata_form *form = pointwise->problem->form;
    for (term_set rest = chosen & tensor_written_terms(form); rest; rest &= rest - 1) {
        const form_term *term = &form->terms[__builtin_ctz(rest)];
        if (term->kind != STRATA_LOAD && weights->of[term->kind] != 0 &&
            model_term_acts(term, batch->inside, batch->on_facet))
            TRY(add_written_term(pointwise, batch, term, weights->of[term->kind], is_newton));
    }
    return STRATA_OK;
}

strata_status tensor_probe(tensor *pointwise, strata_batch *batch, const term_weights *weights,
                           term_set chosen)
{
    const model *problem = pointwise->problem;
    pointwise->size = batch->size;
    memset(pointwise->is_set, 0, (size_t)problem->row_count * problem->row_count * sizeof(bool));
    /* The first probe shows what each term reads, so it goes to a gradient, which most forms do. */
    bool is_first = true;
    for (int c = 0; c < problem->component_count; c++)
        for (int k = problem->dimension; k >= 0; k--, is_first = false) {
            const term_set readers =
                is_first ? chosen & ~tensor_written_terms(problem->form)
                         : terms_that_read(batch, part_of(problem->field_of[c], k > 0));
            if (readers)
                TRY(probe_row(pointwise, batch, weights, problem->row_of[c][k], readers));
        }
    return tensor_add_written(pointwise, batch, weights, chosen, true);
}

/* For a plane wave along x, the Schur complement is b^2 k^2 / (viscosity k^2 + reaction) + C. The
 * viscosity is that of a longitudinal wave, so it has the stress's form and grad-div in it. */
void tensor_keep_schur(tensor *pointwise, bool is_laplacian, double domain_size,
                       const double *permeability)
{
    const model *problem = pointwise->problem;
    const int *velocity = problem->row_of[0], *pressure = problem->row_of[model_pressure(problem)];
    const double *coupling = tensor_touch(pointwise, velocity[1], pressure[0]);
    const double *viscosity = tensor_touch(pointwise, velocity[1], velocity[1]);
    const int value = problem->row_of[tensor_reacting_component(problem)][0];
    const double *reaction = tensor_touch(pointwise, value, value);
    const double *own = tensor_touch(pointwise, pressure[0], pressure[0]);
    for (int q = 0; q < pointwise->size; q++) {
        /* Where there is no reaction, one that is negligible on the scale of the domain. */
        const double least = 1e-3 * viscosity[q] / (domain_size * domain_size);
        const double square = coupling[q] * coupling[q];
        const double resistance =
            permeability ? 1 / permeability[q % LANES] : MAX(reaction[q], least);
        pointwise->steps[q] = is_laplacian ? square / resistance : square / viscosity[q] - own[q];
    }
    memset(pointwise->is_set, 0, (size_t)problem->row_count * problem->row_count * sizeof(bool));
    for (int k = is_laplacian; k <= (is_laplacian ? problem->dimension : 0); k++)
        memcpy(tensor_touch(pointwise, pressure[k], pressure[k]), pointwise->steps,
               (size_t)pointwise->size * sizeof(double));
}

tensor_block tensor_between(const tensor *pointwise, int test_component, int trial_component)
{
    const model *problem = pointwise->problem;
    tensor_block block = {0};
    for (int r = 0; r <= problem->dimension; r++)
        for (int s = 0; s <= problem->dimension; s++) {
            block.entry[r][s] = tensor_entry(pointwise, problem->row_of[test_component][r],
                                             problem->row_of[trial_component][s]);
            block.any |= block.entry[r][s] != NULL;
            block.any_value |= block.entry[r][s] && (r == 0 || s == 0);
            block.any_gradient |= block.entry[r][s] && (r > 0 || s > 0);
        }
    return block;
}

bool tensor_is_symmetric(const tensor *pointwise, unsigned watched)
{
    const tensor_kernels *kernels = SIMD_PICK(tensor_kernels_table);
    for (int row = 0; row < pointwise->problem->row_count; row++)
        for (int column = 0; column < row; column++) {
            const lanes *entry = tensor_entry(pointwise, row, column),
                        *mirror = tensor_entry(pointwise, column, row);
            if (!entry != !mirror ||
                (entry && !kernels->agree(entry, mirror, pointwise->size / LANES, watched)))
                return false;
        }
    return true;
}
