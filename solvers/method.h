/* The inside of the one solver type. A method is one file that defines a `method`, and one row in
 * solvers/catalogue.c.
 *
 * A method sees a level and its own node of the tree. Repeating it, testing for convergence, the
 * history and the monitor are not its business: see solvers/tree/iteration.h. */
#ifndef SOLVERS_METHOD_H
#define SOLVERS_METHOD_H

#include "solvers/solver.h"

/* How a solver is applied. The adjoint does the same steps in the opposite order, which is the
 * transpose of the solver if the operator is symmetric. */
typedef struct pass {
    bool from_zero; /* x is taken as zero, and not read */
    bool adjoint;
} pass;

#define FROM_ZERO ((pass){.from_zero = true})
#define FROM_GIVEN ((pass){.from_zero = false})

/* The tables of a description. In them, an option of type OPTION_ANY is a nested solver, and its
 * `choices` are the words that may stand in the place of one, such as "none". */
#define OPTION_TABLES(...) ((const option *const[]){__VA_ARGS__, NULL})
#define NO_OPTIONS ((const option *const[]){NULL})

typedef struct method {
    solver_description about;

    /* What the operator must be. Any other is refused before `setup`. */
    bool needs_symmetry, needs_saddle_point;
    bool needs_diagonal; /* divides by it, which rules out saddle points */
    bool needs_entries;  /* calls level_matrix */
    bool needs_one_rank; /* cannot work on a level that is spread */

    bool is_flexible; /* allows a preconditioner that is not linear */
    bool is_exact;    /* one step solves the system, but for round-off */

    /* What it can solve besides A x = rhs. A method that takes nonlinear problems takes bounds. */
    bool takes_bounds, takes_nonlinear;

    /* Its own memory, for estimates: in vectors, and in multiples of the assembled matrix. */
    double vectors, vectors_per_restart, matrices;

    /* Allocates from self->memory, sets self->data, and corrects the traits. May be NULL. */
    strata_status (*setup)(solver *self);

    /* A method has exactly one of these five. None of them allocates for a linear problem.
     *   apply:   one step x += B (rhs - A x).
     *   relax:   the same, for a method that works on a level of either precision.
     *   invert:  z = B r, for a method that gains nothing from a start. r and z are distinct, and
     *            r may be self->work, which such a method therefore leaves alone.
     *   iterate: steps from x, whose residual is in self->residual, until
     *            iteration_proceeds says no. It may return after any step, to be started afresh.
     *   improve: with `takes_bounds`, one step from x, whose defect is in self->residual before and
     *            after. It may set nested solvers up anew. Such a method may have `apply` instead;
     *            either way x is given, and within the bounds. */
    strata_status (*apply)(solver *self, const double *rhs, double *x, pass how);
    strata_status (*relax)(solver *self, const void *rhs, void *x, pass how);
    strata_status (*invert)(solver *self, const double *r, double *z, bool adjoint);
    strata_status (*iterate)(solver *self, double *x);
    strata_status (*improve)(solver *self, const double *rhs, double *x);

    /* Comes before the first `improve` of a run, with the same duty to self->residual. `is_cold`
     * tells that x is the zero start, and no guess at the solution. May be NULL. */
    strata_status (*start)(solver *self, const double *rhs, double *x, bool is_cold);

    /* After `improve` has failed on a nonlinear level, seeks an x that is near a solution by
     * continuation from `origin`, which is NULL for zero. If it finds none, x stays, and the
     * message of that failure says more. A method that has this also copes with a start whose
     * defect is undefined only because of the fixed values. May be NULL. */
    strata_status (*recover)(solver *self, const double *rhs, const double *origin, double *x);

    /* For a problem that is not A x = rhs: the norm of its own residual at x, or with x NULL at its
     * zero start. NULL for the plain residual. */
    strata_status (*measure)(solver *self, const double *rhs, const double *x, double *norm);
} method;

struct solver {
    const method *method;
    node *options; /* resolved, and part of the tree that solver_tree shows */
    level *system;
    pool *memory;
    solver *parent;           /* NULL at the root */
    solver *preconditioner;   /* if the method has one */
    struct inequality *posed; /* with `takes_bounds` */
    void *data;

    /* Traits of B, all true before `setup`. */
    bool is_linear;    /* a fixed linear map; not so with a Krylov method or a tolerance inside */
    bool is_symmetric; /* its own adjoint, as far as CG can tell */

    /* A vector that holds nothing between applications, and may be shared with the parent. */
    double *work;
    double *residual; /* of a method with `iterate`, which may overwrite it, or with `improve` */

    /* Private to solvers/tree. */
    double *correction;
    struct coarser_solvers *coarser;
    struct widening *widened;
    struct iteration *iteration;
    struct tree_state *tree;
};

/* Where a nested solver comes from and what it works on. */
typedef struct nesting {
    const char *key;      /* the parent's option */
    const char *fallback; /* YAML that is put in the tree if the option is absent; may be NULL */
    level *system;
    void *work;   /* a vector of that level which the child may overwrite, or NULL */
    pool *memory; /* NULL for the parent's; a pool of its own lets a child be set up again */
} nesting;

/* Sets up a nested solver, or gives NULL if the option is absent or is one of its words. One option
 * may make many solvers, such as a smoother for each level. The parent is no longer linear if the
 * child is not; what the child's symmetry means for it, the parent decides.
 *
 * Any method can be nested on a level in single precision. One that cannot work there is set up on
 * the exact level, and its vectors are converted. */
strata_status solver_nest(solver *parent, nesting how, solver **child);

/* Applies a nested solver as its node says: once, `iterations` times, or to its `tolerance`. The
 * vectors have the precision of the level that it was nested on. To miss that tolerance is no
 * failure; a breakdown or NaN is. */
strata_status solver_apply(solver *self, const void *rhs, void *x, pass how);

/* Whether it is a smoother, or a part of one. */
bool solver_is_smoothing(const solver *self);

/* For `iterate`: counts a step that left a residual of that norm, and tells whether to go on. */
bool iteration_proceeds(solver *self, double norm);

/* Records "<method> did not converge: <cause>", and returns STRATA_NOT_CONVERGED. */
strata_status solver_break_down(const solver *self, const char *format, ...) PRINTF_LIKE(2);

/* Records "<method> <reason>" at the node's place, and returns STRATA_BAD_INPUT. */
strata_status solver_refuse(const solver *self, const char *format, ...) PRINTF_LIKE(2);

/* For the root's report, where the first one counts. */
void solver_note_complexity(solver *self, double operator_complexity);

/* For the root's report: one linear solve inside a step took that many iterations. */
void solver_note_inner(solver *self, int iterations);

/* For the root's report: Strata has chosen that root for the linear system of a step. */
strata_status solver_note_linear(solver *self, const solver *linear);

/* For the tree that the report shows: the method has had to run with another value. */
strata_status solver_correct_option(solver *self, const char *key, const char *yaml);

/* For the root's report, and the tree that it shows: these kinds of continuation have run. */
strata_status solver_note_continuation(solver *self, const char *kinds);

/* Whether the root is Strata's own choice, and no tree that the user named. */
bool solver_is_automatic(const solver *self);

/* What outlasts a root that is one of a series; else NULL. */
solver_choice *solver_remembered_choice(const solver *self);

/* The method of that name in any letter case, or NULL. */
const method *method_find(const char *name);

#endif
