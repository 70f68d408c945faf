/* A preset of the cycle: a V-cycle in single precision on the matrix-free levels, whose smoothers
 * are scaled by the rows' absolute sums. That bounds the eigenvalues by 1, with no estimate. */
#include "solvers/multigrid/cycle.h"

#include "core/base/text.h"
#include "solvers/relaxation/polynomial.h"

static const option options[] = {
    {"degree", OPTION_INTEGER, "6",
     "The degree of the Chebyshev smoother; in a flow, on the velocity.", NULL, 1,
     MAX_POLYNOMIAL_DEGREE},
    {"damping", OPTION_NUMBER, "1", "That of the Chebyshev smoother.", NULL, 0.01, 2},
    {"steps", OPTION_INTEGER, "3", "In a flow, the steps of Uzawa smoothing, before and after.",
     NULL, 1, MAX_POLYNOMIAL_DEGREE},
    {"smoother", OPTION_ANY, NULL, "Any other smoother, in the place of those two."},
    {"coarse", OPTION_ANY, NULL,
     "The solver, on the first level that is not matrix-free; or on the finest, if its rows "
     "differ in size by more than 1e5 or its condition number is over about 1e11. By default "
     "multigrid."},
    {"precision", OPTION_CHOICE, NULL,
     "With double, `coarse` gets the finest level. The tree that ran says so where that happened.",
     "double|single"},
    {NULL}};

static strata_status setup(solver *self)
{
    level *system = self->system;
    const bool is_flow = system->is_saddle_point;
    char smoother[256];
    text_format(smoother, sizeof smoother,
                "%s{method: chebyshev, degree: %d, damping: %.6g, scaling: l1}%s",
                is_flow ? "{method: uzawa, step: 1.3, velocity:  " : "",
                (int)option_integer(self->options, "degree"),
                option_number(self->options, "damping"), is_flow ? "}" : "");
    const int steps = is_flow ? (int)option_integer(self->options, "steps") : 1;
    cycle_recipe recipe = {
        {CYCLE_V, steps, steps, 1},
        system,
        option_is(self->options, "precision", "double") ? DOUBLE_PRECISION : SINGLE_PRECISION,
        smoother,
        is_flow ? "{method: multigrid, pre: 3, post: 3, smoother: uzawa}" : "multigrid",
        .falls_to_coarse = true};
    for (; system->is_matrix_free && system->methods->round && system->levels_below > 0;
         recipe.plan.levels++) {
        transfer *link;
        TRY(level_coarser(system, &system, &link));
    }
    TRY(cycle_setup(self, &recipe));
    self->is_symmetric = self->is_symmetric && !is_flow;
    if (cycle_levels(self) == 1 && option_is(self->options, "tolerance", "discretization"))
        return solver_refuse(self, "has no level in single precision here, and needs one for "
                                   "\"tolerance: discretization\"\n  use multigrid");
    return STRATA_OK;
}

const method mixed_multigrid_method = {
    .about = {"mixed-multigrid", "Multilevel",
              "The V-cycle of multigrid, in single precision on the matrix-free levels. It smooths "
              "by Chebyshev's method, and a flow by Uzawa's.",
              "z = (one V-cycle from zero for r), in floats",
              "The fastest preconditioner on a refined mesh: it moves half the bytes of multigrid, "
              "and fewer still where coefficients vary mildly. The solution still has double "
              "precision, since the Krylov method's residuals do.",
              OPTION_TABLES(options)},
    .vectors = 1.3,
    .setup = setup,
    .apply = cycle_apply,
};
