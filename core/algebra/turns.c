/* The least-squares fit of  u = shift + spin x (position - centre)  to a sample of the nodes. About
 * their centre the shift is the mean of u, and the spin solves  I spin = sum of arm x u,  with the
 * tensor of inertia I. A plane body lies in z = 0. The fit need not be the best one: any rigid
 * motion may be taken out, so long as little is left. */
#include "core/algebra/turns.h"

#include "core/base/random.h"

#include <math.h>

enum { SAMPLES = 256 };

/* Times what it leaves. The turn that fits a bent cantilever is less. */
static const double LEAST_TURN = 16;

typedef struct sampled_node {
    double position[3], u[3];
} sampled_node;

typedef struct sample {
    const sharing *shared;
    int count;
    sampled_node nodes[SAMPLES];
} sample;

typedef struct rigid_motion {
    double centre[3], shift[3], spin[3];
} rigid_motion;

static void cross(const double a[3], const double b[3], double product[3])
{
    for (int i = 0; i < 3; i++)
        product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void motion_at(const rigid_motion *self, const double position[3], double u[3])
{
    double arm[3];
    for (int i = 0; i < 3; i++)
        arm[i] = position[i] - self->centre[i];
    cross(self->spin, arm, u);
    for (int i = 0; i < 3; i++)
        u[i] += self->shift[i];
}

/* One node from each stretch of the numbering, unless a component of it is fixed. False if the
 * level has no turns. */
static bool take_sample(const level *system, const double *x, sample *taken)
{
    const level_field field = system->fields[0];
    const count_t count = MIN(field.nodes, SAMPLES);
    *taken = (sample){&system->shared};
    if (!system->methods->positions || !system->methods->positions(system, 0, 0, NULL))
        return false;
    for (count_t k = 0; k < count; k++) {
        const count_t first = k * field.nodes / count, end = (k + 1) * field.nodes / count;
        const count_t i = first + (count_t)(random_at((uint64_t)k) * (double)(end - first));
        sampled_node *at = &taken->nodes[taken->count];
        system->methods->positions(system, i, 1, at->position);
        bool is_free = true;
        for (int c = 0; c < field.components; c++) {
            at->u[c] = x[field.begin + c * field.nodes + i];
            is_free = is_free && at->u[c] != 0;
        }
        taken->count += is_free;
    }
    return true;
}

static rigid_motion fit_shift(const sample *taken)
{
    double sums[7] = {[6] = taken->count};
    for (const sampled_node *at = taken->nodes; at < taken->nodes + taken->count; at++)
        for (int i = 0; i < 3; i++) {
            sums[i] += at->position[i];
            sums[3 + i] += at->u[i];
        }
    sharing_reduce(taken->shared, RANKS_SUM, LENGTH(sums), sums);
    rigid_motion mean = {0};
    for (int i = 0; i < 3; i++) {
        mean.centre[i] = sums[i] / fmax(sums[6], 1);
        mean.shift[i] = sums[3 + i] / fmax(sums[6], 1);
    }
    return mean;
}

/* By Cramer's rule. Nodes on one line give no spin. */
static void fit_spin(const sample *taken, rigid_motion *fitted)
{
    double sums[4][3] = {{0}}; /* the rows of I, and the moment */
    for (const sampled_node *at = taken->nodes; at < taken->nodes + taken->count; at++) {
        double arm[3], u[3], moment[3];
        for (int i = 0; i < 3; i++) {
            arm[i] = at->position[i] - fitted->centre[i];
            u[i] = at->u[i] - fitted->shift[i];
        }
        cross(arm, u, moment);
        for (int i = 0; i < 3; i++) {
            sums[3][i] += moment[i];
            for (int j = 0; j < 3; j++)
                sums[i][j] += (i == j) * dot(arm, arm) - arm[i] * arm[j];
        }
    }
    sharing_reduce(taken->shared, RANKS_SUM, 4 * 3, (double *)sums);
    for (int i = 0; i < 3; i++) {
        double cofactors[3];
        cross(sums[(i + 1) % 3], sums[(i + 2) % 3], cofactors);
        const double determinant = dot(sums[i], cofactors);
        fitted->spin[i] = determinant > 0 ? dot(sums[3], cofactors) / determinant : 0;
    }
}

static double largest_misfit(const sample *taken, const rigid_motion *fitted)
{
    double largest = 0, u[3];
    for (const sampled_node *at = taken->nodes; at < taken->nodes + taken->count; at++) {
        motion_at(fitted, at->position, u);
        for (int i = 0; i < 3; i++)
            largest = fmax(largest, fabs(at->u[i] - u[i]));
    }
    return sharing_reduced(taken->shared, RANKS_MAX, largest);
}

static void write_motion(const level *system, const rigid_motion *fitted, const double *x,
                         double *motion)
{
    const level_field field = system->fields[0];
#pragma omp parallel for
    for (count_t first = 0; first < field.nodes; first += SAMPLES) {
        const count_t count = MIN(field.nodes - first, SAMPLES);
        double positions[3 * SAMPLES] = {0}, u[3];
        system->methods->positions(system, first, count, positions);
        for (count_t k = 0; k < count; k++) {
            motion_at(fitted, positions + 3 * k, u);
            for (int c = 0; c < field.components; c++) {
                const count_t i = field.begin + c * field.nodes + first + k;
                motion[i] = x[i] == 0 ? 0 : u[c];
            }
        }
    }
    sharing_combine(&system->shared, INTERFACE_OWNERS, motion);
}

strata_status turns_find(pool *memory, const level *system, const double *x, double **motion)
{
    *motion = NULL;
    sample taken;
    if (!take_sample(system, x, &taken))
        return STRATA_OK;
    rigid_motion fitted = fit_shift(&taken);
    const double spread = largest_misfit(&taken, &fitted);
    fit_spin(&taken, &fitted);
    if (!(spread > LEAST_TURN * largest_misfit(&taken, &fitted)))
        return STRATA_OK;
    ALLOCATE(memory, *motion, system->size);
    write_motion(system, &fitted, x, *motion);
    return STRATA_OK;
}
