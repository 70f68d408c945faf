/* Derived fields of a user's form with two fields: -div(k grad a) = 0, and the same for b. */
#include "tests/support/check.h"

#include <strata/strata.h>

enum { A, B, K, INFLOW };

/* a = x, and b = 2 x. */
static const char slab[] = "mesh: {box: {cells: [2, 2], max: [1, 2]}, refine: 1}\n"
                           "define: {twice: 2*current.x}\n"
                           "coefficients: {k: 3}\n"
                           "boundary: {xmin: {a: 0, b: 0}, xmax: {supply: 12}}\n"
                           "solver: direct\n"
                           "measure:\n"
                           "  of_a: {flux: xmin}\n"
                           "  of_b: {flux: xmin, field: b}\n"
                           "  least: {min: current.x + x}\n"
                           "  line: {value: b, from: [0, 0], to: [1, 1], points: 5}\n";

static strata_status diffuse(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *k = strata_batch_in(batch, K, STRATA_VALUE);
    for (int field = A; field <= B; field++) {
        const double *gradient = strata_batch_in(batch, field, STRATA_GRADIENT);
        double *out = strata_batch_out(batch, field, STRATA_GRADIENT);
        for (int i = 0; i < d * n; i++)
            out[i] = k[i % n] * gradient[i];
    }
    return STRATA_OK;
}

/* a gets half as much as b. */
static strata_status feed(strata_batch *batch, void *user)
{
    (void)user;
    const double *inflow = strata_batch_in(batch, INFLOW, STRATA_VALUE);
    double *to_a = strata_batch_out(batch, A, STRATA_VALUE);
    double *to_b = strata_batch_out(batch, B, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++) {
        to_a[q] = inflow[q] / 2;
        to_b[q] = inflow[q];
    }
    return STRATA_OK;
}

static strata_form *create_form(void)
{
    strata_form *form;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, A, "a", STRATA_SCALAR, 1);
    strata_form_add_field(form, B, "b", STRATA_SCALAR, 1);
    strata_form_add_coefficient(form, K, "k", STRATA_SCALAR, "1", NULL);
    strata_form_add_boundary_coefficient(form, INFLOW, "inflow", STRATA_SCALAR, "0", NULL);
    strata_form_add_total(form, INFLOW, "supply", NULL);
    strata_form_add_derived(form, 2, "_k", "-k", NULL);
    strata_form_add_derived(form, STRATA_ANY_DIMENSION, "current.x", "_k*dx(a + b)", NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, K, diffuse, NULL);
    assert_ok(strata_form_add_facet_term(form, STRATA_LOAD, INFLOW, feed, NULL));
    return form;
}

static double measured(strata_case *run, const char *name, int component)
{
    double value;
    assert_ok(strata_case_measure(run, name, component, &value));
    return value;
}

static void a_program_reads_its_derived_fields(void **state)
{
    (void)state;
    strata_form *form = create_form();
    strata_case *run;
    assert_ok(strata_case_create(slab, form, &run));
    assert_ok(strata_case_solve(run));
    assert_near(measured(run, "of_a", 0), -6, 1e-10);
    assert_near(measured(run, "of_b", 0), -12, 1e-10);
    assert_near(measured(run, "least", 0), -9, 1e-10);
    assert_near(measured(run, "line", 3), 1.5, 1e-10);

    const double point[3] = {0.3, 0.4};
    double value;
    assert_ok(strata_case_evaluate(run, "twice + k", 1, point, &value));
    assert_near(value, -15, 1e-10);
    assert_refused(strata_case_evaluate(run, "_k", 1, point, &value), "unknown name");
    assert_refused(strata_case_evaluate(run, "normal.x", 1, point, &value), "only a facet");
    strata_case_destroy(run);
    strata_form_destroy(form);
}

static void faulty_declarations_are_refused(void **state)
{
    (void)state;
    static const struct {
        int dimension;
        const char *name, *formula, *cause;
    } faults[] = {{0, NULL, "1", "named like"},   {0, "q.x.y", "1", "named like"},
                  {4, "q", "1", "dimension"},     {0, "q", NULL, "formula"},
                  {2, "current.x", "1", "twice"}, {0, "k.x", "1", "twice"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        strata_form *form = create_form();
        assert_refused(strata_form_add_derived(form, faults[i].dimension, faults[i].name,
                                               faults[i].formula, NULL),
                       faults[i].cause);
        strata_form_destroy(form);
    }
}

static void faulty_totals_are_refused(void **state)
{
    (void)state;
    strata_form *form = create_form();
    assert_refused(strata_form_add_total(form, K, "all_k", NULL), "boundary coefficient");
    strata_form_destroy(form);
    form = create_form();
    assert_refused(
        strata_form_add_boundary_coefficient(form, INFLOW + 1, "supply", STRATA_SCALAR, NULL, NULL),
        "twice");
    strata_form_destroy(form);
}

static void a_faulty_formula_is_named(void **state)
{
    (void)state;
    strata_form *form = create_form();
    strata_case *run;
    assert_ok(strata_form_add_derived(form, STRATA_ANY_DIMENSION, "q", "twice", NULL));
    assert_ok(strata_case_create(slab, form, &run));
    assert_refused(strata_case_solve(run), "unknown name \"twice\"", "formula for \"q\"");
    strata_case_destroy(run);
    strata_form_destroy(form);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_program_reads_its_derived_fields),
                                       cmocka_unit_test(faulty_declarations_are_refused),
                                       cmocka_unit_test(faulty_totals_are_refused),
                                       cmocka_unit_test(a_faulty_formula_is_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
