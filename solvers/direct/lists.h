/* Lists of indices, one after the other: a graph, or the pattern of a sparse matrix. */
#ifndef SOLVERS_DIRECT_LISTS_H
#define SOLVERS_DIRECT_LISTS_H

#include "core/base/pool.h"

/* List i has the items start[i] to start[i + 1] - 1. */
typedef struct lists {
    count_t count;
    count_t *start;
    column_t *item;
} lists;

/* No lists yet, but room for that many lists and items. */
strata_status lists_create(pool *memory, count_t most_lists, count_t most_items, lists *created);

/* Begins another list. */
static inline void lists_open(lists *self)
{
    self->count++;
    self->start[self->count] = self->start[self->count - 1];
}

/* Adds to the list that was begun last. */
static inline void lists_append(lists *self, count_t item)
{
    self->item[self->start[self->count]++] = (column_t)item;
}

static inline count_t lists_length(const lists *self, count_t list)
{
    return self->start[list + 1] - self->start[list];
}

/* For each item below `items`, the lists that hold it, in rising order. */
strata_status lists_transpose(pool *memory, const lists *given, count_t items, lists *transposed);

/* For each key below `keys`, the indices that have it, in rising order. So the items of all the
 * lists are the indices sorted by key. */
strata_status lists_by_key(pool *memory, count_t size, const column_t *key, count_t keys,
                           lists *sorted);

/* An array of -1, which stands for no index. */
strata_status indices_create(pool *memory, count_t size, column_t **created);

#endif
