/* The one solver type, as the rest of Strata sees it. Methods see it through solvers/method.h. */
#ifndef SOLVERS_SOLVER_H
#define SOLVERS_SOLVER_H

#include "core/algebra/accuracy.h"
#include "core/options/option.h"

typedef struct solver solver;

/* What continuation took on the finest level, apart from the iterations that followed it. */
typedef struct continuation_counts {
    int stages; /* the steps in the load or in pseudo-time that were kept */
    int solves; /* of linear systems, also in the stages that failed */
} continuation_counts;

/* What the root of a tree did. Arrays and texts are borrowed from the solver until its next run. */
typedef struct solver_report {
    bool converged;    /* also after a fixed number of iterations */
    bool at_round_off; /* the residual stopped at its floor, above the tolerance */
    bool has_gained;   /* x is better than a zero start, also if it has not converged */
    int iterations;
    const double *residuals;    /* iterations + 1, relative; the last is the true one */
    double condition;           /* the Lanczos estimate, or 0 */
    double operator_complexity; /* of the tree's first algebraic hierarchy, or 0 */
    int inner_iterations;       /* of the `linear` solves on the finest level, in all */
    int most_inner_iterations;  /* of any one of them */
    accuracy reached;
    continuation_counts continued;
} solver_report;

/* Told of each iteration of the root. */
typedef struct solver_monitor {
    void (*iterated)(void *user, int iteration, double relative_residual);
    void *user;
} solver_monitor;

/* Checks a tree as far as that needs no operator, and fills in its defaults, in place. A node is a
 * method's name or a map. The root may lack `method`; Strata then chooses in solver_create. */
strata_status solver_resolve(pool *memory, node *tree);

/* About how many bytes an unknown a resolved tree will take, beyond the operator, the solution and
 * the right-hand side, if an assembled matrix would have that many entries a row. */
double solver_bytes_per_unknown(const node *tree, double entries_per_row, bool is_symmetric,
                                int levels_below);

/* The same for a saddle point problem, where the defaults are others. */
double solver_flow_bytes_per_unknown(const node *tree, double entries_per_row, bool is_symmetric,
                                     int refinements);

/* The same for Strata's own choice on coupled fields that have coarser levels. */
double solver_coupled_bytes_per_unknown(void);

/* Sets a resolved tree up on a level; both are borrowed. A tree that cannot work is bad input. */
strata_status solver_create(pool *memory, const node *tree, level *system, solver **created);

/* Where Strata's own choice has got to, so that a tree that was given up is not tried again on the
 * next system of a series. Start from zeros. */
typedef struct solver_choice {
    const char *candidate, *linear_candidate; /* for the root, and for its steps' linear systems */
    double solves;           /* how many the caller expects of one set-up, if more than 1 */
    bool omits_continuation; /* the caller has one of its own to try first */
} solver_choice;

/* solver_create for one of a series. The choice is borrowed, and kept up to date. */
strata_status solver_create_again(pool *memory, const node *tree, level *system,
                                  solver_choice *choice, solver **created);

/* Solves A x = rhs, or the level's problem with bounds or nonlinear terms, from the x given. The
 * tolerance is relative to the residual of the zero start. The monitor may be NULL. The report is
 * filled in also with STRATA_NOT_CONVERGED. */
strata_status solver_solve(solver *root, const double *rhs, double *x,
                           const solver_monitor *monitor, solver_report *report);

/* The same for a time step. The tolerance is relative to the residual of the state before it, which
 * is zero at the fixed unknowns, and each field is held to its change from that state. */
strata_status solver_solve_step(solver *root, const double *rhs, const double *before, double *x,
                                const solver_monitor *monitor, solver_report *report);

/* z = B r for a linear problem, where B is the preconditioner of a root that is a Krylov method,
 * and one step of any other. r and z are distinct. */
strata_status solver_precondition(solver *root, const double *r, double *z);

/* For a caller that finds B too weak: sets up the next tree of Strata's own choice, if that
 * promises more. */
strata_status solver_move_on(solver *root);

/* The tree that ran, with what Strata chose filled in. It can be given as `solver` again. */
const node *solver_tree(const solver *root);

/* The catalogue, for help and the reference page. */
typedef struct solver_description {
    const char *name, *family;
    const char *summary, *formula, *advice; /* what it is; what it computes; when to use it */
    const option *const *options;           /* tables, ending with NULL */
} solver_description;

/* Method `index`, from 0; NULL past the last. */
const solver_description *solver_describe(int index);

/* The options that every node takes. */
extern const option solver_common_options[];

#endif
