/* BiCGStab, preconditioned from the right: a biconjugate gradient step, then one that minimizes the
 * residual. Where the recurrence would divide by zero, it starts afresh from the true residual. */
#include "solvers/krylov/krylov.h"

static strata_status iterate(solver *self, double *x)
{
    const count_t size = self->system->size;
    double *const *vector = self->data;
    double *shadow = vector[0], *p = vector[1], *v = vector[2], *t = vector[3];
    double *r = self->residual, *z = self->work;
    vector_copy(size, r, shadow);
    vector_copy(size, r, p);
    double rho = level_dot(self->system, r, r);

    for (int k = 0;; k++) {
        TRY(krylov_precondition(self, p, z));
        level_apply(self->system, z, v);
        const double slope = level_dot(self->system, shadow, v);
        if (slope == 0 && k > 0)
            return STRATA_OK;
        TRY(krylov_check_divisor(self, slope));
        const double alpha = rho / slope;
        vector_update(size, alpha, z, 1, x);
        krylov_reduce_residual(self, alpha, v);

        TRY(krylov_precondition(self, r, z));
        level_apply(self->system, z, t);
        const double square = level_dot(self->system, t, t);
        const double omega = square > 0 ? level_dot(self->system, t, r) / square : 0;
        vector_update(size, omega, z, 1, x);
        if (!iteration_proceeds(self, krylov_reduce_residual(self, omega, t)))
            return STRATA_OK;

        const double last_rho = rho;
        rho = level_dot(self->system, shadow, r);
        if (rho == 0 || omega == 0)
            return STRATA_OK;
        vector_update(size, -omega, v, 1, p);
        vector_update(size, 1, r, rho / last_rho * alpha / omega, p);
    }
}

static strata_status setup(solver *self)
{
    return krylov_setup(self, 4);
}

const method bicgstab_method = {
    .about = {"bicgstab", "Krylov",
              "Stabilized biconjugate gradients. An iteration applies A and B twice each.",
              "x += alpha B p + omega B s, where s = r - alpha A B p is orthogonal to the first "
              "residual, and omega minimizes |s - omega A B s|",
              "For a nonsymmetric operator when GMRES would need too much memory. Its residual "
              "need not fall in every step.",
              OPTION_TABLES(krylov_options)},
    .vectors = 6,
    .setup = setup,
    .iterate = iterate,
};
