#include "solvers/relaxation/relaxation.h"

#include "core/base/parallel.h"

const option relaxation_options[] = {
    {"damping", OPTION_NUMBER, "1",
     "The factor on each correction. Above 1, Gauss-Seidel becomes SOR.", NULL, 1e-300, 2},
    {NULL}};

static void count_nonzeros(void *context, count_t begin, count_t end, double *sums)
{
    const double *values = *(const double **)context;
    count_t count = 0;
    for (count_t i = begin; i < end; i++)
        count += values[i] != 0;
    sums[0] += (double)count;
}

strata_status relaxation_inverse_diagonal(const solver *self, const double **inverse)
{
    level *system = self->system;
    TRY(level_inverse_diagonal(system, inverse));
    double nonzeros;
    level_sum(system, count_nonzeros, inverse, 1, &nonzeros);

    /* On a coarse level, a floating part may have shrunk to one unknown with an empty row. */
    if (nonzeros + system->constants.count < (double)system->free_size)
        return solver_refuse(self, "divides by the diagonal, and %.0f of its entries are zero",
                             (double)system->free_size - nonzeros);
    return STRATA_OK;
}
