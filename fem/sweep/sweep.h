/* A sweep: the one loop over the mesh behind operators, transfers and loads.
 *
 * For each bundle it gathers the cells' lattices into cubes with a cell in each lane, and a body
 * turns those into cubes of results. Results inside a cell are final. Those on its surface go to
 * runs of partial sums, and once an entity has all of its runs they are added in the order of its
 * cells. No two threads write one number, so the bits do not depend on the thread count. */
#ifndef FEM_SWEEP_SWEEP_H
#define FEM_SWEEP_SWEEP_H

#include "fem/space/space.h"
#include "fem/sweep/kernels.h"

/* Buffers for the sweeps of a space and of all smaller ones, one sweep at a time. */
typedef struct sweep_work {
    const sweep_kernels *kernels;
    void *partials, *zeros;
    void **in, **out;                /* cubes, for each thread */
    lookahead *ahead;                /* for each thread */
    const struct sweep_work *single; /* the same buffers, with the kernels in single precision */
} sweep_work;

/* Grows the buffers, which start from zeros, to serve the space too. */
typedef struct sweep_store {
    pool *memory;
    sweep_work work, single;
    count_t partial_count, cube_spots, longest_run;
} sweep_store;

strata_status sweep_store_fit(sweep_store *store, const space *of);

/* Sets every node of `out` for a bundle. Each has a cube a component, space.cube_spots apart. */
typedef strata_status sweep_body(void *context, entity_t index, const void *in, void *out,
                                 int thread);

typedef struct sweep {
    const sweep_work *work;
    const space *from, *to; /* on one layout; `from` is NULL if the body takes no input */
    const void *input;
    sweep_body *body;
    void *context;
    sweep_finish finish;
    bool reads_once;   /* a shared input goes to its owner, and is zero in the other cells */
    bool writes_once;  /* a shared result is its owner's, not the sum */
    bool covers_fixed; /* else the result at fixed unknowns is zero */
    unsigned delivered_by_body; /* a bit for each component: see stencil_pass */
} sweep;

/* Fails only if the body does, and only on that rank. On a piece of a mesh it is collective. */
strata_status sweep_run(const sweep *pass);

/* The finish that stores the result, and the one that adds it. */
static inline sweep_finish sweep_store_in(void *y)
{
    return (sweep_finish){.y = y, .weight = -1};
}

static inline sweep_finish sweep_add_to(void *y)
{
    return (sweep_finish){.y = y, .keep = 1, .weight = -1};
}

/* Fills the cubes of a bundle from a vector. */
void sweep_gather(const sweep_work *work, const space *from, const bundle *group, const void *input,
                  bool reads_once, void *cubes);

/* The cube of a component, among cubes of that work's precision. */
static inline size_t sweep_cube_offset(const sweep_work *work, const space *of, int component)
{
    return (size_t)component * (size_t)of->cube_spots * LANES * work->kernels->real_size;
}

/* One more set of a space's cubes for each thread. */
strata_status sweep_create_cubes(pool *memory, const space *of, lanes ***cubes);

/* Sets all nodes of the cubes to zero. */
void sweep_clear(const space *of, lanes *cubes);

#endif
