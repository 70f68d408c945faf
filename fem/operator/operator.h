/* A bilinear form on a space, held as weights for each cell batch, in one of two ways.
 *
 * As stencils, on deep lattices: a straight cell with constant coefficients has one weight for each
 * entry of its stencils, and a batch that is curved or varies has weights for each of its nodes.
 *
 * As elements, on shallow ones, which are all surface and would have a stencil for nearly each
 * node: the weights are the form's tensor, once for the cell or at each quadrature point. */
#ifndef FEM_OPERATOR_OPERATOR_H
#define FEM_OPERATOR_OPERATOR_H

#include "fem/cell_loop/cell_loop.h"
#include "fem/cell_loop/pattern.h"
#include "fem/form/batch.h"

/* The coupling of one test component with one trial component. */
typedef struct operator_block {
    int test, trial;
    const pattern *couplings;
    const slot_table *slots; /* NULL if no cell batch varies */
    count_t first_weight[2]; /* within a constant cell batch's weights, and a varying one's */
    const stencil
        *pruned; /* unless NULL, what constant cell batches have of the couplings: see rounded.h */
} operator_block;

/* In the place of the form itself, an operator on the pressure that is close to the Schur
 * complement. */
typedef enum schur_model { SCHUR_NONE, SCHUR_MASS, SCHUR_LAPLACIAN } schur_model;

typedef enum operator_storage { BEST_STORAGE, AS_STENCILS, AS_ELEMENTS } operator_storage;

/* What the weights are made from. */
typedef struct operator_recipe {
    term_weights terms;
    double time;
    bool is_coarse; /* adds diffusion where the cell Peclet number is over 1, unless streamline
                       diffusion does */
    bool freezes;   /* no cell batch varies: the form is taken at the middle of each cell */
    schur_model schur;

    /* Unless NULL, the Laplacian's coefficient in each cell of the mesh that is refined so often,
     * which is no coarser than the space's. */
    const double *permeability;
    int permeability_refinements;

    operator_storage storage; /* for tests, which hold one against the other */

    /* For a nonlinear form: the state to linearize at, and its past, on the whole space. */
    const double *values, *past;
    bool is_newton; /* else Picard's operator */
} operator_recipe;

typedef struct cell_operator {
    const space *of;   /* of its results */
    const space *from; /* the same, except in a block off the diagonal */
    const cell_loop_work *work;
    int block_count;
    operator_block *blocks; /* by test component. Elements have only their components */
    const struct element_storage *elements; /* NULL for stencils */
    uint8_t *facets; /* for each batch of elements: the facets that have terms, a bit each */

    bool *varies;          /* for each cell batch */
    count_t *first_weight; /* of each cell batch, and then their count */
    void *weights;         /* one for each lane, in the precision of `work` */

    bool borrows_weights;
    bool is_symmetric;
    uint16_t
        *holds; /* for each cell, the components whose value, not only gradient, a term reads */
    double peclet,
        peclet_at[3]; /* the largest on this rank, of the fields with no streamline diffusion */
    double stabilized_peclet;  /* that of the others */
    double bulk_ratio;         /* likewise: see level_traits */
    bool may_jump;             /* a coefficient of this rank is not continuous */
    struct cell_shape *shapes; /* by seat: see shapes.h */
    struct cell_means *means;  /* likewise, or NULL if no batch varies */

    /* For each batch and lattice index, a bit for each lane: the point is a node of a quadratic
     * micro cell that a jump of the diffusion cuts. */
    uint8_t *cut;
} cell_operator;

/* Refuses coefficients that are out of their range. */
strata_status operator_create(pool *memory, const space *of, const cell_loop_work *work,
                              const operator_recipe *recipe, cell_operator **created);

/* The same form on a space of lower degree on the same micro cells, if that can borrow the weights:
 * those of elements that are all constant, with no convection to stabilize. Else NULL. Collective.
 */
strata_status operator_lower_degree(pool *memory, const cell_operator *op, const space *lower,
                                    cell_operator **borrowed);

/* The block between two selections of the operator's space. It borrows the weights. */
strata_status operator_select(pool *memory, const cell_operator *op, const space *rows,
                              const space *columns, cell_operator **block);

/* Applies the operator to x, fixed entries included, and finishes the result. */
void operator_apply(const cell_operator *op, const void *x, cell_loop_finish finish,
                    bool covers_fixed);

/* In the operator's precision, and zero at fixed unknowns. Row sums are added cell by cell, so they
 * bound those of the matrix. */
void operator_diagonal(const cell_operator *op, void *diagonal);
void operator_absolute_row_sums(const cell_operator *op, void *sums);

/* Whether lattices of that space are too shallow for stencils to pay in any case. */
bool operator_is_shallow(const space *of);

/* Its entries. A fixed unknown has the row and the column of the identity. */
strata_status operator_assemble(pool *memory, const cell_operator *op, const sparse **matrix);

/* The same rows, each made when it is asked for. */
strata_status operator_rows(pool *memory, const cell_operator *op, sparse_rows *rows);

/* The rows of the free unknowns that are in a cluster, which `cluster_of` numbers from 1. With
 * `is_diagonal`, only their entries within that cluster. All other rows are empty. */
strata_status operator_assemble_clusters(pool *memory, const cell_operator *op,
                                         const count_t *cluster_of, bool is_diagonal,
                                         sparse **rows);

/* The weights of a block in a cell batch, for their makers. */
static inline lanes *operator_block_weights(const cell_operator *op, const operator_block *block,
                                            entity_t index)
{
    return (lanes *)op->weights + op->first_weight[index] + block->first_weight[op->varies[index]];
}

/* The weight of entry e at a lattice index, in a block of a cell batch. */
static inline const lanes *operator_weight(const cell_operator *op, entity_t index,
                                           const operator_block *block,
                                           lattice_index_t lattice_index, int e)
{
    const pattern *couplings = block->couplings;
    const bool varies = op->varies[index];
    return (const lanes *)op->weights + op->first_weight[index] + block->first_weight[varies] +
           (varies ? block->slots->of_entry[pattern_first_entry(couplings, lattice_index) + e]
                   : couplings->map.kinds[couplings->kind_at[lattice_index]].first_weight + e);
}

#endif
