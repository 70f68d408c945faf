/* A linear problem has weight M in its operator and weight M past on its right-hand side. In a
 * nonlinear one M may depend on u, so its level is given the past instead. */
#include "apps/framework/time/step_system.h"

#include "core/algebra/bounds.h"
#include "core/algebra/offsets.h"
#include "core/algebra/vector.h"
#include "core/base/system.h"
#include "fem/hierarchy/bernstein.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/supg.h"
#include "fem/integrate/terms.h"

#include <string.h>

static bool uses_time(const quantity *given)
{
    return given && given->uses & USES_TIME;
}

static void find_what_moves(step_system *self, const model *problem)
{
    const int limits[] = {problem->form->lower, problem->form->upper};
    for (label_t i = 0; i < problem->material_count; i++)
        for (int side = 0; side < LENGTH(limits); side++)
            self->bounds_move |=
                limits[side] != NO_ID && uses_time(problem->materials[i].values[limits[side]]);
    for (label_t i = 0; i < problem->condition_count; i++)
        for (int c = 0; c < problem->component_count; c++)
            self->boundary_moves |= uses_time(problem->conditions[i].fixed[c]);
    self->operator_moves = model_terms_use(problem, ~(1U << STRATA_LOAD)) & USES_TIME;
    self->load_moves = self->boundary_moves || model_terms_use(problem, ~0U) & USES_TIME;
    self->rate_moves =
        (model_terms_use(problem, 1U << STRATA_RATE) | supg_uses_anywhere(problem)) & USES_TIME;
}

static bool are_equal(const cell_operator *one, const cell_operator *other)
{
    const entity_t batches = one->of->cells->batch_count;
    const count_t count = one->first_weight[batches];
    return !ranks_any(count != other->first_weight[batches] ||
                      memcmp((const void *)one->weights, (const void *)other->weights,
                             (size_t)count * sizeof(lanes)) != 0);
}

/* Makes a new level, unless `may_keep` and the operators come out as they were: the coefficient
 * that depends on t may be one that only loads read, or may be constant for a while. */
static strata_status pose(step_system *self, double time, double weight, bool may_keep)
{
    const refinement *meshes = self->meshes;
    pool *memory = self->spare_memory;
    fe_level outline = {meshes, meshes->finest, {RESIDUAL_TERMS, time}, ROLE_PROBLEM};
    outline.recipe.terms.of[STRATA_RATE] = weight;
    cell_operator *rate = NULL;
    if (model_is_nonlinear(meshes->problem)) {
        outline.recipe.past = self->past;
    } else {
        const operator_recipe rate_alone = {{{[STRATA_RATE] = 1}}, time};
        TRY(operator_create(memory, outline.of, &meshes->store.work, &rate_alone, &rate));
        cell_operator *whole;
        TRY(operator_create(memory, outline.of, &meshes->store.work, &outline.recipe, &whole));
        outline.op = whole;
        if (may_keep && are_equal(rate, self->rate) && are_equal(outline.op, self->posed->op)) {
            pool_release(memory);
            return fe_level_set_time(self->posed, time);
        }
    }
    TRY(fe_level_create_from(memory, &outline, &self->posed));
    step_system_drop_solver(self);
    pool_release(self->memory);
    self->spare_memory = self->memory;
    self->memory = memory;
    self->rate = rate;
    self->weight = weight;
    self->has_load = false;
    self->offsets = (step_offsets){0};
    return STRATA_OK;
}

strata_status step_system_create(pool *memory, const refinement *meshes, const node *tree,
                                 double time, double weight, step_system *created)
{
    *created = (step_system){meshes, tree};
    find_what_moves(created, meshes->problem);
    ALLOCATE(memory, created->past, meshes->finest->size);
    if (model_terms_use(meshes->problem, 1U << STRATA_RATE) & USES_FIELDS)
        ALLOCATE(memory, created->stored, meshes->finest->size);
    ALLOCATE(memory, created->load, meshes->finest->size);
    ALLOCATE(memory, created->work, meshes->finest->size);
    TRY(pool_create(memory, &created->memory));
    TRY(pool_create(memory, &created->spare_memory));
    TRY(pool_create(memory, &created->injected_memory));
    TRY(pool_create(memory, &created->offsets_memory));
    TRY(pool_create(memory, &created->solver_memory));
    return pose(created, time, weight, false);
}

strata_status step_system_move(step_system *self, double time, double weight)
{
    const bool may_keep = weight == self->weight && !self->bounds_move;
    self->has_load &= !self->load_moves;
    if (may_keep && (!self->operator_moves || !self->rate))
        return fe_level_set_time(self->posed, time);
    const double started = system_seconds();
    TRY(pose(self, time, weight, may_keep));
    self->setup_seconds += system_seconds() - started;
    return STRATA_OK;
}

strata_status step_system_set_past(step_system *self, int count, const past_state *states)
{
    const count_t size = self->posed->of->size;
    vector_update(size, self->stored ? 1 : states[0].share, states[0].values, 0, self->past);
    if (self->stored)
        vector_fill(size, 0, self->stored);
    for (const past_state *other = states + 1; other < states + count; other++) {
        if (other->share == 0)
            continue;
        if (!self->stored) {
            vector_update(size, other->share, other->values, 1, self->past);
            continue;
        }
        const term_sum change = {
            fe_level_state(self->posed, other->values), {{[STRATA_RATE] = 1}}, true};
        TRY(terms_integrate(&change,
                            (cell_loop_finish){self->stored, .keep = 1, .weight = -other->share}));
    }
    return STRATA_OK;
}

strata_status step_system_constrain(step_system *self, double *values)
{
    level *system = self->posed->system;
    const double *lower = NULL, *upper = NULL;
    if (system->has_bounds)
        TRY(system->equation->bounds(system, &lower, &upper));
    for (count_t i = 0; lower && i < system->size; i++)
        values[i] = MAX(values[i], lower[i]);
    for (count_t i = 0; upper && i < system->size; i++)
        values[i] = MIN(values[i], upper[i]);
    fixed_values_impose(&self->posed->fixed, values);
    return STRATA_OK;
}

strata_status step_system_drop_contact(step_system *self, const double *values, double *defect)
{
    level *system = self->posed->system;
    bound_pair box;
    TRY(level_bounds(system, &box));
    for (count_t i = 0; system->has_bounds && i < system->size; i++)
        if (defect[i] < 0 ? values[i] <= bounds_lower(box, i) : values[i] >= bounds_upper(box, i))
            defect[i] = 0;
    return STRATA_OK;
}

/* The load of a nonlinear problem is zero, but finding it checks that a closed domain balances. */
static strata_status find_load(step_system *self)
{
    if (self->has_load || (!self->rate && self->posed->system->constants.count == 0))
        return STRATA_OK;
    vector_fill(self->posed->of->size, 0, self->work);
    TRY(linear_system_rhs(self->posed, self->load, self->work));
    self->has_load = true;
    return STRATA_OK;
}

/* y += weight M x */
static void add_rate(const step_system *self, const double *x, double *y)
{
    operator_apply(self->rate, x, (cell_loop_finish){y, .keep = 1, .weight = -self->weight}, false);
}

/* For the state in self->work. */
static strata_status find_offsets(step_system *self)
{
    static const double LEAST_LEAKING = 100;
    const level *system = self->posed->system;
    step_offsets *kept = &self->offsets;
    extent now[MAX_FIELDS];
    extents_find(system, self->work, now);
    if (kept->values && offsets_still_serve(system, kept->found_at, now))
        return STRATA_OK;
    memcpy(kept->found_at, now, sizeof now);
    pool_release(self->offsets_memory);
    TRY(offsets_find(self->offsets_memory, system, self->work, LEAST_LEAKING, &kept->values));
    if (!kept->values)
        return STRATA_OK;
    ALLOCATE(self->offsets_memory, kept->of_rate, system->size);
    add_rate(self, kept->values, kept->of_rate);
    return STRATA_OK;
}

/* Cancels what round-off makes of the offsets in those values, outside the rate terms. */
static strata_status cancel_leak(step_system *self, const double *values, double *result)
{
    step_offsets *kept = &self->offsets;
    vector_copy(self->posed->of->size, values, self->work);
    space_clear_fixed(self->posed->of, self->work);
    TRY(find_offsets(self));
    if (!kept->values)
        return STRATA_OK;
    return offsets_mend(self->memory, &kept->probe, self->posed->system, self->work, kept->values,
                        kept->of_rate, false, result);
}

strata_status step_system_steady_defect(step_system *self, const double *values, double *result)
{
    const fe_level *posed = self->posed;
    if (!self->rate)
        return terms_integrate(&(term_sum){fe_level_state(posed, values), RESIDUAL_TERMS},
                               (cell_loop_finish){result, .weight = 1});
    TRY(find_load(self));
    vector_copy(posed->of->size, values, self->work);
    space_clear_fixed(posed->of, self->work);
    operator_apply(posed->op, self->work,
                   (cell_loop_finish){result, .rhs = self->load, .weight = 1}, false);
    add_rate(self, values, result);
    return cancel_leak(self, values, result);
}

strata_status step_system_complete_rhs(step_system *self, double *rhs)
{
    TRY(find_load(self));
    if (self->rate) {
        vector_update(self->posed->of->size, 1, self->load, 1, rhs);
        add_rate(self, self->past, rhs);
        TRY(cancel_leak(self, self->past, rhs));
    }
    if (self->stored) {
        vector_update(self->posed->of->size, self->weight, self->stored, 1, rhs);
        space_clear_fixed(self->posed->of, rhs);
    }
    slip_project(self->posed->wall, rhs);
    return STRATA_OK;
}

/* Full multigrid and FAS read the boundary values and the past of the coarser levels too. */
static strata_status refresh_coarser_levels(step_system *self, const fe_level *finest)
{
    if (self->rate && !self->boundary_moves)
        return STRATA_OK;
    pool_release(self->injected_memory);
    for (const fe_level *fine = finest; fine->system->levels_below > 0;) {
        level *below;
        transfer *link;
        TRY(level_coarser(fine->system, &below, &link));
        fe_level *coarse = below->data;
        TRY(fe_level_set_time(coarse, fine->recipe.time));
        coarse->recipe.terms = fine->recipe.terms;
        if (fine->recipe.past) {
            const count_t *injection;
            double *past;
            TRY(transfer_injection(link, &injection));
            ALLOCATE(self->injected_memory, past, below->size);
            for (count_t i = 0; i < below->size; i++)
                past[i] = fine->recipe.past[injection[i]];
            coarse->recipe.past = past;
        }
        fine = coarse;
    }
    return STRATA_OK;
}

strata_status step_system_solve(step_system *self, const double *rhs, double *values,
                                const solver_monitor *monitor, solver_report *outcome)
{
    const double started = system_seconds();
    space_clear_fixed(self->posed->of, values);
    slip_project(self->posed->wall, values);
    const fe_level *solved;
    TRY(bernstein_enter(self->posed, &rhs, values, &solved));
    TRY(refresh_coarser_levels(self, solved));
    if (!self->root) {
        TRY(solver_create_again(self->solver_memory, self->tree, solved->system, &self->choice,
                                &self->root));
        self->setups++;
    }
    self->setup_seconds += system_seconds() - started;
    vector_copy(self->posed->of->size, self->past, self->work);
    space_clear_fixed(self->posed->of, self->work);
    slip_project(self->posed->wall, self->work);
    bernstein_convert(self->posed, self->work);
    const strata_status status =
        solver_solve_step(self->root, rhs, self->work, values, monitor, outcome);
    bernstein_leave(self->posed, values);
    TRY(status);
    TRY(linear_system_complete(self->posed, values));
    return linear_system_check_solution(self->posed, values);
}

void step_system_drop_solver(step_system *self)
{
    pool_release(self->solver_memory);
    self->root = NULL;
}

strata_status step_system_content_change(step_system *self, const double *from, const double *to,
                                         const bool *around, double *change)
{
    if (!self->rate) {
        term_sum rate = {fe_level_state(self->posed, to), {{[STRATA_RATE] = 1}}, .around = around};
        rate.at.past = from;
        return terms_integrate(&rate, cell_loop_store_in(change));
    }
    vector_copy(self->posed->of->size, to, self->work);
    vector_update(self->posed->of->size, -1, from, 1, self->work);
    operator_apply(self->rate, self->work, cell_loop_store_in(change), false);
    return STRATA_OK;
}

const double *step_system_extra_load(step_system *self)
{
    if (self->stored) {
        vector_update(self->posed->of->size, self->weight, self->stored, 0, self->work);
        return self->work;
    }
    if (!self->rate)
        return NULL;
    operator_apply(self->rate, self->past, (cell_loop_finish){self->work, .weight = -self->weight},
                   true);
    return self->work;
}
