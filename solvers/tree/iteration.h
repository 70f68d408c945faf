/* The one loop that repeats a method, tests it and keeps its history, at the root or nested. */
#ifndef SOLVERS_TREE_ITERATION_H
#define SOLVERS_TREE_ITERATION_H

#include "solvers/method.h"
#include "solvers/tree/estimates.h"
#include "solvers/tree/tridiagonal.h"

/* The squares of a smaller residual's entries underflow. */
#define UNDERFLOW_NORM 1e-140

/* What a solve has done so far. It outlasts a tree that is given up for a sturdier one. */
typedef struct history {
    int iterations;
    double *residuals; /* relative */
    const solver_monitor *monitor;
    bool at_round_off;
    bool has_gained; /* the error is known to have fallen, whatever the residual did */
    int inner_iterations, most_inner_iterations;
} history;

enum { RATE_WINDOW = 10, SETTLING = 5 };

typedef struct iteration {
    double tolerance;
    int limit;
    bool is_fixed;  /* runs `limit` iterations with no test */
    bool has_gains; /* see iteration_note_gain */

    /* At the root only. */
    history *past;
    int patience; /* gives up if it seems to need more further iterations than this; 0 never does */
    tridiagonal lanczos;
    double gains[SETTLING + RATE_WINDOW]; /* of the last steps, by their count, if `has_gains` */

    /* Set by solvers/tree/stopping.c. */
    const double *baseline; /* the state before a time step, or NULL */
    double least_target;
    bool is_refining; /* the tolerance is met, and the errors are not */
    bool tests_fluxes;
    bool trusts_any_floor; /* the error will be estimated, by a solver that sees all of it */
    double gross_flux;
    double level_share; /* of round-off in the solution's level; found once */
    bool has_level_share, has_noise;
    bool curves_up; /* see accuracy.h */
    double *kept[4];
    const double *preconditioned; /* B r at the iterate, if the test of the error has found it */
    round_off noise;              /* of an earlier time step, if `has_noise` */
    double drift[MAX_FIELDS];     /* of each field since then */

    /* The errors in each field of this level, if it is set, as the step with that count left them.
     */
    const level *noted_level;
    double noted_errors[MAX_FIELDS];
    int noted_count;
    double *step;

    /* The run in progress. */
    int first, count;
    double reference;   /* the residual norm of the zero start */
    double target;      /* the norm at which it is over */
    double start, last; /* the latest true norm, and the latest that the method told */
    double floor;       /* of the norm, from round-off */
    int floor_count;    /* the iteration at which that was estimated */
    bool is_at_floor;
    int stalls;
} iteration;

/* For a solver that works on the exact level of the one that it was nested on. */
typedef struct widening {
    const level *single;
    double *rhs, *x;
} widening;

/* Reads the stopping rule of self->options into self->iteration. */
strata_status iteration_create(solver *self);

/* One step of a method that has `apply`, `relax` or `invert`, whatever that rule says. */
strata_status iteration_step(solver *self, const void *rhs, void *x, pass how);

/* Iterates from x by the rule. Only a root fails by missing its tolerance. */
strata_status iteration_run(solver *self, const double *rhs, double *x, pass how);

/* Goes on with a run that is over, for one step at least, to a lower norm. For a linear problem the
 * vectors may be those of a correction. */
strata_status iteration_resume(solver *self, const double *rhs, double *x, double target);

/* Sets `last` to the true norm at x. */
strata_status iteration_measure(solver *self, const double *rhs, const double *x);

/* Sets `floor`. x has its values again afterwards. */
strata_status iteration_estimate_floor(solver *self, double *x);

/* A Krylov method tells of its last step, which saves the root an estimate of the error. */
void iteration_note_step(solver *self, double length, const double *direction);

/* A method that minimizes the energy tells by how much a step has lowered the squared energy norm
 * of the error, before that step is counted. Its progress is then judged by those gains, since its
 * residual may rise for long. */
void iteration_note_gain(solver *self, double gain);

/* Row `index` of the Lanczos matrix of B A, told before that step is counted. The root keeps those
 * before its first restart, for the condition number. */
void iteration_note_lanczos(solver *self, int index, double diagonal, double coupling);

#endif
