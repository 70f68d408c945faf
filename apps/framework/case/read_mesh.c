#include "apps/framework/case/read_mesh.h"

#include "apps/framework/case/read_periodic.h"
#include "apps/framework/case/read_tables.h"
#include "apps/framework/case/resumed_mesh.h"
#include "apps/framework/case/values.h"
#include "core/options/option.h"

#include <math.h>

static strata_status read_box(pool *memory, const node *root, const strata_form *form,
                              const node *box, mesh **grid)
{
    SCRATCH_POOL(scratch);
    const node *cells = node_find(box, "cells"), *min = node_find(box, "min"),
               *max = node_find(box, "max");
    const int dimension = !cells ? 0 : cells->kind == NODE_TEXT ? 1 : cells->count;
    if (dimension < 1 || dimension > 3)
        return REFUSE((cells ? cells : box)->where,
                      "mesh.box needs `cells`, a list of 1, 2 or 3 counts such as [4, 4]");
    expression_scope *scope;
    TRY(read_scope(scratch, root, form, dimension, NULL, &scope));
    double given[3] = {1, 1, 1}, low[3] = {0, 0, 0}, high[3] = {1, 1, 1};
    TRY(read_point(scratch, scope, cells, dimension, given));
    if (min)
        TRY(read_point(scratch, scope, min, dimension, low));
    if (max)
        TRY(read_point(scratch, scope, max, dimension, high));

    const double scale = option_number(box->parent, "scale");
    count_t counts[3];
    for (int axis = 0; axis < 3; axis++) {
        if (scale > 0 && axis < dimension) {
            low[axis] *= scale;
            high[axis] *= scale;
        }
        if (given[axis] < 1 || given[axis] > INT32_MAX || given[axis] != floor(given[axis]))
            return REFUSE(cells->where, "mesh.box.cells must be whole numbers from 1 to %d, not %g",
                          INT32_MAX, given[axis]);
        counts[axis] = (count_t)given[axis];
    }
    return located(mesh_box(memory, dimension, counts, low, high, grid), box);
}

static bool is_switched_off(const node *options, const char *name)
{
    return node_find(options, name) && !option_boolean(options, name);
}

mesh_request read_mesh_request(const node *options)
{
    static const char *const units[] = {
        [UNIT_M] = "m", [UNIT_CM] = "cm", [UNIT_MM] = "mm", [UNIT_IN] = "in"};
    mesh_request request = {.size = option_number(options, "size"),
                            .scale = option_number(options, "scale"),
                            .is_straight = is_switched_off(options, "curved"),
                            .skips_cache = is_switched_off(options, "cache"),
                            .time_limit = option_number(options, "time_limit")};
    for (length_unit unit = UNIT_M; unit <= UNIT_IN; unit++)
        if (option_is(options, "unit", units[unit]))
            request.unit = unit;
    if (node_find(options, "join"))
        request.join = option_boolean(options, "join") ? JOIN_SOLIDS : JOIN_NOTHING;
    if (read_periodic_is_wanted(options))
        request.periodic = read_periodic_is_from_file(options) ? PERIODIC_LINKS : PERIODIC_GROUPS;
    return request;
}

const node *read_mesh_checkpoint(const node *root)
{
    const node *options = node_find(root, "mesh"), *file = node_find(options, "file");
    const node *resumed = node_find(node_find(root, "initial"), "file");
    const bool may_be_plain = file && mesh_file_takes_size(file->text) &&
                              !node_find(options, "unit") && !node_find(options, "scale") &&
                              !node_find(options, "join");
    return may_be_plain && resumed && resumed->kind == NODE_TEXT ? resumed : NULL;
}

strata_status read_mesh(pool *memory, const node *root, const strata_form *form, mesh **grid)
{
    const node *options = node_find(root, "mesh"), *size = node_find(options, "size");
    const node *file = node_find(options, "file"), *box = node_find(options, "box");
    if (!file == !box)
        return REFUSE((options ? options : root)->where,
                      "the case needs either mesh.file or mesh.box%s", file ? ", not both" : "");
    if (size && (box || !mesh_file_takes_size(file->text)))
        return REFUSE(size->where, "mesh.size is for a .geo, CAD or STL file, which gmsh meshes\n"
                                   "  to make this mesh finer, raise mesh.refine");
    if (box && node_find(options, "unit"))
        return REFUSE(node_find(options, "unit")->where,
                      "mesh.unit is for a STEP or IGES file\n  mesh.scale converts a box");
    if (box)
        return read_box(memory, root, form, box, grid);
    const char *path;
    TRY(read_path(memory, file, &path));
    const mesh_request request = read_mesh_request(options);
    const node *resumed = read_mesh_checkpoint(root);
    if (!resumed)
        return located(mesh_read(memory, path, &request, grid), file);
    const char *checkpoint_path;
    TRY(read_path(memory, resumed, &checkpoint_path));
    return located(resumed_mesh_read(memory, path, request, checkpoint_path, grid), file);
}
