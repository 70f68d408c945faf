/* Conjugate gradients in three vectors: r, p, and one that is B r and A p by turns. */
#include "core/base/parallel.h"
#include "solvers/krylov/krylov.h"
#include "solvers/tree/iteration.h"

#include <math.h>

typedef struct turn {
    double alpha, beta;
    const double *z;
    double *p, *x;
} turn;

/* The step along p waits until p is read anyway to make the next direction. */
static void step_and_turn(void *context, count_t begin, count_t end)
{
    const turn *job = context;
    const double alpha = job->alpha, beta = job->beta, *restrict z = job->z;
    double *restrict p = job->p, *restrict x = job->x;
    for (count_t i = begin; i < end; i++) {
        x[i] += alpha * p[i];
        p[i] = z[i] + beta * p[i];
    }
}

static strata_status precondition(solver *self, double *z, double *rz)
{
    TRY(krylov_precondition(self, self->residual, z));
    *rz = level_dot(self->system, self->residual, z);
    return krylov_check_positive(self, *rz, "preconditioner");
}

static strata_status iterate(solver *self, double *x)
{
    const count_t size = self->system->size;
    double *const *vector = self->data;
    double *p = vector[0], *z = self->work;
    double rz, beta = 0, last_alpha = 1;
    TRY(precondition(self, p, &rz));

    for (int k = 0;; k++) {
        level_apply(self->system, p, z);
        const double curvature = level_dot(self->system, p, z);
        TRY(krylov_check_positive(self, curvature, "operator"));
        const double alpha = rz / curvature, last_rz = rz;
        const double norm = krylov_reduce_residual(self, alpha, z);
        iteration_note_gain(self, alpha * rz);
        iteration_note_lanczos(self, k, 1 / alpha + beta / last_alpha, sqrt(beta) / last_alpha);

        const bool proceeds = iteration_proceeds(self, norm);
        const strata_status status = proceeds ? precondition(self, z, &rz) : STRATA_OK;
        if (!proceeds || status != STRATA_OK) {
            vector_update(size, alpha, p, 1, x);
            iteration_note_step(self, alpha, p);
            return status;
        }
        beta = rz / last_rz;
        last_alpha = alpha;
        parallel_for(size, step_and_turn, &(turn){alpha, beta, z, p, x});
    }
}

static strata_status setup(solver *self)
{
    if (self->system->is_saddle_point)
        return solver_refuse(self, "needs a positive definite operator, and a saddle point problem "
                                   "is indefinite\n  use minres or fgmres");
    return krylov_setup_symmetric(self, 1);
}

const method cg_method = {
    .about = {"cg", "Krylov",
              "Conjugate gradients. Reports the Lanczos estimate of the condition number of B A.",
              "z = B r; p = z + (r.z / previous r.z) p; x += (r.z / p.Ap) p",
              "The first choice if the operator and the preconditioner are symmetric and positive "
              "definite. The iterations grow as the square root of the condition number.",
              OPTION_TABLES(krylov_options)},
    .needs_symmetry = true,
    .vectors = 3,
    .setup = setup,
    .iterate = iterate,
};
