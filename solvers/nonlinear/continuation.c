/* Which continuation to try after Newton's method has failed, and what to say if none arrives. */
#include "solvers/nonlinear/continuation.h"

#include "core/algebra/vector.h"
#include "core/base/text.h"
#include "solvers/nonlinear/newton.h"
#include "solvers/tree/iteration.h"

#include <math.h>
#include <string.h>

/* A limit of the load that two meshes in a row agree on is the problem's own. A finer level then
 * does not look for it again, unless that costs little, or the limit is nearly the whole load. */
static const double SAME_LIMIT = 0.02, NEARLY_ALL = 0.97;
enum { FEW_UNKNOWNS = 2000 };

/* By the set of kinds. */
static const char *const kind_names[] = {"none", "load", "pseudo-time", "both"};

const option continuation_options[] = {
    {"continuation", OPTION_CHOICE, NULL,
     "What to try on a level where the steps fail: to raise the loads and the fixed values by "
     "degrees, or to march in pseudo-time. Without it both are tried, on the finest level only.",
     "none|load|pseudo-time|both"},
    {NULL}};

unsigned continuation_read_kinds(const node *options)
{
    for (int kinds = 0; kinds < LENGTH(kind_names); kinds++)
        if (option_is(options, "continuation", kind_names[kinds]))
            return (unsigned)kinds;
    return IN_LOAD | IN_PSEUDO_TIME;
}

typedef struct recovery {
    solver *base;
    newton *top;    /* of the root */
    double *limits; /* see history */
    const double *origin;
    bool has_load;
    continuation in_load, in_time; /* each has a `base` once it has run */
} recovery;

static void go_to_origin(const recovery *self, double *x)
{
    const count_t size = self->base->system->size;
    if (self->origin)
        vector_copy(size, self->origin, x);
    else
        vector_fill(size, 0, x);
    bounds_project(self->base->posed->box, size, x);
}

static strata_status attempt(recovery *self, continuation_kind kind, continuation fresh)
{
    solver *base = self->base;
    newton *stepper = base->data;
    /* A constraint has no inertia, and a shifted level would hide it from the linear solver. */
    if (!(stepper->allowed & kind) || self->in_load.has_arrived || self->in_time.has_arrived ||
        (kind == IN_PSEUDO_TIME && base->system->is_saddle_point))
        return STRATA_OK;
    continuation *job = kind == IN_LOAD ? &self->in_load : &self->in_time;
    *job = fresh;
    go_to_origin(self, job->x);
    stepper->solves = 0;
    stepper->inner.choice.remembered.candidate = NULL; /* it gave way at states that are left */
    TRY(kind == IN_LOAD ? continuation_in_load(job) : continuation_in_pseudo_time(job));
    if (!base->parent) {
        base->iteration->past->continued.stages += job->stages;
        base->iteration->past->continued.solves += stepper->solves;
    }
    self->top->used |= kind;
    return solver_note_continuation(base, kind_names[self->top->used]);
}

/* The linear solvers have nothing to tell of systems that are only on the way. */
static strata_status attempt_all(recovery *self, bool is_hopeless, const double *rhs, double *x)
{
    SCRATCH_POOL(scratch);
    NOTICE_LOG(unsaid, scratch, NOTICES_WITHHELD);
    const count_t size = self->base->system->size;
    continuation fresh = {self->base, rhs, .is_from_zero = !self->origin};
    ALLOCATE(scratch, fresh.x, size);
    go_to_origin(self, fresh.x);
    TRY(continuation_has_load(&fresh, &self->has_load));
    if (is_hopeless)
        return STRATA_OK;

    /* From a start of the user's, the way down an energy ends at the stable root that it stands
     * for. */
    const level *system = self->base->system;
    const bool descends = self->origin && system->is_symmetric && !system->is_solid;
    const bool is_load_first = self->has_load && !descends;
    TRY(attempt(self, is_load_first ? IN_LOAD : IN_PSEUDO_TIME, fresh));
    TRY(attempt(self, is_load_first ? IN_PSEUDO_TIME : IN_LOAD, fresh));
    if (self->in_load.has_arrived || self->in_time.has_arrived)
        vector_copy(size, fresh.x, x);
    return STRATA_OK;
}

static bool is_limit_known(const recovery *self)
{
    const double *limits = self->limits;
    return !self->origin && self->base->system->free_size > FEW_UNKNOWNS && limits[0] > 0 &&
           limits[0] < NEARLY_ALL && fabs(limits[0] - limits[1]) < SAME_LIMIT * limits[0];
}

/* Follows the first line of the failure that led here. */
static void explain(const recovery *self, bool is_known)
{
    const double share = is_known ? self->limits[0] : self->in_load.share;
    const bool is_step = self->base->iteration->baseline != NULL;
    if (is_known || self->in_load.base)
        message_append("\n  continuation came to %.3g%% of %s%s", 100 * share,
                       is_step          ? "this time step"
                       : self->has_load ? "the loads and fixed values"
                                        : "the way from the start",
                       is_known ? ", on the coarser levels" : "");
    if (self->in_time.stages > 0)
        message_append("\n  in pseudo-time the state %s in %d steps",
                       self->in_time.blows_up ? "blew up" : "did not settle", self->in_time.stages);
    if (is_step) /* the stepper gives the advice */
        return;
    if (share > 0 && self->has_load)
        message_append(
            "\n  there may be no solution past that load: try a smaller one, a finer mesh,"
            "\n  a start value under `initial`, or a run in `time`");
    else
        message_append("\n  there may be no solution: try a start value under `initial`, or a run "
                       "in `time`");
}

strata_status continuation_recover(solver *base, const double *rhs, const double *origin, double *x)
{
    const newton *stepper = base->data;
    if (!stepper->allowed)
        return STRATA_NOT_CONVERGED;
    char cause[MESSAGE_CAPACITY];
    const char *message = strata_error_message();
    text_format(cause, sizeof cause, "%.*s", (int)strcspn(message, "\n"), message);
    const solver *root = base->parent ? base->parent : base;
    recovery self = {base, root->data, root->iteration->past->load_limits, origin};
    const bool is_known = is_limit_known(&self);
    TRY(attempt_all(&self, is_known, rhs, x));
    const bool has_arrived = self.in_load.has_arrived || self.in_time.has_arrived;
    double *limits = self.limits;
    if (!is_known) {
        limits[1] = limits[0];
        limits[0] = has_arrived ? 0 : self.in_load.share;
    }
    if (has_arrived)
        return STRATA_OK;
    message_adopt(cause);
    explain(&self, is_known);
    return STRATA_NOT_CONVERGED;
}
