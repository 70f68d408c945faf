/* -div sigma = source,  sigma = 2 mu e + lambda tr(e) I,  e = eps(u) - expansion temperature I.
 * The test function is w. */
#include "apps/elasticity/elasticity.h"

#include <stddef.h>

enum { U, PLANE, YOUNG, POISSON, SOURCE, TRACTION, PRESSURE, EXPANSION, TEMPERATURE };
enum { PLANE_STRAIN, PLANE_STRESS };

/* Along `free_axes` axes that the mesh lacks, the body is free of stress: one in a thin plate, two
 * in a bar. Eliminating their strains from Hooke's law leaves it its shape, with this lambda. */
static double lambda_over_mu(double nu, int free_axes)
{
    return 2 * nu / (1 + (free_axes - 2) * nu);
}

static int count_free_axes(strata_batch *batch)
{
    const int d = strata_batch_dimension(batch);
    return d == 1 || strata_batch_choice(batch, PLANE) == PLANE_STRESS ? 3 - d : 0;
}

/* sigma : grad w, without the thermal strain. In a body of revolution both have a hoop entry, and
 * that of grad w is w.x / r. */
static strata_status deform(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const int free_axes = count_free_axes(batch);
    const double *young = strata_batch_in(batch, YOUNG, STRATA_VALUE);
    const double *nu = strata_batch_in(batch, POISSON, STRATA_VALUE);
    const double *grad_u = strata_batch_in(batch, U, STRATA_GRADIENT);
    const double *over_r = strata_batch_hoop(batch);
    const double *u = over_r ? strata_batch_in(batch, U, STRATA_VALUE) : NULL;
    double *sigma = strata_batch_out(batch, U, STRATA_GRADIENT);
    double *times_w = over_r ? strata_batch_out(batch, U, STRATA_VALUE) : NULL;
    for (int q = 0; q < n; q++) {
        const double mu = young[q] / (2 * (1 + nu[q]));
        const double hoop_strain = over_r ? u[q] * over_r[q] : 0;
        double div_u = hoop_strain;
        for (int i = 0; i < d; i++)
            div_u += grad_u[(i * d + i) * n + q];
        const double swelling = lambda_over_mu(nu[q], free_axes) * div_u;
        for (int i = 0; i < d; i++)
            for (int j = 0; j < d; j++)
                sigma[(i * d + j) * n + q] =
                    mu * (grad_u[(i * d + j) * n + q] + grad_u[(j * d + i) * n + q] +
                          (i == j ? swelling : 0));
        if (over_r)
            times_w[q] = mu * (2 * hoop_strain + swelling) * over_r[q];
    }
    return STRATA_OK;
}

/* p div w, where p is the pressure in the body if it is warmed and kept from moving. */
static strata_status expand(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const int free_axes = count_free_axes(batch);
    const double *young = strata_batch_in(batch, YOUNG, STRATA_VALUE);
    const double *nu = strata_batch_in(batch, POISSON, STRATA_VALUE);
    const double *expansion = strata_batch_in(batch, EXPANSION, STRATA_VALUE);
    const double *temperature = strata_batch_in(batch, TEMPERATURE, STRATA_VALUE);
    const double *over_r = strata_batch_hoop(batch);
    double *times_grad_w = strata_batch_out(batch, U, STRATA_GRADIENT);
    double *times_w = over_r ? strata_batch_out(batch, U, STRATA_VALUE) : NULL;
    for (int q = 0; q < n; q++) {
        const double mu = young[q] / (2 * (1 + nu[q]));
        const double p = mu * (2 + (3 - free_axes) * lambda_over_mu(nu[q], free_axes)) *
                         expansion[q] * temperature[q];
        for (int i = 0; i < d; i++)
            times_grad_w[(i * d + i) * n + q] = p;
        if (over_r)
            times_w[q] = p * over_r[q];
    }
    return STRATA_OK;
}

/* force . w, where `user` points to the force's id */
static strata_status pull(strata_batch *batch, void *user)
{
    const int length = strata_batch_size(batch) * strata_batch_dimension(batch);
    const double *force = strata_batch_in(batch, *(const int *)user, STRATA_VALUE);
    double *times_w = strata_batch_out(batch, U, STRATA_VALUE);
    for (int i = 0; i < length; i++)
        times_w[i] = force[i];
    return STRATA_OK;
}

/* -pressure n . w */
static strata_status press(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *pressure = strata_batch_in(batch, PRESSURE, STRATA_VALUE);
    const double *normal = strata_batch_normal(batch);
    double *times_w = strata_batch_out(batch, U, STRATA_VALUE);
    for (int i = 0; i < d * n; i++)
        times_w[i] = -pressure[i % n] * normal[i];
    return STRATA_OK;
}

strata_status elasticity_declare(strata_form *form)
{
    static int source = SOURCE, traction = TRACTION;
    strata_form_add_field(form, U, "displacement", STRATA_VECTOR, STRATA_CASE_DEGREE);
    strata_form_add_choice(form, PLANE, "plane", "strain|stress",
                           "What a 2D mesh is: the section of a long body, or a thin plate. "
                           "A 1D mesh is always a bar.");
    strata_form_add_coefficient(form, YOUNG, "young", STRATA_SCALAR, NULL,
                                "Young's modulus: positive, and with no default.");
    strata_form_add_coefficient(form, POISSON, "poisson", STRATA_SCALAR, "0",
                                "Poisson's ratio: above -1 and below 0.5.");
    strata_form_add_coefficient(form, SOURCE, "source", STRATA_VECTOR, "0",
                                "The force on a unit of volume.");
    strata_form_add_coefficient(form, EXPANSION, "expansion", STRATA_SCALAR, "0",
                                "The thermal strain for one degree of `temperature`.");
    strata_form_add_coefficient(form, TEMPERATURE, "temperature", STRATA_SCALAR, "0",
                                "The rise above the temperature at which there is no stress.");
    strata_form_add_boundary_coefficient(form, TRACTION, "traction", STRATA_VECTOR, "0",
                                         "The force on a unit of area: sigma n, with n outward.");
    strata_form_add_boundary_coefficient(form, PRESSURE, "pressure", STRATA_SCALAR, "0",
                                         "An outer pressure P: the traction -P n.");
    strata_form_add_total(form, TRACTION, "force",
                          "The whole force, spread evenly as a `traction`.");
    strata_form_require(form, YOUNG, STRATA_POSITIVE);
    strata_form_require_between(form, POISSON, -1, 0.5);
    elasticity_add_inertia(form);
    elasticity_derive(form);

    strata_form_add_cell_term(form, STRATA_LINEAR, YOUNG, deform, NULL);
    strata_form_add_cell_term(form, STRATA_LOAD, SOURCE, pull, &source);
    strata_form_add_cell_term(form, STRATA_LOAD, TEMPERATURE, expand, NULL);
    strata_form_add_facet_term(form, STRATA_LOAD, TRACTION, pull, &traction);
    return strata_form_add_facet_term(form, STRATA_LOAD, PRESSURE, press, NULL);
}
