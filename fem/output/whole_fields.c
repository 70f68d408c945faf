/* A cell of a subdomain has its corners in the same order as in the whole mesh, so a node is at the
 * same lattice index in both. */
#include "fem/output/whole_fields.h"

static strata_status create_whole_space(pool *memory, const space *of, const space **whole)
{
    const model *problem = of->region->problem;
    const mesh *grid;
    TRY(mesh_cut_open(memory, problem->grid, &grid));
    for (int done = 0; done < of->region->refinements; done++) {
        mesh *finer;
        TRY(mesh_refine(memory, grid, &finer));
        grid = finer;
    }
    const domain *region;
    TRY(domain_create(memory, problem, grid, NULL, of->region->refinements,
                      of->micro_cells.points.size, &region));
    return space_create(memory, region, of->depth, of->degree, whole);
}

static count_t whole_node(const numbering *own, const numbering *whole, count_t index)
{
    const node_home home = numbering_home(own, index);
    const share owner = layout_owner(own->cells, home.dimension, home.entity);
    return numbering_node(whole, (entity_t)subdomain_whole_cell(own->cells->own, owner.cell),
                          numbering_lattice_index(own, owner, home.rank));
}

strata_status whole_fields_collect(pool *memory, const space **of, int count,
                                   const point_field **fields)
{
    const space nodal = space_nodal(*of, 1);
    TRY(create_whole_space(memory, *of, of));
    const numbering *own = nodal.components[0].nodes,
                    *whole = space_nodal(*of, 1).components[0].nodes;
    point_field *collected;
    ALLOCATE(memory, collected, count);
    for (int f = 0; f < count; f++) {
        collected[f] = (*fields)[f];
        for (int c = 0; c < collected[f].components; c++) {
            double *values;
            ALLOCATE(memory, values, whole->count);
            for (owned_range range = {0}; sharing_next_owned(&nodal.shared, nodal.size, &range);)
                for (count_t i = range.begin; i < range.end; i++)
                    values[whole_node(own, whole, i)] = collected[f].values[c][i];
            ranks_reduce(RANKS_SUM, whole->count, values);
            collected[f].values[c] = values;
        }
    }
    *fields = collected;
    return ranks_agree(STRATA_OK);
}
