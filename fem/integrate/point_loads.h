/* Loads at points: each adds its value times v(x) to the integral against a test function v. */
#ifndef FEM_INTEGRATE_POINT_LOADS_H
#define FEM_INTEGRATE_POINT_LOADS_H

#include "fem/integrate/state.h"

typedef struct point_shares {
    count_t count;
    struct point_share *items;
} point_shares;

/* What this rank's nodes get of the loads, times a weight. Every rank refuses a load that is not
 * finite. */
strata_status point_shares_find(pool *memory, const state *at, double weight, point_shares *found);

/* Adds those of a cell batch to its cube. */
void point_shares_add(const point_shares *shares, entity_t batch, lanes *out);

#endif
