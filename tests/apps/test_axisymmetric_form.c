/* A user's form on a body of revolution, through the C API: the vector Laplacian. */
#include "tests/support/check.h"

#include <strata/strata.h>

#include <string.h>

enum { V };

static strata_status diffuse(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    memcpy(strata_batch_out(batch, V, STRATA_GRADIENT), strata_batch_in(batch, V, STRATA_GRADIENT),
           (size_t)(d * d * n) * sizeof(double));
    const double *over_r = strata_batch_hoop(batch);
    const double *v = strata_batch_in(batch, V, STRATA_VALUE);
    double *times_w = strata_batch_out(batch, V, STRATA_VALUE);
    for (int q = 0; over_r && q < n; q++)
        times_w[q] = v[q] * over_r[q] * over_r[q];
    return STRATA_OK;
}

static double solve_for_divergence(strata_case *run)
{
    double value;
    assert_ok(strata_case_solve(run));
    assert_ok(strata_case_measure(run, "on_axis", 0, &value));
    return value;
}

/* v = (x, 0) solves both equations. Its divergence is 1 in the plane, and 2 about an axis. */
static void hoop_terms_follow_the_mesh(void **state)
{
    (void)state;
    strata_form *form;
    strata_case *run;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, V, "v", STRATA_VECTOR, STRATA_CASE_DEGREE);
    strata_form_add_derived(form, 2, "divergence", "dx(v.x) + dy(v.y) + v.hoop", NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, diffuse, NULL);
    assert_ok(strata_case_create("mesh: {box: {cells: [2, 2]}, refine: 3}\n"
                                 "boundary: {all: {v: [x, 0]}}\n"
                                 "measure: {on_axis: {value: divergence, at: [0, 0.4]}}\n",
                                 form, &run));
    assert_near(solve_for_divergence(run), 1, 1e-6);
    assert_ok(strata_case_set(run, "mesh.axisymmetric", "true"));
    assert_near(solve_for_divergence(run), 2, 1e-6);
    strata_case_destroy(run);
    strata_form_destroy(form);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(hoop_terms_follow_the_mesh)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
