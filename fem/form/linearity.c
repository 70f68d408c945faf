/* The test is T(a x + b y) = a T(x) + b T(y), for inputs of many sizes and both signs. */
#include "fem/form/linearity.h"

#include "core/base/random.h"
#include "fem/form/batch.h"
#include "mesh/topology.h"

#include <math.h>
#include <string.h>

enum { POINTS = 32, ENTRIES = MAX_COMPONENTS * JET * POINTS };
static const double A = 0.7, B = -1.9, ALLOWED = 1e-6;

typedef struct trial {
    double inputs[3][ENTRIES], outputs[3][ENTRIES];
} trial;

/* The points are the centres of cells, and the inputs' sizes go from 1e-9 to 1e9. */
static void prepare(strata_batch *batch, trial *work)
{
    const mesh *grid = batch->problem->grid;
    const int d = grid->dimension;
    for (int q = 0; q < POINTS; q++) {
        const entity_t cell = (entity_t)((count_t)q * grid->count[d] / POINTS);
        for (int i = 0; i < 3 * (d + 1); i++)
            batch->position[i % 3 * POINTS + q] +=
                grid->position[mesh_vertices_of(grid, d, cell)[i / 3]][i % 3] / (d + 1);
        batch->normal[q] = batch->cell_size[q] = 1;
    }
    for (int i = 0; i < batch->problem->row_count * POINTS; i++) {
        const double size = pow(10, 18.0 * (i % POINTS) / (POINTS - 1) - 9);
        const uint64_t seed = 3 * (uint64_t)i;
        batch->state[i] = 0.3 + 0.1 * random_at(seed);
        work->inputs[0][i] = size * (2 * random_at(seed + 1) - 1);
        work->inputs[1][i] = size * (2 * random_at(seed + 2) - 1);
        work->inputs[2][i] = A * work->inputs[0][i] + B * work->inputs[1][i];
    }
}

/* A term that fails here is left to the run, which evaluates it where it counts. */
static bool is_linear(strata_batch *batch, int term, trial *work)
{
    static const term_weights all = {{1, 1, 1, 1, 1}};
    memset(work->outputs, 0, sizeof work->outputs);
    for (int k = 0; k < 3; k++) {
        part_set written;
        batch_begin(batch);
        if (batch_run_terms(batch, &all, (term_set)1 << term, work->inputs[k], work->outputs[k],
                            &written))
            return true;
    }
    for (int q = 0; q < POINTS; q++) {
        double largest = 0, worst = 0;
        for (int i = q; i < batch->problem->row_count * POINTS; i += POINTS) {
            const double x = A * work->outputs[0][i], y = B * work->outputs[1][i];
            largest = fmax(largest, fabs(x) + fabs(y));
            worst = fmax(worst, fabs(work->outputs[2][i] - x - y));
        }
        if (worst > ALLOWED * largest)
            return false;
    }
    return true;
}

static strata_status check_terms(strata_batch *batch, trial *work)
{
    static const char *const kinds[TERM_KINDS] = {[STRATA_LINEAR] = "STRATA_LINEAR",
                                                  [STRATA_RATE] = "STRATA_RATE",
                                                  [STRATA_QUASILINEAR] = "STRATA_QUASILINEAR"};
    const strata_form *form = batch->problem->form;
    for (int t = 0; t < form->term_count; t++) {
        const form_term *term = &form->terms[t];
        if (kinds[term->kind] && model_term_acts(term, batch->inside, batch->on_facet) &&
            !is_linear(batch, t, work))
            return REFUSE(NOWHERE,
                          "term %d of the form is declared %s, but is not linear in what "
                          "strata_batch_in gives it\n  "
                          "declare it STRATA_NONLINEAR, or move a part that is free of the fields "
                          "to a STRATA_LOAD",
                          t + 1, kinds[term->kind]);
    }
    return STRATA_OK;
}

strata_status model_check_linearity(const model *problem)
{
    SCRATCH_POOL(scratch);
    strata_batch batch;
    trial *work;
    bool *is_checked;
    TRY(batch_create(scratch, problem, POINTS, &batch));
    ALLOCATE(scratch, work, 1);
    ALLOCATE(scratch, is_checked, problem->material_count);
    batch.size = POINTS;
    prepare(&batch, work);
    for (entity_t cell = 0; cell < problem->grid->count[problem->dimension]; cell++) {
        const label_t label = problem->cell_material[cell];
        batch.inside = &problem->materials[label];
        if (!is_checked[label])
            TRY(check_terms(&batch, work));
        is_checked[label] = true;
    }
    for (label_t label = 0; label < problem->condition_count; label++) {
        batch.on_facet = &problem->conditions[label];
        TRY(check_terms(&batch, work));
    }
    return STRATA_OK;
}
