#include "solvers/nonlinear/line_search.h"

#include "core/algebra/equation.h"
#include "core/algebra/vector.h"
#include "core/base/parallel.h"

#include <assert.h>

enum { MAX_TRIALS = 40 };

/* On a parabola the energy is lower than at first until the slope is minus the first. */
static const double STEEPEST_END = 0.5;
static const double LEAST_DECREASE = 1e-4, ENERGY_ROUND_OFF = 1e-11;

/* A step this short that hardly changes the residual's norm starts in a hollow of that norm. */
static const double SHORTEST_IN_HOLLOW = 1e-3;

typedef struct search {
    const inequality *posed;
    line_step step;
    double length;
    double factor;              /* by which to cut the step next: 1 if it passed, 0 to give up */
    double slope, energy, norm; /* at the origin; the slope is that of the whole step */
} search;

static void slope_range(void *context, count_t begin, count_t end, double *sums)
{
    const line_step step = *(const line_step *)context;
    double sum = 0;
    for (count_t i = begin; i < end; i++)
        sum += (step.x[i] - step.origin[i]) * step.r[i];
    sums[0] += sum;
}

/* The defect times the whole step: how fast the energy falls. */
static double find_slope(search *self)
{
    double sum;
    level_sum(self->posed->system, slope_range, &self->step, 1, &sum);
    return sum / self->length;
}

strata_status line_energy(level *system, const double *rhs, const double *x, double *energy)
{
    *energy = 0;
    if (!system->is_nonlinear || !system->has_energy)
        return STRATA_OK;
    TRY(system->equation->energy(system, x, energy));
    *energy -= level_dot(system, rhs, x);
    return STRATA_OK;
}

/* The secant puts the next trial where the slope would be zero, which is exact on a parabola. */
static strata_status test_slope(search *self)
{
    double energy;
    TRY(line_energy(self->posed->system, self->step.rhs, self->step.x, &energy));
    const double slope = find_slope(self);
    const double round_off = ENERGY_ROUND_OFF * fabs(self->energy);
    if (!isfinite(slope) || !isfinite(energy))
        self->factor = 0.1;
    else if (self->posed->system->is_saddle_point)
        self->factor = 1;
    else if (slope < -STEEPEST_END * self->slope)
        self->factor = fmax(self->slope / (self->slope - slope), 0.1);
    else
        self->factor = energy <= self->energy + round_off ? 1 : 0.5;
    return STRATA_OK;
}

static void test_residual(search *self)
{
    const double ratio = inequality_norm(self->posed, self->step.x, self->step.r) / self->norm;
    if (ratio <= 1 - LEAST_DECREASE * self->length)
        self->factor = 1;
    else if (ratio < 1.01 && self->length < SHORTEST_IN_HOLLOW)
        self->factor = 0;
    else
        self->factor = ratio < 10 ? 0.5 : 0.1;
}

static void cut_range(void *context, count_t begin, count_t end)
{
    const search self = *(const search *)context;
    const line_step step = self.step;
    for (count_t i = begin; i < end; i++)
        step.x[i] = bounds_clamp(self.posed->box, i,
                                 step.origin[i] + self.factor * (step.x[i] - step.origin[i]));
}

strata_status line_search(const inequality *posed, line_test test, line_step step, double *length)
{
    assert(step.x != step.origin);
    const level *system = posed->system;
    search self = {posed, step, .length = 1};
    self.slope = find_slope(&self);
    if (test == LINE_SLOPE)
        TRY(line_energy(posed->system, step.rhs, step.origin, &self.energy));
    else
        self.norm = inequality_norm(posed, step.origin, step.r);
    const bool may_pass =
        isfinite(self.slope) && (self.slope > 0 || test != LINE_SLOPE || system->is_saddle_point);

    for (int trial = 0; may_pass && trial < MAX_TRIALS; trial++) {
        TRY(inequality_defect(posed, step.rhs, step.x, step.r));
        if (test == LINE_SLOPE)
            TRY(test_slope(&self));
        else if (test == LINE_RESIDUAL)
            test_residual(&self);
        else
            self.factor = isfinite(level_norm(system, step.r)) ? 1 : 0.1;
        *length = self.length;
        if (self.factor == 1)
            return STRATA_OK;
        if (self.factor == 0)
            break;
        self.length *= self.factor;
        parallel_for(system->size, cut_range, &self);
    }
    *length = 0;
    vector_copy(system->size, step.origin, step.x);
    return may_pass ? inequality_defect(posed, step.rhs, step.x, step.r) : STRATA_OK;
}
