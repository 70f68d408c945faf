/* A priority queue of unknowns: a binary heap, whose keys can change. */
#ifndef SOLVERS_RELAXATION_HEAP_H
#define SOLVERS_RELAXATION_HEAP_H

#include "core/base/pool.h"

typedef struct heap_item {
    float key;
    column_t unknown;
} heap_item;

typedef struct heap {
    count_t count;
    heap_item *items;
    column_t *place; /* of each unknown among the items, from 1; 0 if it is not there */
} heap;

/* An empty one, for the unknowns below `size`. */
strata_status heap_create(pool *memory, count_t size, heap *created);

/* Adds an unknown, or changes its key. */
void heap_put(heap *self, column_t unknown, float key);

/* Removes the unknown with the least key. Of equal keys, the lowest unknown comes first. */
column_t heap_take(heap *self);

#endif
