/* A linear step's operator is K + weight M, whose round-off at a large u can outweigh the whole
 * load. So K is applied to the anchor by quadrature, once, and the operator only to the small rest:
 *
 *     -F(u) = load - K anchor - (K + weight M) (u - anchor) + weight M (u - anchor). */
#include "apps/framework/time/drive.h"

#include "core/algebra/vector.h"
#include "core/base/random.h"
#include "fem/hierarchy/linear_system.h"
#include "fem/integrate/terms.h"

#include <float.h>
#include <math.h>

static const double NUDGE = 1e-8, SUM_NOISE = 4 * DBL_EPSILON; /* of a field's magnitude */

static strata_status update_linear_parts(drive *self, bool is_first)
{
    const step_system *system = self->system;
    const fe_level *posed = system->posed;
    const bool has_moved = posed->recipe.time != self->time;
    self->time = posed->recipe.time;
    if (is_first || (has_moved && system->load_moves))
        TRY(linear_system_defect(posed, NULL, false, self->load));
    if (!is_first && !(has_moved && system->operator_moves))
        return STRATA_OK;
    term_sum stiffness = {fe_level_state(posed, self->anchor), RESIDUAL_TERMS};
    stiffness.terms.of[STRATA_LOAD] = 0;
    return terms_integrate(&stiffness, cell_loop_store_in(self->image));
}

static strata_status find_linear(drive *self, const double *values, double *result)
{
    const step_system *system = self->system;
    const count_t size = system->posed->of->size;
    TRY(update_linear_parts(self, false));
    vector_copy(size, values, self->work);
    vector_update(size, -1, self->anchor, 1, self->work);
    operator_apply(system->posed->op, self->work,
                   (cell_loop_finish){result, .rhs = self->load, .weight = 1}, false);
    operator_apply(system->rate, self->work,
                   (cell_loop_finish){result, .keep = 1, .weight = -system->weight}, false);
    vector_update(size, -1, self->image, 1, result);
    return STRATA_OK;
}

strata_status drive_find(drive *self, const double *values, double *result)
{
    TRY(self->system->rate ? find_linear(self, values, result)
                           : step_system_steady_defect(self->system, values, result));
    space_clear_fixed(self->system->posed->of, result);
    slip_project(self->system->posed->wall, result);
    return STRATA_OK;
}

static void add_entries(void *context, count_t begin, count_t end, double *sums)
{
    const double *defect = *(const double **)context;
    for (count_t i = begin; i < end; i++) {
        sums[0] += defect[i];
        sums[1] += defect[i] * defect[i];
    }
}

static defect_size size_in_field(const level *system, const double *defect, int f)
{
    const level_field field = system->fields[f];
    defect_size found = {0};
    for (int c = 0; c < field.components; c++) {
        const count_t first = field.begin + c * field.nodes;
        const sharing shared = sharing_slice(&system->shared, first, first + field.nodes);
        const double *entries = defect + first;
        double sums[2];
        sharing_sum(&shared, field.nodes, add_entries, (void *)&entries, 2, sums);
        found.net += fabs(sums[0]);
        found.norm = hypot(found.norm, sqrt(sums[1]));
        for (count_t i = first; i < first + field.nodes; i++)
            found.largest = MAX(found.largest, fabs(defect[i]));
    }
    found.largest = sharing_reduced(&system->shared, RANKS_MAX, found.largest);
    return found;
}

/* `at_anchor` is the defect there. */
static strata_status respond(drive *self, const double *at_anchor, const double *magnitudes,
                             bool is_random, defect_size *sizes)
{
    SCRATCH_POOL(scratch);
    const fe_level *posed = self->system->posed;
    const level *system = posed->system;
    double *nudged, *change;
    ALLOCATE(scratch, nudged, system->size);
    ALLOCATE(scratch, change, system->size);
    for (int f = 0; f < system->field_count; f++) {
        const level_field field = system->fields[f];
        for (count_t i = field.begin; i < field.begin + field.components * field.nodes; i++)
            nudged[i] = NUDGE * magnitudes[f] * (is_random ? 2 * random_at((uint64_t)i) - 1 : 1);
    }
    sharing_combine(&system->shared, INTERFACE_OWNERS, nudged);
    space_clear_fixed(posed->of, nudged);
    vector_update(system->size, 1, self->anchor, 1, nudged);
    TRY(drive_find(self, nudged, change));
    vector_update(system->size, -1, at_anchor, 1, change);
    vector_scale(system->size, 1 / NUDGE, change);
    for (int f = 0; f < system->field_count; f++)
        sizes[f] = size_in_field(system, change, f);
    return STRATA_OK;
}

strata_status drive_create(pool *memory, step_system *system, const double *anchor,
                           const double magnitudes[MAX_FIELDS], drive *created)
{
    SCRATCH_POOL(scratch);
    const count_t size = system->posed->of->size;
    *created = (drive){system};
    ALLOCATE(memory, created->anchor, size);
    vector_copy(size, anchor, created->anchor);
    if (system->rate) {
        ALLOCATE(memory, created->load, size);
        ALLOCATE(memory, created->image, size);
        ALLOCATE(memory, created->work, size);
        TRY(update_linear_parts(created, true));
    }
    double *defect;
    ALLOCATE(scratch, defect, size);
    TRY(drive_find(created, anchor, defect));
    TRY(respond(created, defect, magnitudes, false, created->shifted));
    return respond(created, defect, magnitudes, true, created->shaken);
}

/* A smooth load is small in each row of a fine mesh, and shows only in the sum. */
void drive_mark_fields(const drive *self, const double *defect, double reach,
                       bool is_driven[MAX_FIELDS])
{
    const level *system = self->system->posed->system;
    for (int f = 0; f < system->field_count - system->is_saddle_point; f++) {
        if (is_driven[f])
            continue;
        const defect_size found = size_in_field(system, defect, f);
        is_driven[f] = found.largest > reach * self->shaken[f].largest ||
                       found.net > reach * self->shifted[f].net + SUM_NOISE * self->shaken[f].norm;
    }
}
