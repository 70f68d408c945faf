/* Forms in C get right answers too: in any units, and with terms that one Jacobian does not show.
 */
#include "tests/support/check.h"

#include "core/base/random.h"
#include "core/base/text.h"

#include <strata/strata.h>

#include <math.h>
#include <string.h>

enum { U, V, SOURCE };

/* -lap u + u = 1 + x + v and v_t - lap v = u (1 - squares v), times `rows`, for fields that are
 * `units` times those. */
typedef struct coupling {
    double units[2], rows[2], squares;
} coupling;

static strata_status couple(strata_batch *batch, void *user)
{
    const coupling *given = user;
    const int n = strata_batch_size(batch);
    for (int f = U; f <= V; f++) {
        const double *gradient = strata_batch_in(batch, f, STRATA_GRADIENT);
        double *flux = strata_batch_out(batch, f, STRATA_GRADIENT);
        for (int i = 0; i < n * strata_batch_dimension(batch); i++)
            flux[i] = given->rows[f] * gradient[i] / given->units[f];
    }
    const double *u = strata_batch_in(batch, U, STRATA_VALUE);
    const double *v = strata_batch_in(batch, V, STRATA_VALUE);
    double *first = strata_batch_out(batch, U, STRATA_VALUE);
    double *second = strata_batch_out(batch, V, STRATA_VALUE);
    for (int q = 0; q < n; q++) {
        const double plain_u = u[q] / given->units[U], plain_v = v[q] / given->units[V];
        first[q] = given->rows[U] * (plain_u - plain_v);
        second[q] = -given->rows[V] * plain_u * (1 - given->squares * plain_v);
    }
    return STRATA_OK;
}

static strata_status store(strata_batch *batch, void *user)
{
    const coupling *given = user;
    const double *rate = strata_batch_in(batch, V, STRATA_VALUE);
    double *out = strata_batch_out(batch, V, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++)
        out[q] = given->rows[V] * rate[q] / given->units[V];
    return STRATA_OK;
}

static strata_status supply(strata_batch *batch, void *user)
{
    const double *source = strata_batch_in(batch, SOURCE, STRATA_VALUE);
    double *out = strata_batch_out(batch, U, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++)
        out[q] = *(const double *)user * source[q];
    return STRATA_OK;
}

static void count_notice(const char *text, void *count)
{
    (void)text;
    ++*(int *)count;
}

static void solve_coupled(coupling given, const char *keys, double means[2])
{
    strata_form *form;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_SCALAR, 1);
    strata_form_add_field(form, V, "v", STRATA_SCALAR, 1);
    strata_form_add_coefficient(form, SOURCE, "source", STRATA_SCALAR, "1 + x", NULL);
    strata_form_add_cell_term(form, given.squares != 0 ? STRATA_NONLINEAR : STRATA_LINEAR,
                              STRATA_EVERYWHERE, couple, &given);
    strata_form_add_cell_term(form, STRATA_RATE, STRATA_EVERYWHERE, store, &given);
    assert_ok(strata_form_add_cell_term(form, STRATA_LOAD, SOURCE, supply, &given.rows[U]));
    char text[400];
    text_format(text, sizeof text,
                "{mesh: {box: {cells: [3, 3]}, refine: 3}, boundary: {xmin: {u: 0, v: 0}}, "
                "measure: {means: {integral: [u, v]}}, %s}",
                keys);
    strata_case *run;
    int notices = 0;
    assert_ok(strata_case_create(text, form, &run));
    assert_ok(strata_case_set_listener(run, count_notice, &notices));
    assert_ok(strata_case_solve(run));
    assert_int_equal(notices, 0);
    for (int f = U; f <= V; f++) {
        assert_ok(strata_case_measure(run, "means", f, &means[f]));
        means[f] /= given.units[f];
    }
    strata_case_destroy(run);
    strata_form_destroy(form);
}

static void coupled_fields_may_have_any_units(void **state)
{
    (void)state;
    const char *const keys[] = {"", "time: {end: 0.3, step: 0.1}",
                                "time: {end: 0.3, step: 0.1}, solver: direct"};
    uint64_t draws = 0;
    for (int squares = 0; squares <= 1; squares++)
        for (int k = 0; k < LENGTH(keys) - squares; k++) {
            double plain[2], means[2];
            solve_coupled((coupling){{1, 1}, {1, 1}, squares}, keys[k], plain);
            for (int trial = 0; trial < 4; trial++) {
                coupling drawn = {.squares = squares};
                for (int f = U; f <= V; f++) {
                    drawn.units[f] = pow(10, 18 * random_at(draws++) - 9);
                    drawn.rows[f] = pow(10, 18 * random_at(draws++) - 9);
                }
                solve_coupled(drawn, keys[k], means);
                for (int f = U; f <= V; f++)
                    assert_near(means[f], plain[f], 1e-6 * plain[f]);
            }
        }
}

/* -u'' + cooling(u) = source, where the cooling is u - from between two values, and else 0. */
typedef struct band {
    double from, to;
} band;

static strata_status cool(strata_batch *batch, void *user)
{
    const band *active = user;
    const double *u = strata_batch_in(batch, U, STRATA_VALUE);
    const double *slope = strata_batch_in(batch, U, STRATA_GRADIENT);
    double *loss = strata_batch_out(batch, U, STRATA_VALUE);
    double *flux = strata_batch_out(batch, U, STRATA_GRADIENT);
    for (int q = 0; q < strata_batch_size(batch); q++) {
        loss[q] = u[q] > active->from && u[q] < active->to ? u[q] - active->from : 0;
        flux[q] = slope[q];
    }
    return STRATA_OK;
}

static strata_status solve_cooled(band active, const char *source, double *mean)
{
    static double one = 1;
    strata_form *form;
    strata_case *run;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_SCALAR, 1);
    strata_form_add_coefficient(form, SOURCE, "source", STRATA_SCALAR, source, NULL);
    strata_form_add_cell_term(form, STRATA_NONLINEAR, STRATA_EVERYWHERE, cool, &active);
    assert_ok(strata_form_add_cell_term(form, STRATA_LOAD, SOURCE, supply, &one));
    assert_ok(strata_case_create(
        "{mesh: {box: {cells: [4]}, refine: 4}, measure: {mean: {integral: u}}}", form, &run));
    strata_status status = strata_case_solve(run);
    if (status == STRATA_OK)
        status = strata_case_measure(run, "mean", 0, mean);
    strata_case_destroy(run);
    strata_form_destroy(form);
    return status;
}

static void a_term_with_a_dead_band_holds_the_level(void **state)
{
    (void)state;
    double mean = 0;
    assert_ok(solve_cooled((band){20, INFINITY}, "1", &mean));
    assert_near(mean, 21, 1e-6);
}

static void a_net_source_that_was_projected_out_is_no_success(void **state)
{
    (void)state;
    double mean = 1;
    assert_ok(solve_cooled((band){50, 60}, "100*cos(pi*x)", &mean));
    assert_near(mean, 0, 1e-9);
    assert_fails(solve_cooled((band){5, 60}, "100*cos(pi*x)", &mean), STRATA_NOT_CONVERGED,
                 "add up to");
}

/* grad u . grad v, and one of several terms in u. The last is linear. */
static strata_status react(strata_batch *batch, void *user)
{
    const int n = strata_batch_size(batch), which = *(const int *)user;
    const double *u = strata_batch_in(batch, U, STRATA_VALUE);
    double *times_v = strata_batch_out(batch, U, STRATA_VALUE);
    memcpy(strata_batch_out(batch, U, STRATA_GRADIENT), strata_batch_in(batch, U, STRATA_GRADIENT),
           (size_t)(n * strata_batch_dimension(batch)) * sizeof *u);
    for (int q = 0; q < n; q++) {
        const double terms[] = {u[q] * u[q], u[q] - 1, fmax(u[q], 0), u[q] + 1e-12 * pow(u[q], 4),
                                (1 + strata_batch_time_step(batch)) * u[q]};
        times_v[q] = terms[which];
    }
    return STRATA_OK;
}

static strata_status keep(strata_batch *batch, void *user)
{
    (void)user;
    memcpy(strata_batch_out(batch, U, STRATA_VALUE), strata_batch_in(batch, U, STRATA_VALUE),
           (size_t)strata_batch_size(batch) * sizeof(double));
    return STRATA_OK;
}

static strata_status decay(int which, double *mean)
{
    strata_form *form;
    strata_case *problem;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_SCALAR, 1);
    strata_form_add_cell_term(form, STRATA_RATE, STRATA_EVERYWHERE, keep, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, react, &which);
    assert_ok(strata_case_create(
        "{mesh: {box: {cells: [4]}}, initial: {u: 1}, measure: {mean: {mean: u}}, "
        "time: {end: 0.5, step: 0.5, scheme: backward-euler}}",
        form, &problem));
    strata_status status = strata_case_solve(problem);
    if (status == STRATA_OK)
        status = strata_case_measure(problem, "mean", 0, mean);
    strata_case_destroy(problem);
    strata_form_destroy(form);
    return status;
}

static void a_term_that_is_not_linear_as_declared_is_refused(void **state)
{
    (void)state;
    double mean;
    for (int which = 0; which < 4; which++)
        assert_fails(decay(which, &mean), STRATA_BAD_INPUT,
                     "term 2 of the form is declared STRATA_LINEAR");
    assert_ok(decay(4, &mean));
    assert_near(mean, 1 / (1 + 0.5 * 1.5), 1e-8);
}

/* grad u : grad w - p div w - q div u - grad p . grad q, for the vector U and the pressure V. */
static strata_status seep(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *grad_u = strata_batch_in(batch, U, STRATA_GRADIENT);
    const double *p = strata_batch_in(batch, V, STRATA_VALUE);
    const double *grad_p = strata_batch_in(batch, V, STRATA_GRADIENT);
    double *stress = strata_batch_out(batch, U, STRATA_GRADIENT);
    double *times_q = strata_batch_out(batch, V, STRATA_VALUE);
    double *flow = strata_batch_out(batch, V, STRATA_GRADIENT);
    memcpy(stress, grad_u, (size_t)(d * d * n) * sizeof *stress);
    for (int i = 0; i < d; i++)
        for (int q = 0; q < n; q++) {
            stress[(i * d + i) * n + q] -= p[q];
            times_q[q] -= grad_u[(i * d + i) * n + q];
            flow[i * n + q] = -grad_p[i * n + q];
        }
    return STRATA_OK;
}

/* Along x, u' = p and p'' = p, so p = cosh x / cosh 1. */
static void a_pressure_may_have_fixed_values(void **state)
{
    (void)state;
    strata_form *form;
    strata_case *problem;
    double value;
    assert_ok(strata_form_create(&form));
    strata_form_add_field(form, U, "u", STRATA_VECTOR, 2);
    strata_form_add_pressure(form, V, "p");
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, seep, NULL);
    assert_ok(strata_case_create(
        "{mesh: {box: {cells: [2, 2]}, refine: 4}, measure: {p: {mean: p, over: xmin}}, "
        "boundary: {all: {u.y: 0}, xmin: {u: [0, 0]}, xmax: {p: 1}}}",
        form, &problem));
    assert_ok(strata_case_solve(problem));
    assert_ok(strata_case_measure(problem, "p", 0, &value));
    assert_near(value, 1 / cosh(1), 1e-3);
    strata_case_destroy(problem);
    strata_form_destroy(form);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(coupled_fields_may_have_any_units),
        cmocka_unit_test(a_pressure_may_have_fixed_values),
        cmocka_unit_test(a_term_that_is_not_linear_as_declared_is_refused),
        cmocka_unit_test(a_term_with_a_dead_band_holds_the_level),
        cmocka_unit_test(a_net_source_that_was_projected_out_is_no_success)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
