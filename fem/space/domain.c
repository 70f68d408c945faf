#include "fem/space/domain.h"

#include "fem/space/located.h"
#include "mesh/axis.h"
#include "mesh/topology.h"

#include <assert.h>
#include <math.h>
#include <string.h>

static label_t material_label(const domain *region, entity_t cell)
{
    const subdomain *own = region->cells.own;
    const count_t whole = own ? subdomain_whole_cell(own, cell) : cell;
    return region->problem->cell_material[whole >> (region->refinements * region->grid->dimension)];
}

const material *domain_material(const domain *region, entity_t cell)
{
    return &region->problem->materials[material_label(region, cell)];
}

static strata_status create_labels(pool *memory, entity_t count, label_t **labels)
{
    ALLOCATE(memory, *labels, count);
    for (entity_t i = 0; i < count; i++)
        (*labels)[i] = NO_LABEL;
    return STRATA_OK;
}

static bool has_terms(const model *problem, const condition *entry)
{
    for (int t = 0; t < problem->form->term_count; t++)
        if (model_term_acts(&problem->form->terms[t], NULL, entry))
            return true;
    return false;
}

static strata_status label_facets(pool *memory, domain *region)
{
    const model *problem = region->problem;
    const mesh *grid = region->grid;
    const entity_t facets = grid->count[grid->dimension - 1];
    TRY(model_label_facets(memory, problem, grid, &region->facet_condition));
    bool any_terms = false;
    for (label_t label = 0; label < problem->condition_count; label++)
        any_terms |= has_terms(problem, &problem->conditions[label]);
    if (!any_terms)
        return STRATA_OK;
    TRY(create_labels(memory, facets, &region->facet_terms));
    for (entity_t facet = 0; facet < facets; facet++) {
        const label_t label = region->facet_condition[facet];
        if (label != NO_LABEL && has_terms(problem, &problem->conditions[label]))
            region->facet_terms[facet] = label;
    }
    return STRATA_OK;
}

/* Cells that may need the slower kernel are kept apart from the others. */
static strata_status lay_out_cells(pool *memory, int max_lattice, domain *region)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = region->grid;
    const corner_set all = (2U << grid->dimension) - 1;
    int32_t *kind;
    ALLOCATE(scratch, kind, grid->count[grid->dimension]);
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++) {
        bool on_terms = false;
        for (int facet = 0; region->facet_terms && facet <= grid->dimension; facet++)
            on_terms |= region->facet_terms[mesh_cell_entity(grid, cell, all ^ (1U << facet))] >= 0;
        kind[cell] =
            4 * material_label(region, cell) + 2 * mesh_cell_is_curved(grid, cell) + on_terms;
    }
    return layout_create(memory, grid, region->cells.own, kind, domain_kinds(region), max_lattice,
                         &region->cells);
}

static strata_status create_entity_labels(pool *memory, const mesh *grid, label_t *labels[3])
{
    for (int k = 0; k < grid->dimension; k++)
        if (!labels[k])
            TRY(create_labels(memory, grid->count[k], &labels[k]));
    return STRATA_OK;
}

/* Labels an entity with its own boundary. Where there is a label, a later one replaces it if it
 * `overrules`. */
static strata_status label_closure(pool *memory, const domain *region, int dimension,
                                   entity_t entity, label_t label, bool overrules,
                                   label_t *labels[3])
{
    TRY(create_entity_labels(memory, region->grid, labels));
    const share owner = layout_owner(&region->cells, dimension, entity);
    for (corner_set corners = owner.corners; corners; corners = (corners - 1) & owner.corners) {
        label_t *own =
            &labels[corner_count(corners) - 1][mesh_cell_entity(region->grid, owner.cell, corners)];
        if (overrules || *own == NO_LABEL)
            *own = MAX(*own, label);
    }
    return STRATA_OK;
}

static strata_status fix_closure(pool *memory, domain *region, int dimension, entity_t entity,
                                 label_t label)
{
    for (int c = 0; c < region->problem->component_count; c++)
        if (region->problem->conditions[label].fixed[c])
            TRY(label_closure(memory, region, dimension, entity, label, true, region->fixed_by[c]));
    return STRATA_OK;
}

static strata_status fix_entities(pool *memory, domain *region)
{
    const model *problem = region->problem;
    const mesh *grid = region->grid;
    const int facet_dimension = grid->dimension - 1;
    for (label_t label = 0; label < problem->condition_count; label++) {
        const int index = problem->conditions[label].group;
        const mesh_group *group = index == WHOLE_BOUNDARY ? NULL : &grid->groups[index];
        for (entity_t i = 0; group && group->dimension < facet_dimension && i < group->count; i++)
            TRY(fix_closure(memory, region, group->dimension, group->entities[i], label));
    }
    SCRATCH_POOL(scratch);
    entity_t *named, count = 0;
    ALLOCATE(scratch, named, grid->count[facet_dimension] + 1);
    for (entity_t facet = 0; facet < grid->count[facet_dimension]; facet++) {
        named[count] = facet;
        count += region->facet_condition[facet] != NO_LABEL;
    }
    for (entity_t i = 0; i < count; i++) {
        const share ahead =
            layout_owner(&region->cells, facet_dimension, named[MIN(i + CELLS_AHEAD, count - 1)]);
        __builtin_prefetch(grid->cell_entities + ((count_t)ahead.cell << (grid->dimension + 1)));
        TRY(fix_closure(memory, region, facet_dimension, named[i],
                        region->facet_condition[named[i]]));
    }
    return STRATA_OK;
}

/* A body may also touch the axis in a vertex alone. */
static strata_status fix_axis(pool *memory, domain *region)
{
    const mesh *grid = region->grid;
    for (int c = 0; c < region->problem->component_count; c++)
        for (int k = 0; model_is_radial(region->problem, c) && k < grid->dimension; k++)
            for (entity_t entity = 0; entity < grid->count[k]; entity++)
                if (mesh_is_on_axis(grid, k, entity))
                    TRY(label_closure(memory, region, k, entity, AXIS_LABEL, true,
                                      region->fixed_by[c]));
    return STRATA_OK;
}

/* Minus the gradient of the facet's barycentric coordinate, times |det J|. */
void domain_facet_normal(const cell_map *map, int facet, const double barycentric[MAX_CORNERS],
                         double normal[3])
{
    double j[3][3], cofactor[3][3], determinant = 0;
    cell_map_jacobian(map, barycentric, j);
    for (int i = 0; i < 3; i++) {
        for (int a = 0; a < 3; a++)
            cofactor[i][a] = j[(i + 1) % 3][(a + 1) % 3] * j[(i + 2) % 3][(a + 2) % 3] -
                             j[(i + 1) % 3][(a + 2) % 3] * j[(i + 2) % 3][(a + 1) % 3];
        determinant += j[i][0] * cofactor[i][0];
    }
    for (int i = 0; i < 3; i++) {
        normal[i] = 0;
        for (int a = 0; a < map->dimension; a++)
            normal[i] += (facet == 0) * cofactor[i][a] - (facet == a + 1) * cofactor[i][a];
        normal[i] *= copysign(1, determinant);
    }
}

unsigned domain_normal_axes(const domain *region, entity_t facet)
{
    const share owner = layout_owner(&region->cells, region->grid->dimension - 1, facet);
    cell_map map;
    mesh_cell_map(region->grid, owner.cell, &map);
    unsigned axes = 0;
    for (int corner = 0; corner <= map.dimension; corner++) {
        double at[MAX_CORNERS] = {0}, normal[3];
        at[corner] = 1;
        domain_facet_normal(&map, __builtin_ctz(~owner.corners), at, normal);
        const double size = fabs(normal[0]) + fabs(normal[1]) + fabs(normal[2]);
        for (int axis = 0; owner.corners >> corner & 1 && axis < 3; axis++)
            axes |= (unsigned)(fabs(normal[axis]) > 1e-10 * size) << axis;
    }
    return axes;
}

static bool domain_facet_slips(const domain *region, entity_t facet)
{
    const label_t label = region->facet_condition[facet];
    return label != NO_LABEL && region->problem->conditions[label].slips;
}

bool domain_facet_slips_obliquely(const domain *region, entity_t facet)
{
    return domain_facet_slips(region, facet) && corner_count(domain_normal_axes(region, facet)) > 1;
}

static bool is_open(const domain *region, entity_t facet)
{
    if (!mesh_facet_is_on_surface(region->grid, facet) || domain_facet_slips(region, facet))
        return false;
    const unsigned axes = domain_normal_axes(region, facet);
    for (int axis = 0; axis < region->grid->dimension; axis++) {
        const label_t *fixed = region->fixed_by[axis][region->grid->dimension - 1];
        if (axes >> axis & 1 && (!fixed || fixed[facet] == NO_LABEL))
            return true;
    }
    return false;
}

static strata_status find_walls_and_openings(pool *memory, domain *region)
{
    const int facet_dimension = region->grid->dimension - 1;
    bool may_be = region->problem->form->has_pressure;
    for (label_t label = 0; label < region->problem->condition_count; label++)
        may_be |= region->problem->conditions[label].slips;
    for (entity_t facet = 0; may_be && facet < region->grid->count[facet_dimension]; facet++)
        if (domain_facet_slips_obliquely(region, facet))
            region->slips_obliquely = true;
        else if (domain_facet_slips(region, facet))
            TRY(label_closure(memory, region, facet_dimension, facet,
                              region->facet_condition[facet], false,
                              region->fixed_by[__builtin_ctz(domain_normal_axes(region, facet))]));
        else if (region->problem->form->has_pressure && is_open(region, facet))
            TRY(label_closure(memory, region, facet_dimension, facet, 0, false, region->open));
    return STRATA_OK;
}

strata_status domain_combine(const domain *region, interface_operation operation,
                             int32_t *const values[3])
{
    assert(operation == INTERFACE_SUM || operation == INTERFACE_MAX);
    const mesh *grid = region->grid;
    if (!region->cells.own && !grid->periodic)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    count_t first[4] = {0};
    for (int k = 0; k < grid->dimension; k++)
        first[k + 1] = first[k] + layout_places(&region->cells, k);
    double *all;
    ALLOCATE(scratch, all, first[grid->dimension]);
    for (int k = 0; k < grid->dimension; k++)
        for (entity_t entity = 0; entity < grid->count[k]; entity++) {
            double *joined = &all[first[k] + mesh_joined_entity(grid, k, entity)];
            const double own = values[k][entity];
            *joined = mesh_master(grid, k, entity) == entity ? own
                      : operation == INTERFACE_SUM           ? *joined + own
                                                             : MAX(*joined, own);
        }
    if (region->cells.own) {
        sharing_combine(&region->entities, operation, all);
        TRY(ranks_agree(STRATA_OK));
    }
    for (int k = 0; k < grid->dimension; k++)
        for (entity_t entity = 0; entity < grid->count[k]; entity++)
            values[k][entity] = (int32_t)all[first[k] + mesh_joined_entity(grid, k, entity)];
    return STRATA_OK;
}

void domain_spread_marks(const domain *region, bool *vertices)
{
    const mesh *grid = region->grid;
    const subdomain *own = subdomain_joined(region->cells.own);
    for (entity_t vertex = 0; vertex < grid->count[0]; vertex++)
        vertices[mesh_master(grid, 0, vertex)] |=
            vertices[vertex] || subdomain_shares(own, 0, mesh_joined_entity(grid, 0, vertex));
    for (entity_t vertex = 0; grid->periodic && vertex < grid->count[0]; vertex++)
        vertices[vertex] = vertices[mesh_master(grid, 0, vertex)];
}

/* As domain_combine, for the conditions that fix a component. */
static strata_status combine_fixed(pool *memory, domain *region, int component)
{
    SCRATCH_POOL(scratch);
    const mesh *grid = region->grid;
    label_t **labels = region->fixed_by[component], *own[3] = {NULL};
    entity_t **named = region->named_image[component];
    const int dimensions = grid->periodic && !named[0] ? grid->dimension : 0;
    for (int k = 0; k < dimensions; k++) {
        ALLOCATE(scratch, own[k], grid->count[k]);
        memcpy(own[k], labels[k], (size_t)grid->count[k] * sizeof *own[k]);
    }
    TRY(domain_combine(region, INTERFACE_MAX, labels));
    for (int k = 0; k < dimensions; k++) {
        ALLOCATE(memory, named[k], layout_places(&region->cells, k));
        for (entity_t entity = 0; entity < grid->count[k]; entity++) {
            entity_t *image = &named[k][mesh_joined_entity(grid, k, entity)];
            if (mesh_master(grid, k, entity) == entity || *image == NO_ENTITY)
                *image = own[k][entity] == labels[k][entity] ? entity : NO_ENTITY;
        }
    }
    return STRATA_OK;
}

/* An entity on an interface may be labelled by a facet of another subdomain, and one on a periodic
 * side by a facet at its image. */
static strata_status share_labels(pool *memory, domain *region)
{
    const int components = region->problem->component_count;
    for (int c = 0; (region->cells.own || region->grid->periodic) && c <= components; c++) {
        label_t **labels = c < components ? region->fixed_by[c] : region->open;
        if (!(region->cells.own ? ranks_any(labels[0] != NULL) : labels[0] != NULL))
            continue;
        TRY(create_entity_labels(memory, region->grid, labels));
        TRY(c < components ? combine_fixed(memory, region, c)
                           : domain_combine(region, INTERFACE_MAX, labels));
    }
    region->slips_obliquely =
        sharing_reduced(&region->entities, RANKS_MAX, region->slips_obliquely) > 0;
    return STRATA_OK;
}

static strata_status share_entities(pool *memory, const subdomain *own, domain *region)
{
    const int one_each[4] = {1, region->grid->dimension > 1, region->grid->dimension > 2};
    return interface_of_nodes(memory, subdomain_joined(own), NULL, one_each,
                              region->entities.interfaces);
}

static strata_status locate_points(pool *memory, domain *region)
{
    const model *problem = region->problem;
    ALLOCATE(memory, region->points, problem->point_count);
    for (int i = 0; i < problem->point_count; i++) {
        const point_load *load = &problem->points[i];
        if (!domain_locate(region, load->at, &region->points[i]))
            return REFUSE(load->value->where, "%s acts outside the mesh", load->value->key);
    }
    return STRATA_OK;
}

strata_status domain_create(pool *memory, const model *problem, const mesh *grid,
                            const subdomain *own, int refinements, int max_lattice,
                            const domain **created)
{
    domain *region;
    ALLOCATE(memory, region, 1);
    *region = (domain){problem, grid, refinements, {.own = own}, .entities.count = own != NULL};
    TRY(share_entities(memory, own, region));
    TRY(label_facets(memory, region));
    TRY(lay_out_cells(memory, max_lattice, region));
    TRY(fix_entities(memory, region));
    TRY(fix_axis(memory, region));
    TRY(share_labels(memory, region));
    TRY(find_walls_and_openings(memory, region));
    TRY(share_labels(memory, region));
    TRY(locate_points(memory, region));
    *created = region;
    return STRATA_OK;
}

strata_status domain_cut_open(pool *memory, const domain *region, const domain **cut)
{
    domain *made;
    subdomain *own = NULL;
    ALLOCATE(memory, made, 1);
    *made = *region;
    *cut = made;
    TRY(mesh_cut_open(memory, region->grid, &made->grid));
    if (region->cells.own) {
        ALLOCATE(memory, own, 1);
        *own = *region->cells.own;
        own->grid = made->grid;
        own->joined = NULL;
    }
    TRY(share_entities(memory, own, made));
    return layout_cut_open(memory, &region->cells, made->grid, own, &made->cells);
}
