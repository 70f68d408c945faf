/* Estimates of a tree's memory, before there is an operator. */
#include "solvers/automatic/chain.h"
#include "solvers/tree/resolve.h"

/* The factors of Vanka's patches, if no two are alike. */
static const double PATCH_MATRICES = 4;

/* A solve of coupled fields seldom takes more, and the rest of its basis is never written. */
enum { COUPLED_STEPS = 14 };

typedef struct footprint {
    double vectors, matrices;
    bool needs_entries;
    bool is_flow;
} footprint;

static void add_method(footprint *total, const method *kind, count_t restart)
{
    total->vectors += kind->vectors + kind->vectors_per_restart * (double)restart;
    total->matrices += kind->matrices;
    total->needs_entries = total->needs_entries || kind->needs_entries;
}

static void add_tree(footprint *total, const node *tree)
{
    count_t restart = option_integer(tree, "restart");
    if (node_find(tree, "iterations"))
        restart = MIN(restart, option_integer(tree, "iterations"));
    add_method(total, method_of(tree), restart);
    if (option_boolean(tree, "galerkin")) {
        total->needs_entries = true;
        total->matrices += 1;
    }
    if (total->is_flow && method_of(tree) == method_find("multigrid") &&
        !node_find(tree, "smoother"))
        add_method(total, method_find("vanka"), 0);
    if (option_is(tree, "patch", "full"))
        total->matrices += PATCH_MATRICES;
    /* A coarse solver works on a small share of the unknowns. */
    for (int i = 0; i < tree->count; i++)
        if (tree->items[i]->kind == NODE_MAP && tree->items[i] != node_find(tree, "coarse"))
            add_tree(total, tree->items[i]);
}

static double bytes_of(const footprint *total, double entries_per_row)
{
    const double matrix = entries_per_row * (sizeof(double) + sizeof(column_t)) + sizeof(count_t);
    return total->vectors * sizeof(double) + (total->matrices + total->needs_entries) * matrix;
}

double solver_bytes_per_unknown(const node *tree, double entries_per_row, bool is_symmetric,
                                int levels_below)
{
    footprint total = {0};
    if (method_of(tree)) {
        add_tree(&total, tree);
    } else {
        add_method(&total, method_find(is_symmetric ? "cg" : "fgmres"), SHORT_RESTART);
        add_method(&total, method_find(levels_below > 0 ? "multigrid" : "amg"), 0);
    }
    return bytes_of(&total, entries_per_row);
}

double solver_flow_bytes_per_unknown(const node *tree, double entries_per_row, bool is_symmetric,
                                     int refinements)
{
    footprint total = {.is_flow = true};
    if (method_of(tree)) {
        add_tree(&total, tree);
    } else if (refinements > 0) {
        add_method(&total, method_find("scaled-fgmres"),
                   is_symmetric ? STOKES_RESTART : CONVECTION_RESTART);
        add_method(&total, method_find("multigrid"), 0);
        add_method(&total, method_find("uzawa"), 0);
    } else {
        add_method(&total, method_find("scaled-fgmres"),
                   is_symmetric ? BLOCK_RESTART : LONG_RESTART);
        add_method(&total, method_find("block-triangular"), 0);
        add_method(&total, method_find("multigrid"), 0);
    }
    return bytes_of(&total, entries_per_row);
}

double solver_coupled_bytes_per_unknown(void)
{
    footprint total = {0};
    add_method(&total, method_find("scaled-fgmres"), COUPLED_STEPS);
    add_method(&total, method_find("multigrid"), 0);
    add_method(&total, method_find("collective-jacobi"), 0);
    return bytes_of(&total, 0);
}
