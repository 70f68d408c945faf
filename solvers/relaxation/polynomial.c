#include "solvers/relaxation/polynomial.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/relaxation/relaxation.h"
#include "solvers/relaxation/spectrum.h"

const option polynomial_scaling_options[] = {
    {"scaling", OPTION_CHOICE, "diagonal",
     "What D is: the diagonal, for which the largest eigenvalue of inv(D) A is estimated, or the "
     "sums of |a_ij| over each row, for which it is at most 1.",
     "diagonal|l1"},
    {NULL}};

static void invert_range(void *context, count_t begin, count_t end)
{
    double *values = context;
    for (count_t i = begin; i < end; i++)
        values[i] = values[i] != 0 ? 1 / values[i] : 0;
}

strata_status polynomial_create(solver *self, polynomial **created)
{
    polynomial *terms;
    ALLOCATE(self->memory, terms, 1);
    self->data = *created = terms;
    terms->degree = (int)option_integer(self->options, "degree");
    if (option_is(self->options, "scaling", "diagonal"))
        return relaxation_inverse_diagonal(self, &terms->scale);
    if (option_is(self->options, "scaling", "l1")) {
        double *sums;
        ALLOCATE(self->memory, sums, self->system->size);
        TRY(level_absolute_row_sums(self->system, sums));
        parallel_for(self->system->size, invert_range, sums);
        terms->scale = terms->own_scale = sums;
    }
    return STRATA_OK;
}

void polynomial_drop_scale(solver *self)
{
    polynomial *terms = self->data;
    pool_free(self->memory, terms->own_scale);
    terms->scale = terms->own_scale = NULL;
}

strata_status polynomial_bound(solver *self, double *bound)
{
    const polynomial *terms = self->data;
    *bound = 1;
    if (option_is(self->options, "scaling", "l1"))
        return STRATA_OK;
    return spectrum_bound(self->system, terms->scale, self->work, bound);
}

/* Each iterate overwrites the one before last, so they alternate between x and the work vector.
 * From zero, the first needs no operator and can go where the last will then fall in x. */
strata_status polynomial_apply(solver *self, const double *rhs, double *x, pass how)
{
    const polynomial *terms = self->data;
    level *system = self->system;
    double *current = x, *other = self->work;
    if (how.from_zero) {
        if (terms->degree % 2 == 0) {
            current = self->work;
            other = x;
        }
        if (terms->scale)
            vector_multiply(system->size, terms->weight[0], terms->scale, rhs, current);
        else
            vector_update(system->size, terms->weight[0], rhs, 0, current);
    }
    for (int k = how.from_zero; k < terms->degree; k++) {
        const level_step step = {.y = other,
                                 .x = current,
                                 .rhs = rhs,
                                 .scale = terms->scale,
                                 .keep = how.from_zero && k == 1 ? 0 : -terms->momentum[k],
                                 .advance = 1 + terms->momentum[k],
                                 .weight = terms->weight[k]};
        system->methods->step(system, &step);
        other = current;
        current = step.y;
    }
    if (current != x)
        vector_copy(system->size, current, x);
    return STRATA_OK;
}
