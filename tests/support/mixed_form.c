#include "tests/support/mixed_form.h"

#include <stddef.h>

/* The ids are neither dense nor in the order of the fields. */
enum { V = 17, P = 3, STIFFNESS = 0, DRIFT = 9, FORCE = 31, SPRING = 4, PUSH = 12 };

static strata_status stiffen(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *stiffness = strata_batch_in(batch, STIFFNESS, STRATA_VALUE);
    const double *grad_v = strata_batch_in(batch, V, STRATA_GRADIENT);
    const double *grad_p = strata_batch_in(batch, P, STRATA_GRADIENT);
    double *times_grad_w = strata_batch_out(batch, V, STRATA_GRADIENT);
    double *times_grad_q = strata_batch_out(batch, P, STRATA_GRADIENT);
    for (int q = 0; q < n; q++)
        for (int i = 0; i < d; i++) {
            times_grad_q[i * n + q] = stiffness[q] * grad_p[i * n + q];
            for (int j = 0; j < d; j++)
                times_grad_w[(i * d + j) * n + q] =
                    stiffness[q] * (grad_v[(i * d + j) * n + q] + grad_v[(j * d + i) * n + q]);
        }
    return STRATA_OK;
}

static strata_status couple(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_components(batch, V);
    const double *grad_v = strata_batch_in(batch, V, STRATA_GRADIENT);
    const double *p = strata_batch_in(batch, P, STRATA_VALUE);
    double *times_grad_w = strata_batch_out(batch, V, STRATA_GRADIENT);
    double *times_q = strata_batch_out(batch, P, STRATA_VALUE);
    for (int q = 0; q < n; q++)
        for (int i = 0; i < d; i++) {
            times_grad_w[(i * d + i) * n + q] = -p[q];
            times_q[q] += 2 * grad_v[(i * d + i) * n + q];
        }
    return STRATA_OK;
}

static strata_status drift(strata_batch *batch, void *user)
{
    (void)user;
    const double *rate = strata_batch_in(batch, DRIFT, STRATA_VALUE);
    const double *x = strata_batch_position(batch), *v = strata_batch_in(batch, V, STRATA_VALUE);
    double *times_q = strata_batch_out(batch, P, STRATA_VALUE);
    for (int q = 0; q < strata_batch_size(batch); q++)
        times_q[q] = rate[q] * x[q] * v[q];
    return STRATA_OK;
}

static strata_status spring_back(strata_batch *batch, void *user)
{
    (void)user;
    const int n = strata_batch_size(batch), d = strata_batch_dimension(batch);
    const double *spring = strata_batch_in(batch, SPRING, STRATA_VALUE);
    const double *normal = strata_batch_normal(batch), *v = strata_batch_in(batch, V, STRATA_VALUE);
    const double *grad_p = strata_batch_in(batch, P, STRATA_GRADIENT);
    double *times_w = strata_batch_out(batch, V, STRATA_VALUE);
    double *times_q = strata_batch_out(batch, P, STRATA_VALUE);
    for (int q = 0; q < n; q++)
        for (int i = 0; i < d; i++) {
            const double along = spring[q] * normal[i * n + q];
            times_q[q] += along * grad_p[i * n + q];
            for (int j = 0; j < d; j++)
                times_w[i * n + q] += along * normal[j * n + q] * v[j * n + q];
        }
    return STRATA_OK;
}

typedef struct load {
    int coefficient, field;
    strata_part part;
} load;

static strata_status apply_load(strata_batch *batch, void *user)
{
    const load *of = user;
    const double *given = strata_batch_in(batch, of->coefficient, STRATA_VALUE);
    double *out = strata_batch_out(batch, of->field, of->part);
    for (int i = 0; i < strata_batch_size(batch) * strata_batch_dimension(batch); i++)
        out[i] = given[i];
    return STRATA_OK;
}

strata_status mixed_form_declare(strata_form *form)
{
    static load on_v = {FORCE, V}, on_p = {FORCE, P, STRATA_GRADIENT}, pushed = {PUSH, V};
    strata_form_add_field(form, V, "v", STRATA_VECTOR, 2);
    strata_form_add_field(form, P, "p", STRATA_SCALAR, 1);
    strata_form_add_coefficient(form, STIFFNESS, "stiffness", STRATA_SCALAR, "1", NULL);
    strata_form_add_coefficient(form, DRIFT, "drift", STRATA_SCALAR, NULL, NULL);
    strata_form_add_coefficient(form, FORCE, "force", STRATA_VECTOR, "1 + x", NULL);
    strata_form_add_boundary_coefficient(form, SPRING, "spring", STRATA_SCALAR, NULL, NULL);
    strata_form_add_boundary_coefficient(form, PUSH, "push", STRATA_VECTOR, NULL, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STIFFNESS, stiffen, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, STRATA_EVERYWHERE, couple, NULL);
    strata_form_add_cell_term(form, STRATA_LINEAR, DRIFT, drift, NULL);
    strata_form_add_cell_term(form, STRATA_LOAD, FORCE, apply_load, &on_v);
    strata_form_add_cell_term(form, STRATA_LOAD, FORCE, apply_load, &on_p);
    strata_form_add_facet_term(form, STRATA_LINEAR, SPRING, spring_back, NULL);
    return strata_form_add_facet_term(form, STRATA_LOAD, PUSH, apply_load, &pushed);
}
