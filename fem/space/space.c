#include "fem/space/space.h"

#include <string.h>

_Static_assert((int)MAX_COMPONENTS <= (int)MAX_INTERFACES, "each component has an interface");

static void append_component(space *of, space_component component)
{
    component.first = of->size;
    component.first_partial = of->partial_count;
    component.first_local = of->local_count;
    of->local_count += component.nodes->local_count;
    of->components[of->component_count++] = component;
    if (component.nodes->shared)
        of->shared.interfaces[of->shared.count++] = component.nodes->shared;
    of->size += component.nodes->count;
    of->partial_count += component.nodes->partial_count;
}

static strata_status place_labels(pool *memory, space_component *component)
{
    const layout *cells = component->nodes->cells;
    for (int k = 0; component->fixed_by && k < cells->dimension && component->nodes->run[k] > 0;
         k++) {
        label_t *labels;
        ALLOCATE(memory, labels, layout_places(cells, k));
        for (entity_t entity = 0; entity < cells->grid->count[k]; entity++)
            labels[cells->place[k][entity]] = component->fixed_by[k][entity];
        component->fixed_at[k] = labels;
    }
    return STRATA_OK;
}

static void count_free(space *of)
{
    of->free_size = of->size;
    for (fixed_run run = {0}; space_next_fixed(of, &run);)
        of->free_size -= run.count;
}

strata_status space_create(pool *memory, const domain *region, int depth, int max_degree,
                           const space **created)
{
    const model *problem = region->problem;
    space *made;
    ALLOCATE(memory, made, 1);
    *made = (space){region, &region->cells, depth, .whole = made};
    for (int f = 0; f < problem->field_count; f++)
        made->degree = MAX(made->degree, MIN(problem->fields[f].degree, max_degree));
    TRY(micro_mesh_create(memory, problem->dimension, 1 << depth, made->degree,
                          &made->micro_cells));
    made->cube_size = made->micro_cells.points.indices + 1;

    const numbering *nodes[MAX_ELEMENT_DEGREE + 1] = {NULL};
    for (int c = 0; c < problem->component_count; c++) {
        const int degree = MIN(problem->fields[problem->field_of[c]].degree, max_degree);
        if (!nodes[degree])
            TRY(numbering_create(memory, made->cells, made->micro_cells.points,
                                 made->degree / degree, &nodes[degree]));
        append_component(
            made,
            (space_component){nodes[degree], degree,
                              .fixed_by = region->fixed_by[c][0] ? region->fixed_by[c] : NULL});
        TRY(place_labels(memory, &made->components[c]));
    }
    count_free(made);
    *created = made;
    return STRATA_OK;
}

space space_nodal(const space *of, int components)
{
    const space_component *finest = of->components;
    while (finest->degree < of->degree)
        finest++;
    space nodal = *of;
    nodal.component_count = nodal.shared.count = 0;
    nodal.size = nodal.partial_count = nodal.local_count = 0;
    while (nodal.component_count < components)
        append_component(&nodal, (space_component){finest->nodes, finest->degree});
    nodal.free_size = nodal.size;
    return nodal;
}

strata_status space_select(pool *memory, const space *of, int first, int count,
                           label_t *const *fixed_by, const space **selection)
{
    space *made;
    ALLOCATE(memory, made, 1);
    *made = *of;
    made->first_selected += first;
    made->component_count = made->shared.count = 0;
    made->size = made->partial_count = made->local_count = 0;
    for (int c = first; c < first + count; c++) {
        space_component component = of->components[c];
        if (fixed_by) {
            component.fixed_by = fixed_by;
            TRY(place_labels(memory, &component));
        }
        append_component(made, component);
    }
    count_free(made);
    *selection = made;
    return STRATA_OK;
}

strata_status space_on_cells(pool *memory, const space *of, const layout *cells,
                             const space **created)
{
    space *made;
    ALLOCATE(memory, made, 1);
    *made = (space){NULL,
                    cells,
                    of->depth,
                    of->degree,
                    of->micro_cells,
                    of->basis,
                    .cube_size = of->cube_size,
                    .whole = made};
    const numbering *nodes[MAX_ELEMENT_DEGREE + 1] = {NULL};
    for (int c = 0; c < of->component_count; c++) {
        const int degree = of->components[c].degree;
        if (!nodes[degree])
            TRY(numbering_create(memory, cells, of->micro_cells.points, of->degree / degree,
                                 &nodes[degree]));
        append_component(made, (space_component){nodes[degree], degree});
    }
    made->free_size = made->size;
    *created = made;
    return STRATA_OK;
}

int space_refinements(const space *of)
{
    return of->region->refinements + of->depth;
}

count_t space_fine_cells(const space *of)
{
    const int dimension = of->cells->dimension;
    return (count_t)of->cells->grid->count[dimension] << (dimension * of->depth);
}

count_t space_whole_cells(const space *of)
{
    const subdomain *own = of->cells->own;
    return own ? own->whole_cells << (of->cells->dimension * of->depth) : space_fine_cells(of);
}

count_t space_count_free(const space *of)
{
    if (!sharing_is_spread(&of->shared))
        return of->free_size;
    count_t count = 0;
    for (const space_component *at = of->components; at < of->components + of->component_count;
         at++) {
        count += at->nodes->shared->owned;
        for (int k = 0; at->fixed_by && k < of->cells->dimension; k++)
            for (entity_t entity = 0; entity < of->cells->grid->count[k]; entity++)
                if (at->fixed_by[k][entity] != NO_LABEL && layout_counts(of->cells, k, entity))
                    count -= at->nodes->run[k];
    }
    return ranks_total(count);
}

int space_component_of(const space *of, count_t unknown)
{
    int c = of->component_count - 1;
    while (unknown < of->components[c].first)
        c--;
    return c;
}

/* The next fixed entities of the run's component and dimension, as many as have one label. */
static bool next_fixed_entities(const space *of, fixed_run *run)
{
    const space_component *component = &of->components[run->component];
    const int k = run->dimension, length = component->nodes->run[k];
    if (!component->fixed_by || length == 0)
        return false;
    const label_t *labels = component->fixed_at[k];
    const entity_t count = layout_places(of->cells, k);
    while (run->next < count && labels[run->next] == NO_LABEL)
        run->next++;
    if (run->next == count)
        return false;
    run->label = labels[run->next];
    run->first = component->first + component->nodes->first[k] + (count_t)run->next * length;
    for (run->count = 0; run->next < count && labels[run->next] == run->label; run->next++)
        run->count += length;
    return true;
}

bool space_next_fixed(const space *of, fixed_run *run)
{
    for (; run->component < of->component_count; run->component++, run->dimension = 0)
        for (; run->dimension < of->cells->dimension; run->dimension++, run->next = 0)
            if (next_fixed_entities(of, run))
                return true;
    return false;
}

void space_mark_fixed(const space *of, bool *is_fixed)
{
    for (fixed_run run = {0}; space_next_fixed(of, &run);)
        memset(is_fixed + run.first, true, (size_t)run.count);
}

void space_clear_fixed(const space *of, double *x)
{
    for (fixed_run run = {0}; space_next_fixed(of, &run);)
        memset(x + run.first, 0, (size_t)run.count * sizeof *x);
}

int space_basis_at(const space *of, int degree, const double barycentric[MAX_CORNERS],
                   lattice_index_t indices[MAX_NODES], double jets[MAX_NODES][JET])
{
    const int dimension = of->cells->dimension, count = basis_nodes(dimension, degree);
    micro_cell_shape shape;
    lattice_index_t origin;
    double offset[3];
    micro_mesh_locate(&of->micro_cells, barycentric, &shape, &origin, offset);
    basis_evaluate(&shape, dimension, degree, offset, jets);
    basis_offsets(&of->micro_cells, &shape, degree, indices);
    for (int a = 0; a < count; a++)
        indices[a] += origin;
    return count;
}
