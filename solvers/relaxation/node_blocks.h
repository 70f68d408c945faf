/* A block diagonal M for coupled fields, with one small block for the unknowns of each node. */
#ifndef SOLVERS_RELAXATION_NODE_BLOCKS_H
#define SOLVERS_RELAXATION_NODE_BLOCKS_H

#include "core/algebra/level.h"

typedef struct node_blocks node_blocks;

/* Collective. Reads each row of the level once, and keeps only inv(M). `schur_weight` is the factor
 * on what a field gains from the fields before it. */
strata_status node_blocks_create(pool *memory, level *system, double schur_weight,
                                 const node_blocks **created);

/* y = x + weight inv(M) r. A NULL x is zero, and y may be r. */
void node_blocks_correct(const node_blocks *self, const double *x, double weight, const double *r,
                         double *y);

#endif
