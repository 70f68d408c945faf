/* Exact line searches in the energy along B r: as it is, or made conjugate to the last direction.
 */
#include "solvers/krylov/krylov.h"

static strata_status descend(solver *self, double *x, bool is_conjugate)
{
    const count_t size = self->system->size;
    double *const *vector = self->data;
    double *p = vector[0], *image = vector[1], *z = self->work;
    TRY(krylov_precondition(self, self->residual, p));
    for (;;) {
        level_apply(self->system, p, image);
        const double curvature = level_dot(self->system, p, image);
        TRY(krylov_check_positive(self, curvature, "operator"));
        const double alpha = level_dot(self->system, p, self->residual) / curvature;
        vector_update(size, alpha, p, 1, x);
        if (!iteration_proceeds(self, krylov_reduce_residual(self, alpha, image)))
            return STRATA_OK;
        TRY(krylov_precondition(self, self->residual, is_conjugate ? z : p));
        if (is_conjugate)
            vector_update(size, 1, z, -level_dot(self->system, z, image) / curvature, p);
    }
}

static strata_status iterate_steepest(solver *self, double *x)
{
    return descend(self, x, false);
}

static strata_status iterate_flexible(solver *self, double *x)
{
    return descend(self, x, true);
}

static strata_status setup(solver *self)
{
    return krylov_setup(self, 2);
}

const method fcg_method = {
    .about = {"fcg", "Krylov",
              "Flexible conjugate gradients: each direction is made conjugate to the last one.",
              "z = B r; p = z - (z.Ap / p.Ap) p; x += (p.r / p.Ap) p",
              "For a symmetric positive definite operator whose preconditioner varies, such as a "
              "K-cycle or an inner iteration. It costs one vector more than cg.",
              OPTION_TABLES(krylov_options)},
    .needs_symmetry = true,
    .is_flexible = true,
    .vectors = 4,
    .setup = setup,
    .iterate = iterate_flexible,
};

const method steepest_descent_method = {
    .about = {"steepest-descent", "Krylov",
              "The exact minimum of the energy along the preconditioned residual.",
              "p = B r; x += (p.r / p.Ap) p",
              "For comparison: the iterations grow as the condition number, where those of cg grow "
              "as its square root.",
              OPTION_TABLES(krylov_options)},
    .needs_symmetry = true,
    .is_flexible = true,
    .vectors = 3,
    .setup = setup,
    .iterate = iterate_steepest,
};
