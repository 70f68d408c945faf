/* The modes of a user's form, through the C API: two strings that a bed of springs joins. */
#include "tests/support/check.h"

#include <strata/strata.h>

#include <jansson.h>
#include <math.h>

enum { U, V };
static const double SPRING = 3;

static strata_status stretch(strata_batch *batch, void *user)
{
    (void)user;
    for (int field = U; field <= V; field++) {
        const double *own = strata_batch_in(batch, field, STRATA_VALUE);
        const double *other = strata_batch_in(batch, U + V - field, STRATA_VALUE);
        const double *slope = strata_batch_in(batch, field, STRATA_GRADIENT);
        double *times_value = strata_batch_out(batch, field, STRATA_VALUE);
        double *times_slope = strata_batch_out(batch, field, STRATA_GRADIENT);
        for (int q = 0; q < strata_batch_size(batch); q++) {
            times_value[q] = SPRING * (own[q] - other[q]);
            times_slope[q] = slope[q];
        }
    }
    return STRATA_OK;
}

static strata_status accelerate(strata_batch *batch, void *user)
{
    (void)user;
    for (int field = U; field <= V; field++) {
        const double *acceleration = strata_batch_in(batch, field, STRATA_VALUE);
        double *times_value = strata_batch_out(batch, field, STRATA_VALUE);
        for (int q = 0; q < strata_batch_size(batch); q++)
            times_value[q] = acceleration[q];
    }
    return STRATA_OK;
}

static void the_strings_swing_together_and_against_each_other(void **state)
{
    (void)state;
    strata_form *form;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_SCALAR, 2);
    strata_form_add_field(form, V, "v", STRATA_SCALAR, 2);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, stretch, NULL);
    strata_form_add_cell_term(form, STRATA_RATE, STRATA_EVERYWHERE, accelerate, NULL);
    assert_ok(strata_form_use_inertia(form));
    strata_case *run;
    assert_ok(strata_case_create("{mesh: {box: {cells: [4]}, refine: 8}, modes: 2, "
                                 "boundary: {all: {u: 0, v: 0}}}",
                                 form, &run));
    assert_ok(strata_case_solve(run));

    const char *text;
    assert_ok(strata_case_report(run, &text));
    json_t *report = json_loads(text, 0, NULL);
    const json_t *frequencies = json_object_get(report, "frequencies");
    for (int j = 0; j < 2; j++)
        assert_near(json_number_value(json_array_get(frequencies, j)),
                    sqrt(M_PI * M_PI + 2 * j * SPRING) / (2 * M_PI), 1e-7);
    json_decref(report);
    double middle;
    assert_ok(strata_case_evaluate(run, "v", 1, (const double[]){0.5, 0, 0}, &middle));
    assert_near(middle, 1, 1e-4);

    assert_ok(strata_case_set(run, "time", "{end: 1, step: 1}"));
    assert_refused(strata_case_solve(run), "`time`");
    strata_case_destroy(run);
    strata_form_destroy(form);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_strings_swing_together_and_against_each_other)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
