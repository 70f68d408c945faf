/* Oxygen u in living tissue. The cells take it up at a rate that saturates, and give off carbon
 * dioxide c, which slows them.
 *
 *     u_t - div(diffusion grad u) = -r,   c_t - div(diffusion grad c) = r,
 *     r = uptake u / (half + |u|) / (1 + |c|)
 */
#include <strata/strata.h>

#include <math.h>

enum { U, C, DIFFUSION, UPTAKE, HALF };

/* u_t v + c_t w: a rate term gets each field's time derivative in its place */
static strata_status store(strata_batch *batch, void *user)
{
    (void)user;
    for (int field = U; field <= C; field++) {
        const double *rate = strata_batch_in(batch, field, STRATA_VALUE);
        double *times_test = strata_batch_out(batch, field, STRATA_VALUE);
        for (int q = 0, n = strata_batch_size(batch); q < n; q++)
            times_test[q] = rate[q];
    }
    return STRATA_OK;
}

/* diffusion (grad u . grad v + grad c . grad w) */
static strata_status diffuse(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), dimension = strata_batch_dimension(batch);
    const double *diffusion = strata_batch_in(batch, DIFFUSION, STRATA_VALUE);
    for (int field = U; field <= C; field++) {
        const double *gradient = strata_batch_in(batch, field, STRATA_GRADIENT);
        double *times_gradient = strata_batch_out(batch, field, STRATA_GRADIENT);
        for (int axis = 0; axis < dimension; axis++)
            for (int q = 0; q < n; q++)
                times_gradient[axis * n + q] = diffusion[q] * gradient[axis * n + q];
    }
    return STRATA_OK;
}

/* r (v - w) */
static strata_status breathe(strata_batch *batch, void *user)
{
    (void)user;
    const double *uptake = strata_batch_in(batch, UPTAKE, STRATA_VALUE);
    const double *half = strata_batch_in(batch, HALF, STRATA_VALUE);
    const double *u = strata_batch_in(batch, U, STRATA_VALUE);
    const double *c = strata_batch_in(batch, C, STRATA_VALUE);
    double *times_v = strata_batch_out(batch, U, STRATA_VALUE);
    double *times_w = strata_batch_out(batch, C, STRATA_VALUE);
    for (int q = 0, n = strata_batch_size(batch); q < n; q++) {
        times_v[q] = uptake[q] * u[q] / (half[q] + fabs(u[q])) / (1 + fabs(c[q]));
        times_w[q] = -times_v[q];
    }
    return STRATA_OK;
}

static strata_status declare(strata_form *form)
{
    strata_form_add_field(form, U, "u", STRATA_SCALAR, STRATA_CASE_DEGREE);
    strata_form_add_field(form, C, "c", STRATA_SCALAR, STRATA_CASE_DEGREE);
    strata_form_add_coefficient(form, DIFFUSION, "diffusion", STRATA_SCALAR, "1",
                                "How fast the gases spread.");
    strata_form_add_coefficient(form, UPTAKE, "uptake", STRATA_SCALAR, "0",
                                "The most that the cells can take up.");
    strata_form_add_coefficient(form, HALF, "half", STRATA_SCALAR, "1",
                                "The u at which they take up half of that.");
    strata_form_require(form, DIFFUSION, STRATA_POSITIVE);
    strata_form_require(form, HALF, STRATA_POSITIVE);

    strata_form_add_cell_term(form, STRATA_RATE, STRATA_EVERYWHERE, store, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, DIFFUSION, diffuse, NULL);
    return strata_form_add_cell_term(form, STRATA_NONLINEAR, UPTAKE, breathe, NULL);
}

int main(int argc, char **argv)
{
    return strata_app_main(
        "my_app", "u and c diffuse, and uptake u / (half + |u|) / (1 + |c|) turns u into c",
        declare, argc, argv);
}
