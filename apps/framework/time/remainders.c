/* This is Kahan's compensated summation, applied to the content M u. A stored solution leaves the
 * defect r in its step's equation, so it lacks the content c = r / weight. The later steps have the
 * state in their past with a share a, and get the load weight a c. No load is then lost, and the
 * error of a run stays that of one step. */
#include "apps/framework/time/remainders.h"

#include "core/algebra/vector.h"
#include "fem/integrate/terms.h"

#include <assert.h>

/* The contact forces of P2 are not at the nodes, and a loose part's load is not the one given. */
bool remainders_suit(const step_system *system)
{
    const level *solved = system->posed->system;
    return !model_has_floating(system->meshes->problem) &&
           !(solved->has_bounds && system->posed->of->degree > 1) &&
           (solved->constants.count == 0 || solved->is_saddle_point);
}

strata_status remainders_create(pool *memory, step_system *system,
                                const double *const states[KEPT_STATES], remainders *created)
{
    const count_t size = system->posed->of->size;
    *created = (remainders){system};
    for (int k = 0; k < KEPT_STATES; k++) {
        created->states[k] = states[k];
        ALLOCATE(memory, created->contents[k], size);
    }
    ALLOCATE(memory, created->given, size);
    ALLOCATE(memory, created->lead, size);
    return STRATA_OK;
}

void remainders_clear(remainders *self)
{
    for (int k = 0; k < KEPT_STATES; k++)
        vector_fill(self->system->posed->of->size, 0, self->contents[k]);
}

static double *content_of(const remainders *self, const double *values)
{
    int k = 0;
    while (k + 1 < KEPT_STATES && self->states[k] != values)
        k++;
    assert(self->states[k] == values);
    return self->contents[k];
}

void remainders_carry(remainders *self, const past_state past[2], double *rhs)
{
    const count_t size = self->system->posed->of->size;
    const double weight = self->system->weight;
    vector_update(size, weight * past[0].share, content_of(self, past[0].values), 1, rhs);
    vector_fill(size, 0, self->lead);
    if (past[1].share != 0) {
        vector_update(size, weight * past[1].share, content_of(self, past[1].values), 1, rhs);
        vector_copy(size, past[1].values, self->lead);
        vector_update(size, -1, past[0].values, 1, self->lead);
        vector_scale(size, past[1].share, self->lead);
    }
    vector_copy(size, rhs, self->given);
}

/* content = -M (solution - past), from differences of states, which are exact. */
static strata_status find_content_spent(remainders *self, const double *start,
                                        const double *solution, double rate_lag, double *content)
{
    const step_system *system = self->system;
    const count_t size = system->posed->of->size;
    const cell_loop_finish negated = {content, .weight = 1};
    term_sum rate = {fe_level_state(system->posed, solution), {{[STRATA_RATE] = 1}}};
    if (system->stored) {
        rate.terms.rate_lag = rate_lag;
        TRY(terms_integrate(&rate, negated));
        vector_update(size, 1, system->stored, 1, content);
        return STRATA_OK;
    }
    double *change = self->lead;
#pragma omp parallel for
    for (count_t i = 0; i < size; i++)
        change[i] = (solution[i] - start[i]) - change[i];
    if (system->rate) {
        operator_apply(system->rate, change, negated, false);
        return STRATA_OK;
    }
    rate.at.values = change;
    rate.at.past = NULL;
    return terms_integrate(&rate, negated);
}

strata_status remainders_keep(remainders *self, const double *start, const double *solution,
                              const double *drive, double rate_lag, const bool fields[MAX_FIELDS])
{
    const fe_level *posed = self->system->posed;
    level *system = posed->system;
    double *content = content_of(self, solution);
    TRY(find_content_spent(self, start, solution, rate_lag, content));
    vector_update(system->size, 1, drive, 1, self->given);
    vector_update(system->size, 1 / self->system->weight, self->given, 1, content);
    space_clear_fixed(posed->of, content);
    slip_project(posed->wall, content);
    for (int f = 0; f < system->field_count; f++) {
        const level_field field = system->fields[f];
        if (!fields[f])
            vector_fill(field.components * field.nodes, 0, content + field.begin);
    }
    return step_system_drop_contact(self->system, solution, content);
}

strata_status remainders_as_values(const remainders *self, const double *solution, double *values)
{
    level *system = self->system->posed->system;
    const double *inverse;
    TRY(level_inverse_diagonal(system, &inverse));
    vector_multiply(system->size, self->system->weight, inverse, content_of(self, solution),
                    values);
    return STRATA_OK;
}
