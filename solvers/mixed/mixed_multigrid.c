/* The V-cycle with Chebyshev smoothing, in single precision on the levels that offer it.
 *
 * The operators are scaled by one power of two, and the residual by another, so that no unit of
 * length or of conductivity leaves the range of a float. A power of two changes no digit. The
 * smoother is scaled by the rows' absolute sums, so it needs no estimate of an eigenvalue. */
#include "core/algebra/single.h"
#include "core/base/parallel.h"
#include "solvers/method.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_DEGREE = 100, MOST_STOREYS = 64, EXPONENT_SLACK = 16 };

/* A float's rounding error weighs in the energy norm as the root of the condition number. Past this
 * ratio of the largest row sum to the smallest, the whole cycle is left to `coarse`. */
static const double MOST_CONTRAST = 1e5;

static const option options[] = {
    {"degree", OPTION_INTEGER, "6", "The degree of the Chebyshev smoother.", NULL, 1, MOST_DEGREE},
    {"coarse", OPTION_ANY, NULL,
     "The solver, in double precision, on the first level that is not matrix-free; or on the "
     "finest, if its rows differ in size by more than 1e5. By default multigrid."},
    {NULL}};

typedef struct storey {
    const single_level *system;
    count_t size;
    float *scale, *rhs, *x, *other;
} storey;

typedef struct mixed_cycle {
    int count, degree;
    storey storeys[MOST_STOREYS + 1]; /* the last has only vectors */
    int operator_exponent, residual_exponent;
    solver *coarse;
    double *coarse_rhs, *coarse_x;
} mixed_cycle;

typedef struct conversion {
    const storey *here;
    const double *from;
    double *to;
    double factor;
} conversion;

static void round_range(void *context, count_t begin, count_t end, double *sums)
{
    const conversion job = *(const conversion *)context;
    float *restrict rhs = job.here->rhs;
    double square = 0;
#pragma omp simd reduction(+ : square)
    for (count_t i = begin; i < end; i++) {
        square += job.from[i] * job.from[i];
        rhs[i] = (float)(job.factor * job.from[i]);
    }
    sums[0] += square;
}

static void widen_range(void *context, count_t begin, count_t end)
{
    const conversion job = *(const conversion *)context;
    for (count_t i = begin; i < end; i++)
        job.to[i] = job.factor * job.here->x[i];
}

/* The first step from zero needs no operator. */
static void start_range(void *context, count_t begin, count_t end)
{
    const conversion job = *(const conversion *)context;
    const float *scale = job.here->scale, *rhs = job.here->rhs, weight = (float)job.factor;
    float *restrict x = job.here->x;
    for (count_t i = begin; i < end; i++)
        x[i] = weight * scale[i] * rhs[i];
}

static void swap_iterates(storey *here)
{
    float *newer = here->other;
    here->other = here->x;
    here->x = newer;
}

/* The recurrence of chebyshev.c, for the bound 1. */
static void smooth(storey *here, int degree, bool from_zero)
{
    if (from_zero)
        parallel_for(here->size, start_range, &(conversion){here, .factor = 4.0 / 3});
    for (int k = from_zero; k < degree; k++) {
        const double momentum = k > 0 ? (2.0 * k - 1) / (2 * k + 3) : 0;
        const single_step step = {here->other,
                                  here->x,
                                  here->rhs,
                                  here->scale,
                                  from_zero && k == 1 ? 0 : -momentum,
                                  1 + momentum,
                                  (8.0 * k + 4) / (2 * k + 3)};
        here->system->step(here->system, &step);
        swap_iterates(here);
    }
}

static strata_status solve_coarse(const mixed_cycle *cycle, bool adjoint)
{
    const storey *last = &cycle->storeys[cycle->count];
    for (count_t i = 0; i < last->size; i++)
        cycle->coarse_rhs[i] = ldexp(1, cycle->operator_exponent) * last->rhs[i];
    project_residual(cycle->coarse->system, cycle->coarse_rhs);
    TRY(solver_apply(cycle->coarse, cycle->coarse_rhs, cycle->coarse_x, (pass){true, adjoint}));
    for (count_t i = 0; i < last->size; i++)
        last->x[i] = (float)cycle->coarse_x[i];
    return STRATA_OK;
}

/* The exponent of the last residual is tried first, so that one pass is enough as a rule. */
static void round_residual(mixed_cycle *cycle, const level *system, const double *r)
{
    for (int attempt = 0; attempt < 2; attempt++) {
        double square;
        conversion job = {cycle->storeys, r, .factor = ldexp(1, -cycle->residual_exponent)};
        level_sum(system, round_range, &job, 1, &square);
        const int exponent = isnormal(square) ? ilogb(square) / 2 : cycle->residual_exponent;
        if (abs(exponent - cycle->residual_exponent) <= EXPONENT_SLACK)
            return;
        cycle->residual_exponent = exponent;
    }
}

static strata_status invert(solver *self, const double *r, double *z, bool adjoint)
{
    mixed_cycle *cycle = self->data;
    storey *top = cycle->storeys;
    if (cycle->count == 0)
        return solver_apply(cycle->coarse, r, z, (pass){true, adjoint});

    /* z has room for two vectors of floats until the end. The iterates swap an odd number of times.
     */
    float *own = top->x;
    top->rhs = (float *)z;
    top->x = top->rhs + top->size;
    top->other = own;
    round_residual(cycle, self->system, r);
    for (storey *here = top; here < top + cycle->count; here++) {
        smooth(here, cycle->degree, true);
        here->system->step(here->system,
                           &(single_step){here->other, here->x, here->rhs, .weight = 1});
        here->system->restrict_to(here->system, here->other, here[1].rhs);
    }
    const strata_status status = solve_coarse(cycle, adjoint);
    for (storey *here = top + cycle->count - 1; here >= top; here--) {
        here->system->prolong(here->system, here[1].x, here->x);
        smooth(here, cycle->degree, false);
    }
    parallel_for(
        top->size, widen_range,
        &(conversion){top, .to = z,
                      .factor = ldexp(1, cycle->residual_exponent - cycle->operator_exponent)});
    return status;
}

static void invert_range(void *context, count_t begin, count_t end)
{
    const conversion job = *(const conversion *)context;
    for (count_t i = begin; i < end; i++)
        job.here->scale[i] = job.from[i] > 0 ? (float)(job.factor / job.from[i]) : 0;
}

/* False if single precision cannot serve. */
static bool choose_exponent(mixed_cycle *cycle, const level *system, const double *sums)
{
    const count_t size = system->size;
    double least = INFINITY, most = 0;
#pragma omp parallel for simd reduction(min : least) reduction(max : most)
    for (count_t i = 0; i < size; i++) {
        const double positive = sums[i] > 0 ? sums[i] : INFINITY;
        least = MIN(positive, least);
        most = MAX(sums[i], most);
    }
    sharing_reduce(&system->shared, RANKS_LEAST, 1, &least);
    sharing_reduce(&system->shared, RANKS_MOST, 1, &most);
    cycle->operator_exponent = isnormal(most) ? ilogb(most) : 0;
    return most <= MOST_CONTRAST * least;
}

static strata_status add_storey(solver *self, level *system, const double *sums)
{
    mixed_cycle *cycle = self->data;
    storey *here = &cycle->storeys[cycle->count++];
    ALLOCATE(self->memory, here->scale, here->size);
    parallel_for(here->size, invert_range,
                 &(conversion){here, sums, .factor = ldexp(1, cycle->operator_exponent)});
    return system->single->create(system, self->memory, ldexp(1, -cycle->operator_exponent),
                                  &here->system);
}

static strata_status setup(solver *self)
{
    mixed_cycle *cycle;
    ALLOCATE(self->memory, cycle, 1);
    self->data = cycle;
    cycle->degree = (int)option_integer(self->options, "degree");
    level *system = self->system;
    SCRATCH_POOL(scratch);
    double *sums;
    ALLOCATE(scratch, sums, system->size);
    for (;;) {
        storey *here = &cycle->storeys[cycle->count];
        here->size = system->size;
        ALLOCATE(self->memory, here->x, here->size);
        if (cycle->count > 0) {
            ALLOCATE(self->memory, here->rhs, here->size);
            ALLOCATE(self->memory, here->other, here->size);
        }
        if (!system->single)
            break;
        TRY(level_absolute_row_sums(system, sums));
        if (cycle->count == 0 && !choose_exponent(cycle, system, sums))
            break;
        TRY(add_storey(self, system, sums));
        transfer *link;
        TRY(level_coarser(system, &system, &link));
    }
    ALLOCATE(self->memory, cycle->coarse_rhs, system->size);
    ALLOCATE(self->memory, cycle->coarse_x, system->size);
    TRY(solver_nest(self, (nesting){"coarse", "multigrid", system}, &cycle->coarse));
    self->is_symmetric = cycle->coarse->is_symmetric;
    return STRATA_OK;
}

const method mixed_multigrid_method = {
    .about = {"mixed-multigrid", "Multilevel",
              "The V-cycle of multigrid with Chebyshev smoothing, in single precision on the "
              "matrix-free levels.",
              "z = (one V-cycle from zero for r), in floats",
              "The fastest preconditioner for cg on a refined mesh: it moves half the bytes of "
              "multigrid. The solution still has double precision, since cg's residuals do.",
              OPTION_TABLES(options)},
    .needs_diagonal = true,
    .vectors = 1.3,
    .setup = setup,
    .invert = invert,
};
