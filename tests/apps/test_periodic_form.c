/* A user's form on periodic sides, through the C API: -u'' + u = source. */
#include "core/base/text.h"
#include "tests/support/check.h"

#include <strata/strata.h>

#include <math.h>
#include <string.h>

enum { U, SOURCE };
enum { CELLS = 64 };

static strata_status screen(strata_batch *batch, void *user)
{
    (void)user;
    const size_t bytes = (size_t)strata_batch_size(batch) * sizeof(double);
    memcpy(strata_batch_out(batch, U, STRATA_VALUE), strata_batch_in(batch, U, STRATA_VALUE),
           bytes);
    memcpy(strata_batch_out(batch, U, STRATA_GRADIENT), strata_batch_in(batch, U, STRATA_GRADIENT),
           bytes);
    return STRATA_OK;
}

static strata_status supply(strata_batch *batch, void *user)
{
    (void)user;
    memcpy(strata_batch_out(batch, U, STRATA_VALUE), strata_batch_in(batch, SOURCE, STRATA_VALUE),
           (size_t)strata_batch_size(batch) * sizeof(double));
    return STRATA_OK;
}

static int64_t count_nodes(strata_case *run)
{
    int64_t nodes;
    assert_ok(strata_case_solve(run));
    assert_ok(strata_case_field_size(run, "u", &nodes, NULL));
    return nodes;
}

/* The case keeps its mesh from one solve to the next, but must read it again for $Periodic. */
static void a_field_has_each_node_once(void **state)
{
    (void)state;
    SCRATCH_POOL(scratch);
    static const char file[] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 1 0 0\n"
                               "$EndNodes\n$Elements\n1\n1 1 0 1 2\n$EndElements\n"
                               "$Periodic\n1\n0 2 1\n1\n2 1\n$EndPeriodic\n";
    const char *text;
    assert_ok(text_create(scratch, &text,
                          "mesh: {file: '%s', refine: 6}\n"
                          "coefficients: {source: (1 + 4*pi^2)*sin(2*pi*x + 1)}\n",
                          test_file(scratch, "ring.msh", file, strlen(file))));
    strata_form *form;
    strata_case *run;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_SCALAR, STRATA_CASE_DEGREE);
    strata_form_add_coefficient(form, SOURCE, "source", STRATA_SCALAR, NULL, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, screen, NULL);
    strata_form_add_cell_term(form, STRATA_LOAD, SOURCE, supply, NULL);
    assert_ok(strata_case_create(text, form, &run));
    assert_int_equal(count_nodes(run), CELLS + 1);
    assert_ok(strata_case_set(run, "mesh.periodic", "true"));
    assert_int_equal(count_nodes(run), CELLS);
    assert_int_equal(count_nodes(run), CELLS);

    double x[CELLS][3], u[CELLS];
    assert_ok(strata_case_field(run, "u", CELLS, x[0], u));
    for (int i = 0; i < CELLS; i++)
        assert_near(u[i], sin(2 * acos(-1) * x[i][0] + 1), 2e-3);
    strata_case_destroy(run);
    strata_form_destroy(form);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_field_has_each_node_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
