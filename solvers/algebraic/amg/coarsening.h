/* One step of algebraic coarsening: from a matrix to a prolongation. */
#ifndef SOLVERS_ALGEBRAIC_AMG_COARSENING_H
#define SOLVERS_ALGEBRAIC_AMG_COARSENING_H

#include "core/algebra/null_motions.h"
#include "core/algebra/sparse.h"

typedef enum interpolation_kind {
    INTERPOLATION_DIRECT,
    INTERPOLATION_STANDARD,
    INTERPOLATION_JACOBI
} interpolation_kind;

typedef struct coarsening_rule {
    double strength;
    bool by_aggregation;
    bool is_pairwise, is_smoothed; /* these two are for aggregation */
    bool is_aggressive;            /* and these for a C/F splitting */
    interpolation_kind interpolation;
} coarsening_rule;

/* What coarsening knows of a level. */
typedef struct amg_level {
    const sparse *matrix;
    const double *diagonal; /* zero for the unknowns that take no part */
    bool is_symmetric;

    /* Of each unknown, or -1 if it mixes several; NULL for a scalar. A splitting coarsens each
     * component on its own. */
    const int32_t *component;

    /* Aggregation keeps a node's unknowns together, and reproduces the near-null vectors. */
    count_t nodes;
    const column_t *node; /* of each unknown; NULL if each is its own */
    int vector_count;
    const double *vectors;

    /* Unless NULL, those of a free body. Aggregation gives them in terms of the coarse unknowns,
     * where they are no longer orthonormal. */
    const null_motions *motions;

    /* An unknown of the finer level that has the same value in a constant vector, or -1. */
    const column_t *origin;
} amg_level;

/* The prolongation goes to `memory`. The origins of `coarse`, and for aggregation its nodes and
 * vectors, go to `scratch`. There may be no coarse unknowns at all, if relaxation alone will do. */
strata_status coarsen_by_splitting(pool *memory, pool *scratch, const coarsening_rule *rule,
                                   const amg_level *fine, sparse **prolongation, amg_level *coarse);
strata_status coarsen_by_aggregation(pool *memory, pool *scratch, const coarsening_rule *rule,
                                     const amg_level *fine, sparse **prolongation,
                                     amg_level *coarse);

/* The strong couplings of a grid, as positive weights with which a smooth error satisfies
 * e_i = sum_j w_ij e_j. A row sums to at most 1, and is empty if the diagonal dominates.
 *
 * j is strong for i if -a_ij s_j >= threshold * max_k (-a_ik s_k), for a positive diagonal. The
 * scale s is 1, or with `is_scaled` 1 / sqrt(a_jj), which keeps an aggregate on one side of a jump
 * in the coefficient. */
strata_status strong_couplings(pool *memory, const amg_level *of, double threshold, bool is_scaled,
                               sparse **weights);

/* A C/F splitting: for each point its number among the coarse ones, or -1. Every point with strong
 * couplings is coarse or has one to a coarse point. */
typedef struct splitting {
    count_t coarse_count;
    column_t *number;
} splitting;

/* Ruge and Stueben's first pass. With `is_thorough` the second too, after which strongly coupled
 * fine points share a coarse one. */
strata_status splitting_create(pool *memory, const sparse *weights, bool is_thorough,
                               splitting *created);

/* Splits the coarse points again, along paths of two couplings. A fine point is then at most three
 * couplings from a coarse one. */
strata_status splitting_thin_out(const sparse *weights, splitting *points);

/* For each node its aggregate, or -1 if relaxation takes care of it. */
typedef struct aggregates {
    count_t count;
    column_t *of_node;
} aggregates;

/* Neighbourhoods of strongly coupled nodes. */
strata_status aggregates_greedy(pool *memory, const sparse *weights, aggregates *created);

/* Pairs of pairs. `weights` are the strong couplings of the grid at that threshold. */
strata_status aggregates_pairwise(pool *memory, const amg_level *nodes, const sparse *weights,
                                  double threshold, aggregates *created);

/* The matrix with a 1 in column group[i] of row i, unless that is -1. */
strata_status membership_matrix(pool *memory, count_t size, const column_t *group, count_t groups,
                                sparse **matrix);

/* The prolongation that has the near-null vectors in its range, one aggregate at a time. */
strata_status tentative_prolongation(pool *memory, pool *scratch, const amg_level *fine,
                                     const aggregates *groups, sparse **prolongation,
                                     amg_level *coarse);

/* R A P, without the entries of A that are round-off. */
strata_status galerkin_product(pool *memory, const sparse *restriction, const amg_level *fine,
                               const sparse *prolongation, sparse **product);

/* Replaces a matrix, made in that pool, by one with the least artificial diffusion that lets no
 * convection within a component outweigh its diffusion. Row and column sums stay as they are. */
strata_status add_upwinding(pool *memory, const int32_t *component, sparse **matrix);

/* The diagonal of a square matrix. */
strata_status diagonal_of(pool *memory, const sparse *matrix, double **diagonal);

#endif
