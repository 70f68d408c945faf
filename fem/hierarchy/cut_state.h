/* A state on its space with the periodic sides cut open. */
#ifndef FEM_HIERARCHY_CUT_STATE_H
#define FEM_HIERARCHY_CUT_STATE_H

#include "fem/integrate/state.h"

/* Collective. Without periodic sides it is the same state. `cut` may be `joined`. */
strata_status state_cut_open(pool *memory, const state *joined, state *cut);

#endif
