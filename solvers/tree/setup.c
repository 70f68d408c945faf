#include "solvers/tree/setup.h"

#include "core/algebra/single.h"
#include "core/base/text.h"
#include "solvers/tree/advance.h"
#include "solvers/tree/iteration.h"
#include "solvers/tree/resolve.h"

#include <assert.h>

strata_status solver_refuse(const solver *self, const char *format, ...)
{
    char reason[MESSAGE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(reason, sizeof reason, format, arguments);
    va_end(arguments);
    return REFUSE(self->options->where, "%s %s", self->method->about.name, reason);
}

bool solver_is_smoothing(const solver *self)
{
    for (; self->parent; self = self->parent)
        if (text_is(self->options->key, "smoother"))
            return true;
    return false;
}

static strata_status check_operator(const solver *self)
{
    const method *kind = self->method;
    const level *system = self->system;
    assert(!!kind->apply + !!kind->relax + !!kind->invert + !!kind->iterate + !!kind->improve == 1);
    if (system->is_nonlinear && !kind->takes_nonlinear)
        return solver_refuse(self,
                             "is for linear problems, and this one is nonlinear\n"
                             "  use newton, picard or fas, or make it the `linear` of newton");
    if (system->has_bounds && !kind->takes_bounds)
        return solver_refuse(
            self, "cannot keep the bounds of this problem\n  %s",
            self->parent
                ? "use projected-gauss-seidel, projected-chebyshev or tnnmg"
                : "use tnnmg or pfas, or make it the `linear` of active-set or interior-point");
    if (kind->needs_symmetry && !system->is_symmetric && kind->takes_bounds)
        return solver_refuse(self, "minimizes an energy, and a nonsymmetric operator has none\n"
                                   "  use active-set or interior-point");
    if (kind->needs_symmetry && !system->is_symmetric)
        return solver_refuse(self, "needs a symmetric operator, and this one is nonsymmetric\n"
                                   "  use fgmres, gmres, gcr or bicgstab");
    if (kind->needs_saddle_point && !system->is_saddle_point)
        return solver_refuse(self, "is for saddle point problems such as Stokes flow, and this "
                                   "operator has no constraint");
    if (kind->needs_one_rank && sharing_is_spread(&system->shared))
        return solver_refuse(
            self, "cannot run distributed over several ranks\n  run it on one rank, or use %s",
            kind->takes_bounds ? "tnnmg, pfas or interior-point"
                               : "multigrid, amg, chebyshev or gauss-seidel");
    if (kind->needs_diagonal && system->is_saddle_point)
        return solver_refuse(self, "divides by the diagonal, which is zero in the constraint of a "
                                   "saddle point problem");
    return STRATA_OK;
}

strata_status solver_setup(solver *self)
{
    self->method = method_of(self->options);
    TRY(check_operator(self));
    TRY(iteration_create(self));

    /* A large vector takes no memory until it is written, so one that goes unused is free. */
    const count_t size = self->system->size;
    if (!self->work)
        ALLOCATE(self->memory, self->work, size);
    if (self->method->takes_bounds)
        TRY(inequality_create(self->memory, self->system, &self->posed));
    if (self->method->iterate || self->posed)
        ALLOCATE(self->memory, self->residual, size);
    if (self->method->invert)
        ALLOCATE(self->memory, self->correction, size);

    self->is_linear = self->is_symmetric = true;
    strata_status status = self->method->setup ? self->method->setup(self) : STRATA_OK;
    if (status == STRATA_OK && self->posed)
        status = advance_set_up(self);
    if (status == STRATA_BAD_INPUT)
        message_locate(self->options->where);
    if (self->method->iterate || (self->parent && !self->iteration->is_fixed))
        self->is_linear = false;
    return status;
}

static strata_status widen_if_needed(solver *self)
{
    const level *given = self->system;
    if (!given->rounded || (given->methods->step && method_of(self->options)->relax &&
                            !node_find(self->options, "tolerance")))
        return STRATA_OK;
    self->system = given->rounded->exact;
    self->work = NULL;
    ALLOCATE(self->memory, self->widened, 1);
    self->widened->single = given;
    ALLOCATE(self->memory, self->widened->rhs, given->size);
    ALLOCATE(self->memory, self->widened->x, given->size);
    return STRATA_OK;
}

strata_status solver_nest(solver *parent, nesting how, solver **child)
{
    *child = NULL;
    node *options = node_find(parent->options, how.key);
    if (!options && how.fallback) {
        /* The tree outlasts a parent that is set up again. */
        const solver *root = parent;
        while (root->parent)
            root = root->parent;
        TRY(node_put_yaml(root->memory, parent->options, how.key, how.fallback));
        options = node_find(parent->options, how.key);
        TRY(resolve_nested(root->memory, options));
    }
    if (!options || options->kind == NODE_TEXT)
        return STRATA_OK;

    pool *memory = how.memory ? how.memory : parent->memory;
    solver *created;
    ALLOCATE(memory, created, 1);
    *created = (solver){.options = options,
                        .system = how.system,
                        .memory = memory,
                        .parent = parent,
                        .work = how.work,
                        .tree = parent->tree};
    TRY(widen_if_needed(created));
    TRY(solver_setup(created));
    parent->is_linear = parent->is_linear && created->is_linear;
    *child = created;
    return STRATA_OK;
}
