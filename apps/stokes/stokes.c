/* v_t + reaction v - div(viscosity grad v) + grad p = source,  div v + penalty p = 0
 * The test functions are w and q. In a body of revolution grad v has the hoop entry v.x / r, which
 * is part of div v. */
#include "apps/stokes/stokes.h"

#include <stddef.h>

enum {
    V = STOKES_VELOCITY,
    P = STOKES_PRESSURE,
    STRESS,
    VISCOSITY = STOKES_VISCOSITY,
    REACTION = STOKES_REACTION,
    SOURCE,
    GRAD_DIV,
    PENALTY = STOKES_PENALTY,
    TRACTION,
    PUSH
};

/* viscosity grad v : grad w, or 2 viscosity eps(v) : grad w */
static strata_status shear(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const int is_symmetric = strata_batch_choice(batch, STRESS);
    const double *viscosity = strata_batch_in(batch, VISCOSITY, STRATA_VALUE);
    const double *grad_v = strata_batch_in(batch, V, STRATA_GRADIENT);
    double *stress = strata_batch_out(batch, V, STRATA_GRADIENT);
    for (int i = 0; i < d; i++)
        for (int j = 0; j < d; j++)
            for (int q = 0; q < n; q++)
                stress[(i * d + j) * n + q] =
                    viscosity[q] *
                    (grad_v[(i * d + j) * n + q] + is_symmetric * grad_v[(j * d + i) * n + q]);
    const double *over_r = strata_batch_hoop(batch);
    if (!over_r)
        return STRATA_OK;
    const double *v = strata_batch_in(batch, V, STRATA_VALUE);
    double *times_w = strata_batch_out(batch, V, STRATA_VALUE);
    for (int q = 0; q < n; q++)
        times_w[q] = (1 + is_symmetric) * viscosity[q] * v[q] * over_r[q] * over_r[q];
    return STRATA_OK;
}

/* (grad_div div v - p) div w - (div v + penalty p) q */
static strata_status constrain(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *grad_div = strata_batch_in(batch, GRAD_DIV, STRATA_VALUE);
    const double *penalty = strata_batch_in(batch, PENALTY, STRATA_VALUE);
    const double *grad_v = strata_batch_in(batch, V, STRATA_GRADIENT);
    const double *p = strata_batch_in(batch, P, STRATA_VALUE);
    double *stress = strata_batch_out(batch, V, STRATA_GRADIENT);
    double *times_q = strata_batch_out(batch, P, STRATA_VALUE);
    for (int i = 0; i < d; i++)
        for (int q = 0; q < n; q++)
            times_q[q] -= grad_v[(i * d + i) * n + q];
    const double *over_r = strata_batch_hoop(batch);
    if (over_r) {
        const double *v = strata_batch_in(batch, V, STRATA_VALUE);
        double *times_w = strata_batch_out(batch, V, STRATA_VALUE);
        for (int q = 0; q < n; q++) {
            times_q[q] -= v[q] * over_r[q];
            times_w[q] = (-grad_div[q] * times_q[q] - p[q]) * over_r[q];
        }
    }
    for (int i = 0; i < d; i++)
        for (int q = 0; q < n; q++)
            stress[(i * d + i) * n + q] = -grad_div[q] * times_q[q] - p[q];
    for (int q = 0; q < n; q++)
        times_q[q] -= penalty[q] * p[q];
    return STRATA_OK;
}

/* (scale vector) . w, where a NULL scale is 1 */
static strata_status test_vector(strata_batch *batch, double sign, const double *scale,
                                 const double *vector)
{
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    double *times_w = strata_batch_out(batch, V, STRATA_VALUE);
    for (int i = 0; i < d; i++)
        for (int q = 0; q < n; q++)
            times_w[i * n + q] = sign * (scale ? scale[q] : 1) * vector[i * n + q];
    return STRATA_OK;
}

/* `user` points to the id of the vector: the velocity, or a given force. */
static strata_status pull(strata_batch *batch, void *user)
{
    return test_vector(batch, 1, NULL, strata_batch_in(batch, *(const int *)user, STRATA_VALUE));
}

static strata_status drag(strata_batch *batch, void *user)
{
    (void)user;
    return test_vector(batch, 1, strata_batch_in(batch, REACTION, STRATA_VALUE),
                       strata_batch_in(batch, V, STRATA_VALUE));
}

static strata_status push(strata_batch *batch, void *user)
{
    (void)user;
    return test_vector(batch, -1, strata_batch_in(batch, PUSH, STRATA_VALUE),
                       strata_batch_normal(batch));
}

static void derive_vorticity(strata_form *form)
{
    static const char about_z[] = "dx(velocity.y) - dy(velocity.x)";
    strata_form_add_derived(form, 2, "vorticity", about_z, "In 2D, the scalar curl of v.");
    strata_form_add_derived(form, 3, "vorticity.x", "dy(velocity.z) - dz(velocity.y)",
                            "In 3D, the vector curl v.");
    strata_form_add_derived(form, 3, "vorticity.y", "dz(velocity.x) - dx(velocity.z)", NULL);
    strata_form_add_derived(form, 3, "vorticity.z", about_z, NULL);
}

strata_status stokes_declare(strata_form *form)
{
    static int velocity = V, source = SOURCE, traction = TRACTION;
    strata_form_add_field(form, V, "velocity", STRATA_VECTOR, 2);
    strata_form_add_pressure(form, P, "pressure");
    strata_form_add_choice(form, STRESS, "stress", "laplacian|symmetric",
                           "The viscous stress: viscosity grad v, or 2 viscosity eps(v).");
    strata_form_add_coefficient(form, VISCOSITY, "viscosity", STRATA_SCALAR, "1", "Positive.");
    strata_form_add_coefficient(form, REACTION, "reaction", STRATA_SCALAR, "0",
                                "A drag on the flow, as in a porous medium; not negative.");
    strata_form_add_coefficient(form, SOURCE, "source", STRATA_VECTOR, "0", "The body force.");
    strata_form_add_coefficient(form, GRAD_DIV, "grad_div", STRATA_SCALAR, "0",
                                "Adds -grad(grad_div div v), which makes the divergence smaller.");
    strata_form_add_coefficient(form, PENALTY, "penalty", STRATA_SCALAR, "0",
                                "Relaxes the constraint to div v + penalty p = 0.");
    strata_form_add_boundary_coefficient(form, TRACTION, "traction", STRATA_VECTOR, "0",
                                         "The stress times the outward normal n.");
    strata_form_add_boundary_coefficient(form, PUSH, "pressure", STRATA_SCALAR, "0",
                                         "An outer pressure P: the traction -P n.");
    strata_form_add_total(form, TRACTION, "force",
                          "The whole force, spread evenly as a `traction`.");
    strata_form_require(form, VISCOSITY, STRATA_POSITIVE);
    strata_form_require(form, REACTION, STRATA_NOT_NEGATIVE);
    strata_form_require(form, GRAD_DIV, STRATA_NOT_NEGATIVE);
    strata_form_require(form, PENALTY, STRATA_NOT_NEGATIVE);
    derive_vorticity(form);

    strata_form_add_cell_term(form, STRATA_RATE, STRATA_EVERYWHERE, pull, &velocity);
    strata_form_add_cell_term(form, STRATA_LINEAR, VISCOSITY, shear, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, constrain, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, REACTION, drag, NULL);
    strata_form_add_cell_term(form, STRATA_LOAD, SOURCE, pull, &source);
    strata_form_add_facet_term(form, STRATA_LOAD, TRACTION, pull, &traction);
    return strata_form_add_facet_term(form, STRATA_LOAD, PUSH, push, NULL);
}
