/* Streamline diffusion and the cell size in a user's form, through the C API. */
#include "tests/support/check.h"

#include <strata/strata.h>

#include <string.h>

enum { U, W, WIND, SWITCH };

/* wind . grad u - 1e-4 Laplace u = 1 for the first field, and w = cell_size for the second. */
static strata_status carry(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *wind = strata_batch_in(batch, WIND, STRATA_VALUE);
    const double *grad_u = strata_batch_in(batch, U, STRATA_GRADIENT);
    double *times_v = strata_batch_out(batch, U, STRATA_VALUE);
    double *times_grad_v = strata_batch_out(batch, U, STRATA_GRADIENT);
    for (int i = 0; i < d * n; i++) {
        times_v[i % n] += wind[i] * grad_u[i];
        times_grad_v[i] = 1e-4 * grad_u[i];
    }
    memcpy(strata_batch_out(batch, W, STRATA_VALUE), strata_batch_in(batch, W, STRATA_VALUE),
           (size_t)n * sizeof(double));
    return STRATA_OK;
}

static strata_status load(strata_batch *batch, void *user)
{
    (void)user;
    const double *h = strata_batch_cell_size(batch);
    double *times_v = strata_batch_out(batch, U, STRATA_VALUE);
    double *times_w = strata_batch_out(batch, W, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++) {
        times_v[q] = 1;
        times_w[q] = h[q];
    }
    return STRATA_OK;
}

static strata_form *create_form(void)
{
    strata_form *form;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_SCALAR, STRATA_CASE_DEGREE);
    strata_form_add_field(form, W, "w", STRATA_SCALAR, 1);
    strata_form_add_coefficient(form, WIND, "wind", STRATA_VECTOR, "0", NULL);
    strata_form_add_choice(form, SWITCH, "upwind", "false|true", NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, carry, NULL);
    assert_ok(strata_form_add_cell_term(form, STRATA_LOAD, STRATA_EVERYWHERE, load, NULL));
    return form;
}

static double measure(strata_case *run, const char *name)
{
    double value;
    assert_ok(strata_case_measure(run, name, 0, &value));
    return value;
}

static void one_field_of_two_is_stabilized(void **state)
{
    (void)state;
    strata_form *form = create_form();
    strata_case *run;
    assert_ok(strata_form_stabilize(form, SWITCH, U, WIND, -1, -1));
    assert_ok(strata_case_create("mesh: {box: {cells: [4, 4], max: [1, 4]}, refine: 3}\n"
                                 "degree: 2\n"
                                 "coefficients: {wind: [1, 0]}\n"
                                 "boundary: {xmin: {u: 0}, xmax: {u: 0}}\n"
                                 "measure:\n"
                                 "  error: {max: abs(u - x)*(x < 0.7)}\n"
                                 "  size: {mean: w}\n"
                                 "  other_size: {mean: cell_size}\n",
                                 form, &run));
    assert_ok(strata_case_solve(run));
    assert_that(measure(run, "error") > 0.1);
    assert_ok(strata_case_set(run, "upwind", "true"));
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "error"), 0, 1e-3);
    assert_near(measure(run, "size"), 1.0 / 16, 1e-8);
    assert_near(measure(run, "other_size"), 1.0 / 16, 1e-12);
    strata_case_destroy(run);
    strata_form_destroy(form);
}

static void wrong_ids_are_refused(void **state)
{
    (void)state;
    static const struct {
        int ids[5];
        const char *cause;
    } calls[] = {{{WIND, U, WIND, -1, -1}, "a choice"},
                 {{SWITCH, 99, WIND, -1, -1}, "a field"},
                 {{SWITCH, U, W, -1, -1}, "as the velocity"},
                 {{SWITCH, U, WIND, WIND, -1}, "as the diffusion"},
                 {{SWITCH, U, WIND, -1, W}, "as the reaction"}};
    for (size_t c = 0; c < sizeof calls / sizeof *calls; c++) {
        const int *ids = calls[c].ids;
        strata_form *form = create_form();
        assert_int_equal(strata_form_stabilize(form, ids[0], ids[1], ids[2], ids[3], ids[4]),
                         STRATA_BAD_INPUT);
        assert_non_null(strstr(strata_error_message(), calls[c].cause));
        strata_form_destroy(form);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(one_field_of_two_is_stabilized),
                                       cmocka_unit_test(wrong_ids_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
