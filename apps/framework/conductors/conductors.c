#include "apps/framework/conductors/conductors.h"

#include "core/algebra/vector.h"
#include <float.h>
#include <lapacke.h>
#include <math.h>

enum { MAX_ROUNDS = 60, MAX_CUTS = 30, MAX_WIDENINGS = 4 };

/* Shares of the solution's size: a nonlinear problem's nudge, and round-off. */
static const double NUDGE = 1e-3, ROUND_OFF = 64 * DBL_EPSILON;

/* The error that is allowed where the solver has no tolerance, and that at which a stall is put
 * down to the solver's. */
static const double COARSE = 1e-3;

/* C is singular if it is this small beside the conductors' own rows. */
static const double LOOSE = 1e-12;

typedef struct conductor {
    const condition *entry;
    double *response; /* its column of W */
    double scale;     /* 1 over the root of the sum of its own rows' entries */
} conductor;

struct conductors {
    const space *of;
    bool is_nonlinear, has_responses;
    int count;
    conductor *items;
    double *factors; /* of C, scaled */
    lapack_int *pivots;
};

typedef struct balance {
    conductors *self;
    const held_problem *held;
    double *x, *defect;
    double *step;  /* dV */
    double length; /* its largest entry */
} balance;

/* Goes through the runs of a conductor's nodes. */
static bool next_run(const space *of, const conductor *one, fixed_run *run)
{
    while (space_next_fixed(of, run) && run->component == 0)
        if (run->label == one->entry - of->region->problem->conditions)
            return true;
    return false;
}

/* The sum of a vector over a conductor's nodes, and how many they are. */
static void sum_over(const conductors *self, const conductor *one, const double *x, double sums[2])
{
    const space *of = self->of;
    sums[0] = sums[1] = 0;
    for (fixed_run run = {0}; next_run(of, one, &run);)
        for (count_t i = run.first; i < run.first + run.count; i++)
            if (sharing_owns(&of->shared, i)) {
                sums[0] += x[i];
                sums[1]++;
            }
    sharing_reduce(&of->shared, RANKS_SUM, 2, sums);
}

void conductors_start_from(const conductors *self, const double *values)
{
    for (const conductor *one = self->items; one < self->items + self->count; one++) {
        double sums[2];
        sum_over(self, one, values, sums);
        *one->entry->floats_at = sums[0] / sums[1];
    }
}

strata_status conductors_create(pool *memory, const space *of, const double *values,
                                conductors **created)
{
    const model *problem = of->region->problem;
    *created = NULL;
    if (!model_has_floating(problem))
        return STRATA_OK;
    conductors *self;
    ALLOCATE(memory, self, 1);
    *self = (conductors){of, model_is_nonlinear(problem)};
    ALLOCATE(memory, self->items, problem->condition_count);
    for (label_t label = 0; label < problem->condition_count; label++) {
        if (!problem->conditions[label].floats_at)
            continue;
        conductor *one = &self->items[self->count++];
        one->entry = &problem->conditions[label];
        ALLOCATE(memory, one->response, of->size);
    }
    ALLOCATE(memory, self->factors, (count_t)self->count * self->count);
    ALLOCATE(memory, self->pivots, self->count);
    conductors_start_from(self, values);
    *created = self;
    return STRATA_OK;
}

void conductors_forget(conductors *self)
{
    if (self)
        self->has_responses = false;
}

static double dot(const conductors *self, const double *x, const double *y)
{
    return spread_dot(&self->of->shared, self->of->size, x, y);
}

/* Of the first field: its largest modulus, and what its error is held against. */
static void find_sizes(const balance *job, double *magnitude, double *variation)
{
    const space *of = job->self->of;
    const double *baseline = job->held->baseline;
    double ends[3] = {-INFINITY, -INFINITY, 0}; /* minus the least, the greatest, the change */
    for (count_t i = 0; i < of->components[0].nodes->count; i++) {
        ends[0] = MAX(ends[0], -job->x[i]);
        ends[1] = MAX(ends[1], job->x[i]);
        ends[2] = MAX(ends[2], baseline ? fabs(job->x[i] - baseline[i]) : 0);
    }
    sharing_reduce(&of->shared, RANKS_MAX, LENGTH(ends), ends);
    *magnitude = fmax(ends[0], ends[1]);
    *variation = baseline ? ends[2] : ends[0] + ends[1];
}

/* x += factor W e_k, with V. */
static void move(const balance *job, int k, double factor)
{
    const conductor *one = &job->self->items[k];
    *one->entry->floats_at += factor;
    vector_update(job->self->of->size, factor, one->response, 1, job->x);
}

/* change = -dr/dV, if x is the balance's state after a nudge of V. */
static strata_status find_change(const balance *job, const double *x, double nudge, double *change)
{
    const count_t size = job->self->of->size;
    TRY(job->held->defect(job->held->context, x, change));
    vector_update(size, 1, job->defect, -1, change);
    vector_scale(size, 1 / nudge, change);
    return STRATA_OK;
}

/* A conductor's scale, its column of W, and that of -dr/dV. */
static strata_status respond(const balance *job, conductor *one, double nudge, double *change)
{
    const space *of = job->self->of;
    const double value = *one->entry->floats_at;
    double *x = one->response, sums[2];
    vector_copy(of->size, job->x, x);
    for (fixed_run run = {0}; next_run(of, one, &run);)
        vector_fill(run.count, value + nudge, x + run.first);
    TRY(find_change(job, x, nudge, change));
    sum_over(job->self, one, change, sums);
    one->scale = 1 / sqrt(fmax(fabs(sums[0]), DBL_MIN));

    *one->entry->floats_at = value + nudge;
    strata_status status = job->held->solve(job->held->context, x);
    if (status == STRATA_OK)
        status = find_change(job, x, nudge, change);
    *one->entry->floats_at = value;
    vector_update(of->size, -1, job->x, 1, x);
    vector_scale(of->size, 1 / nudge, x);
    return status;
}

/* Factorizes C. `loose` is then the conductor of a pivot that is too small, or NULL. */
static strata_status try_responses(const balance *job, double nudge, const conductor **loose)
{
    SCRATCH_POOL(scratch);
    conductors *self = job->self;
    const int count = self->count;
    double *changes;
    ALLOCATE(scratch, changes, count * self->of->size);
    for (int k = 0; k < count; k++)
        TRY(respond(job, &self->items[k], nudge, changes + k * self->of->size));
    for (int k = 0; k < count; k++)
        for (int j = 0; j < count; j++)
            self->factors[(count_t)k * count + j] =
                self->items[j].scale * self->items[k].scale *
                dot(self, self->items[j].response, changes + k * self->of->size);
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, count, count, self->factors, count, self->pivots);
    *loose = NULL;
    for (int k = 0; k < count; k++)
        if (!(fabs(self->factors[(count_t)k * count + k]) > LOOSE))
            *loose = &self->items[k];
    return STRATA_OK;
}

/* A nonlinear problem may be flat where it starts, as radiation is at 0 K. */
static strata_status find_responses(const balance *job)
{
    conductors *self = job->self;
    double magnitude, variation;
    find_sizes(job, &magnitude, &variation);
    double nudge = (magnitude > 0 ? magnitude : 1) * (self->is_nonlinear ? NUDGE : 1);
    const conductor *loose;
    TRY(try_responses(job, nudge, &loose));
    for (int i = 0; loose && self->is_nonlinear && i < MAX_WIDENINGS; i++)
        TRY(try_responses(job, nudge *= 30, &loose));
    self->has_responses = !loose;
    if (!loose)
        return STRATA_OK;
    const quantity *named = loose->entry->fixed[0];
    return REFUSE(named->where,
                  "%s floats, and nothing that it is connected to has a given value\n  fix one: "
                  "a conductor may be the ground, with `%s: 0` in the place of `floating`",
                  named->key, self->of->region->problem->fields[0].name);
}

/* dV = inv(C) W' r */
static void find_step(balance *job)
{
    const conductors *self = job->self;
    for (int k = 0; k < self->count; k++)
        job->step[k] = self->items[k].scale * dot(self, self->items[k].response, job->defect);
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', self->count, 1, self->factors, self->count,
                        self->pivots, job->step, self->count);
    job->length = 0;
    for (int k = 0; k < self->count; k++) {
        job->step[k] *= self->items[k].scale;
        job->length = isfinite(job->step[k]) ? fmax(job->length, fabs(job->step[k])) : INFINITY;
    }
}

static strata_status solve_held(balance *job)
{
    TRY(job->held->solve(job->held->context, job->x));
    return job->held->defect(job->held->context, job->x, job->defect);
}

/* A nonlinear problem's step is cut until the next one, by the same C, is shorter. */
static strata_status take_step(balance *job)
{
    SCRATCH_POOL(scratch);
    const conductors *self = job->self;
    const double length = job->length;
    double *step, *start = NULL;
    ALLOCATE(scratch, step, self->count);
    vector_copy(self->count, job->step, step);
    if (self->is_nonlinear) {
        ALLOCATE(scratch, start, self->of->size);
        vector_copy(self->of->size, job->x, start);
    }
    double magnitude, variation;
    find_sizes(job, &magnitude, &variation);
    for (int cuts = 0;; cuts++) {
        const double part = ldexp(1, -2 * cuts);
        for (int k = 0; k < self->count; k++)
            move(job, k, part * step[k]);
        const strata_status status = solve_held(job);
        if (status == STRATA_OK)
            find_step(job);
        if (!start || cuts == MAX_CUTS || status == STRATA_SYSTEM_ERROR ||
            part * length < COARSE * variation || (status == STRATA_OK && job->length < length))
            return status;
        vector_copy(self->of->size, start, job->x);
        conductors_start_from(self, start);
    }
}

static strata_status iterate(balance *job)
{
    conductors *self = job->self;
    solver_report *outcome = job->held->outcome;
    const double slow = pow(1e-3, 1.0 / (self->count + 1)); /* new responses then pay */
    TRY(solve_held(job));
    for (int round = 0; round < MAX_ROUNDS; round++) {
        const bool is_fresh = !self->has_responses;
        if (is_fresh)
            TRY(find_responses(job));
        find_step(job);
        const double before = job->length;
        TRY(take_step(job));
        double magnitude, variation;
        find_sizes(job, &magnitude, &variation);
        accuracy *reached = &outcome->reached;
        const double allowed = reached->allowed > 0 ? reached->allowed : COARSE;
        const bool has_stalled = is_fresh && job->length > before / 2 &&
                                 (!self->is_nonlinear || job->length < COARSE * variation);
        if (job->length <= fmax(allowed * variation, ROUND_OFF * magnitude) || has_stalled) {
            reached->fields[0].error += job->length;
            return STRATA_OK;
        }
        self->has_responses = job->length < slow * before;
    }
    outcome->converged = false;
    return FAIL(STRATA_NOT_CONVERGED,
                "the floating values did not converge: they still move by %.3g after %d rounds\n  "
                "the problem may have no solution, or need a start value nearer to one",
                job->length, MAX_ROUNDS);
}

strata_status conductors_balance(conductors *self, const held_problem *held, double *x)
{
    SCRATCH_POOL(scratch);
    balance job = {self, held, x};
    ALLOCATE(scratch, job.defect, self->of->size);
    ALLOCATE(scratch, job.step, self->count);
    return iterate(&job);
}
