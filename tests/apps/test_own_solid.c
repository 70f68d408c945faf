/* A user's neo-Hookean solid in 2D, whose energy Strata cannot evaluate:
 *
 *     div P = 0,   P = F - inv(F)',   F = I + grad u,   with P n = pull on a side. */
#include "tests/support/check.h"

#include <strata/strata.h>

#include <math.h>

enum { U, PULL };

/* cof(F) / det(F), which is undefined in a cell that is inside out. */
static void find_inverse_transpose(const double *gradient, int n, double inverse[4])
{
    const double f[4] = {1 + gradient[0], gradient[n], gradient[2 * n], 1 + gradient[3 * n]};
    const double volume = f[0] * f[3] - f[1] * f[2];
    for (int i = 0; i < 4; i++)
        inverse[i] = volume > 0 ? (i % 3 ? -1 : 1) * f[3 - i] / volume : NAN;
}

static strata_status stress(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch);
    const double *gradient = strata_batch_in(batch, U, STRATA_GRADIENT);
    double *out = strata_batch_out(batch, U, STRATA_GRADIENT), inverse[4];
    for (int q = 0; q < n; q++) {
        find_inverse_transpose(gradient + q, n, inverse);
        for (int i = 0; i < 4; i++)
            out[i * n + q] = (i % 3 == 0) + gradient[i * n + q] - inverse[i];
    }
    return STRATA_OK;
}

/* dP = dF + inv(F)' dF' inv(F)' */
static strata_status stiffness(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch);
    const double *gradient = strata_batch_state(batch, U, STRATA_GRADIENT);
    const double *change = strata_batch_in(batch, U, STRATA_GRADIENT);
    double *out = strata_batch_out(batch, U, STRATA_GRADIENT), inverse[4];
    for (int q = 0; q < n; q++) {
        find_inverse_transpose(gradient + q, n, inverse);
        for (int i = 0; i < 4; i++) {
            out[i * n + q] = change[i * n + q];
            for (int k = 0; k < 4; k++)
                out[i * n + q] +=
                    inverse[i / 2 * 2 + k % 2] * change[k * n + q] * inverse[k / 2 * 2 + i % 2];
        }
    }
    return STRATA_OK;
}

static strata_status pull(strata_batch *batch, void *user)
{
    (void)user;
    const double *given = strata_batch_in(batch, PULL, STRATA_VALUE);
    double *out = strata_batch_out(batch, U, STRATA_VALUE);
    for (int i = 0; i < 2 * strata_batch_size(batch); i++)
        out[i] = given[i];
    return STRATA_OK;
}

/* The case's measure `found`, with the form's own Jacobian and with differences. */
static void assert_gives(const char *text, double expected, double within)
{
    for (int has_jacobian = 1; has_jacobian >= 0; has_jacobian--) {
        strata_form *form;
        strata_case *run;
        double found;
        assert_ok(strata_form_create(&form));
        strata_form_add_field(form, U, "u", STRATA_VECTOR, 2);
        strata_form_add_boundary_coefficient(form, PULL, "pull", STRATA_VECTOR, NULL, NULL);
        strata_form_add_cell_term(form, STRATA_NONLINEAR, STRATA_EVERYWHERE, stress, NULL);
        if (has_jacobian)
            strata_form_add_jacobian(form, stiffness);
        assert_ok(strata_form_add_facet_term(form, STRATA_LOAD, PULL, pull, NULL));
        assert_ok(strata_case_create(text, form, &run));
        assert_ok(strata_case_solve(run));
        assert_ok(strata_case_measure(run, "found", 0, &found));
        assert_near(found, expected, within);
        strata_case_destroy(run);
        strata_form_destroy(form);
    }
}

#define BEAM(load)                                                                                 \
    "mesh: {box: {cells: [20, 1], max: [20, 1]}, refine: 1}\n"                                     \
    "boundary: {xmin: {u: [0, 0]}, xmax: {pull: " load "}}\n"                                      \
    "measure: {found: {value: u.y/20, at: [20, 0.5]}}\n"

/* Its given cells are so small that a rough sample of the state would invert them. */
static void a_block_is_pressed_to_half_its_width(void **unused)
{
    (void)unused;
    assert_gives("mesh: {box: {cells: [16, 16], max: [0.01, 0.01]}}\n"
                 "boundary: {ymin: {u.y: 0}, ymax: {u.y: 0}, xmin: {u: [0, 0]},"
                 " xmax: {u: [-0.005, 0]}}\n"
                 "measure: {found: {value: u.x, at: [0.003, 0.004]}}\n",
                 -0.0015, 1e-9);
}

/* The elastica, with P L^2 / (E I) = 10. */
static void a_beam_bends_far(void **unused)
{
    (void)unused;
    assert_gives(BEAM("[0, 10/2400]"), 0.8106, 0.005);
}

/* At 1.884 times Euler's load the elastica's end has turned by 120 degrees. */
static void a_column_buckles_to_the_side_of_its_imperfection(void **unused)
{
    (void)unused;
    assert_gives(BEAM("[-1.884*pi^2/9600, 1e-6]"), 0.803, 0.005);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_pressed_to_half_its_width),
        cmocka_unit_test(a_beam_bends_far),
        cmocka_unit_test(a_column_buckles_to_the_side_of_its_imperfection),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
