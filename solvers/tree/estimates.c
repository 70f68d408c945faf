/* The error of an iterate is inv(A) r, for which B r stands in. The error of a flux is w . r, for a
 * w between 0 and 1, and is held against the gross flux, the sum of |g_i| with
 *
 *     g_i = sum over the free j of a_ij (x_j - x_i) = (A x)_i - (A 1)_i x_i.
 *
 * That is what node i gives to the other free nodes, so what sources and the boundary give to it.
 * It does not change if a constant is added to x. */
#include "solvers/tree/estimates.h"

#include "core/algebra/extent.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "solvers/tree/advance.h"
#include "solvers/tree/inequality.h"
#include "solvers/tree/iteration.h"

#include <float.h>
#include <math.h>

/* The rows of a lattice repeat, so their round-off may have one sign throughout. */
static const double ROW_ROUND_OFF = 0.5 * DBL_EPSILON;
static const double CLEAR_OF_ROUND_OFF = 1e-8;

static void find_magnitudes(const level *system, const double *z, double magnitudes[MAX_FIELDS])
{
    extent found[MAX_FIELDS];
    extents_find(system, z, found);
    for (int f = 0; f < system->field_count; f++)
        magnitudes[f] = extent_magnitude(&found[f]);
}

typedef struct scaling_job {
    const inequality *posed;
    const double *inverse_diagonal, *x, *r;
    double *z;
} scaling_job;

static void scale_range(void *context, count_t begin, count_t end)
{
    const scaling_job job = *(const scaling_job *)context;
    for (count_t i = begin; i < end; i++) {
        const double step = job.inverse_diagonal[i] * job.r[i];
        job.z[i] = job.posed ? bounds_clamp(job.posed->box, i, job.x[i] + step) - job.x[i] : step;
    }
}

strata_status estimate_errors(solver *root, level *system, const double *x, const double *r,
                              double *work, double errors[MAX_FIELDS])
{
    if (root->preconditioner) {
        TRY(solver_apply(root->preconditioner, r, work, FROM_ZERO));
    } else if (root->method->iterate || root->posed) {
        scaling_job job = {root->posed, .x = x, .r = r, .z = work};
        TRY(level_inverse_diagonal(system, &job.inverse_diagonal));
        parallel_for(system->size, scale_range, &job);
    } else { /* not from zero, which would have full multigrid impose the boundary values */
        vector_fill(system->size, 0, work);
        TRY(iteration_step(root, r, work, FROM_GIVEN));
    }
    null_space_project(&system->constants, work);
    find_magnitudes(system, work, errors);
    return STRATA_OK;
}

typedef struct vector_pair {
    const double *one, *other;
} vector_pair;

static void add_entries(void *context, count_t begin, count_t end, double *sums)
{
    const double *r = ((const vector_pair *)context)->one;
    double sum = 0, squares = 0;
#pragma omp simd reduction(+ : sum, squares)
    for (count_t i = begin; i < end; i++) {
        sum += r[i];
        squares += r[i] * r[i];
    }
    sums[0] += sum;
    sums[1] += squares;
}

static void add_moduli(void *context, count_t begin, count_t end, double *sums)
{
    const vector_pair job = *(const vector_pair *)context;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (count_t i = begin; i < end; i++)
        sum += fabs(job.one[i] + (job.other ? job.other[i] : 0));
    sums[0] += sum;
}

static void sum_over(const level *system, count_t first, count_t count, parallel_summand *body,
                     vector_pair job, double sums[2])
{
    const sharing shared = sharing_slice(&system->shared, first, first + count);
    job = (vector_pair){job.one + first, job.other ? job.other + first : NULL};
    sharing_sum(&shared, count, body, &job, 2, sums);
}

/* The smooth part of r adds up, and the rough part as a random walk does. */
double estimate_imbalance(const level *system, const double *r)
{
    const level_field field = system->fields[0];
    double imbalance = 0;
    for (int c = 0; c < field.components; c++) {
        double sums[2];
        sum_over(system, field.begin + c * field.nodes, field.nodes, add_entries, (vector_pair){r},
                 sums);
        imbalance += fabs(sums[0]) + sqrt(sums[1]);
    }
    return imbalance;
}

static void mark_free(void *context, count_t begin, count_t end)
{
    const scaling_job job = *(const scaling_job *)context;
    for (count_t i = begin; i < end; i++)
        job.z[i] = job.x[i] != 0;
}

double estimate_gross_flux(level *system, const double *rhs, const double *x, double *r,
                           double *work)
{
    const count_t count = system->fields[0].components * system->fields[0].nodes;
    parallel_for(count, mark_free, &(scaling_job){.x = x, .z = work});
    vector_fill(system->size - count, 0, work + count);
    system->methods->step(system, &(level_step){r, work, .scale = x, .keep = -1, .weight = 1});
    double sums[2];
    sum_over(system, 0, count, add_moduli, (vector_pair){r, rhs}, sums);
    return sums[0];
}

/* With r = -J x, the form on the span of 1 and x has the matrix [1 . J 1, b / 2; b / 2, x . J x].
 */
strata_status estimate_curvature(level *jacobian, const double *x, const double *r, double *work,
                                 bool *curves_up)
{
    SCRATCH_POOL(scratch);
    double *ones = work, *image;
    ALLOCATE(scratch, image, jacobian->size);
    parallel_for(jacobian->size, mark_free, &(scaling_job){.x = x, .z = ones});
    level_apply(jacobian, ones, image);
    const double of_ones = level_dot(jacobian, ones, image), of_x = -level_dot(jacobian, x, r);
    const double b = level_dot(jacobian, x, image) - level_dot(jacobian, ones, r);
    *curves_up = of_ones > 0 && b * b < 4 * (1 - CLEAR_OF_ROUND_OFF) * of_ones * of_x;
    return STRATA_OK;
}

static void take_round_off(void *context, count_t begin, count_t end)
{
    double *values = context;
    for (count_t i = begin; i < end; i++)
        values[i] = ROW_ROUND_OFF * fabs(values[i]);
}

static strata_status step_within_bounds(solver *root, const double *rhs, double *x)
{
    double norm;
    TRY(inequality_defect(root->posed, rhs, x, root->residual));
    const strata_status status = advance_step(root, rhs, x, FROM_GIVEN, false, &norm);
    return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
}

/* A method for bounds has no B, so it takes a step with that source and one without. */
static strata_status respond_within_bounds(solver *root, const double *rhs, double *x,
                                           double *source, double *z)
{
    const count_t size = root->system->size;
    vector_update(size, 1, rhs, 1, source);
    vector_copy(size, x, z);
    TRY(step_within_bounds(root, source, z));
    TRY(step_within_bounds(root, rhs, x));
    vector_update(size, -1, x, 1, z);
    return STRATA_OK;
}

strata_status estimate_round_off(solver *root, level *system, const double *rhs, double *x,
                                 double *work[2], round_off *found)
{
    double *source = work[0], *z = work[1];
    level_apply_scattered(system, x, source);
    parallel_for(system->size, take_round_off, source);
    found->leak = estimate_imbalance(system, source);
    found->is_absorbed = true;
    if (root->posed) {
        TRY(respond_within_bounds(root, rhs, x, source, z));
        find_magnitudes(system, z, found->errors);
        return STRATA_OK;
    }
    level_project_residual(system, source);
    TRY(estimate_errors(root, system, x, source, z, found->errors));
    system->methods->step(system, &(level_step){source, z, .keep = 1, .weight = 1});
    found->is_absorbed = estimate_imbalance(system, source) <= 0.5 * found->leak;
    return STRATA_OK;
}

double estimate_level_round_off(level *system, double *ones, double *work)
{
    vector_fill(system->size, 1, ones);
    level_apply(system, ones, work);
    const double hold = fabs(level_dot(system, ones, work));
    level_apply_scattered(system, ones, work);
    parallel_for(system->size, take_round_off, work);
    const double leak = level_dot(system, ones, work);
    return leak < hold ? leak / hold : 1;
}
