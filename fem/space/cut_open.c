#include "fem/space/cut_open.h"

#include <assert.h>
#include <string.h>

strata_status space_cut_open(pool *memory, const space *of, const space **cut)
{
    assert(of->whole == of);
    *cut = of;
    if (!of->cells->grid->periodic)
        return STRATA_OK;
    const domain *region;
    TRY(domain_cut_open(memory, of->region, &region));
    return space_create(memory, region, of->depth, of->degree, cut);
}

/* The cells are in the same batches, so their insides are numbered alike. */
void space_copy_to_cut(const space *of, const space *cut, const double *values, double *copy)
{
    const int dimension = of->cells->dimension;
    for (int c = 0; c < of->component_count; c++) {
        const numbering *joined = of->components[c].nodes, *nodes = cut->components[c].nodes;
        const double *from = values + of->components[c].first;
        double *to = copy + cut->components[c].first;
        for (int k = 0; k < dimension && nodes->run[k] > 0; k++)
            for (entity_t entity = 0; entity < cut->cells->grid->count[k]; entity++)
                memcpy(to + numbering_entity_first(nodes, k, entity),
                       from + numbering_entity_first(joined, k, entity),
                       (size_t)nodes->run[k] * sizeof *to);
        memcpy(to + nodes->first[dimension], from + joined->first[dimension],
               (size_t)(nodes->count - nodes->first[dimension]) * sizeof *to);
    }
}
