/* An order of a graph's vertices in which elimination causes little fill. */
#ifndef SOLVERS_DIRECT_GRAPH_ORDER_H
#define SOLVERS_DIRECT_GRAPH_ORDER_H

#include "solvers/direct/lists.h"

/* Fills in the position of each vertex. An edge may be listed at one of its ends or at both. A
 * vertex of a separator stands for about `weight` unknowns. */
strata_status graph_order(const lists *neighbors, double weight, column_t *position);

#endif
