#include "fem/hierarchy/cut_state.h"

#include "fem/space/cut_open.h"

static strata_status copy_vector(pool *memory, const space *of, const space *cut,
                                 const double **values)
{
    if (!*values)
        return STRATA_OK;
    double *copy;
    ALLOCATE(memory, copy, cut->size);
    space_copy_to_cut(of, cut, *values, copy);
    *values = copy;
    return STRATA_OK;
}

strata_status state_cut_open(pool *memory, const state *joined, state *cut)
{
    const space *of = joined->of;
    *cut = *joined;
    TRY(space_cut_open(memory, of, &cut->of));
    if (cut->of == of)
        return STRATA_OK;
    cell_loop_store *store;
    ALLOCATE(memory, store, 1);
    store->memory = memory;
    cut->work = &store->work;
    TRY(cell_loop_store_fit(store, cut->of));
    TRY(copy_vector(memory, of, cut->of, &cut->values));
    return copy_vector(memory, of, cut->of, &cut->past);
}
