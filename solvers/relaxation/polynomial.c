#include "solvers/relaxation/polynomial.h"

#include "core/algebra/single.h"
#include "core/base/parallel.h"
#include "solvers/relaxation/clusters.h"
#include "solvers/relaxation/relaxation.h"
#include "solvers/relaxation/slivers.h"
#include "solvers/relaxation/spectrum.h"

#include <assert.h>
#include <math.h>

const option polynomial_scaling_options[] = {
    {"scaling", OPTION_CHOICE, "diagonal",
     "What D is: the diagonal, for which the largest eigenvalue of inv(D) A is estimated, or the "
     "sums of |a_ij| over each row, for which it is at most 1 (l1). With clusters it is l1, but "
     "where cells are stretched or diffusion is anisotropic it has a block for each line or plane "
     "of strongly coupled nodes.",
     "diagonal|l1|clusters"},
    {NULL}};

static void invert_range(void *context, count_t begin, count_t end)
{
    double *values = context;
    for (count_t i = begin; i < end; i++)
        values[i] = values[i] != 0 ? 1 / values[i] : 0;
}

void diagonal_step(void *context, level *system, const level_step *step)
{
    (void)context;
    if (step->x)
        system->methods->step(system, step);
    else
        reals_multiply(level_precision(system), system->size, step->weight, step->scale, step->rhs,
                       step->y);
}

/* Each iterate overwrites the one before last, so they alternate between x and the work vector.
 * From zero, the first needs no operator and can go where the last will then fall in x. */
void polynomial_run(const polynomial *terms, level *system, level_step operands, void *work,
                    bool from_zero)
{
    assert(terms->degree > 0 && terms->degree <= MAX_POLYNOMIAL_DEGREE && work != operands.y);
    preconditioned_step *take_step = terms->inverse ? terms->inverse : diagonal_step;
    void *const x = operands.y;
    void *current = from_zero && terms->degree % 2 == 1 ? work : x;
    void *other = current == x ? work : x;
    operands.scale = terms->scale;
    for (int k = 0; k < terms->degree; k++) {
        const bool is_zero = from_zero && k == 0;
        operands.y = other;
        operands.x = is_zero ? NULL : current;
        operands.keep = from_zero && k == 1 ? 0 : -terms->momentum[k];
        operands.advance = is_zero ? 0 : 1 + terms->momentum[k];
        operands.weight = terms->weight[k];
        take_step(terms->context, system, &operands);
        other = current;
        current = operands.y;
    }
    if (current != x)
        reals_copy(level_precision(system), system->size, current, x);
}

/* In single precision the operator is F A F, so its inverse diagonal is that of A over F^2. */
static strata_status round_inverse_diagonal(solver *self, polynomial *terms)
{
    const rounding *rounded = self->system->rounded;
    const double *inverse;
    TRY(level_inverse_diagonal(rounded->exact, &inverse));
    TRY(reals_allocate(self->memory, SINGLE_PRECISION, self->system->size, &terms->own_scale));
    reals_update(SINGLE_PRECISION, self->system->size, pow(rounded->factors[SADDLE_PRIMAL], -2),
                 inverse, 0, terms->own_scale);
    terms->scale = terms->own_scale;
    return STRATA_OK;
}

static strata_status scale_by_row_sums(solver *self, polynomial *terms)
{
    level *system = self->system;
    terms->bound = 1;
    if (system->rounded) {
        terms->scale = system->rounded->scale;
    } else {
        TRY(reals_allocate(self->memory, DOUBLE_PRECISION, system->size, &terms->own_scale));
        TRY(level_absolute_row_sums(system, terms->own_scale));
        parallel_for(system->size, invert_range, terms->own_scale);
        terms->scale = terms->own_scale;
    }
    if (option_is(self->options, "scaling", "clusters"))
        TRY(clusters_amend_inverse(self->memory, system, terms));
    return system->rounded && !terms->inverse ? slivers_amend_inverse(self->memory, system, terms)
                                              : STRATA_OK;
}

strata_status polynomial_create(solver *self, polynomial **created)
{
    polynomial *terms;
    ALLOCATE(self->memory, terms, 1);
    self->data = *created = terms;
    terms->degree = (int)option_integer(self->options, "degree");
    if (!node_find(self->options, "scaling"))
        return STRATA_OK;
    if (!option_is(self->options, "scaling", "diagonal"))
        return scale_by_row_sums(self, terms);
    if (self->system->rounded)
        return round_inverse_diagonal(self, terms);
    const double *inverse;
    TRY(relaxation_inverse_diagonal(self, &inverse));
    terms->scale = inverse;
    return STRATA_OK;
}

strata_status polynomial_bound(solver *self, double *bound)
{
    const polynomial *terms = self->data;
    *bound = terms->bound;
    if (terms->bound > 0)
        return STRATA_OK;
    if (!self->system->rounded)
        return spectrum_bound(self->system, terms->scale, self->work, bound);

    SCRATCH_POOL(scratch);
    const rounding *rounded = self->system->rounded;
    const double *scale = NULL;
    double *work;
    ALLOCATE(scratch, work, self->system->size);
    if (terms->scale)
        TRY(level_inverse_diagonal(rounded->exact, &scale));
    TRY(spectrum_bound(rounded->exact, scale, work, bound));
    *bound *= scale ? 1 : pow(rounded->factors[SADDLE_PRIMAL], 2);
    return STRATA_OK;
}

strata_status polynomial_relax(solver *self, const void *rhs, void *x, pass how)
{
    polynomial_run(self->data, self->system, (level_step){x, .rhs = rhs}, self->work,
                   how.from_zero);
    return STRATA_OK;
}

const polynomial *polynomial_of(const solver *self)
{
    const bool is_once =
        !node_find(self->options, "tolerance") && !node_find(self->options, "iterations");
    return self->method->relax == polynomial_relax && is_once ? self->data : NULL;
}
