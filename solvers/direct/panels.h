/* The panels that a factor is stored in, and the tasks that threads make of them. Neither depends
 * on the number of threads. */
#ifndef SOLVERS_DIRECT_PANELS_H
#define SOLVERS_DIRECT_PANELS_H

#include "solvers/direct/supernodes.h"

enum { PANEL_WIDTH = 96 };

/* Up to PANEL_WIDTH columns of a supernode. */
typedef struct panel {
    column_t first, width;
    column_t height; /* the number of rows below the diagonal block */
    column_t task;
    const column_t *row;
} panel;

/* The panels begin to end - 1: whole subtrees, or one panel above all such subtrees. The rows in
 * which a task touches later ones are those of its last panel. */
typedef struct task {
    column_t begin, end;
} task;

typedef struct panels {
    count_t size, count, task_count;
    const column_t *order; /* the unknown of each column */
    column_t *owner;       /* the panel of each column */
    panel *panel;
    task *task;       /* each after all those that it depends on */
    bool is_threaded; /* there is enough to share */
} panels;

/* Borrows the order and the rows of the supernodes. */
strata_status panels_create(pool *memory, const supernodes *pattern, panels *created);

/* Rows first to first + count - 1 of the panel `source` are columns of another panel. */
typedef struct overlap {
    column_t source, first, count;
} overlap;

/* Those with the columns of panel p are start[p] to start[p + 1] - 1, in the order of the tasks. */
typedef struct overlaps {
    count_t *start;
    overlap *item;
} overlaps;

typedef enum overlap_sources { ALL_PANELS, LAST_PANELS_OF_TASKS } overlap_sources;
strata_status panels_find_overlaps(pool *memory, const panels *self, overlap_sources sources,
                                   overlaps *found);

#endif
