/* A program that drives the library through strata_case. */
#include "core/base/parallel.h"
#include "core/base/text.h"
#include "tests/support/check.h"

#include <strata/strata.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

/* P2 holds the solution, u = x (1 - x) / diffusion, exactly. */
static const char slab[] = "problem: poisson\n"
                           "define: {twice: 2*u}\n"
                           "mesh: {box: {cells: [2, 2]}, refine: 3}\n"
                           "degree: 2\n"
                           "coefficients: {source: 2}\n"
                           "boundary: {xmin: {u: 0}, xmax: {u: 0}}\n"
                           "solver: {tolerance: 1e-12}\n"
                           "measure: {total: {integral: u}, slope: {value: [dx(u), dy(u)], at: "
                           "[0, 0.5]}}\n";

static const char segment_msh[] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                                  "$Nodes\n2\n1 0 0 0\n2 3 0 0\n$EndNodes\n"
                                  "$Elements\n1\n1 1 2 1 1 1 2\n$EndElements\n";

static strata_case *solved(const char *yaml)
{
    strata_case *made;
    assert_ok(strata_case_create(yaml, NULL, &made));
    assert_ok(strata_case_solve(made));
    return made;
}

static double measure(strata_case *from, const char *name, int component)
{
    double value;
    assert_ok(strata_case_measure(from, name, component, &value));
    return value;
}

static void results_follow_a_changed_coefficient(void **state)
{
    (void)state;
    strata_case *run = solved(slab);
    assert_near(measure(run, "total", 0), 1.0 / 6, 1e-10);
    assert_ok(strata_case_set_number(run, "coefficients.diffusion", 0.25));
    assert_near(measure(run, "slope", 0), 1, 1e-9);
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "slope", 0), 4, 1e-9);
    assert_near(measure(run, "slope", 1), 0, 1e-9);

    const double points[] = {0.3, 0.7, NAN, 1, 1, 0};
    double values[2];
    assert_ok(strata_case_evaluate(run, "twice + dx(u)*sin(y)", 2, points, values));
    assert_near(values[0], 8 * 0.21 + 1.6 * sin(0.7), 1e-9);
    assert_near(values[1], -4 * sin(1), 1e-9);
    const char *json;
    assert_ok(strata_case_report(run, &json));
    assert_non_null(strstr(json, "\"diffusion\": 0.25"));
    strata_case_destroy(run);
}

static void a_case_with_time_has_the_results_of_its_end(void **state)
{
    (void)state;
    strata_case *run = solved("{problem: poisson, mesh: {box: {cells: [4]}}, solver: direct, "
                              "coefficients: {source: 3}, time: {end: 0.5, step: 0.125}}");
    double value;
    assert_ok(strata_case_evaluate(run, "u + 10*t", 1, (const double[3]){0.3}, &value));
    assert_near(value, 1.5 + 5, 1e-10);
    strata_case_destroy(run);
}

static void nodal_values_lie_at_their_positions(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    strata_case *run = solved("problem: stokes\nmesh: {box: {cells: [2, 1]}, refine: 2}\n"
                              "boundary: {all: {velocity: [y^2, x]}}\nsolver: direct\n");
    int64_t nodes;
    int components;
    assert_ok(strata_case_field_size(run, "velocity", &nodes, &components));
    assert_that(nodes == 17 * 9 && components == 2);
    double *x = test_allocate(memory, 3 * nodes, sizeof *x);
    double *values = test_allocate(memory, 2 * nodes, sizeof *values);
    assert_ok(strata_case_field(run, "velocity", nodes, x, values));
    for (int64_t i = 0; i < nodes; i++) {
        assert_near(values[2 * i], x[3 * i + 1] * x[3 * i + 1], 1e-10);
        assert_near(values[2 * i + 1], x[3 * i], 1e-10);
    }
    assert_refused(strata_case_field(run, "pressure", nodes, x, values), "45 nodes, not 153");
    assert_ok(strata_case_field(run, "pressure", 45, x, NULL));
    assert_ok(strata_case_field(run, "pressure", 45, NULL, values));
    for (int i = 0; i < 45; i++)
        assert_near(values[i], 2 * x[3 * i] - 1, 1e-9);
    strata_case_destroy(run);
}

static void a_mesh_file_is_read_once(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *mesh = test_file(memory, "segment.msh", segment_msh, strlen(segment_msh));
    strata_case *run;
    assert_ok(strata_case_create("", NULL, &run));
    assert_ok(strata_case_set(run, "problem", "poisson"));
    assert_ok(strata_case_set(run, "mesh.file", mesh));
    assert_ok(strata_case_set(run, "boundary.all.u", "1"));
    assert_ok(strata_case_set(run, "measure.length.integral", "u"));
    assert_ok(strata_case_solve(run));
    assert_int_equal(remove(mesh), 0);

    assert_ok(strata_case_set(run, "mesh.refine", "2"));
    assert_ok(strata_case_set(run, "boundary", "{wall: {u: 2}}"));
    assert_refused(strata_case_solve(run), "wall");
    assert_ok(strata_case_set(run, "boundary", "{all: {u: 2}}"));
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "length", 0), 6, 1e-12);
    assert_ok(strata_case_set(run, "mesh.groups", "{wall: {facets: x < 1e9}}"));
    assert_ok(strata_case_set(run, "boundary", "{wall: {u: 3}}"));
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "length", 0), 9, 1e-12);
    assert_ok(strata_case_set(run, "mesh.curved", "false"));
    assert_refused(strata_case_solve(run), "segment.msh");
    assert_ok(strata_case_set(run, "mesh.file",
                              test_file(memory, "a.msh", segment_msh, strlen(segment_msh))));
    assert_ok(strata_case_solve(run));
    assert_ok(strata_case_set(run, "mesh.scale", "10"));
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "length", 0), 90, 1e-10);
    strata_case_destroy(run);
}

static void paths_start_at_the_case_file(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    char path[] = SOURCE_DIR "/apps/elasticity/cases/membrane.yaml";
    const char *report;
    assert_ok(text_create(memory, &report, "%s/report.json", test_folder(memory)));
    strata_case *run;
    assert_ok(strata_case_create_from_file(path, NULL, &run));
    memset(path, 0, sizeof path);
    assert_ok(strata_case_set(run, "mesh.refine", "0"));
    assert_ok(strata_case_set(run, "output.report", report));
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "stress", 0), 92.66e6, 2e6);
    assert_int_equal(remove(report), 0);
    strata_case_destroy(run);
}

static void a_later_case_reads_the_checkpoint_as_an_input(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *path;
    assert_ok(text_create(memory, &path, "%s/slab.h5", test_folder(memory)));
    strata_case *run = solved(slab);
    assert_ok(strata_case_set(run, "output.checkpoint", path));
    assert_ok(strata_case_solve(run));
    assert_ok(strata_case_set(run, "output", "{}"));
    assert_ok(strata_case_set(run, "mesh", "{box: {cells: [3, 1]}}"));
    assert_ok(strata_case_set(run, "inputs.before.file", path));
    assert_ok(strata_case_set(run, "measure.old", "{integral: before}"));
    assert_ok(strata_case_solve(run));
    assert_near(measure(run, "old", 0), 1.0 / 6, 1e-10);
    double slope;
    assert_ok(strata_case_evaluate(run, "dx(before)", 1, (double[]){0.3, 0.4, 0}, &slope));
    assert_near(slope, 0.4, 1e-9);
    strata_case_destroy(run);
}

static void threads_are_the_cases_own(void **state)
{
    (void)state;
    const int before = parallel_threads();
    strata_case *run = solved(slab);
    const double total = measure(run, "total", 0);
    for (int threads = 1; threads <= 3; threads += 2) {
        parallel_set_threads(2);
        assert_ok(strata_case_set_threads(run, threads));
        assert_ok(strata_case_solve(run));
        assert_int_equal(parallel_threads(), 2);
        assert_that(measure(run, "total", 0) == total);
        const char *json;
        assert_ok(strata_case_report(run, &json));
        assert_non_null(strstr(json, threads == 1 ? "\"threads\": 1" : "\"threads\": 3"));
    }
    parallel_set_threads(before);
    strata_case_destroy(run);
}

typedef struct hearing {
    strata_case *run;
    int count;
} hearing;

static void hear(const char *text, void *user)
{
    hearing *heard = user;
    heard->count += strstr(text, "Peclet") != NULL;
    assert_refused(strata_case_solve(heard->run), "while it is being solved");
}

static void notices_reach_the_listener(void **state)
{
    (void)state;
    hearing heard = {solved(slab)};
    assert_ok(strata_case_set(heard.run, "coefficients.convection", "[200, 0]"));
    assert_ok(strata_case_set(heard.run, "solver", "direct"));
    assert_ok(strata_case_set_listener(heard.run, hear, &heard));
    assert_ok(strata_case_solve(heard.run));
    assert_ok(strata_case_set_listener(heard.run, NULL, NULL));
    assert_ok(strata_case_solve(heard.run));
    assert_int_equal(heard.count, 1);
    strata_case_destroy(heard.run);
}

static void a_solve_that_stops_early_keeps_its_results(void **state)
{
    (void)state;
    strata_case *run = solved(slab);
    assert_ok(strata_case_set(run, "solver", "{method: cg, max_iterations: 2}"));
    assert_fails(strata_case_solve(run), STRATA_NOT_CONVERGED, "did not converge");
    assert_that(measure(run, "total", 0) > 0 && measure(run, "total", 0) < 0.1);
    const char *json;
    assert_ok(strata_case_report(run, &json));
    assert_non_null(strstr(json, "\"converged\": false"));
    strata_case_destroy(run);
}

static void misuse_is_refused(void **state)
{
    (void)state;
    strata_case *run = solved(slab), *other = run;
    double value, point[3] = {2, 0, 0};
    const char *json;
    assert_refused(strata_case_create("case.yaml", NULL, &other), "create_from_file");
    assert_null(other);
    assert_refused(strata_case_create("a: [", NULL, &other), "case:");
    assert_refused(strata_case_create(NULL, NULL, &other), "NULL");
    assert_refused(strata_case_create_from_file("no such.yaml", NULL, &other), "no such.yaml");
    assert_refused(strata_case_solve(NULL), "strata_case_solve", "NULL");
    assert_refused(strata_case_set(run, "degree", NULL), "value is NULL");
    assert_refused(strata_case_set(run, "mesh.box.cells.first", "1"), "list");
    assert_refused(strata_case_set_number(run, "degree", NAN), "finite");
    assert_refused(strata_case_set_threads(run, -1), "not from 0");
    assert_refused(strata_case_measure(run, "totl", 0, &value), "Did you mean \"total\"");
    assert_refused(strata_case_measure(run, "slope", 2, &value), "0 to 1, not 2");
    assert_refused(strata_case_measure(run, "total", 0, NULL), "NULL");
    assert_refused(strata_case_evaluate(run, "u", 1, point, &value), "outside the mesh");
    assert_refused(strata_case_evaluate(run, "v", 1, point, &value), "unknown name");
    assert_refused(strata_case_evaluate(run, "u", -1, point, &value), "negative");
    point[0] = NAN;
    assert_refused(strata_case_evaluate(run, "u", 1, point, &value), "not finite");
    assert_refused(strata_case_field_size(run, "v", NULL, NULL), "its fields are: u");
    assert_refused(strata_case_report(run, NULL), "NULL");

    assert_ok(strata_case_set(run, "coefficients.diffusion", "-1"));
    assert_refused(strata_case_solve(run), "coefficients.diffusion", "positive");
    assert_refused(strata_case_report(run, &json), "no results");
    assert_refused(strata_case_field(run, "u", 1, NULL, NULL), "no results");
    strata_case_destroy(run);
    strata_case_destroy(NULL);
}

static strata_status use_once(const char *yaml)
{
    strata_case *run;
    double value;
    TRY(strata_case_create(yaml, NULL, &run));
    strata_status status = strata_case_set(run, "boundary.all.u", "x");
    if (status == STRATA_OK)
        status = strata_case_solve(run);
    if (status == STRATA_OK)
        status = strata_case_evaluate(run, "2*u", 1, (const double[3]){1}, &value);
    strata_case_destroy(run);
    return status;
}

static void running_out_of_memory_is_clean(void **state)
{
    (void)state;
    SCRATCH_POOL(memory);
    const char *yaml;
    assert_ok(text_create(memory, &yaml, "{problem: poisson, solver: cg, mesh: {file: %s}}",
                          test_file(memory, "segment.msh", segment_msh, strlen(segment_msh))));
    for (count_t allowed = 0;; allowed++) {
        pool_fail_after(allowed);
        const strata_status status = use_once(yaml);
        if (status == STRATA_OK)
            break;
        assert_fails(status, STRATA_SYSTEM_ERROR, "memory");
    }
    assert_null(pool_allocate(memory, 1, 1)); /* the failure was not overlooked */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_follow_a_changed_coefficient),
        cmocka_unit_test(a_case_with_time_has_the_results_of_its_end),
        cmocka_unit_test(nodal_values_lie_at_their_positions),
        cmocka_unit_test(a_mesh_file_is_read_once),
        cmocka_unit_test(paths_start_at_the_case_file),
        cmocka_unit_test(a_later_case_reads_the_checkpoint_as_an_input),
        cmocka_unit_test(threads_are_the_cases_own),
        cmocka_unit_test(notices_reach_the_listener),
        cmocka_unit_test(a_solve_that_stops_early_keeps_its_results),
        cmocka_unit_test(misuse_is_refused),
        cmocka_unit_test(running_out_of_memory_is_clean)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
