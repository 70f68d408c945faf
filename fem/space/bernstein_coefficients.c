#include "fem/space/bernstein_coefficients.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"

#include <assert.h>

/* The odd Kuhn coordinates are rounded down at one end and up at the other. */
static entity_t locate_ends(const numbering *nodes, count_t index, lattice_index_t ends[2])
{
    const node_home home = numbering_home(nodes, index);
    const share owner = layout_owner(nodes->cells, home.dimension, home.entity);
    const lattice_index_t at = numbering_lattice_index(nodes, owner, home.rank);
    int kuhn[3];
    lattice_kuhn(&nodes->points, at, kuhn);
    lattice_index_t half = 0;
    for (int axis = 0; axis < nodes->points.dimension; axis++)
        half += kuhn[axis] % 2 * nodes->points.stride[axis];
    ends[0] = at - half;
    ends[1] = at + half;
    return owner.cell;
}

static void find_ends(void *context, count_t begin, count_t end)
{
    const micro_edges *edges = context;
    const numbering *nodes = edges->of->components[0].nodes;
    for (count_t i = begin; i < end; i++) {
        lattice_index_t ends[2];
        const entity_t cell = locate_ends(nodes, i, ends);
        for (int k = 0; k < 2; k++)
            edges->ends[i][k] = numbering_node(nodes, cell, ends[k]);
    }
}

void micro_edges_place_ends(const micro_edges *edges, count_t index, double x[2][3])
{
    const numbering *nodes = edges->of->components[0].nodes;
    lattice_index_t ends[2];
    const entity_t cell = locate_ends(nodes, index, ends);
    for (int k = 0; k < 2; k++)
        numbering_position_in(nodes, cell, ends[k], x[k]);
}

strata_status micro_edges_create(pool *memory, const space *of, micro_edges *created)
{
    assert(of->degree == 2 && of->component_count == 1);
    created->of = of;
    ALLOCATE(memory, created->ends, of->size);
    parallel_for(of->size, find_ends, created);
    return STRATA_OK;
}

/* x_m = own x_m + others (x_a + x_b) */
typedef struct blend {
    const micro_edges *edges;
    double own, others;
    double *x;
} blend;

static void blend_range(void *context, count_t begin, count_t end)
{
    const blend job = *(const blend *)context;
    for (count_t i = begin; i < end; i++) {
        const count_t *ends = job.edges->ends[i];
        if (micro_edges_is_middle(job.edges, i))
            job.x[i] = job.own * job.x[i] + job.others * (job.x[ends[0]] + job.x[ends[1]]);
    }
}

void bernstein_from_values(const micro_edges *edges, double *x)
{
    parallel_for(edges->of->size, blend_range, &(blend){edges, 2, -0.5, x});
}

void bernstein_to_values(const micro_edges *edges, double *x)
{
    parallel_for(edges->of->size, blend_range, &(blend){edges, 0.5, 0.25, x});
}

/* A vertex is both of its own ends, so it too keeps all its load. */
void bernstein_load(const micro_edges *edges, const double *load, double *result)
{
    const space *of = edges->of;
    vector_fill(of->size, 0, result);
    for (owned_range own = {0}; sharing_next_owned(&of->shared, of->size, &own);)
        for (count_t i = own.begin; i < own.end; i++) {
            result[i] += load[i] / 2;
            result[edges->ends[i][0]] += load[i] / 4;
            result[edges->ends[i][1]] += load[i] / 4;
        }
    sharing_combine(&of->shared, INTERFACE_SUM, result);
}
