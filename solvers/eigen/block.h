/* Blocks of a level's vectors. Each operation is one pass over memory, and has the same bits on any
 * number of threads. Small matrices are stored column by column. */
#ifndef SOLVERS_EIGEN_BLOCK_H
#define SOLVERS_EIGEN_BLOCK_H

#include "core/algebra/level.h"

typedef struct block {
    int count;
    double **columns;
} block;

/* Columns of zeros, each with the padding that block_combine needs. */
strata_status block_create(pool *memory, count_t size, int count, block *created);

/* The numbers of work space that block_multiply needs for so many products. */
count_t block_work_size(const level *system, count_t products);

/* Collective: products = left' right. */
void block_multiply(const level *system, block left, block right, double *work, double *products);

/* to = from weights. The blocks have no column in common. */
void block_combine(const level *system, block from, const double *weights, block to);

#endif
