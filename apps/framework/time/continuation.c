/* Newton's method does not see a narrow peak of the capacity until an iterate lands in it. So the
 * step is solved with the smoothed enthalpy
 *
 *     H_e(u) = mean of H from u - e to u + e
 *
 * for ever smaller e, each time from the last solution, and in the end with e = 0. Only that last
 * solve may turn to the solver's own continuation. */
#include "apps/framework/time/continuation.h"

#include "core/algebra/vector.h"

#include <math.h>

enum { MAX_FAILED_STAGES = 4 /* in a row */, MAX_STAGES = 200, EASY_ITERATIONS = 6 };

/* The first and the least e, as shares of the range of u; and each e as a share of the last. */
static const double FIRST_WIDTH = 0.02, LAST_WIDTH = 1e-9, NARROWING = 0.25;

static strata_status solve_smoothed(const step_solve *job, double width)
{
    step_system *system = job->system;
    *job->outcome = (solver_report){0};
    term_weights *terms = &system->posed->recipe.terms;
    const term_weights plain = *terms;
    terms->smoothing = width;
    terms->rate_lag = job->rate_lag;
    const strata_status status =
        step_system_solve(system, job->rhs, job->values, job->monitor, job->outcome);
    *terms = plain;
    *job->iterations += job->outcome->iterations;
    return status;
}

/* At the start of the step. A uniform state has its size to go by. */
static double range_of_u(const step_solve *job)
{
    const space *of = job->system->posed->of;
    double ends[2] = {-INFINITY, -INFINITY}; /* minus the least, and the greatest */
    for (count_t i = 0; i < of->size; i++) {
        ends[0] = fmax(ends[0], -job->system->past[i]);
        ends[1] = fmax(ends[1], job->system->past[i]);
    }
    sharing_reduce(&of->shared, RANKS_MAX, LENGTH(ends), ends);
    const double range = fmax(ends[0] + ends[1], 0.1 * fabs(ends[1]));
    return range > 0 ? range : 1;
}

/* It ends where the width no longer matters. After a stage that fails it narrows more slowly,
 * until one is easy again. */
static strata_status approach(const step_solve *job)
{
    SCRATCH_POOL(scratch);
    const count_t size = job->system->posed->of->size;
    double *reached;
    ALLOCATE(scratch, reached, size);
    vector_copy(size, job->system->past, reached);
    const double range = range_of_u(job);
    double width = FIRST_WIDTH * range, solved_width = 0, narrowing = NARROWING;
    for (int stage = 0, failures = 0; stage < MAX_STAGES && failures < MAX_FAILED_STAGES; stage++) {
        vector_copy(size, reached, job->values);
        const strata_status status = solve_smoothed(job, width);
        if (status == STRATA_NOT_CONVERGED) {
            step_system_drop_solver(job->system);
            failures++;
            narrowing = solved_width > 0 ? sqrt(narrowing) : narrowing;
            width = solved_width > 0 ? narrowing * solved_width : width / narrowing;
            continue;
        }
        TRY(status);
        vector_copy(size, job->values, reached);
        const bool was_solved = job->outcome->residuals[0] <= job->outcome->reached.allowed;
        if ((solved_width > 0 && was_solved) || width < LAST_WIDTH * range)
            break;
        if (failures == 0 && job->outcome->iterations <= EASY_ITERATIONS)
            narrowing = fmax(narrowing * narrowing, NARROWING);
        failures = 0;
        solved_width = width;
        width *= narrowing;
    }
    vector_copy(size, reached, job->values);
    job->system->choice.omits_continuation = false;
    return solve_smoothed(job, 0);
}

strata_status continuation_solve(const step_solve *job, bool *is_needed)
{
    job->system->choice.omits_continuation = job->system->stored != NULL;
    if (!*is_needed) {
        const strata_status status = solve_smoothed(job, 0);
        if (status != STRATA_NOT_CONVERGED || !job->system->stored)
            return status;
        *is_needed = true;
        step_system_drop_solver(job->system);
    }
    return approach(job);
}
