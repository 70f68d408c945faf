#include "solvers/automatic/nonlinear.h"

#include "core/base/text.h"
#include "solvers/tree/resolve.h"

enum { PATIENCE = 40 };

static void add(fallback_chain *plan, const char *name, const char *yaml, int patience)
{
    plan->candidates[plan->count++] = (candidate){yaml, name, patience};
}

/* TNNMG smooths node by node, and its clamping would bend the lines across thin cells. The other
 * methods leave their linear systems to Strata's choice for those. */
static strata_status plan_bounds(pool *memory, level *system, bool is_full, fallback_chain *plan)
{
    const bool is_hard = fallback_chain_is_hard(system);
    if (system->is_symmetric && !is_hard)
        add(plan, "TNNMG", is_full ? "{method: tnnmg, full: true}" : "{method: tnnmg}", PATIENCE);
    const char *yaml;
    TRY(text_create(memory, &yaml, "{method: active-set%s%s}",
                    is_full && plan->count == 0 ? ", full: true" : "",
                    is_hard && system->is_symmetric
                        ? ", smoother: {method: projected-chebyshev, degree: 12}"
                        : ""));
    if (!is_hard || !is_full || system->meshes > 1) /* else it has no good start */
        add(plan, "the active set method", yaml, PATIENCE);
    add(plan, "the interior point method", "{method: interior-point}", 0);
    return STRATA_OK;
}

/* Picard's steps are for a flow alone: with coupled fields they go astray where Newton's do not.
 * Which start suits only a trial can tell, so moving on is no news. */
static void plan_nonlinear(const level *system, fallback_chain *plan)
{
    const bool is_flow =
        system->is_saddle_point && !level_couples_fields(system) && !system->is_solid;
    if (system->levels_below > 0)
        add(plan, "Newton's method from the coarser levels",
            is_flow ? "{method: newton, picard: 0.1, full: true}" : "{method: newton, full: true}",
            0);
    else if (!is_flow)
        add(plan, "Newton's method", "{method: newton}", 0);
    if (!system->has_energy && !system->is_solid)
        add(plan, "Picard's and then Newton's method", "{method: newton, picard: 0.01}", 0);
    plan->candidates[0].is_tentative = true;
}

strata_status choice_plan(pool *memory, level *system, bool is_full, fallback_chain *plan)
{
    *plan = (fallback_chain){0};
    if (!system->is_nonlinear)
        return plan_bounds(memory, system, is_full, plan);
    plan_nonlinear(system, plan);
    return STRATA_OK;
}

static bool belongs_outside(const char *key)
{
    return text_is(key, "tolerance") || text_is(key, "max_iterations") ||
           text_is(key, "iterations") || text_is(key, "full");
}

/* The outer method takes over the stopping rule. Picard's operator is symmetric where Newton's is
 * not, since problems with bounds have no convection. */
static strata_status linearize_around(pool *memory, const level *system, node **tree)
{
    const node *given = *tree;
    const bool freezes = method_of(given)->needs_symmetry && !system->is_symmetric;
    node *inner;
    TRY(node_parse(memory, NULL, freezes ? "{method: picard}" : "{method: newton}", tree));
    TRY(node_parse(memory, NULL, "{tolerance: 1e-2, max_iterations: 10000}", &inner));
    (*tree)->where = inner->where = given->where;
    for (int i = 0; i < given->count; i++) {
        node *item = given->items[i];
        TRY(node_put(memory, belongs_outside(item->key) ? *tree : inner, item->key, item));
    }
    TRY(node_put(memory, *tree, "linear", inner));
    return solver_resolve(memory, *tree);
}

static strata_status keep_bounds_around(pool *memory, node *tree, node *linear)
{
    node *keeper;
    TRY(node_parse(memory, NULL, "{method: active-set, tolerance: 1e-2}", &keeper));
    keeper->where = linear->where;
    TRY(node_put(memory, tree, "linear", keeper));
    TRY(node_put(memory, keeper, "linear", linear));
    return solver_resolve(memory, tree);
}

strata_status choice_adapt(pool *memory, const level *system, node **tree)
{
    const method *named = method_of(*tree);
    if (!named->takes_nonlinear)
        return named->takes_bounds && system->is_nonlinear ? linearize_around(memory, system, tree)
                                                           : STRATA_OK;
    node *linear = node_find(*tree, "linear");
    if (system->has_bounds && linear && !method_of(linear)->takes_bounds)
        return keep_bounds_around(memory, *tree, linear);
    return STRATA_OK;
}
