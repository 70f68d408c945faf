/* Generalized conjugate residuals: directions whose images under A are orthonormal. */
#include "solvers/krylov/krylov.h"

static strata_status iterate(solver *self, double *x)
{
    const count_t size = self->system->size;
    const int restart = krylov_restart(self);
    double *const *direction = self->data, *const *image = direction + restart;
    for (int k = 0; k < restart; k++) {
        TRY(krylov_precondition(self, self->residual, direction[k]));
        level_apply(self->system, direction[k], image[k]);
        for (int i = 0; i < k; i++) {
            const double overlap = level_dot(self->system, image[i], image[k]);
            vector_update(size, -overlap, image[i], 1, image[k]);
            vector_update(size, -overlap, direction[i], 1, direction[k]);
        }
        const double length = level_norm(self->system, image[k]);
        TRY(krylov_check_divisor(self, length));
        vector_scale(size, 1 / length, image[k]);
        vector_scale(size, 1 / length, direction[k]);

        const double step = level_dot(self->system, image[k], self->residual);
        vector_update(size, step, direction[k], 1, x);
        if (!iteration_proceeds(self, krylov_reduce_residual(self, step, image[k])))
            break;
    }
    return STRATA_OK;
}

static strata_status setup(solver *self)
{
    return krylov_setup(self, 2 * krylov_restart(self));
}

const method gcr_method = {
    .about = {"gcr", "Krylov", "Generalized conjugate residuals, restarted.",
              "p = B r, less the earlier directions so that the A p are orthonormal; "
              "x += (r.Ap) p",
              "Like fgmres, with the solution and the residual at hand in every step. It can stall "
              "if A B is indefinite.",
              OPTION_TABLES(krylov_options, krylov_restart_options)},
    .is_flexible = true,
    .vectors = 1,
    .vectors_per_restart = 2,
    .setup = setup,
    .iterate = iterate,
};
