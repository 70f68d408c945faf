/* Where diffusion rules A, the Schur complement is div inv(viscosity Laplace) grad, an operator of
 * order zero, and so like the mass matrix M over the viscosity. Where reaction rules, it is the
 * Laplacian L over the reaction. The sum inv(M) + inv(L) has the right symbol for any mix (Zhang,
 * "Multilevel Iterative Methods", section 7.4).
 *
 * Walls act as a reaction too. On waves longer than a channel or a pore is wide, the flow follows
 * Darcy's law, u = -k grad p, where k is the mean velocity that a unit force drives. The mass
 * matrix misses those waves, and the iterations then grow with the channel's length. With
 * L = -div(k grad) they do not. */
#include "solvers/saddle/schur.h"

#include "core/algebra/single.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/saddle/probing.h"

#include <assert.h>

const option schur_options[] = {
    {"schur", OPTION_CHOICE, NULL,
     "What stands in for inv(S): the inverse of the pressure's mass matrix over the viscosity "
     "(mass), that plus the inverse of its Laplacian over the reaction (cahouet-chabard) or with "
     "the permeability that walls and reaction leave, for long channels and porous beds (darcy), "
     "or the inverse of B inv(D) B' + C (algebraic) or of its diagonal (diagonal). By default "
     "cahouet-chabard; diagonal in a smoother, and algebraic in simple.",
     "mass|cahouet-chabard|darcy|diagonal|algebraic"},
    {"mass", OPTION_ANY, NULL, "The solver for the mass matrix. By default 8 Jacobi steps."},
    {"laplacian", OPTION_ANY, NULL,
     "The solver for the Laplacian, or for B inv(D) B' + C. By default a cycle of multigrid, or of "
     "amg where there are no coarser meshes."},
    {NULL}};

struct schur_inverse {
    count_t size;
    double *scale;            /* a diagonal part, or NULL */
    solver *mass, *laplacian; /* either may be NULL */
    const bool *is_fixed;     /* in the Laplacian */
    double *rhs, *x;          /* of the Laplacian */
};

static strata_status nest_laplacian(solver *owner, schur_inverse *self, level *laplacian)
{
    const char *fallback = laplacian->levels_below > 0 ? "multigrid" : "amg";
    TRY(solver_nest(owner, (nesting){"laplacian", fallback, laplacian}, &self->laplacian));
    owner->is_symmetric = owner->is_symmetric && self->laplacian->is_symmetric;
    ALLOCATE(owner->memory, self->rhs, self->size);
    ALLOCATE(owner->memory, self->x, self->size);
    return level_fixed(laplacian, &self->is_fixed);
}

/* The Laplacian is fixed on an open boundary, but the pressures there are unknowns all the same. */
static strata_status cover_open_boundary(solver *owner, blocks *split, schur_inverse *self)
{
    ALLOCATE(owner->memory, self->scale, self->size);
    TRY(probe_schur_diagonal(split, self->scale));
    for (count_t i = 0; i < self->size; i++)
        self->scale[i] = self->is_fixed[i] ? self->scale[i] : 0;
    return STRATA_OK;
}

/* A few steps of the velocity solver, which may work in single precision. */
static strata_status drive_flow(solver *velocity, const double *load, double *flow)
{
    enum { STEPS = 3 };
    SCRATCH_POOL(scratch);
    const level *system = velocity->system;
    float *rhs = NULL, *x = NULL;
    int exponent = 0;
    if (system->rounded) {
        ALLOCATE(scratch, rhs, system->size);
        ALLOCATE(scratch, x, system->size);
        single_narrow_residual(system, load, &exponent, rhs);
    }
    for (int step = 0; step < STEPS; step++)
        TRY(solver_apply(velocity, rhs ? (const void *)rhs : load, x ? (void *)x : flow,
                         (pass){.from_zero = step == 0}));
    if (x)
        single_widen_correction(system, exponent, x, flow);
    return STRATA_OK;
}

/* Leaves the Laplacian as it is where a unit force has no steady flow. In a smoother, the
 * permeability is that within the reach of its steps. */
static strata_status find_darcy(blocks *split, solver *velocity, level **laplacian)
{
    SCRATCH_POOL(scratch);
    level *system = split->system;
    if (!system->saddle || level_exact(velocity->system) != split->primal ||
        split->primal->constants.count > 0 || velocity->widened)
        return STRATA_OK;
    double *load, *flow;
    ALLOCATE(scratch, load, split->primal_size);
    ALLOCATE(scratch, flow, split->primal_size);
    TRY(system->saddle->unit_force(system, load));
    TRY(drive_flow(velocity, load, flow));
    return system->saddle->darcy(system, flow, solver_is_smoothing(velocity), laplacian);
}

strata_status schur_create(solver *owner, blocks *split, solver *velocity, const char *fallback,
                           schur_inverse **created)
{
    schur_inverse *self;
    ALLOCATE(owner->memory, self, 1);
    *created = self;
    self->size = split->constraint_size;
    const solver *root = owner; /* whose memory has the tree */
    while (root->parent)
        root = root->parent;
    if (!node_find(owner->options, "schur"))
        TRY(node_put_yaml(root->memory, owner->options, "schur", fallback));

    level *mass, *laplacian;
    if (option_is(owner->options, "schur", "diagonal")) {
        ALLOCATE(owner->memory, self->scale, self->size);
        return probe_schur_diagonal(split, self->scale);
    }
    if (option_is(owner->options, "schur", "algebraic")) {
        TRY(blocks_algebraic_schur(split, 1, &laplacian));
        return nest_laplacian(owner, self, laplacian);
    }
    TRY(blocks_schur_parts(split, &mass, &laplacian));
    TRY(solver_nest(owner, (nesting){"mass", "{method: jacobi, degree: 8}", mass}, &self->mass));
    owner->is_symmetric = owner->is_symmetric && self->mass->is_symmetric;
    const bool has_reaction = laplacian;
    if (option_is(owner->options, "schur", "darcy"))
        TRY(find_darcy(split, velocity, &laplacian));
    if (!laplacian || option_is(owner->options, "schur", "mass"))
        return STRATA_OK;
    TRY(nest_laplacian(owner, self, laplacian));
    return has_reaction && level_has_fixed(laplacian) ? cover_open_boundary(owner, split, self)
                                                      : STRATA_OK;
}

typedef struct masking {
    const schur_inverse *self;
    const double *r;
} masking;

static void copy_free(void *context, count_t begin, count_t end)
{
    const masking *job = context;
    for (count_t i = begin; i < end; i++)
        job->self->rhs[i] = job->self->is_fixed[i] ? 0 : job->r[i];
}

strata_status schur_apply(const schur_inverse *self, const double *r, double *z)
{
    assert(r != z);
    if (!self->mass && !self->laplacian) {
        vector_multiply(self->size, 1, self->scale, r, z);
        return STRATA_OK;
    }
    if (self->mass)
        TRY(solver_apply(self->mass, r, z, FROM_ZERO));
    if (self->laplacian) {
        const null_space *constants = &self->laplacian->system->constants;
        parallel_for(self->size, copy_free, &(masking){self, r});
        null_space_project(constants, self->rhs);
        TRY(solver_apply(self->laplacian, self->rhs, self->x, FROM_ZERO));
        null_space_project(constants, self->x);
        vector_update(self->size, 1, self->x, self->mass ? 1 : 0, z);
    }
    if (self->scale) {
        vector_multiply(self->size, 1, self->scale, r, self->x);
        vector_update(self->size, 1, self->x, 1, z);
    }
    return STRATA_OK;
}
