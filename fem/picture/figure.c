#include "fem/picture/figure.h"

#include "fem/picture/scale.h"
#include "mesh/space.h"

#include <string.h>

/* The largest displacement is drawn as about this part of the body's diagonal. */
static const double DEFORMATION = 0.08;

void figure_point_add(figure_point *sum, double weight, const figure_point *point)
{
    space_add_multiple(sum->x, weight, point->x);
    space_add_multiple(sum->flow, weight, point->flow);
    sum->value += weight * point->value;
    sum->contact += weight * point->contact;
}

double figure_cell_centre(const figure *shape, count_t cell, figure_point *centre)
{
    const int32_t *corners = shape->cells.corners[cell];
    double edges[MAX_CORNERS][3];
    *centre = (figure_point){0};
    for (int a = 0; a < MAX_CORNERS; a++) {
        figure_point_add(centre, 1.0 / MAX_CORNERS, &shape->points[corners[a]]);
        space_subtract(shape->points[corners[a]].x, shape->points[corners[0]].x, edges[a]);
    }
    return fabs(space_determinant(edges[1], edges[2], edges[3])) / 6;
}

strata_status figure_add_simplex(figure *shape, simplex_list *list, int count,
                                 const int32_t *corners)
{
    if (list->count == list->capacity)
        RESERVE(shape->memory, list->corners, list->capacity, list->count + 1);
    memcpy(list->corners[list->count++], corners, (size_t)count * sizeof *corners);
    return STRATA_OK;
}

static const point_field *find_field(const picture_scene *scene, const char *name)
{
    for (int f = 0; f < scene->field_count; f++)
        if (strcmp(scene->fields[f].name, name) == 0)
            return &scene->fields[f];
    return NULL;
}

/* Gives the vector's length. */
static double read_vector(const point_field *field, count_t index, double vector[3])
{
    for (int c = 0; c < 3; c++)
        vector[c] = c < field->components ? field->values[c][index] : 0;
    return space_length(vector);
}

static void find_box(figure *shape)
{
    for (int k = 0; k < 3; k++) {
        shape->low[k] = shape->high[k] = shape->points[0].x[k];
        for (count_t i = 1; i < shape->point_count; i++) {
            shape->low[k] = MIN(shape->low[k], shape->points[i].x[k]);
            shape->high[k] = MAX(shape->high[k], shape->points[i].x[k]);
        }
    }
}

/* A nonlinear problem is meant for large displacements, which are then drawn as they are. */
static void deform(figure *shape, const point_field *displacement, bool is_nonlinear)
{
    double longest = 0, vector[3];
    for (count_t i = 0; i < shape->point_count; i++)
        longest = fmax(longest, read_vector(displacement, i, vector));
    const double wanted = DEFORMATION * space_distance(shape->low, shape->high) / longest;
    if (!isnormal(wanted))
        return;
    shape->magnification =
        is_nonlinear && wanted < 1 && wanted > DEFORMATION ? 1 : scale_of(0, wanted, 2).step;
    for (count_t i = 0; i < shape->point_count; i++)
        if (isfinite(read_vector(displacement, i, vector)))
            space_add_multiple(shape->points[i].x, shape->magnification, vector);
    find_box(shape);
}

static strata_status read_points(figure *shape, const picture_scene *scene, const numbering *nodes)
{
    const point_field *shown = scene->fields, *contact = find_field(scene, "contact");
    const point_field *displacement = find_field(scene, "displacement");
    shape->point_count = nodes->count;
    RESERVE(shape->memory, shape->points, shape->point_capacity, nodes->count);
    shape->is_flow = shown->is_vector && shown != displacement;
    for (count_t i = 0; i < nodes->count; i++) {
        figure_point *point = &shape->points[i];
        numbering_positions(nodes, i, 1, point->x, 1, 3);
        point->value = shown->is_vector ? read_vector(shown, i, point->flow) : shown->values[0][i];
        point->contact = contact && contact->values[0][i] != 0;
        shape->has_contact |= point->contact > 0;
        if (isfinite(point->value)) {
            shape->least = MIN(shape->least, point->value);
            shape->most = MAX(shape->most, point->value);
        }
    }
    find_box(shape);
    if (displacement && displacement->is_vector && shape->dimension > 1)
        deform(shape, displacement, model_is_nonlinear(scene->of->region->problem));
    return STRATA_OK;
}

/* The micro cells of a set in one coarse cell, or their sides on the set's facet. */
static strata_status add_micro_cells(figure *shape, const numbering *nodes,
                                     const micro_mesh *micro_cells, const micro_cell_set *set,
                                     entity_t cell)
{
    const bool is_whole = set->facet == WHOLE_CELL;
    lattice_index_t offsets[MAX_NODES];
    basis_offsets(micro_cells, &set->shape, 1, offsets);
    for (int micro_cell = 0; micro_cell < set->count; micro_cell++) {
        int32_t corners[MAX_CORNERS];
        int count = 0;
        for (int a = 0; a <= shape->dimension; a++)
            if (is_whole || a != set->opposite)
                corners[count++] =
                    (int32_t)numbering_node(nodes, cell, set->origins[micro_cell] + offsets[a]);
        TRY(figure_add_simplex(shape, is_whole ? &shape->cells : &shape->faces, count, corners));
    }
    return STRATA_OK;
}

strata_status figure_create(pool *memory, const picture_scene *scene, figure *created)
{
    const layout *cells = scene->of->cells;
    const mesh *grid = cells->grid;
    const numbering *nodes = space_nodal(scene->of, 1).components[0].nodes;
    *created =
        (figure){memory, cells->dimension, .least = INFINITY, .most = -INFINITY, .cut_axis = -1};
    if (nodes->count > INT32_MAX / 2)
        return FAIL(STRATA_BAD_INPUT, "the mesh has too many points for a picture");
    TRY(read_points(created, scene, nodes));

    /* Micro cells one lattice step wide, which split a quadratic cell at its middle nodes. */
    micro_mesh micro_cells;
    TRY(micro_mesh_create(memory, cells->dimension, scene->of->micro_cells.points.size, 1,
                          &micro_cells));
    for (entity_t cell = 0; cell < grid->count[cells->dimension]; cell++)
        for (const micro_cell_set *set = micro_cells.sets;
             set < micro_cells.sets + micro_cells.set_count; set++)
            if (set->facet == WHOLE_CELL ||
                (cells->dimension == 3 &&
                 grid->is_boundary[mesh_cell_entity(grid, cell,
                                                    layout_facet_corners(cells, set->facet))]))
                TRY(add_micro_cells(created, nodes, &micro_cells, set, cell));
    if (cells->dimension == 2)
        created->faces = created->cells;
    else
        created->first_open = created->faces.count;
    return STRATA_OK;
}
