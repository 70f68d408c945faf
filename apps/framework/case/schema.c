#include "apps/framework/case/schema.h"

#include "apps/framework/case/read_mesh.h"
#include "core/base/text.h"
#include "fem/hierarchy/refinement.h"

#include <string.h>

static const option box_options[] = {
    {"cells", OPTION_ANY, NULL, "A list of 1, 2 or 3 counts: the intervals along each axis."},
    {"min", OPTION_ANY, NULL, "The lowest corner; the origin by default."},
    {"max", OPTION_ANY, NULL, "The highest corner; 1 along each axis by default."},
    {NULL}};

static const option mesh_options[] = {
    {"file", OPTION_TEXT, NULL,
     "A Gmsh mesh (.msh); or for the gmsh program a script (.geo), a CAD file (.step, .iges, "
     ".brep), an .stl file, or a mesh of another format that it reads."},
    {"box", OPTION_TABLE, NULL,
     "A box of Kuhn simplices, with the groups xmin, xmax, ymin, ymax, zmin and zmax.",
     .table = box_options},
    MESH_REQUEST_OPTIONS,
    {"refine", OPTION_INTEGER, "0", "How often each edge is halved.", .most = MAX_REFINEMENTS},
    {"curved", OPTION_BOOLEAN, "true", "Follow the file's second-order geometry."},
    {"groups", OPTION_MAP, NULL, "More groups, by name, each chosen by position."},
    {"axisymmetric", OPTION_BOOLEAN, NULL,
     "A 2D mesh is the section of a body of revolution: x is the radius, and y the axis."},
    {"periodic", OPTION_ANY, NULL,
     "Pairs of boundary groups that are one side, such as [[xmin, xmax]]; or true, for the pairs "
     "that the mesh file has."},
    {NULL}};

const option group_options[] = {
    {"facets", OPTION_TEXT, NULL,
     "The boundary facets whose vertices all meet this condition, such as x < 1e-6."},
    {"cells", OPTION_TEXT, NULL, "The cells whose centres meet this condition."},
    {"point", OPTION_ANY, NULL, "The vertex that is nearest to this point."},
    {NULL}};

const option table_file_options[] = {
    {"file", OPTION_TEXT, NULL,
     "A CSV file, with commas, semicolons or tabs. Titles and headings may stand above the "
     "numbers."},
    {"columns", OPTION_ANY, NULL,
     "The columns of the argument and of the value, each by its heading or its number from 1. By "
     "default the first two."},
    {NULL}};

const option input_options[] = {
    {"file", OPTION_TEXT, NULL,
     "A checkpoint, whose mesh covers this one. Of a run in time it has the last state."},
    {"field", OPTION_TEXT, NULL,
     "The name of the field there. It may be left out if there is only one."},
    {NULL}};

const option point_options[] = {
    {"at", OPTION_ANY, NULL, "The point, anywhere in the mesh or on its boundary."},
    {"source", OPTION_TEXT, NULL, "What flows in there, in all: for a scalar field."},
    {"force", OPTION_ANY, NULL, "The force that acts there: for a solid or a flow."},
    {"field", OPTION_TEXT, NULL,
     "The field whose equation gets it; by default the first of that shape."},
    {NULL}};

static const option time_options[] = {
    {"end", OPTION_TEXT, NULL, "The time to stop at: a number, or a constant expression."},
    {"step", OPTION_TEXT, NULL, "The size of a step. The last one is made to fit the end."},
    {"scheme", OPTION_CHOICE, "bdf2",
     "Backward Euler is of order 1, and the others of order 2. Crank-Nicolson does not damp rough "
     "data.",
     "backward-euler|bdf2|crank-nicolson"},
    {"lumped", OPTION_BOOLEAN, "false",
     "Lump the capacity, reactions and transfer at the nodes, so that a front that is sharper than "
     "the cells does not undershoot. It needs degree 1."},
    {NULL}};

static const option output_options[] = {
    {"file", OPTION_ANY, NULL,
     "The result as .vtu, .pvtu, .vtkhdf or .hdf, a picture as .png, or a series over time as "
     ".pvd, "
     ".vtkhdf.series or .hdf.series; or a list of files. No key, no file."},
    {"every", OPTION_INTEGER, NULL,
     "The steps from one frame of a series, and from one checkpoint, to the next. Without it a "
     "series has every step, and a checkpoint is written at the end.",
     .least = 1, .most = 1e9},
    {"checkpoint", OPTION_TEXT, NULL,
     "A .h5 or .hdf5 file that a later run can resume from. With `time` it is also written on "
     "SIGINT and SIGTERM."},
    {"history", OPTION_TEXT, NULL, "A .csv file for the measures after each time step."},
    {"level", OPTION_INTEGER, NULL, "Write the mesh of this many refinements, at most mesh.refine.",
     .most = MAX_REFINEMENTS},
    {"gradient", OPTION_BOOLEAN, NULL, "Also write each field's gradient, as grad_NAME."},
    {"fields", OPTION_MAP, NULL,
     "The fields to write beside the solution, by name: each an expression, a vector, or a derived "
     "vector or tensor. By default all the derived fields; {} for none."},
    {"encoding", OPTION_CHOICE, NULL,
     "How a .vtu file holds its compressed data. The default, base64, opens everywhere; raw is a "
     "quarter smaller, but ParaView built with expat 2.6 may reject it.",
     "base64|raw"},
    {"report", OPTION_TEXT, NULL, "A .json file for the report, or an .html page with a picture."},
    {"matrix", OPTION_TEXT, NULL,
     "A .mtx file for the system on the free unknowns. NAME_rhs.mtx is written beside it."},
    {NULL}};

const option case_options[] = {
    {"problem", OPTION_TEXT, NULL, "The equation: see `strata help problems`."},
    {"define", OPTION_MAP, NULL, "Names for use in expressions, each with its own expression."},
    {"tables", OPTION_MAP, NULL,
     "Functions of one argument for expressions, by name: each a list of [x, y] rows, or {file: "
     "NAME.csv, columns: [X, Y]}. They are linear between the rows, and constant past the ends."},
    {"inputs", OPTION_MAP, NULL,
     "Fields of earlier runs for expressions, by name: each {file: NAME.h5, field: FIELD}. A "
     "vector has NAME.x and so on."},
    {"mesh", OPTION_TABLE, NULL, "The mesh: a file or a box, and its refinement.",
     .table = mesh_options},
    {"degree", OPTION_INTEGER, "1", "P1 or P2 elements. Flows always have P2-P1.", .least = 1,
     .most = 2},
    {"coefficients", OPTION_MAP, "{}", "The problem's coefficients, as expressions."},
    {"regions", OPTION_MAP, NULL,
     "For groups of cells, by name or number: coefficients that differ there. Later entries win."},
    {"boundary", OPTION_MAP, NULL,
     "Conditions by group name or number; `all` is the whole boundary. Later entries win, and "
     "what is not named is natural."},
    {"points", OPTION_MAP, NULL, "Sources and forces that act at single points, by name."},
    {"exact", OPTION_MAP, NULL, "A known solution, by field: the report then has the errors."},
    {"time", OPTION_TABLE, NULL, "Steps in time from t = 0. Without it the problem is steady.",
     .table = time_options},
    {"initial", OPTION_MAP, NULL,
     "The fields' values to start from, as expressions, with `regions` for groups of cells in "
     "which they differ; or {file: NAME} to resume from a checkpoint."},
    {"modes", OPTION_INTEGER, NULL,
     "Find so many of the lowest eigenvalues and their modes, in the place of a solution.",
     .least = 1, .most = 200},
    {"solver", OPTION_ANY, "{}", "The solver tree: see `strata help solvers`."},
    {"measure", OPTION_MAP, NULL, "Numbers to take from the solution, by name."},
    {"output", OPTION_TABLE, NULL, "The files to write.", .table = output_options},
    {NULL}};

const option initial_options[] = {
    {"file", OPTION_TEXT, NULL, "A checkpoint to start from."},
    {"regions", OPTION_MAP, NULL,
     "For groups of cells, by name or number: start values that differ there. Later entries win."},
    {NULL}};

const option measure_options[] = {
    {"integral", OPTION_ANY, NULL, "The integral of an expression, or of a vector of them."},
    {"mean", OPTION_ANY, NULL, "The same, divided by the volume, area or length."},
    {"max", OPTION_TEXT, NULL,
     "The greatest value of an expression at the nodes of the cells. The report has its place."},
    {"min", OPTION_TEXT, NULL, "The least value, likewise."},
    {"over", OPTION_TEXT, NULL,
     "Limits `integral`, `mean`, `max` or `min` to a group of cells or facets; `all` is the whole "
     "boundary."},
    {"side", OPTION_TEXT, NULL,
     "With `over` a group of facets: the group of cells whose gradients and coefficients count, "
     "and "
     "that the normal points out of."},
    {"value", OPTION_ANY, NULL,
     "An expression, or a vector of them, at a point; or one expression along a line."},
    {"at", OPTION_ANY, NULL, "The point, for `value`."},
    {"from", OPTION_ANY, NULL, "The start of the line, for `value`."},
    {"to", OPTION_ANY, NULL, "The end of the line."},
    {"points", OPTION_INTEGER, NULL,
     "How many evenly spaced points the line has, with its ends; 101 by default.", .least = 2,
     .most = 10000},
    {"file", OPTION_TEXT, NULL, "A .csv file for the line's points and values."},
    {"flux", OPTION_TEXT, NULL,
     "The integral of diffusion du/dn over a group: what flows in through it. For a vector field, "
     "of its outward normal part."},
    {"force", OPTION_TEXT, NULL, "The force that a fluid or a solid exerts on a group."},
    {"field", OPTION_TEXT, NULL,
     "The field that `flux` or `force` is of. With several, the first that has one is taken, with "
     "a warning."},
    {NULL}};

static strata_status list_inputs(pool *memory, const strata_form *form, input_role role,
                                 bool with_defaults, const option **table)
{
    option *next;
    ALLOCATE(memory, next, 2 * STRATA_MOST_IDS + 1);
    *table = next;
    for (const option *key = form->boundary_keys;
         role == INPUT_BOUNDARY_COEFFICIENT && key && key->name; key++)
        *next++ = *key;
    for (const form_input *input = form->inputs; input < form->inputs + STRATA_MOST_IDS; input++) {
        if (input->role == role && !input->is_hidden)
            *next++ =
                (option){input->name, OPTION_ANY,
                         with_defaults && input->shape != STRATA_VECTOR ? input->fallback : NULL,
                         input->help};
        if (input->role == role && input->total)
            *next++ = (option){input->total, OPTION_ANY, NULL, input->total_help};
    }
    return STRATA_OK;
}

strata_status schema_choices(pool *memory, const strata_form *form, const option **table)
{
    option *next;
    ALLOCATE(memory, next, STRATA_MOST_IDS + 1);
    *table = next;
    for (const option *key = form->keys; key && key->name; key++)
        *next++ = *key;
    for (const form_input *input = form->inputs; input < form->inputs + STRATA_MOST_IDS; input++)
        if (input->role == INPUT_CHOICE) {
            *next = (option){input->name, OPTION_CHOICE, NULL, input->help, input->fallback};
            if (text_is(input->fallback, "false|true"))
                *next = (option){input->name, OPTION_BOOLEAN, NULL, input->help};
            TRY(text_create(memory, &next++->fallback, "%.*s", (int)strcspn(input->fallback, "|"),
                            input->fallback));
        }
    return STRATA_OK;
}

strata_status schema_coefficients(pool *memory, const strata_form *form, bool with_defaults,
                                  const option **table)
{
    return list_inputs(memory, form, INPUT_COEFFICIENT, with_defaults, table);
}

strata_status schema_boundary(pool *memory, const strata_form *form, const option **table)
{
    return list_inputs(memory, form, INPUT_BOUNDARY_COEFFICIENT, false, table);
}

strata_status schema_fields(pool *memory, const strata_form *form, int dimension, bool on_boundary,
                            const option **table)
{
    option *next;
    ALLOCATE(memory, next, 4 * MAX_FIELDS + 2);
    *table = next;
    for (int f = 0; f < (on_boundary && !form_fixable_pressure(form) ? form_primal_fields(form)
                                                                     : form->field_count);
         f++) {
        const form_input *field = &form->inputs[form->field_ids[f]];
        *next++ = (option){field->name, OPTION_ANY, NULL, "Fixes the field's value."};
        for (int axis = 0; field->shape == STRATA_VECTOR && axis < dimension; axis++, next++) {
            *next = (option){NULL, OPTION_ANY, NULL, "Fixes one component."};
            TRY(text_create(memory, &next->name, "%s.%c", field->name, 'x' + axis));
        }
    }
    if (on_boundary && form->inputs[form->field_ids[0]].shape == STRATA_VECTOR)
        *next = (option){"slip", OPTION_BOOLEAN, NULL,
                         "No motion across the wall, and no traction along it."};
    else if (on_boundary && form_can_float(form))
        *next = (option){"floating", OPTION_BOOLEAN, NULL,
                         "A perfect conductor: the group has one unknown value, and no net flux "
                         "but what its other keys give."};
    return STRATA_OK;
}

strata_status schema_derived(pool *memory, const strata_form *form, const option **table)
{
    option *next;
    ALLOCATE(memory, next, form->derived_count + 1);
    *table = next;
    for (count_t i = 0; i < form->derived_count; i++)
        if (form->derived[i].help && form_offers(&form->derived[i], form->derived[i].dimension))
            *next++ = (option){form->derived[i].name, OPTION_ANY, NULL, form->derived[i].help};
    return STRATA_OK;
}

strata_status schema_resolve(pool *memory, node *map, const option *table)
{
    return options_resolve(memory, map, (const option *const[]){table, NULL});
}
