/* capacity u_t - div(diffusion grad u) + convection . grad u + reaction u = source */
#include "apps/poisson/poisson.h"

enum { U, CAPACITY, DIFFUSION, CONVECTION, REACTION, SOURCE };
enum { FLUX = SOURCE + 1, TRANSFER, AMBIENT, EMISSIVITY, STABILIZE };

/* diffusion grad u . grad v */
static strata_status diffuse(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const int is_matrix = strata_batch_components(batch, DIFFUSION) > 1;
    const double *k = strata_batch_in(batch, DIFFUSION, STRATA_VALUE);
    const double *grad_u = strata_batch_in(batch, U, STRATA_GRADIENT);
    double *times_grad_v = strata_batch_out(batch, U, STRATA_GRADIENT);
    for (int i = 0; i < d; i++)
        for (int j = is_matrix ? 0 : i; j < (is_matrix ? d : i + 1); j++)
            for (int q = 0; q < n; q++)
                times_grad_v[i * n + q] += k[is_matrix * (i * d + j) * n + q] * grad_u[j * n + q];
    return STRATA_OK;
}

/* Every other term is (a . b) v, for a coefficient a and a part b of u or of another coefficient.
 */
typedef struct product {
    int a, b; /* b is negative for 1 */
    strata_part part;
} product;

static strata_status multiply(strata_batch *batch, void *user)
{
    const product *of = user;
    const int n = strata_batch_size(batch), components = strata_batch_components(batch, of->a);
    const double *a = strata_batch_in(batch, of->a, STRATA_VALUE);
    const double *b = of->b < 0 ? NULL : strata_batch_in(batch, of->b, of->part);
    double *times_v = strata_batch_out(batch, U, STRATA_VALUE);
    for (int i = 0; i < components; i++)
        for (int q = 0; q < n; q++)
            times_v[q] += a[i * n + q] * (b ? b[i * n + q] : 1);
    return STRATA_OK;
}

static void derive_heat_flux(strata_form *form)
{
    strata_form_add_derived(form, STRATA_ANY_DIMENSION, "heat_flux.x",
                            "-diffusion.xx*dx(u) - diffusion.xy*dy(u) - diffusion.xz*dz(u)",
                            "The vector -diffusion grad u.");
    strata_form_add_derived(form, STRATA_ANY_DIMENSION, "heat_flux.y",
                            "-diffusion.yx*dx(u) - diffusion.yy*dy(u) - diffusion.yz*dz(u)", NULL);
    strata_form_add_derived(form, STRATA_ANY_DIMENSION, "heat_flux.z",
                            "-diffusion.zx*dx(u) - diffusion.zy*dy(u) - diffusion.zz*dz(u)", NULL);
}

strata_status poisson_declare_symmetric(strata_form *form)
{
    static product store = {CAPACITY, U}, react = {REACTION, U};
    static product heat = {SOURCE, -1}, inflow = {FLUX, -1};
    static product lose = {TRANSFER, U}, gain = {TRANSFER, AMBIENT};

    strata_form_add_field(form, U, "u", STRATA_SCALAR, STRATA_CASE_DEGREE);
    strata_form_add_coefficient(form, DIFFUSION, "diffusion", STRATA_SCALAR_OR_MATRIX, "1",
                                "The conductivity: positive, or a positive definite matrix.");
    strata_form_add_coefficient(
        form, CAPACITY, "capacity", STRATA_SCALAR, "1",
        "Multiplies u_t, in a case with `time`. It is the mass of `modes`.");
    strata_form_add_coefficient(form, REACTION, "reaction", STRATA_SCALAR, "0",
                                "The rate at which u is lost.");
    strata_form_add_coefficient(form, SOURCE, "source", STRATA_SCALAR, "0", "The right-hand side.");
    strata_form_add_boundary_coefficient(form, FLUX, "flux", STRATA_SCALAR, "0",
                                         "diffusion du/dn, with n outward: what flows in.");
    strata_form_add_boundary_coefficient(form, TRANSFER, "transfer", STRATA_SCALAR, "0",
                                         "Sets diffusion du/dn = transfer (ambient - u).");
    strata_form_add_boundary_coefficient(form, AMBIENT, "ambient", STRATA_SCALAR, "0",
                                         "The value outside the body.");
    strata_form_add_total(form, FLUX, "total_flux",
                          "All that flows in, spread evenly as a `flux`.");
    strata_form_require(form, DIFFUSION, STRATA_POSITIVE);
    strata_form_require(form, CAPACITY, STRATA_NOT_NEGATIVE);
    strata_form_require(form, TRANSFER, STRATA_NOT_NEGATIVE);
    derive_heat_flux(form);

    strata_form_add_cell_term(form, STRATA_LINEAR, DIFFUSION, diffuse, NULL);
    strata_form_add_cell_term(form, STRATA_RATE, CAPACITY, multiply, &store);
    strata_form_add_cell_term(form, STRATA_LINEAR, REACTION, multiply, &react);
    strata_form_add_cell_term(form, STRATA_LOAD, SOURCE, multiply, &heat);
    strata_form_add_facet_term(form, STRATA_LOAD, FLUX, multiply, &inflow);
    strata_form_add_facet_term(form, STRATA_LINEAR, TRANSFER, multiply, &lose);
    return strata_form_add_facet_term(form, STRATA_LOAD, TRANSFER, multiply, &gain);
}

strata_status poisson_declare(strata_form *form)
{
    static product convect = {CONVECTION, U, STRATA_GRADIENT};
    static radiation_ids radiate = {U, AMBIENT, EMISSIVITY};
    poisson_declare_symmetric(form);
    poisson_add_radiation(form, &radiate);
    strata_form_add_coefficient(form, CONVECTION, "convection", STRATA_VECTOR, "0",
                                "The velocity that carries u.");
    strata_form_add_choice(
        form, STABILIZE, "stabilize", "false|true",
        "Streamline diffusion (SUPG), for convection that the mesh does not resolve.");
    strata_form_stabilize(form, STABILIZE, U, CONVECTION, DIFFUSION, REACTION);
    return strata_form_add_cell_term(form, STRATA_LINEAR, CONVECTION, multiply, &convect);
}
