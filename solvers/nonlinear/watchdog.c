/* The watchdog technique: x += v for a few Newton steps, with no search. The trial stands as soon
 * as it has done better than the search that it overrode. Otherwise x retreats to what that found.
 *
 * A linear step that turns a slender body by an angle also stretches it by half that angle squared.
 * The energy and the residual then rise by orders of magnitude, and the next step takes the stretch
 * out. A search that forbids the rise would crawl. */
#include "solvers/nonlinear/watchdog.h"

#include "core/algebra/extent.h"
#include "core/algebra/vector.h"

#include <math.h>

enum { MAX_TRIAL_STEPS = 10, MAX_DOUBLINGS = 8 };

/* Sizes of a step, over that of the trial's first. */
static const double CONTRACTED = 0.02, DIVERGED = 3;

void watchdog_reset(watchdog *self)
{
    *self = (watchdog){self->retreat};
}

/* The largest entry in the vector fields. */
static double size_of(const level *system, const double *direction)
{
    extent found[MAX_FIELDS];
    extents_find(system, direction, found);
    double size = 0;
    for (int f = 0; f < system->field_count; f++)
        if (system->fields[f].components > 1)
            size = fmax(size, extent_magnitude(&found[f]));
    return size;
}

static strata_status take_whole_step(const inequality *posed, line_step step,
                                     const double *direction, double *norm)
{
    const count_t size = posed->system->size;
    vector_copy(size, step.origin, step.x);
    vector_update(size, 1, direction, 1, step.x);
    bounds_project(posed->box, size, step.x);
    TRY(inequality_defect(posed, step.rhs, step.x, step.r));
    *norm = inequality_norm(posed, step.x, step.r);
    return STRATA_OK;
}

static strata_status retreat(watchdog *self, const inequality *posed, line_step step,
                             double *length)
{
    self->steps = 0;
    *length = self->length;
    vector_copy(posed->system->size, self->retreat, step.x);
    return inequality_defect(posed, step.rhs, step.x, step.r);
}

strata_status watchdog_begin(watchdog *self, const inequality *posed, line_step step,
                             const double *direction, double norm, double *length)
{
    if (self->pause > 0 || *length == 0) {
        self->pause -= self->pause > 0;
        return STRATA_OK;
    }
    vector_copy(posed->system->size, step.x, self->retreat);
    TRY(line_energy(posed->system, step.rhs, step.x, &self->energy));
    self->length = *length;
    self->norm = norm;
    self->size = size_of(posed->system, direction);
    TRY(take_whole_step(posed, step, direction, &norm));
    if (!isfinite(norm))
        return retreat(self, posed, step, length);
    self->steps = 1;
    *length = 1;
    return STRATA_OK;
}

strata_status watchdog_go_on(watchdog *self, const inequality *posed, line_step step,
                             const double *direction, double *length)
{
    level *system = posed->system;
    const double size = direction ? size_of(system, direction) : INFINITY;
    double norm = NAN, energy = NAN;
    if (size < DIVERGED * self->size) {
        TRY(take_whole_step(posed, step, direction, &norm));
        TRY(line_energy(system, step.rhs, step.x, &energy));
    }
    const bool stands = system->has_energy ? energy < self->energy
                                           : norm < self->norm || size < CONTRACTED * self->size;
    if (isfinite(norm) && (stands || self->steps < MAX_TRIAL_STEPS)) {
        self->steps = stands ? 0 : self->steps + 1;
        *length = 1;
        return STRATA_OK;
    }
    self->failures++;
    self->pause = 1 << MIN(self->failures, MAX_DOUBLINGS);
    return retreat(self, posed, step, length);
}
