/* Clusters: the nodes that short links join. They are lines across flat cells, and planes across
 * long ones. Slivers go whole into a cluster, and so do the quadratic micro cells that a jump cuts.
 */
#ifndef FEM_OPERATOR_CLUSTERS_H
#define FEM_OPERATOR_CLUSTERS_H

#include "fem/operator/operator.h"

/* Collective: numbers each unknown's cluster from 1, alike on all ranks, or gives it 0. The
 * shortest links join first, and none that would make a cluster of over `most_nodes` on this rank.
 * The components of a node stay together. NULL if there are none. */
strata_status clusters_find(pool *memory, const cell_operator *op, count_t most_nodes,
                            count_t **cluster_of);

#endif
