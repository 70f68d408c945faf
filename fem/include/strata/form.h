/* Weak forms, written point by point.
 *
 * A form declares fields, coefficients and terms. It stands for the equation
 *
 *     sum of the other terms = sum of the loads,   for every test function v.
 *
 * A term is a callback on a batch of points. At each it gives what multiplies v and grad v; Strata
 * integrates that over the cells or facets. The callback knows no mesh, degree or solver. */
#ifndef STRATA_FORM_H
#define STRATA_FORM_H

#include <strata/status.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct strata_form strata_form;
typedef struct strata_batch strata_batch;

typedef enum strata_shape {
    STRATA_SCALAR = 0,
    STRATA_VECTOR = 1,
    STRATA_SCALAR_OR_MATRIX = 2 /* for coefficients: strata_batch_components says which */
} strata_shape;

typedef enum strata_part { STRATA_VALUE = 0, STRATA_GRADIENT = 1 } strata_part;

/* Any term may also depend on the fields through a coefficient that the case writes in terms of
 * them. Strata then differentiates that expression. */
typedef enum strata_term_kind {
    STRATA_LINEAR = 0, /* linear in the fields */
    STRATA_LOAD = 1,   /* free of the fields, on the right-hand side */
    STRATA_RATE = 2,   /* linear in the fields' time derivatives, which it gets in their place */
    STRATA_QUASILINEAR = 3, /* linear in the fields if strata_batch_state is held, as Picard does */
    STRATA_NONLINEAR = 4    /* any function of the fields */
} strata_term_kind;

typedef enum strata_range {
    STRATA_FINITE = 0, /* the default */
    STRATA_NOT_NEGATIVE = 1,
    STRATA_POSITIVE = 2 /* a matrix: positive definite */
} strata_range;

enum {
    STRATA_MOST_IDS = 32,     /* the caller numbers fields and coefficients, together, below this */
    STRATA_CASE_DEGREE = 0,   /* a field whose degree the case file chooses */
    STRATA_ANY_DIMENSION = 0, /* a derived field that is the same on every mesh */
    STRATA_EVERYWHERE = -1    /* a term that no coefficient switches off */
};

/* Called from many threads at once, each with its own batch. It must give the same outputs for the
 * same inputs. Any status but STRATA_OK ends the run with that status. */
typedef strata_status strata_term(strata_batch *batch, void *user);

/* Texts are copied. A form keeps its first failure: later calls and every use return it again, so a
 * run of declarations needs only one check. */
STRATA_API strata_status strata_form_create(strata_form **form);
STRATA_API void strata_form_destroy(strata_form *form);

/* An unknown field, scalar or vector, of degree 1, 2 or STRATA_CASE_DEGREE. A case file fixes its
 * value under `boundary` by its name. */
STRATA_API strata_status strata_form_add_field(strata_form *form, int id, const char *name,
                                               strata_shape shape, int degree);

/* The pressure of an incompressible field: a P1 scalar whose equation holds the divergence of the
 * first field, a vector. It must be the last field, and makes the system a saddle point. A case may
 * fix its value under `boundary`, unless a boundary coefficient has its name; it is then solved for
 * as any other field. */
STRATA_API strata_status strata_form_add_pressure(strata_form *form, int id, const char *name);

/* A top-level key whose value is one of `words`, such as "strain|stress". The first is the default.
 * With "false|true" it is a switch, like the other keys that are true or false. */
STRATA_API strata_status strata_form_add_choice(strata_form *form, int id, const char *name,
                                                const char *words, const char *help);

/* A key of `coefficients` and `regions`. `fallback` is the expression of each component where the
 * case gives none; NULL is zero. `help` may be NULL. */
STRATA_API strata_status strata_form_add_coefficient(strata_form *form, int id, const char *name,
                                                     strata_shape shape, const char *fallback,
                                                     const char *help);

/* The same for a key of the entries of `boundary`, which only facet terms can read. */
STRATA_API strata_status strata_form_add_boundary_coefficient(strata_form *form, int id,
                                                              const char *name, strata_shape shape,
                                                              const char *fallback,
                                                              const char *help);

/* A second key for a boundary coefficient, a scalar or a vector, that gives its integral over the
 * entry's facets. Strata spreads that evenly. `help` may be NULL. */
STRATA_API strata_status strata_form_add_total(strata_form *form, int coefficient, const char *name,
                                               const char *help);

/* Has values outside the range refused as bad input, with their position. */
STRATA_API strata_status strata_form_require(strata_form *form, int coefficient,
                                             strata_range range);

/* The same for values of a scalar that are not above `low` and below `high`. Either may be
 * infinite. */
STRATA_API strata_status strata_form_require_between(strata_form *form, int coefficient, double low,
                                                     double high);

/* A term on the cells. It is skipped where the coefficient `factor` is given as zero. */
STRATA_API strata_status strata_form_add_cell_term(strata_form *form, strata_term_kind kind,
                                                   int factor, strata_term *term, void *user);

/* A term on the facets whose `boundary` entry gives the boundary coefficient `factor`. */
STRATA_API strata_status strata_form_add_facet_term(strata_form *form, strata_term_kind kind,
                                                    int factor, strata_term *term, void *user);

/* The derivative of the STRATA_NONLINEAR term that was added last, in the place of finite
 * differences. It gets the direction as the fields, and the point of linearization from
 * strata_batch_state. */
STRATA_API strata_status strata_form_add_jacobian(strata_form *form, strata_term *jacobian);

/* The STRATA_NONLINEAR term that was added last holds only where a scalar field or coefficient is
 * at least `least`. A solution that has less there is refused, with the position and the reason. */
STRATA_API strata_status strata_form_require_in_term(strata_form *form, int id, double least,
                                                     const char *reason);

/* The term whose solution makes the integral of a scalar coefficient stationary. The case writes
 * that energy density in terms of the form's one scalar field and its gradient. */
STRATA_API strata_status strata_form_add_energy(strata_form *form, int density);

/* Holds the form's one scalar field between two scalar coefficients, as their nodes interpolate
 * them. Where the case gives none and the fallback is NULL, that bound is absent. */
STRATA_API strata_status strata_form_add_bounds(strata_form *form, int lower, int upper);

/* Stabilizes the convection of a field by streamline diffusion (SUPG), unless the choice has its
 * first word. If the field's cell terms give f v + F . grad v, loads and rates included, each cell
 * adds (f - div F) tau velocity . grad v. A field of degree 1 leaves div F out, so write the
 * convection as a part of f.
 *
 * `velocity` is a vector: a field, or a coefficient of the cells. With the size of the cell along
 * the flow it sets tau, as do the coefficients `diffusion` and `reaction`. Either of those two may
 * be negative, for none. */
STRATA_API strata_status strata_form_stabilize(strata_form *form, int choice, int field,
                                               int velocity, int diffusion, int reaction);

/* Declares that the STRATA_RATE terms are an inertia: they get second time derivatives. A case with
 * `modes` then reports frequencies too, and one with `time` is refused. */
STRATA_API strata_status strata_form_use_inertia(strata_form *form);

/* A value that follows from the solution, for measures and result files, on meshes of that
 * dimension or of STRATA_ANY_DIMENSION. `help` may be NULL.
 *
 * The name is that of a scalar, or of a component: "flux.x", or "stress.xy", which also stands for
 * "stress.yx" unless that is added too. One that starts with _ is a step for later formulas only.
 *
 * The formula is an expression in the fields, the coefficients of the cells, the choices (each the
 * number of its word) and what was derived before. Components past the mesh's dimension are 0, and
 * a STRATA_SCALAR_OR_MATRIX coefficient always has the entries .xx to .zz. A vector field also has
 * .hoop: with mesh.axisymmetric that is .x / r, or its limit on the axis, and otherwise 0. */
STRATA_API strata_status strata_form_add_derived(strata_form *form, int dimension, const char *name,
                                                 const char *formula, const char *help);

/* The batch has n points. Its arrays are borrowed until the callback returns, and have the point
 * innermost. With d the dimension, at point q:
 *
 *     component c of a value              [c * n + q]
 *     row i, column j of a matrix         [(i * d + j) * n + q]
 *     derivative j of component c         [(c * d + j) * n + q]
 *
 * Accessors do not return NULL for a misuse: the term fails, once it has returned. */
STRATA_API int strata_batch_size(const strata_batch *batch);
STRATA_API int strata_batch_dimension(const strata_batch *batch);

/* 1, d or d * d. */
STRATA_API int strata_batch_components(strata_batch *batch, int id);

/* A field's value or gradient, or a coefficient's value. */
STRATA_API const double *strata_batch_in(strata_batch *batch, int id, strata_part part);

/* The fields as they stand, for a quasilinear or nonlinear term or a Jacobian. */
STRATA_API const double *strata_batch_state(strata_batch *batch, int field, strata_part part);

/* Which of a choice's words the case has, from 0. */
STRATA_API int strata_batch_choice(strata_batch *batch, int id);

/* What this term multiplies the value or gradient of a field's test function by. Zero at first. */
STRATA_API double *strata_batch_out(strata_batch *batch, int field, strata_part part);

/* The points, as a vector of three components; and in a facet term the outward unit normal. */
STRATA_API const double *strata_batch_position(strata_batch *batch);
STRATA_API const double *strata_batch_normal(strata_batch *batch);

/* The size of the fine cell at each point, which expressions know as `cell_size`. On a coarser
 * level of a solver it is that level's. */
STRATA_API const double *strata_batch_cell_size(strata_batch *batch);

/* The case's time.step, or 0 if it is steady. A step that ends at a switch of the data is shorter.
 */
STRATA_API double strata_batch_time_step(const strata_batch *batch);

/* With mesh.axisymmetric, 1 / r at each point, or 0 on the axis; on any other mesh, NULL.
 *
 * Strata puts 2 pi r into every integral, which is all that a scalar field needs. The gradient of a
 * vector v has one more entry than the batch gives: v.x / r, around the hoop. So a term with the
 * hoop stress s adds s / r to what multiplies the value of the test function's first component. */
STRATA_API const double *strata_batch_hoop(strata_batch *batch);

#ifdef __cplusplus
}
#endif
#endif
