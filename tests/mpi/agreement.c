/* The ranks together find what one process finds alone, in about as many iterations.
 *
 * To be quick, the runs on 2, 3 and 4 ranks take turns at the long lists. With --all each does all.
 */
#include "tests/mpi/together.h"

#include "apps/framework/public/case.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

#define REFINE(times)                                                                              \
    {                                                                                              \
        "mesh.refine", #times                                                                      \
    }
#define SOLVER(yaml)                                                                               \
    {                                                                                              \
        "solver", yaml                                                                             \
    }
#define SQUARE(cells, times)                                                                       \
    {                                                                                              \
        "mesh", "{box: {cells: [" #cells ", " #cells "]}, refine: " #times "}"                     \
    }
#define CUBE(cells, times)                                                                         \
    {                                                                                              \
        "mesh", "{box: {cells: [" #cells ", " #cells ", " #cells "]}, refine: " #times "}"         \
    }

static bool takes_all;

static const variant problems[] = {
    {"poisson/cases/bracket", {REFINE(0)}},
    {"poisson/cases/bracket", {REFINE(1), {"degree", "2"}}},
    {"poisson/cases/coated_wire", {REFINE(2)}},
    {"poisson/cases/coated_wire", {REFINE(1), {"degree", "2"}}},
    {"poisson/cases/insulated", {REFINE(3)}},
    {"poisson/cases/insulated",
     {REFINE(2), {"degree", "2"}, SOLVER("{method: cg, preconditioner: amg}")}},
    {"poisson/cases/plate", {REFINE(3)}},
    {"poisson/cases/convection", {REFINE(3)}},
    {"poisson/cases/bratu", {REFINE(3)}},
    {"poisson/cases/cooling", {REFINE(2)}},
    {"poisson/cases/cooling",
     {REFINE(2), {"time.scheme", "crank-nicolson"}, {"coefficients.capacity", "1 + u^2"}}},
    {"poisson/cases/square", /* the operator changes on one rank only */
     {SQUARE(4, 2),
      {"time", "{end: 0.04, step: 0.01}"},
      {"coefficients.diffusion", "'1 + 90*t*max(x + y - 1.7, 0)'"}}},
    {"poisson/cases/solvers/one_dimension", {REFINE(7)}},
    {"poisson/cases/square", {SQUARE(1, 0), {"degree", "2"}}},
    {"poisson/cases/square", {SQUARE(1, 1)}},
    {"poisson/cases/square", {CUBE(1, 0), {"degree", "2"}}},
    {"poisson/cases/square", {CUBE(1, 4)}},
    {"poisson/cases/square", {CUBE(3, 4)}},     /* in single precision */
    {"poisson/cases/square", {SQUARE(400, 0)}}, /* too large to gather */
    {"poisson/cases/square",                    /* lines across the interfaces */
     {SQUARE(4, 4), {"coefficients.diffusion", "[[1, 0], [0, 1e-5]]"}}},
    {"poisson/cases/square", /* planes */
     {{"mesh", "{box: {cells: [3, 3, 3], max: [300, 1, 1]}, refine: 2}"}, {"degree", "2"}}},
    {"poisson/cases/square",
     {SQUARE(3, 4),
      {"degree", "2"},
      {"coefficients.diffusion", "'if(abs(x - 0.3*y - 0.4) < 0.03, 1e5, 1)'"}}},
    {"poisson/cases/square",
     {{"mesh", "{box: {cells: [4, 4], max: [1, 0.01]}, refine: 4}"},
      {"coefficients.convection", "[30, 0]"}}},
    {"stokes/cases/cavity_2d", {{"mesh", "{box: {cells: [4, 4], max: [100, 1]}, refine: 3}"}}},
    {"obstacle/cases/torsion", {REFINE(3), {"coefficients.diffusion", "[[1, 0], [0, 1e-3]]"}}},
    {"elasticity/cases/cantilever",
     {REFINE(2), SOLVER("{method: cg, preconditioner: {method: multigrid, keep_degree: true}}")}},
    {"poisson/cases/square",
     {CUBE(3, 2),
      {"boundary", "{xmin: {u: y}, ymin: {u: x}, zmax: {transfer: 2, ambient: z}}"},
      {"measure", "{a: {flux: xmin}, b: {flux: zmax}, c: {integral: u*x, over: ymax}, d: {value: "
                  "u, at: [0.5, 0.5, 0.5]}}"}}},
    {"poisson/cases/square", {CUBE(3, 4), {"coefficients.diffusion", "1 + x*y + sin(5*z)^2"}}},
    {"poisson/cases/bracket", {REFINE(3), {"mesh.file", SOURCE_DIR "/meshes/bracket_slivers.msh"}}},
    {"poisson/cases/square", {CUBE(3, 4), SOLVER("{tolerance: discretization}")}},
    {"stokes/cases/cavity", {CUBE(4, 2)}},                    /* in single precision */
    {"poisson/cases/square", {CUBE(24, 0), {"degree", "2"}}}, /* elements, by stretches */
    {"poisson/cases/square", {SQUARE(100, 1), {"degree", "2"}}},
    {"stokes/cases/cavity", {CUBE(12, 0)}}, /* too large to factorize */
    {"poisson/cases/square",                /* an offset, on one rank's stiff part above all */
     {SQUARE(4, 3),
      {"coefficients", "{diffusion: 'if(x < 0.25, 1e4, 1)'}"},
      {"boundary", "{xmin: {u: 293.25}, xmax: {u: 293.125}}"}}},
    {"poisson/cases/cooling",
     {REFINE(2), {"boundary", "{all: {u: 1e4}}"}, {"initial.u", "1e4 + x"}}},
    {"elasticity/cases/cantilever", {REFINE(2)}},
    {"elasticity/cases/membrane", {REFINE(1)}},
    {"elasticity/cases/bracket", {REFINE(0)}},
    {"minimize/cases/scherk", {REFINE(2)}},
    {"minimize/cases/tent", {REFINE(3)}},
    {"obstacle/cases/ball", {REFINE(4)}},
    {"obstacle/cases/torsion", {REFINE(3)}},
    {"obstacle/cases/pellet", {REFINE(1)}},
    {"obstacle/cases/pellet", {REFINE(1), {"degree", "2"}}},
    {"obstacle/cases/spiral", {REFINE(3), {"degree", "2"}}},
    {"obstacle/cases/ball", {REFINE(2), {"degree", "2"}, {"time", "{end: 0.2, step: 0.1}"}}},
    {"minimize/cases/tent", {REFINE(2), {"degree", "2"}}},
    {"poisson/cases/fire", {REFINE(2)}},
    {"poisson/cases/fire", {REFINE(1), {"coefficients.capacity", "2e6 + 1e3*u"}}},
    {"stokes/cases/cavity", {REFINE(1)}},
    {"stokes/cases/poiseuille", {REFINE(2)}},
    {"stokes/cases/sinker", {REFINE(1)}},
    {"stokes/cases/confined_cylinder", {REFINE(0)}},
    {"stokes/cases/confined_cylinder", {REFINE(1), {"boundary.cylinder", "{slip: true}"}}},
    {"stokes/cases/cavity_2d", {SQUARE(4, 2), {"time", "{end: 0.03, step: 0.01}"}}},
    {"navier_stokes/cases/kovasznay", {REFINE(2)}},
    {"navier_stokes/cases/channel", {REFINE(0)}},
};

#define SMOOTHER(yaml) ("{method: fgmres, preconditioner: {method: multigrid, smoother: " yaml "}}")

static const char *const scalar_solvers[] = {
    "{method: direct}",
    "{method: cg, preconditioner: amg}",
    "{method: cg, preconditioner: {method: amg, coarsening: aggressive, cycle: w}}",
    "{method: cg, preconditioner: {method: multigrid, coarse: {method: amg, iterations: 2}}}",
    "{method: cg, preconditioner: bpx}",
    "{method: cg, preconditioner: hb}",
    "{method: cg, preconditioner: mixed-multigrid}",
    "{method: cg, preconditioner: symmetric-gauss-seidel}",
    "{method: cg, preconditioner: {method: multigrid, smoother: gauss-seidel}}",
    "{method: fcg, preconditioner: {method: multigrid, cycle: k}}",
    "{method: minres, preconditioner: jacobi}",
    "{method: gmres, preconditioner: {method: multigrid, cycle: amli}}",
    "{method: gcr, preconditioner: {method: multigrid, galerkin: true}}",
    "{method: bicgstab, preconditioner: {method: multigrid, cycle: f}}",
    "{method: steepest-descent, preconditioner: multigrid}",
    "{method: multigrid, full: true, cycle: w}",
    "{tolerance: 1e-30}", /* stops at the round-off floor */
    SMOOTHER("multicolor-gauss-seidel"),
    SMOOTHER("richardson"),
};

static const char *const flow_solvers[] = {
    "{method: direct}",
    "{method: minres, preconditioner: block-diagonal}",
    "{method: fgmres, preconditioner: block-triangular}",
    "{method: fgmres, preconditioner: {method: block-triangular, velocity: amg}}",
    "{method: fgmres, restart: 100, preconditioner: simple}",
    "{method: fgmres, preconditioner: augmented-lagrangian}",
    "{method: uzawa, velocity: direct}",
    "{method: multigrid, smoother: vanka, pre: 4, post: 4, cycle: w}",
    "{method: fgmres, preconditioner: {method: multigrid, galerkin: true, pre: 2, post: 2}}",
    SMOOTHER("{method: vanka, patch: full}, pre: 2, post: 2"),
    SMOOTHER("braess-sarazin, pre: 2, post: 2"),
};

static const char *const bounds_solvers[] = {
    "{method: pfas}",           "{method: pfas, full: true}",       "{method: tnnmg, linear: amg}",
    "{method: interior-point}", "{method: active-set, full: true}",
};

static const char *const nonlinear_solvers[] = {"{method: fas}", "{method: picard}",
                                                "{method: newton, linear: direct}"};

static bool is_our_turn(int index)
{
    return takes_all || (index + world_size()) % 3 == 0;
}

static double largest_in(json_t *value)
{
    double largest = fabs(json_number_value(value));
    size_t index;
    const char *key;
    json_t *item;
    json_array_foreach(value, index, item) largest = fmax(largest, largest_in(item));
    json_object_foreach(value, key, item) largest = fmax(largest, largest_in(item));
    return largest;
}

/* Counts are equal, and other numbers within `slack`. */
static bool is_same(json_t *found, json_t *expected, double slack)
{
    bool same = json_typeof(found) == json_typeof(expected);
    size_t index;
    const char *key;
    json_t *item;
    json_array_foreach(expected, index, item) same =
        same && is_same(json_array_get(found, index), item, slack);
    json_object_foreach(expected, key, item) same =
        same && is_same(json_object_get(found, key), item, slack);
    return same && fabs(json_number_value(found) - json_number_value(expected)) <=
                       (json_is_integer(expected) ? 0 : slack);
}

static json_t *report_of(strata_case *run, const variant *given)
{
    const char *text;
    if (strata_case_solve(run) != STRATA_OK)
        check_failed(given->file, 0, "%s", strata_error_message());
    assert_ok(strata_case_report(run, &text));
    return json_loads(text, 0, NULL);
}

static double iterations_of(json_t *report)
{
    return json_number_value(json_object_get(json_object_get(report, "solver"), "iterations"));
}

/* What has the field's unit is held to the field's size, and each measure to its own. */
static bool have_same_results(json_t *found, json_t *expected)
{
    const char *name;
    json_t *item;
    bool same = true;
    json_object_foreach(json_object_get(expected, "fields"), name, item)
    {
        const double size = fmax(largest_in(json_object_get(item, "min")),
                                 largest_in(json_object_get(item, "max")));
        json_t *errors = json_object_get(json_object_get(expected, "errors"), name);
        same &= is_same(json_object_get(json_object_get(found, "fields"), name), item, 1e-5 * size);
        same &= !errors || is_same(json_object_get(json_object_get(found, "errors"), name), errors,
                                   1e-5 * size);
    }
    json_object_foreach(json_object_get(expected, "measures"), name, item) same &=
        is_same(json_object_get(json_object_get(found, "measures"), name), item,
                1e-5 * largest_in(item) + 1e-9);
    for (const char *const *key = (const char *const[]){"contact", "energy", NULL}; *key; key++)
        if ((item = json_object_get(expected, *key)))
            same &= is_same(json_object_get(found, *key), item, 1e-6);
    return same;
}

/* The ranks' copies of an unknown have the same bits. */
static void check_copies(strata_case *run)
{
    SCRATCH_POOL(scratch);
    const space *of = run->run.finest->of;
    double *owners = test_allocate(scratch, of->size, sizeof *owners);
    memcpy(owners, run->run.solution, (size_t)of->size * sizeof *owners);
    team *before = ranks_join(run->ranks);
    sharing_combine(&of->shared, INTERFACE_OWNERS, owners);
    ranks_join(before);
    for (count_t i = 0; i < of->size; i++)
        assert_near(run->run.solution[i], owners[i], 0);
}

static void check_agreement(const variant *given, double growth)
{
    SCRATCH_POOL(scratch);
    strata_case *together = variant_create_together(scratch, given);
    json_t *found = report_of(together, given);
    assert_int_equal(json_integer_value(json_object_get(found, "ranks")), world_size());
    check_copies(together);
    if (world_rank() == world_size() - 1) {
        json_t *expected = report_of(variant_create(scratch, given), given);
        if (!have_same_results(found, expected) ||
            iterations_of(found) > growth * iterations_of(expected) + 2)
            check_failed(given->file, 0, "together:\n%s\nalone:\n%s", json_dumps(found, 0),
                         json_dumps(expected, 0));
        json_decref(expected);
    }
    json_decref(found);
}

static void problems_agree(void **unused)
{
    (void)unused;
    for (int i = 0; i < LENGTH(problems); i++)
        if (is_our_turn(i))
            check_agreement(&problems[i], 1.2);
}

/* The ranks cut the streamlines that the smoother follows, so it takes more iterations. */
static void stabilized_problems_agree(void **unused)
{
    (void)unused;
    static const variant stabilized[] = {
        {"poisson/cases/smith_hutton", {REFINE(3)}},
        {"poisson/cases/convection",
         {REFINE(4),
          {"stabilize", "true"},
          {"define.k", "0.1"},
          {"coefficients.convection", "[500*y, -500*x]"}}},
        {"navier_stokes/cases/kovasznay", {REFINE(1), {"stabilize", "true"}}}};
    for (int i = 0; i < LENGTH(stabilized); i++)
        check_agreement(&stabilized[i], 5);
}

/* Methods that work within a rank, or that are BoomerAMG, are other methods than alone. */
static void check_solvers(const char *file, const char *grid, const char *const *solvers, int count)
{
    for (int i = 0; i < count; i++)
        if (is_our_turn(i))
            check_agreement(&(variant){file, {{"mesh", grid}, SOLVER(solvers[i])}}, 1.5);
}

static void solvers_agree(void **unused)
{
    (void)unused;
    const char *const square = "{box: {cells: [8, 8]}, refine: 3}";
    check_solvers("poisson/cases/square", square, scalar_solvers, LENGTH(scalar_solvers));
    check_solvers("poisson/cases/bratu", square, nonlinear_solvers, LENGTH(nonlinear_solvers));
    check_solvers("stokes/cases/cavity_2d", "{box: {cells: [8, 8]}, refine: 1}", flow_solvers,
                  LENGTH(flow_solvers));
    check_solvers("obstacle/cases/ball",
                  "{box: {cells: [8, 8], min: [-2, -2], max: [2, 2]}, refine: 2}", bounds_solvers,
                  LENGTH(bounds_solvers));
}

static void threads_change_no_bit(void **unused)
{
    (void)unused;
    SCRATCH_POOL(scratch);
    strata_case *run = variant_create_together(
        scratch,
        &(variant){"poisson/cases/square", {CUBE(4, 2), {"measure", "{total: {integral: u}}"}}});
    double totals[2];
    for (int i = 0; i < 2; i++) {
        assert_ok(strata_case_set_threads(run, i ? 2 + world_rank() % 2 : 1));
        assert_ok(strata_case_solve(run));
        assert_ok(strata_case_measure(run, "total", 0, &totals[i]));
    }
    assert_near(totals[1], totals[0], 0);
}

static const variant plane = {
    "poisson/cases/square",
    {SQUARE(4, 3), {"coefficients", "{}"}, {"boundary", "{all: {u: x + 2*y}}"}}};

static void each_node_is_on_one_rank(void **unused)
{
    (void)unused;
    SCRATCH_POOL(scratch);
    strata_case *run = variant_create_together(scratch, &plane);
    int64_t nodes;
    assert_ok(strata_case_solve(run));
    assert_ok(strata_case_field_size(run, "u", &nodes, NULL));
    assert_at_most((double)nodes, 1.25 * 33 * 33 / world_size());
    double *x = test_allocate(scratch, 3 * nodes, sizeof *x),
           *u = test_allocate(scratch, nodes, sizeof *u);
    assert_ok(strata_case_field(run, "u", nodes, x, u));
    int seen[33 * 33] = {0};
    for (int64_t i = 0; i < nodes; i++) {
        assert_near(u[i], x[3 * i] + 2 * x[3 * i + 1], 1e-7);
        seen[lround(32 * x[3 * i]) + 33 * lround(32 * x[3 * i + 1])]++;
    }
    MPI_Allreduce(MPI_IN_PLACE, seen, LENGTH(seen), MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    for (int i = 0; i < LENGTH(seen); i++)
        assert_int_equal(seen[i], 1);

    double values[3];
    assert_ok(strata_case_evaluate(run, "u + dy(u)", 3,
                                   (double[]){0, 0, 0, 0.5, 0.5, 0, 0.9, 0.2, 0}, values));
    assert_near(values[0], 2, 1e-6);
    assert_near(values[1], 3.5, 1e-6);
    assert_near(values[2], 3.3, 1e-6);
    assert_refused(strata_case_evaluate(run, "u", 1, (double[]){3, 3, 0}, values), "outside");
}

static void communicators_work_apart(void **unused)
{
    (void)unused;
    SCRATCH_POOL(scratch);
    const int side = world_rank() % 2;
    MPI_Comm half;
    MPI_Comm_split(MPI_COMM_WORLD, side, 0, &half);
    strata_case *run = variant_create(scratch, &plane);
    assert_refused(strata_case_set_communicator(run, MPI_Comm_c2f(MPI_COMM_NULL)), "null");
    assert_ok(strata_case_set_communicator(run, MPI_Comm_c2f(half)));
    MPI_Comm_free(&half);
    assert_ok(strata_case_set_number(run, "boundary.all.u", 3 + side));
    assert_ok(strata_case_set(run, "measure", "{total: {integral: u}}"));
    for (int solves = 0; solves <= side; solves++)
        assert_ok(strata_case_solve(run));
    double total;
    assert_ok(strata_case_measure(run, "total", 0, &total));
    assert_near(total, 3 + side, 1e-7);
}

int main(int count, char **words)
{
    static const struct CMUnitTest tests[] = {cmocka_unit_test(problems_agree),
                                              cmocka_unit_test(stabilized_problems_agree),
                                              cmocka_unit_test(solvers_agree),
                                              cmocka_unit_test(threads_change_no_bit),
                                              cmocka_unit_test(each_node_is_on_one_rank),
                                              cmocka_unit_test(communicators_work_apart)};
    takes_all = count > 1 && strcmp(words[1], "--all") == 0;
    return run_together(tests, LENGTH(tests));
}
