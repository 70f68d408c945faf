/* A model: a form on a mesh, with the values of its coefficients and its boundary conditions.
 * It is the whole problem but for the refinement. */
#ifndef FEM_FORM_MODEL_H
#define FEM_FORM_MODEL_H

#include "fem/element/basis.h"
#include "fem/form/form.h"
#include "fem/form/quantity.h"
#include "mesh/cell_tree.h"

enum { MAX_COMPONENTS = 12 };

/* These stand in for the index of one of the mesh's groups. */
enum { WHOLE_BOUNDARY = -1, WHOLE_MESH = -2 };

/* A material or a condition, by its place in the model; NO_LABEL for none. */
typedef int32_t label_t;
enum { NO_LABEL = -1 };

typedef struct model_field {
    const char *name;
    bool is_vector;
    int degree;
    int first, components; /* among the components of all fields */
} model_field;

/* The coefficients of a set of cells, by id. */
typedef struct material {
    const quantity *values[STRATA_MOST_IDS]; /* NULL for a bound that is absent */
} material;

/* One entry of `boundary`. */
typedef struct condition {
    int group;                               /* among the mesh's, or WHOLE_BOUNDARY */
    const quantity *values[STRATA_MOST_IDS]; /* of the boundary coefficients */
    uint32_t given;                          /* the ids that are more than their fallback */
    const quantity *fixed[MAX_COMPONENTS];   /* scalars; NULL for a free component */
    bool slips;                              /* the first field, a vector, has no normal part */

    /* Unless NULL, the first field, a scalar, floats here. It counts as fixed, to this one value,
     * which a solve moves until the fluxes balance. */
    double *floats_at;
} condition;

/* One entry of `points`. */
typedef struct point_load {
    double at[3];
    entity_t cell; /* of the model's mesh */
    int field;
    const quantity *value; /* with the field's shape */
} point_load;

/* What a case adds to the names of expressions. */
typedef struct user_names {
    lookup_tables tables;
    const node *definitions; /* a `define` map, or NULL */
    input_fields inputs;
    bool is_revolved;
    double axis_tolerance;
} user_names;

typedef struct model {
    pool *memory;
    const strata_form *form;
    const mesh *grid;
    int dimension;
    user_names names;
    expression_scope *scope;
    count_t work_size;   /* enough to run any of its quantities */
    int written_sources; /* the most that a written term has: see written.h */

    int field_count, component_count;
    model_field fields[MAX_FIELDS];
    int field_of[MAX_COMPONENTS];

    /* At a batch of points the jets of all components are one array of rows: field by field, first
     * its values and then its gradients. This is the row of each part of each component's jet. */
    int row_of[MAX_COMPONENTS][JET], row_count;

    int choices[STRATA_MOST_IDS]; /* by id: which of its words */
    double time_step;             /* 0 if it is steady */
    bool is_lumped;               /* its terms take the lumped basis; all fields are P1 */

    label_t material_count, condition_count;
    material *materials;    /* the first is for cells in no region */
    label_t *cell_material; /* of each cell of the mesh */
    condition *conditions;  /* later ones win */
    condition natural;      /* of the facets that no condition names */
    count_t material_capacity, condition_capacity;

    int point_count;
    point_load *points;
    const cell_tree *tree; /* NULL until many points are sought */
} model;

/* A model with one material, still without values, and no conditions. The form and the mesh are
 * borrowed. `degree` is that of the fields that leave it to the case. */
strata_status model_create(pool *memory, const strata_form *form, const mesh *grid, int degree,
                           const user_names *names, model **created);

/* The names that the form's expressions may use: its fields, the user's and, once they are
 * open, the results. */
strata_status model_create_scope(pool *memory, const strata_form *form, int dimension,
                                 const user_names *names, expression_scope **scope);

/* Reads a quantity of that shape. A vector is a list, and a matrix a list of rows, or either is one
 * expression of that shape. */
strata_status model_read_quantity(model *problem, const node *value, strata_shape shape,
                                  const quantity **read);

/* A quantity from its parts, with the key and place of `origin`. */
strata_status model_derive_quantity(model *problem, const quantity *origin, int components,
                                    const expression *const *parts, const quantity **made);

/* A copy with its slopes. */
strata_status model_differentiate(model *problem, const quantity *given, const quantity **made);

/* Reads a coefficient, with the derivatives that a Jacobian will need. A constant that is out of
 * its range is refused here, since a zero would switch its term off unseen. */
strata_status model_read_coefficient(model *problem, int id, const node *value,
                                     const quantity **read);

/* The quantity that a coefficient has where the case gives none. */
strata_status model_fallback(model *problem, int id, const quantity **fallback);

/* Gives the cells of a group the values that `changes` has, and leaves them their others. */
strata_status model_add_region(model *problem, const mesh_group *group, const material *changes);

strata_status model_add_condition(model *problem, const condition *added);

static inline const condition *model_condition(const model *problem, label_t index)
{
    return index == NO_LABEL ? &problem->natural : &problem->conditions[index];
}

/* Whether a term acts in cells of that material or, with a condition, on its facets. */
bool model_term_acts(const form_term *term, const material *inside, const condition *on_facet);

/* The variables that the terms of those kinds (a bit each) may depend on, through the coefficients
 * that switch them on or through any that switches no term on. */
variable_set model_terms_use(const model *problem, unsigned kinds);

/* Whether the operator varies within cells of that material. Sets `*convects` if one of its terms
 * has a vector as its coefficient. */
bool model_has_varying_terms(const model *problem, const material *inside, bool *convects);

/* Announces that so many points will be sought in the model's mesh. */
strata_status model_expect_points(model *problem, count_t count);

/* mesh_locate in that mesh. */
bool model_locate(const model *problem, const double x[3], cell_point *found);

bool model_is_nonlinear(const model *problem);
bool model_has_floating(const model *problem);

/* The last condition that names each facet of the model's mesh, or of a refinement or part of it.
 */
strata_status model_label_facets(pool *memory, const model *problem, const mesh *grid,
                                 label_t **labels);

/* Whether any cell has that coefficient, which may be NO_ID. */
bool model_has(const model *problem, int id);

/* Whether the form makes an energy stationary: that is its only term, but for written loads. */
static inline bool model_is_variational(const model *problem)
{
    return problem->form->energy != NO_ID &&
           (problem->form->term_count == 1 || problem->form->is_written);
}

/* Whether a component is the first of a vector in a body of revolution. */
static inline bool model_is_radial(const model *problem, int component)
{
    const model_field *field = &problem->fields[problem->field_of[component]];
    return problem->grid->is_axisymmetric && field->is_vector && component == field->first;
}

/* The pressure's component, or -1. */
static inline int model_pressure(const model *problem)
{
    return problem->form->has_pressure ? problem->component_count - 1 : -1;
}

#endif
