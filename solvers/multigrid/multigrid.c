/* Geometric multigrid: the cycle of cycle.c on the levels that the discretization gives. */
#include "solvers/multigrid/cycle.h"

static const option options[] = {
    {"galerkin", OPTION_BOOLEAN, "false",
     "Take each coarser operator as P^T A P from the assembled matrix, and do not discretize anew. "
     "It helps where coefficients vary within the coarse cells."},
    {"keep_degree", OPTION_BOOLEAN, NULL,
     "P2 stays down to the mesh as given, and only then drops to P1. For thin solids and rubber, "
     "in which P1 locks."},
    {NULL}};

/* Convection moves the eigenvalues of the l1-scaled operator into the disc between 0 and 1. Jacobi
 * damps all of that disc, where a Chebyshev polynomial grows away from the real axis. Streamline
 * diffusion leaves errors across the flow that no pointwise smoother damps. */
static const char *default_smoother(level *system)
{
    if (system->is_saddle_point)
        return "vanka";
    if (system->is_symmetric)
        return "chebyshev";
    if (level_couples_fields(system))
        return "collective-jacobi";
    if (system->fields[0].components == 1 && level_find_traits(system).stabilized_peclet > 1)
        return "ilut";
    return "{method: jacobi, scaling: l1, degree: 4}";
}

static strata_status setup(solver *self)
{
    cycle_recipe recipe;
    level *top = self->system;
    if (option_boolean(self->options, "keep_degree"))
        TRY(level_keeping_degree(top, &top));
    TRY(cycle_recipe_read(self, top, default_smoother(top), &recipe));
    return cycle_setup(self, &recipe);
}

const method multigrid_method = {
    .about = {"multigrid", "Multilevel",
              "Geometric multigrid on the refined meshes, down to the mesh as given. P2 first "
              "drops to P1.",
              "smooth; x += P (cycle on the coarser level for P^T r); smooth by the adjoint",
              "The fastest method on a refined mesh, best inside cg or fgmres. Its iterations do "
              "not grow with refinement.",
              OPTION_TABLES(linear_cycle_options, cycle_options, options)},
    .vectors = 3,
    .setup = setup,
    .apply = cycle_apply,
};
