#include "fem/integrate/terms.h"

#include "core/base/parallel.h"
#include "fem/cell_loop/pattern.h"
#include "fem/integrate/point_loads.h"
#include "fem/integrate/supg.h"

/* Integrates an interpolant on the space's whole lattice against the functions of one degree. */
typedef struct mass_stencil {
    pattern *couplings;
    lanes *weights;
    double *row_sums; /* of each kind of node */
} mass_stencil;

/* A load that was found to be the same throughout a material: what multiplies each component. */
typedef struct constant_load {
    _Alignas(64) const material *inside;
    double values[MAX_COMPONENTS];
} constant_load;

typedef struct integration {
    const term_sum *sum;
    bool on_cells, is_conormal;
    const label_t *labels;
    const rule *points;
    walk *walks;
    point_shares at_points;
    supg *stabilizers; /* for each thread, or NULL */

    const rule *lattice_points; /* NULL unless loads are interpolated */
    lanes **spare_cubes;        /* for each thread: the nodal values of a load, or the past */
    constant_load *constants;   /* for each thread: the last that it met */
    mass_stencil masses[MAX_ELEMENT_DEGREE + 1];
} integration;

static bool any_term_acts(const term_sum *sum, const strata_batch *batch)
{
    const strata_form *form = batch->problem->form;
    for (const form_term *term = form->terms; term < form->terms + form->term_count; term++)
        if (sum->terms.of[term->kind] != 0 && model_term_acts(term, batch->inside, batch->on_facet))
            return true;
    return false;
}

/* Replaces each component's outputs by the normal part of those for its gradient. */
static part_set keep_conormal(const strata_batch *batch, double *outputs, part_set written)
{
    const model *problem = batch->problem;
    const int n = batch->size;
    part_set kept = 0;
    for (int c = 0; c < problem->component_count; c++) {
        if (!(written & part_of(problem->field_of[c], STRATA_GRADIENT)))
            continue;
        kept |= part_of(problem->field_of[c], STRATA_VALUE);
        for (int q = 0; q < n; q++) {
            double flux = 0;
            for (int axis = 0; axis < problem->dimension; axis++)
                flux += outputs[problem->row_of[c][1 + axis] * n + q] * batch->normal[axis * n + q];
            outputs[problem->row_of[c][0] * n + q] = flux;
        }
    }
    return kept;
}

static strata_status integrate_pass(const integration *job, walk *at, const lanes *in,
                                    const lanes *past, lanes *out)
{
    if (!any_term_acts(job->sum, &at->batch))
        return STRATA_OK;
    double *outputs = (double *)at->values;
    while (walk_next(at)) {
        if (job->sum->terms.of[STRATA_RATE] != 0)
            walk_load_state_and_rate(at, in, past);
        else if (job->sum->at.values)
            walk_load_state(at, in, USES_FIELDS);
        part_set written;
        TRY(batch_run_terms(&at->batch, &job->sum->terms, ALL_TERMS, NULL, outputs, &written));
        if (job->stabilizers)
            supg_add(&job->stabilizers[at - job->walks], at, outputs, &written);
        if (job->is_conormal)
            written = keep_conormal(&at->batch, outputs, written);
        if (job->sum->omits_gradients)
            written &= ~0U / 3 * part_of(0, STRATA_VALUE);
        walk_integrate(at, outputs, written, out);
    }
    return STRATA_OK;
}

static void spread_constant_load(const integration *job, walk *at, const constant_load *load,
                                 lanes *out)
{
    const space *of = job->sum->at.of;
    walk_first_micro_cell(at);
    for (int c = 0; c < of->component_count; c++) {
        const mass_stencil *mass = &job->masses[of->components[c].degree];
        for (int k = 0; k < mass->couplings->map.kind_count; k++) {
            const stencil_kind *kind = &mass->couplings->map.kinds[k];
            const lanes value = load->values[c] * mass->row_sums[k] * at->frames[0].measure;
            for (int p = 0; p < kind->points; p++)
                out[c * of->cube_size + kind->targets[p]] = value;
        }
    }
}

static void keep_constant_load(const walk *at, part_set written, constant_load *load)
{
    const model *problem = at->batch.problem;
    load->inside = at->batch.inside;
    for (int c = 0; c < problem->component_count; c++)
        load->values[c] = written & part_of(problem->field_of[c], STRATA_VALUE)
                              ? at->values[problem->row_of[c][0] * at->rows][0]
                              : 0;
}

/* False if the load is not fit to be interpolated here. Quadrature then has the last word, also on
 * values that are out of range at a node. A lumped load is read at the points of the operator's
 * coefficients, so that transfer times ambient stays in balance with transfer times u. */
static bool interpolate_load(const integration *job, walk *at, lanes *nodal, lanes *out)
{
    const space *of = job->sum->at.of;
    const part_set gradients = ~0U / 3 * part_of(0, STRATA_GRADIENT);
    if (job->stabilizers && supg_fields(at->batch.problem, at->batch.inside))
        return false;
    walk_start(at, job->lattice_points, NULL, NULL);
    constant_load *constant = &job->constants[at - job->walks];
    bool varies = false;
    while (constant->inside != at->batch.inside && walk_next(at)) {
        part_set written;
        if (batch_run_terms(&at->batch, &job->sum->terms, ALL_TERMS, NULL, (double *)at->values,
                            &written) ||
            written & gradients || at->batch.may_jump)
            return false;
        varies |= at->batch.varies;
        if (varies && space_term_basis(of) != LAGRANGE_BASIS)
            return false;
        if (varies)
            walk_store(at, (double *)at->values, written, nodal);
        else
            keep_constant_load(at, written, constant);
    }
    if (!varies) {
        walk_start(at, job->lattice_points, NULL, NULL);
        spread_constant_load(job, at, constant, out);
        return true;
    }
    for (int c = 0; c < of->component_count; c++)
        if (at->kernels->has_spike(job->lattice_points->sets[0].micro_cells,
                                   nodal + c * of->cube_size))
            return false;
    for (int c = 0; c < of->component_count; c++) {
        const mass_stencil *mass = &job->masses[of->components[c].degree];
        const stencil_pass pass = {&mass->couplings->map, NULL, mass->weights,
                                   nodal + c * of->cube_size, out + c * of->cube_size};
        job->sum->at.work->kernels->apply(&pass, &job->sum->at.work->ahead[parallel_thread()]);
    }
    return true;
}

static bool touches(const mesh *grid, const cell_batch *group, const bool *vertices)
{
    const int corners = grid->dimension + 1;
    for (int lane = 0; lane < group->width; lane++)
        for (int corner = 0; corner < corners; corner++)
            if (vertices[grid->vertices[grid->dimension]
                                       [(count_t)group->cells[lane] * corners + corner]])
                return true;
    return false;
}

static strata_status integrate_batch(void *context, entity_t index, const void *in, void *out,
                                     int thread)
{
    const integration *job = context;
    const space *of = job->sum->at.of;
    if (job->sum->around &&
        !touches(of->cells->grid, &of->cells->batches[index], job->sum->around)) {
        cell_loop_clear(of, out);
        return STRATA_OK;
    }
    walk *at = &job->walks[thread];
    walk_enter(at, &of->cells->batches[index]);
    at->batch.checks_state = job->sum->checks_state;
    lanes *past = job->sum->at.past ? job->spare_cubes[thread] : NULL;
    if (past)
        cell_loop_gather(job->sum->at.work, of, at->group, job->sum->at.past, false, past);
    walk_start(at, job->points, NULL, NULL);
    if (!(job->lattice_points && !at->is_curved && any_term_acts(job->sum, &at->batch) &&
          interpolate_load(job, at, job->spare_cubes[thread], out))) {
        cell_loop_clear(of, out);
        walk_start(at, job->points, NULL, NULL);
        if (job->on_cells)
            TRY(integrate_pass(job, at, in, past, out));
    }
    point_shares_add(&job->at_points, index, out);
    const bool has_none = job->on_cells && !domain_kind_has_facet_terms(at->group->kind);
    facet_cursor side = {has_none ? NULL : job->labels, .from_both_sides = job->is_conormal};
    while (layout_next_facets(of->cells, at->group, &side)) {
        walk_start(at, job->points, &side,
                   job->is_conormal ? NULL : &of->region->problem->conditions[side.label]);
        TRY(integrate_pass(job, at, in, past, out));
    }
    return STRATA_OK;
}

static strata_status prepare_interpolation(pool *memory, integration *job)
{
    const space *of = job->sum->at.of;
    TRY(rule_at_lattice_points(memory, &of->micro_cells, &job->lattice_points));
    ALLOCATE(memory, job->constants, parallel_threads());
    for (int c = 0; c < of->component_count; c++) {
        mass_stencil *mass = &job->masses[of->components[c].degree];
        if (mass->couplings)
            continue;
        TRY(pattern_create(memory, &of->micro_cells, space_term_basis(of), of->components[c].degree,
                           of->degree, &mass->couplings));
        ALLOCATE(memory, mass->weights, mass->couplings->map.weight_count);
        for (int w = 0; w < mass->couplings->map.weight_count; w++)
            mass->weights[w] += mass->couplings->cell_factors[w][0][0];
        const stencil *map = &mass->couplings->map;
        ALLOCATE(memory, mass->row_sums, map->kind_count);
        for (int k = 0; k < map->kind_count; k++)
            for (int e = 0; e < map->kinds[k].entries; e++)
                mass->row_sums[k] += mass->weights[map->kinds[k].first_weight + e][0];
    }
    return STRATA_OK;
}

static strata_status integrate(integration job, cell_loop_finish finish)
{
    SCRATCH_POOL(scratch);
    const term_sum *sum = job.sum;
    const space *of = sum->at.of;
    TRY(rule_with_basis(scratch, &of->micro_cells, sum->degree ? of->basis : space_term_basis(of),
                        sum->degree ? sum->degree : 2 * of->degree, &job.points));
    TRY(walks_create(scratch, of, job.points->sets[0].points, sum->at.time, &job.walks));
    if (job.on_cells)
        TRY(point_shares_find(scratch, &sum->at, sum->terms.of[STRATA_LOAD], &job.at_points));
    TRY(supg_create(scratch, of->region->problem, walk_capacity(job.points->sets[0].points),
                    &job.stabilizers));
    if (job.on_cells && !sum->degree && !sum->at.values)
        TRY(prepare_interpolation(scratch, &job));
    if (job.lattice_points || sum->at.past)
        TRY(cell_loop_create_cubes(scratch, of, &job.spare_cubes));
    return ranks_agree(cell_loop_run(&(cell_loop){sum->at.work, sum->at.values ? of : NULL, of,
                                                  sum->at.values, integrate_batch, &job, finish,
                                                  .covers_fixed = sum->covers_fixed}));
}

strata_status terms_integrate(const term_sum *sum, cell_loop_finish finish)
{
    return integrate(
        (integration){sum, .on_cells = true, .labels = sum->at.of->region->facet_terms}, finish);
}

strata_status terms_integrate_facets(const term_sum *sum, const label_t *labels,
                                     cell_loop_finish finish)
{
    return integrate((integration){sum, .labels = labels}, finish);
}

strata_status terms_integrate_conormal(const term_sum *sum, const label_t *labels,
                                       cell_loop_finish finish)
{
    return integrate((integration){sum, .is_conormal = true, .labels = labels}, finish);
}
