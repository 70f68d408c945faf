/* The root of a tree: the report, and the climb up the fallback chain when the choice is Strata's.
 */
#include "core/algebra/vector.h"
#include "core/base/system.h"
#include "core/base/text.h"
#include "solvers/automatic/chain.h"
#include "solvers/automatic/nonlinear.h"
#include "solvers/tree/iteration.h"
#include "solvers/tree/resolve.h"
#include "solvers/tree/setup.h"
#include "solvers/tree/stopping.h"

#include <string.h>

typedef struct tree_state {
    const node *given;
    level *system;
    pool *tree_memory; /* released when a tree is given up */
    bool is_set_up;
    fallback_chain plan;           /* empty if the user named a method */
    int candidate, next_candidate; /* the next is 0 if there is none */
    inner_choice *inner;           /* NULL unless this solves a step of another solver */
    history past;
    const double *baseline; /* of a time step */
    accuracy reached;
    double operator_complexity;
    solver_choice *remembered; /* may be NULL */
    node *shown;               /* the tree with the `linear` that Strata chose in it, or NULL */
    pool *shown_memory;
} tree_state;

void solver_note_complexity(solver *self, double operator_complexity)
{
    if (self->tree->operator_complexity == 0)
        self->tree->operator_complexity = operator_complexity;
}

void solver_note_inner(solver *self, int iterations)
{
    tree_state *top = self->tree;
    if (self->system != top->system)
        return;
    top->past.inner_iterations += iterations;
    top->past.most_inner_iterations = MAX(top->past.most_inner_iterations, iterations);
}

strata_status solver_note_linear(solver *self, const solver *linear)
{
    tree_state *top = self->tree;
    if (self->parent)
        return STRATA_OK;
    node *shown, *inner;
    top->shown = NULL;
    pool_release(top->shown_memory);
    TRY(node_copy(top->shown_memory, self->options, &shown));
    TRY(node_copy(top->shown_memory, solver_tree(linear), &inner));
    TRY(node_put(top->shown_memory, shown, "linear", inner));
    top->shown = shown;
    return STRATA_OK;
}

strata_status solver_note_continuation(solver *self, const char *kinds)
{
    tree_state *top = self->tree;
    TRY(solver_correct_option(self, "continuation", kinds));
    return top->shown ? node_put_yaml(top->shown_memory, top->shown, "continuation", kinds)
                      : STRATA_OK;
}

bool solver_is_automatic(const solver *self)
{
    return self->tree->plan.count > 0;
}

solver_choice *solver_remembered_choice(const solver *self)
{
    return self->parent ? NULL : self->tree->remembered;
}

strata_status solver_correct_option(solver *self, const char *key, const char *yaml)
{
    return node_put_yaml(self->tree->tree_memory, self->options, key, yaml);
}

/* The tree of a candidate, with the user's stopping rule. */
static strata_status read_candidate(pool *memory, const tree_state *top, int index, node **tree)
{
    TRY(node_parse(memory, NULL, top->plan.candidates[index].yaml, tree));
    (*tree)->where = top->given->where;
    for (int i = 0; i < top->given->count; i++) {
        node *item;
        TRY(node_copy(memory, top->given->items[i], &item));
        TRY(node_put(memory, *tree, top->given->items[i]->key, item));
    }
    const bool is_full = node_find(*tree, "full") || option_is(*tree, "method", "mixed-multigrid");
    if (option_is(*tree, "tolerance", "discretization") && !is_full)
        TRY(node_put_yaml(memory, *tree, "tolerance", "1e-8"));
    return solver_resolve(memory, *tree);
}

/* Finds the next candidate that fits in memory. */
static strata_status look_ahead(tree_state *top)
{
    SCRATCH_POOL(scratch);
    const level *system = top->system;
    top->next_candidate = 0;
    for (int next = top->candidate + 1; next < top->plan.count && !top->next_candidate; next++) {
        node *tree;
        TRY(read_candidate(scratch, top, next, &tree));
        const double each = solver_bytes_per_unknown(tree, top->plan.entries_per_row,
                                                     system->is_symmetric, system->levels_below);
        if (!ranks_any(each * (double)system->size * ranks_on_machine() >=
                       (double)system_available_bytes()))
            top->next_candidate = next;
    }
    return STRATA_OK;
}

/* The tree is a copy, since methods add their own choices to it. */
static strata_status set_up_tree(solver *self)
{
    tree_state *top = self->tree;
    top->is_set_up = false;
    top->shown = NULL;
    top->operator_complexity = 0;
    pool_release(top->tree_memory);
    *self = (solver){.system = top->system, .memory = top->tree_memory, .tree = top};
    TRY(look_ahead(top));
    if (top->plan.count > 0) {
        TRY(read_candidate(self->memory, top, top->candidate, &self->options));
    } else {
        TRY(node_copy(self->memory, top->given, &self->options));
        TRY(choice_adapt(self->memory, top->system, &self->options));
    }
    TRY(solver_setup(self));
    if (top->plan.count > 0 && top->plan.candidates[top->candidate].is_final)
        top->next_candidate = 0;
    self->iteration->past = &top->past;
    self->iteration->patience =
        top->next_candidate ? top->plan.candidates[top->candidate].patience : 0;
    top->is_set_up = true;
    return STRATA_OK;
}

static void announce(const tree_state *top)
{
    static const char label[] = "error: ";
    const char *message = strata_error_message(), *after = strstr(message, label);
    const char *cause = after ? after + strlen(label) : message;
    notice("moving on from %s to %s (%.*s)", top->plan.candidates[top->candidate].name,
           top->plan.candidates[top->next_candidate].name, (int)strcspn(cause, "\n"), cause);
}

/* After a tree has failed with that status, sets up the next that can be. If there is none, the
 * status and the message are those of the last failure. */
static strata_status climb(solver *self, strata_status failure)
{
    tree_state *top = self->tree;
    while (failure != STRATA_OK && failure != STRATA_SYSTEM_ERROR && top->next_candidate &&
           !ranks_are_broken()) {
        if (!top->plan.candidates[top->candidate].is_tentative &&
            (!top->inner || !top->inner->is_quiet))
            announce(top);
        top->candidate = top->next_candidate;
        if (top->remembered)
            top->remembered->candidate = top->plan.candidates[top->candidate].name;
        failure = set_up_tree(self);
    }
    return failure;
}

static strata_status plan_chain(pool *memory, tree_state *top)
{
    if (top->system->is_nonlinear || top->system->has_bounds)
        TRY(choice_plan(memory, top->system, !top->inner, &top->plan));
    else
        TRY(fallback_chain_plan(memory, top->system,
                                option_is(top->given, "tolerance", "discretization"),
                                top->remembered ? top->remembered->solves : 1, &top->plan));
    for (int i = top->plan.count - 1; top->remembered && i >= 0; i--)
        if (top->remembered->candidate &&
            text_is(top->plan.candidates[i].name, top->remembered->candidate))
            top->candidate = i;
    return STRATA_OK;
}

static strata_status create_root(pool *memory, const node *tree, level *system, inner_choice *inner,
                                 solver_choice *remembered, solver **created)
{
    solver *self;
    tree_state *top;
    ALLOCATE(memory, self, 1);
    ALLOCATE(memory, top, 1);
    *top = (tree_state){.given = tree, .system = system, .inner = inner, .remembered = remembered};
    self->tree = top;
    const count_t most =
        MAX(option_integer(tree, "iterations"), option_integer(tree, "max_iterations"));
    ALLOCATE(memory, top->past.residuals, most + 1);
    if (!method_of(tree))
        TRY(plan_chain(memory, top));
    TRY(pool_create(memory, &top->tree_memory));
    TRY(pool_create(memory, &top->shown_memory));
    TRY(climb(self, set_up_tree(self)));
    *created = self;
    return STRATA_OK;
}

strata_status solver_create(pool *memory, const node *tree, level *system, solver **created)
{
    return create_root(memory, tree, system, NULL, NULL, created);
}

strata_status solver_create_again(pool *memory, const node *tree, level *system,
                                  solver_choice *choice, solver **created)
{
    return create_root(memory, tree, system, NULL, choice, created);
}

strata_status solver_create_inner(pool *memory, node *tree, level *system, inner_choice *choice,
                                  solver **created)
{
    TRY(solver_resolve(memory, tree));
    return create_root(memory, tree, system, choice, &choice->remembered, created);
}

/* The counts of the literature rest on the residual, so in a steady linear problem a tree that the
 * user named goes by that alone. So does any tree on a program's own matrix, which has no fields.
 */
static stopping_rule rule_of(const tree_state *top)
{
    if (top->inner)
        return top->inner->tests_errors ? STOP_ON_CHANGE : STOP_ON_RESIDUAL;
    if (!top->system->equation)
        return STOP_ON_RESIDUAL;
    if (top->baseline)
        return STOP_ON_CHANGE;
    return top->plan.count > 0 || top->system->is_nonlinear ? STOP_ON_ERROR : STOP_AND_ASSESS;
}

static strata_status run_tree(solver *self, const double *rhs, double *x)
{
    tree_state *top = self->tree;
    const count_t size = self->system->size;

    /* Full multigrid makes its own start. One that a failed tree has spoilt is dropped. */
    const bool is_spoilt = top->past.iterations > 0 && !top->past.has_gained &&
                           !(top->past.residuals[top->past.iterations] < 1);
    top->past.has_gained = false;
    const bool is_full = option_is(self->options, "tolerance", "discretization");
    if (is_spoilt && top->baseline)
        vector_copy(size, top->baseline, x);
    else if (is_spoilt || (is_full && !self->system->is_nonlinear))
        vector_fill(size, 0, x);
    const bool is_zero = !self->method->measure && level_dot(self->system, x, x) == 0;
    const stopping_test test = {rule_of(top), top->system, top->baseline};
    const strata_status status =
        stopping_solve(self, test, rhs, x, (pass){.from_zero = is_zero}, &top->reached);
    if (status != STRATA_SYSTEM_ERROR && !self->system->has_bounds)
        null_space_project(&self->system->constants, x);
    return status;
}

/* The last resort in a nonlinear problem. The tree then goes on from where continuation ends. */
static strata_status recover(solver *self, const double *rhs, const double *origin, double *x)
{
    tree_state *top = self->tree;
    if (!self->method->recover || node_find(self->options, "iterations") ||
        (top->remembered && top->remembered->omits_continuation) || ranks_are_broken())
        return STRATA_NOT_CONVERGED;
    TRY(self->method->recover(self, rhs, origin, x));
    top->past.has_gained = self->iteration->keeps_reference = true;
    const strata_status status = run_tree(self, rhs, x);
    self->iteration->keeps_reference = false;
    return status;
}

/* The state that continuation would start from, or NULL for zero. */
static strata_status keep_origin(pool *memory, const tree_state *top, const double *x,
                                 const double **origin)
{
    const level *system = top->system;
    *origin = top->baseline;
    if (top->baseline || !system->is_nonlinear || level_dot(system, x, x) == 0)
        return STRATA_OK;
    double *copy;
    ALLOCATE(memory, copy, system->size);
    vector_copy(system->size, x, copy);
    *origin = copy;
    return STRATA_OK;
}

/* What the linear solvers say of an attempt that continuation takes over is of no interest. */
static strata_status run_nonlinear_tree(solver *self, const double *rhs, double *x)
{
    SCRATCH_POOL(scratch);
    notice_log held = {scratch, NOTICES_WITHHELD};
    notice_log_open(&held);
    const strata_status status = run_tree(self, rhs, x);
    notice_log_close(&held);
    for (count_t i = 0; i < held.count && (status == STRATA_OK || !self->method->recover); i++)
        notice("%s", held.texts[i]);
    return status;
}

static strata_status run_chain(solver *self, const double *rhs, double *x)
{
    const tree_state *top = self->tree;
    if (!top->is_set_up)
        return FAIL(STRATA_BAD_INPUT, "the solver cannot run again after its set-up has failed");
    const count_t most =
        MAX(option_integer(top->given, "iterations"), option_integer(top->given, "max_iterations"));
    SCRATCH_POOL(scratch);
    const double *origin;
    TRY(keep_origin(scratch, top, x, &origin));
    for (;;) {
        const strata_status status =
            top->system->is_nonlinear ? run_nonlinear_tree(self, rhs, x) : run_tree(self, rhs, x);
        /* What stops a method for bounds before its first step would stop any other. */
        const bool is_hopeless = self->posed && top->past.iterations == 0;
        if (status != STRATA_NOT_CONVERGED || top->past.iterations >= most || is_hopeless)
            return status;
        if (top->system->is_nonlinear && !top->next_candidate)
            return recover(self, rhs, origin, x);
        TRY(climb(self, status));
    }
}

strata_status solver_solve(solver *root, const double *rhs, double *x,
                           const solver_monitor *monitor, solver_report *report)
{
    return solver_solve_step(root, rhs, NULL, x, monitor, report);
}

strata_status solver_solve_step(solver *root, const double *rhs, const double *before, double *x,
                                const solver_monitor *monitor, solver_report *report)
{
    tree_state *top = root->tree;
    top->baseline = before;
    top->past = (history){.residuals = top->past.residuals, .monitor = monitor};
    top->past.residuals[0] = 1;
    const strata_status status = run_chain(root, rhs, x);
    *report = (solver_report){
        .converged = status == STRATA_OK,
        .at_round_off = top->past.at_round_off,
        .has_gained = top->past.has_gained || top->past.residuals[top->past.iterations] < 1,
        .iterations = top->past.iterations,
        .residuals = top->past.residuals,
        .condition = top->is_set_up ? tridiagonal_condition(&root->iteration->lanczos) : 0,
        .operator_complexity = top->operator_complexity,
        .inner_iterations = top->past.inner_iterations,
        .most_inner_iterations = top->past.most_inner_iterations,
        .reached = top->reached,
        .continued = top->past.continued};
    return status;
}

strata_status solver_precondition(solver *root, const double *r, double *z)
{
    if (root->posed)
        return solver_refuse(root, "is for bounds or nonlinear terms, and is no preconditioner");
    if (!root->method->iterate)
        return iteration_step(root, r, z, FROM_ZERO);
    if (root->preconditioner)
        return solver_apply(root->preconditioner, r, z, FROM_ZERO);
    vector_copy(root->system->size, r, z);
    return STRATA_OK;
}

strata_status solver_move_on(solver *root)
{
    if (root->iteration->patience == 0)
        return STRATA_OK;
    return climb(root, FAIL(STRATA_NOT_CONVERGED, "it is a weak preconditioner"));
}

const node *solver_tree(const solver *root)
{
    return root->tree->shown ? root->tree->shown
           : root->options   ? root->options
                             : root->tree->given;
}
