/* GMRES and flexible GMRES, preconditioned from the right so that they minimize the true residual.
 * The Arnoldi process gives A Z = V H, and Givens rotations keep H triangular as it grows. */
#include "solvers/krylov/krylov.h"
#include "solvers/saddle/scaled_rows.h"
#include "solvers/tree/iteration.h"

#include <math.h>

typedef struct arnoldi {
    int restart;
    double **basis;    /* V: restart + 1 vectors, of which the first is the residual */
    double **searched; /* Z = B V if the method is flexible; else NULL, and B is applied again */
    double *triangle;  /* column k starts at k * (restart + 1) */
    double *cosine, *sine, *target;
    const scaled_rows *scaled; /* NULL unless the residuals are scaled */
    bool weighs_fields;
} arnoldi;

static double *column_of(const arnoldi *space, int k)
{
    return space->triangle + k * (space->restart + 1);
}

/* Normalizes basis vector k, which has that length, and makes the next by modified Gram-Schmidt. */
static strata_status extend(solver *self, int k, double *length)
{
    const arnoldi *space = self->data;
    const count_t size = self->system->size;
    double *z = space->searched ? space->searched[k] : self->work;
    double *next = space->basis[k + 1], *column = column_of(space, k);
    vector_scale(size, 1 / *length, space->basis[k]);
    if (space->scaled)
        scaled_rows_undo(space->scaled, space->basis[k], next);
    if (self->iteration->preconditioned)
        vector_update(size, 1 / *length, self->iteration->preconditioned, 0, z);
    else
        TRY(krylov_precondition(self, space->scaled ? next : space->basis[k], z));
    self->iteration->preconditioned = NULL;
    level_apply(self->system, z, next);
    for (int i = 0; i <= k; i++) {
        column[i] = level_dot(self->system, space->basis[i], next);
        vector_update(size, -column[i], space->basis[i], 1, next);
    }
    if (!space->scaled)
        level_project_residual(self->system, next);
    column[k + 1] = *length = level_norm(self->system, next);
    return STRATA_OK;
}

static void rotate(double cosine, double sine, double pair[2])
{
    const double first = pair[0];
    pair[0] = cosine * first + sine * pair[1];
    pair[1] = cosine * pair[1] - sine * first;
}

static strata_status triangulate(solver *self, int k)
{
    const arnoldi *space = self->data;
    double *column = column_of(space, k);
    for (int i = 0; i < k; i++)
        rotate(space->cosine[i], space->sine[i], column + i);
    const double pivot = hypot(column[k], column[k + 1]);
    TRY(krylov_check_divisor(self, pivot));
    space->cosine[k] = column[k] / pivot;
    space->sine[k] = column[k + 1] / pivot;
    column[k] = pivot;
    space->target[k + 1] = 0;
    rotate(space->cosine[k], space->sine[k], space->target + k);
    return STRATA_OK;
}

/* Solves the triangular system of that many steps, and adds Z y to x. */
static strata_status combine(solver *self, int steps, double *x)
{
    const arnoldi *space = self->data;
    const count_t size = self->system->size;
    double *y = space->target, *sum = space->basis[steps];
    for (int k = steps - 1; k >= 0; k--) {
        y[k] /= column_of(space, k)[k];
        for (int i = 0; i < k; i++)
            y[i] -= column_of(space, k)[i] * y[k];
    }
    if (space->searched) {
        for (int k = 0; k < steps; k++)
            vector_update(size, y[k], space->searched[k], 1, x);
        iteration_note_step(self, y[steps - 1], space->searched[steps - 1]);
        return STRATA_OK;
    }
    for (int k = 0; k < steps; k++)
        vector_update(size, y[k], space->basis[k], k > 0, sum);
    TRY(krylov_precondition(self, sum, self->work));
    vector_update(size, 1, self->work, 1, x);
    return STRATA_OK;
}

static strata_status iterate(solver *self, double *x)
{
    const arnoldi *space = self->data;
    double length = space->target[0] = level_norm(self->system, self->residual);
    int steps = 0;
    do {
        TRY(extend(self, steps, &length));
        TRY(triangulate(self, steps));
        steps++;
    } while (iteration_proceeds(self, fabs(space->target[steps])) && steps < space->restart);
    return combine(self, steps, x);
}

static strata_status setup(solver *self)
{
    const int restart = krylov_restart(self);
    const bool is_flexible = self->method->is_flexible;
    TRY(krylov_setup(self, is_flexible ? 2 * restart : restart));
    double **vector = self->data;

    arnoldi *space;
    ALLOCATE(self->memory, space, 1);
    ALLOCATE(self->memory, space->basis, restart + 1);
    ALLOCATE(self->memory, space->triangle, restart * (restart + 1));
    ALLOCATE(self->memory, space->cosine, restart);
    ALLOCATE(self->memory, space->sine, restart);
    ALLOCATE(self->memory, space->target, restart + 1);
    space->restart = restart;
    space->searched = is_flexible ? vector + restart : NULL;
    space->basis[0] = self->residual;
    for (int k = 0; k < restart; k++)
        space->basis[k + 1] = vector[k];
    self->data = space;
    return STRATA_OK;
}

/* The preconditioner keeps the level as it is. The iteration, and with it the estimate of the
 * round-off floor, sees the scaled one. */
static strata_status setup_scaled(solver *self)
{
    if (self->system->field_count == 1)
        return solver_refuse(self,
                             "is for saddle point problems such as Stokes flow, and for coupled "
                             "fields\n  this operator has one field and no constraint: use fgmres");
    TRY(setup(self));
    arnoldi *space = self->data;
    space->weighs_fields = level_couples_fields(self->system);
    return scaled_rows_create(self->memory, self->system, &space->scaled, &self->system);
}

static strata_status measure_scaled(solver *self, const double *rhs, const double *x, double *norm)
{
    const arnoldi *space = self->data;
    if (!x && space->weighs_fields) { /* a run begins */
        TRY(krylov_precondition(self, rhs, self->work));
        scaled_rows_weigh_fields(space->scaled, self->work);
    }
    scaled_rows_residual(space->scaled, rhs, x, self->residual);
    *norm = level_norm(self->system, self->residual);
    return STRATA_OK;
}

const method gmres_method = {
    .about = {"gmres", "Krylov",
              "The generalized minimal residual method, restarted and preconditioned from the "
              "right.",
              "x += B V y, where V is an orthonormal basis of the Krylov space of A B, and y "
              "minimizes |r - A B V y|",
              "For any operator with a fixed preconditioner. It keeps one vector a step.",
              OPTION_TABLES(krylov_options, krylov_restart_options)},
    .vectors = 2,
    .vectors_per_restart = 1,
    .setup = setup,
    .iterate = iterate,
};

const method fgmres_method = {
    .about = {"fgmres", "Krylov", "Flexible GMRES, which keeps the preconditioned vectors.",
              "x += Z y, where column k of Z is B applied to column k of V, and y minimizes "
              "|r - A Z y|",
              "The safe choice for any operator and any preconditioner, even one that varies. It "
              "keeps two vectors a step.",
              OPTION_TABLES(krylov_options, krylov_restart_options)},
    .is_flexible = true,
    .vectors = 1,
    .vectors_per_restart = 2,
    .setup = setup,
    .iterate = iterate,
};

const method scaled_fgmres_method = {
    .about = {"scaled-fgmres", "Krylov",
              "Flexible GMRES in a norm that does not depend on units. In a flow each residual is "
              "divided by the root of its diagonal entry in A or in the Schur complement. Other "
              "coupled fields are each divided by the size of their terms.",
              "x += Z y, where y minimizes |W (r - K Z y)|; the tolerance is tested in that norm",
              "The outer method of Strata's own choice for flows and coupled fields. The plain "
              "norm adds forces to volume flows, and can be blind to either.",
              OPTION_TABLES(krylov_options, krylov_restart_options)},

    .is_flexible = true,
    .vectors = 2,
    .vectors_per_restart = 2,
    .setup = setup_scaled,
    .iterate = iterate,
    .measure = measure_scaled,
};
