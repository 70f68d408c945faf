#include "fem/sweep/sweep.h"

#include "core/base/parallel.h"

/* Shared points are finished about this many at a time. */
enum { SHARED_CHUNK = 2048 };

static strata_status replace(pool *memory, void **buffer, count_t count, size_t size)
{
    pool_free(memory, *buffer);
    *buffer = pool_allocate(memory, count, size);
    return *buffer ? STRATA_OK : STRATA_SYSTEM_ERROR;
}

strata_status sweep_store_fit(sweep_store *store, const space *of)
{
    sweep_work *work = &store->work;
    const int threads = parallel_threads();
    if (!work->out) {
        work->kernels = SIMD_PICK(sweep_kernels_double);
        ALLOCATE(store->memory, work->in, threads);
        ALLOCATE(store->memory, work->out, threads);
    }
    count_t longest_run = 1;
    for (int c = 0; c < of->component_count; c++)
        for (int k = 0; k < of->cells->dimension; k++)
            longest_run = MAX(longest_run, of->components[c].nodes->padded_run[k]);
    if (longest_run > store->longest_run)
        TRY(replace(store->memory, &work->zeros, longest_run, sizeof(double)));
    store->longest_run = MAX(store->longest_run, longest_run);

    if (of->partial_count > store->partial_count)
        TRY(replace(store->memory, &work->partials, of->partial_count, sizeof(double)));
    store->partial_count = MAX(store->partial_count, of->partial_count);

    /* The output cubes also hold the sums of the second pass. */
    const count_t spots = MAX((count_t)of->component_count * of->cube_spots,
                              (SHARED_CHUNK + longest_run) / LANES + 2);
    for (int thread = 0; spots > store->cube_spots && thread < threads; thread++) {
        TRY(replace(store->memory, &work->in[thread], spots, sizeof(lanes)));
        TRY(replace(store->memory, &work->out[thread], spots, sizeof(lanes)));
    }
    store->cube_spots = MAX(store->cube_spots, spots);
    return STRATA_OK;
}

void sweep_gather(const sweep_work *work, const space *from, const bundle *group, const void *input,
                  bool reads_once, void *cubes)
{
    for (int c = 0; c < from->component_count; c++)
        work->kernels->gather(&from->components[c], group, input, reads_once ? work->zeros : NULL,
                              (char *)cubes + sweep_cube_offset(work, from, c));
}

strata_status sweep_create_cubes(pool *memory, const space *of, lanes ***cubes)
{
    ALLOCATE(memory, *cubes, parallel_threads());
    for (int thread = 0; thread < parallel_threads(); thread++)
        ALLOCATE(memory, (*cubes)[thread], of->component_count * of->cube_spots);
    return STRATA_OK;
}

void sweep_clear_cube(const space_component *component, lanes *cube)
{
    const numbering *nodes = component->nodes;
    for (corner_set corners = 1; corners <= layout_all_corners(nodes->cells); corners++)
        for (int p = 0; p < nodes->run[corner_count(corners) - 1]; p++)
            cube[nodes->run_spots[0][corners][p]] = (lanes){0};
}

void sweep_clear(const space *of, lanes *cubes)
{
    for (int c = 0; c < of->component_count; c++)
        sweep_clear_cube(&of->components[c], cubes + c * of->cube_spots);
}

static strata_status sweep_bundle(void *context, count_t index, int thread)
{
    const sweep *pass = context;
    const sweep_work *work = pass->work;
    const bundle *group = &pass->to->cells->bundles[index];
    if (pass->from)
        sweep_gather(work, pass->from, group, pass->input, pass->reads_once, work->in[thread]);
    TRY(pass->body(pass->context, (entity_t)index, work->in[thread], work->out[thread], thread));
    for (int c = 0; c < pass->to->component_count; c++) {
        const space_component *component = &pass->to->components[c];
        const char *cube = (char *)work->out[thread] + sweep_cube_offset(work, pass->to, c);
        work->kernels->scatter(component, group, cube, work->partials);
        work->kernels->finish_inside(component, group, cube, &pass->finish);
    }
    return STRATA_OK;
}

static entity_t entities_a_chunk(const numbering *nodes, int dimension)
{
    return MAX(1, SHARED_CHUNK / MAX(1, nodes->run[dimension]));
}

static count_t chunks_of(const numbering *nodes, int dimension)
{
    const count_t entities = nodes->run[dimension] ? nodes->cells->grid->count[dimension] : 0;
    return (entities + entities_a_chunk(nodes, dimension) - 1) / entities_a_chunk(nodes, dimension);
}

static strata_status sweep_shared(void *context, count_t chunk, int thread)
{
    const sweep *pass = context;
    const space_component *component = pass->to->components;
    int k = 0;
    while (chunk >= chunks_of(component->nodes, k)) {
        chunk -= chunks_of(component->nodes, k);
        k = (k + 1) % pass->to->cells->dimension;
        component += k == 0;
    }
    const entity_t length = entities_a_chunk(component->nodes, k), first = (entity_t)chunk * length;
    const shared_range range = {k, first, MIN(first + length, pass->to->cells->grid->count[k]),
                                pass->writes_once, pass->covers_fixed};
    pass->work->kernels->finish_shared(component, &range, pass->work->partials,
                                       pass->work->out[thread], &pass->finish);
    return STRATA_OK;
}

strata_status sweep_run(const sweep *pass)
{
    sweep context = *pass;
    TRY(parallel_run(pass->to->cells->bundle_count, sweep_bundle, &context));
    count_t chunks = 0;
    for (int c = 0; c < pass->to->component_count; c++)
        for (int k = 0; k < pass->to->cells->dimension; k++)
            chunks += chunks_of(pass->to->components[c].nodes, k);
    return parallel_run(chunks, sweep_shared, &context);
}
