/* Each flux is held against its own gross, the sum of its nodes' moduli, so one that is zero by
 * symmetry asks for nothing. Its error is the flux of the solution's error, which is measured by
 * adding a multiple of that error to the solution. */
#include "apps/framework/driver/flux_errors.h"

#include "core/algebra/offsets.h"
#include "core/algebra/turns.h"
#include "core/algebra/vector.h"
#include "fem/hierarchy/linear_system.h"
#include "solvers/solver.h"

#include <float.h>
#include <math.h>

/* A flux is left alone if its error is at most the larger of these, the second times the solver's
 * tolerance. */
static const double GOOD_ENOUGH = 1e-5, TOLERANCES = 1e3;
static const double STORED_ROUND_OFF = 2 * DBL_EPSILON, ROW_ROUND_OFF = 0.5 * DBL_EPSILON;
static const double MAGNIFIED = 1e6; /* round-off is, so that its own flux has digits */
static const double VISIBLE = 3;     /* times its error, a flux is not zero */

typedef struct group_flux {
    double net[MAX_COMPONENTS], gross;
} group_flux;

/* Of each measure, at x + factor * change. Those that are no fluxes have zeros. */
static strata_status measure_at(pool *memory, const measured_solve *solved, double factor,
                                const double *change, group_flux **fluxes)
{
    SCRATCH_POOL(scratch);
    const count_t size = solved->finest->of->size;
    double *values;
    ALLOCATE(scratch, values, size);
    ALLOCATE(memory, *fluxes, solved->wanted->count);
    vector_copy(size, solved->x, values);
    if (change)
        vector_update(size, factor, change, 1, values);
    TRY(linear_system_complete(solved->finest, values));
    for (int i = 0; i < solved->wanted->count; i++)
        if (!solved->wanted->items[i].of)
            TRY(measure_flux(solved->finest, values, solved->extra_load,
                             solved->wanted->items[i].field, solved->wanted->items[i].over.group,
                             (*fluxes)[i].net, &(*fluxes)[i].gross));
    return STRATA_OK;
}

static double distance(const group_flux *one, const group_flux *other)
{
    double sum = 0;
    for (int c = 0; c < MAX_COMPONENTS; c++)
        sum += fabs(one->net[c] - other->net[c]);
    return sum;
}

static count_t first_field_size(const measured_solve *solved)
{
    const level_field field = solved->finest->system->fields[0];
    return field.components * field.nodes;
}

/* A flux is off by no more than the imbalance, nor than if all nodes had the largest error. */
strata_status flux_errors_may_matter(const measured_solve *solved, bool *may_matter)
{
    SCRATCH_POOL(scratch);
    const accuracy *reached = solved->reached;
    *may_matter = false;
    if (!measures_use_residual(solved->wanted) || reached->field_count == 0 ||
        accuracy_flux_error(reached) == 0)
        return STRATA_OK;
    const double allowed = fmax(GOOD_ENOUGH, TOLERANCES * option_number(solved->tree, "tolerance"));
    const double imbalance = reached->flux_error * reached->gross_flux;
    group_flux *fluxes, *shifted = NULL;
    TRY(measure_at(scratch, solved, 0, NULL, &fluxes));
    for (int i = 0; i < solved->wanted->count && !*may_matter; i++) {
        if (solved->wanted->items[i].of)
            continue;
        measures_take_ahead(&solved->wanted->items[i], fluxes[i].net);
        if (fluxes[i].gross == 0 || imbalance <= allowed * fluxes[i].gross)
            continue;
        if (!shifted) {
            double *ones;
            ALLOCATE(scratch, ones, solved->finest->of->size);
            vector_fill(first_field_size(solved), 1, ones);
            const field_accuracy *field = reached->fields;
            const double error = field->error + STORED_ROUND_OFF * field->magnitude;
            TRY(measure_at(scratch, solved, error, ones, &shifted));
        }
        *may_matter = distance(&fluxes[i], &shifted[i]) > allowed * fluxes[i].gross;
    }
    if (*may_matter)
        measures_forget(solved->wanted);
    return STRATA_OK;
}

/* An estimate needs no more than the solver gives. */
static strata_status respond(solver *root, const level *system, double *source, double *response)
{
    solver_report outcome;
    level_project_residual(system, source);
    const strata_status status = solver_solve(root, source, response, NULL, &outcome);
    return status == STRATA_NOT_CONVERGED ? STRATA_OK : status;
}

/* The source that round-off makes of A x. Offsets that the solver has taken out make none. */
static strata_status find_leak(const measured_solve *solved, double *leak)
{
    SCRATCH_POOL(scratch);
    level *system = solved->finest->system;
    double *x, *offsets = NULL;
    ALLOCATE(scratch, x, system->size);
    vector_copy(system->size, solved->x, x);
    if (solved->reached->is_held)
        TRY(turns_find(scratch, system, x, &offsets));
    if (solved->reached->is_held && !offsets)
        TRY(offsets_find(scratch, system, x, LEAST_OFFSET, &offsets));
    if (offsets)
        vector_update(system->size, -1, offsets, 1, x);
    level_apply_scattered(system, x, leak);
    for (count_t i = 0; i < system->size; i++)
        leak[i] = ROW_ROUND_OFF * fabs(leak[i]);
    return STRATA_OK;
}

/* What that source does to x, and unless `left` is NULL, the error that the solver has left. */
static strata_status solve_for_errors(const measured_solve *solved, double *round_off, double *left)
{
    SCRATCH_POOL(scratch);
    level *system = solved->finest->system;
    if (system->is_nonlinear || system->has_bounds || system->field_count > 1)
        return STRATA_OK;
    NOTICE_LOG(unsaid, scratch, NOTICES_WITHHELD);
    solver *root;
    double *source;
    ALLOCATE(scratch, source, system->size);
    TRY(solver_create(scratch, solved->tree, system, &root));
    TRY(find_leak(solved, source));
    TRY(respond(root, system, source, round_off));
    if (!left)
        return STRATA_OK;
    level_residual(system, solved->rhs, solved->x, source);
    return respond(root, system, source, left);
}

strata_status flux_errors_estimate(const measured_solve *solved, bool is_at_round_off,
                                   flux_error *worst)
{
    SCRATCH_POOL(scratch);
    double *round_off, *left;
    ALLOCATE(scratch, round_off, solved->finest->of->size);
    ALLOCATE(scratch, left, solved->finest->of->size);
    TRY(solve_for_errors(solved, round_off, is_at_round_off ? NULL : left));
    for (count_t i = 0; i < first_field_size(solved); i++)
        round_off[i] = fabs(round_off[i]) + STORED_ROUND_OFF * fabs(solved->x[i]);
    group_flux *fluxes, *rounded, *mended;
    TRY(measure_at(scratch, solved, 0, NULL, &fluxes));
    TRY(measure_at(scratch, solved, MAGNIFIED, round_off, &rounded));
    TRY(measure_at(scratch, solved, 1, left, &mended));
    *worst = (flux_error){0};
    for (int i = 0; i < solved->wanted->count; i++) {
        const double noise = distance(&fluxes[i], &rounded[i]) / MAGNIFIED;
        const double error = distance(&fluxes[i], &mended[i]), gross = mended[i].gross;
        const double net = distance(&mended[i], &(group_flux){0});
        if (net > VISIBLE * noise + GOOD_ENOUGH * error && noise + error > worst->relative * gross)
            *worst = (flux_error){(noise + error) / gross, noise > error};
    }
    return STRATA_OK;
}

strata_status flux_errors_of_step(const measured_solve *solved, double *relative)
{
    SCRATCH_POOL(scratch);
    double *round_off;
    ALLOCATE(scratch, round_off, solved->finest->of->size);
    for (count_t i = 0; i < first_field_size(solved); i++)
        round_off[i] = STORED_ROUND_OFF * fabs(solved->x[i]);
    group_flux *fluxes, *rounded;
    TRY(measure_at(scratch, solved, 0, NULL, &fluxes));
    TRY(measure_at(scratch, solved, MAGNIFIED, round_off, &rounded));
    *relative = 0;
    for (int i = 0; i < solved->wanted->count; i++) {
        const double noise = distance(&fluxes[i], &rounded[i]) / MAGNIFIED;
        if (noise > 0)
            *relative =
                fmax(*relative, noise / fmax(distance(&fluxes[i], &(group_flux){0}), noise));
    }
    return STRATA_OK;
}
