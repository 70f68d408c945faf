#include "fem/hierarchy/constants.h"

#include "core/algebra/vector.h"
#include "core/base/parallel.h"
#include "fem/integrate/moments.h"

#include <math.h>

typedef struct labelling {
    const space *of;
    int32_t *vector_of; /* [component][part of the mesh], or -1 */
    count_t begin;
    int32_t *part;
} labelling;

static void label_unknowns(void *context, count_t begin, count_t end)
{
    const labelling *job = context;
    const layout *cells = job->of->cells;
    for (count_t i = begin; i < end; i++) {
        const int c = space_component_of(job->of, job->begin + i);
        const space_component *component = &job->of->components[c];
        const node_home home = numbering_home(component->nodes, job->begin + i - component->first);
        const entity_t cell = layout_owner(cells, home.dimension, home.entity).cell;
        job->part[i] =
            job->vector_of[(count_t)c * cells->grid->part_count + cells->grid->cell_part[cell]];
    }
}

/* A fixed entity has its vertices fixed. */
static void mark_held_parts(const cell_operator *op, int c, int32_t *vector_of)
{
    const layout *cells = op->of->cells;
    const mesh *grid = cells->grid;
    const domain *region = op->of->region;
    const int component = op->of->first_selected + c;
    label_t *const *fixed_by = op->of->components[c].fixed_by;
    if (component == model_pressure(region->problem) && region->open[0])
        fixed_by = region->open;
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++)
        if (op->holds[cell] >> c & 1)
            vector_of[grid->cell_part[cell]] = -1;
    const bool is_one = grid->part_count == 1; /* then the first will do */
    for (entity_t vertex = 0; fixed_by && vertex < grid->count[0] && !(is_one && vector_of[0] < 0);
         vertex++)
        if (fixed_by[0][vertex] != NO_LABEL)
            vector_of[grid->cell_part[layout_owner(cells, 0, vertex).cell]] = -1;
    const int facet_dimension = grid->dimension - 1;
    const bool slips = region->slips_obliquely && component < grid->dimension;
    for (entity_t facet = 0; slips && facet < grid->count[facet_dimension]; facet++)
        if (domain_facet_slips_obliquely(region, facet) &&
            domain_normal_axes(region, facet) >> component & 1)
            vector_of[grid->cell_part[layout_owner(cells, facet_dimension, facet).cell]] = -1;
}

static strata_status share_held_parts(const space *of, count_t parts, int32_t *vector_of)
{
    SCRATCH_POOL(scratch);
    double *marks;
    ALLOCATE(scratch, marks, parts);
    for (count_t part = 0; part < parts; part++)
        marks[part] = vector_of[part];
    sharing_reduce(&of->shared, RANKS_MIN, (int)parts, marks);
    for (count_t part = 0; part < parts; part++)
        vector_of[part] = (int32_t)marks[part];
    return STRATA_OK;
}

static uint16_t values_read(const model *problem, const quantity *const *coefficients)
{
    variable_set uses = 0;
    for (int id = 0; id < STRATA_MOST_IDS; id++)
        if (coefficients[id] && (!problem->form->is_written || coefficients[id]->written))
            uses |= coefficients[id]->uses;
    unsigned components = 0;
    for (int c = 0; c < problem->component_count; c++)
        if (c != model_pressure(problem) && uses >> variable_of_component(c, 0) & 1)
            components |= 1U << c;
    return (uint16_t)components;
}

void constants_hold_where_read(cell_operator *jacobian)
{
    const domain *region = jacobian->of->region;
    const layout *cells = jacobian->of->cells;
    const model *problem = region->problem;
    const int d = cells->dimension;
    const material *last = NULL;
    uint16_t read = 0;
    for (entity_t cell = 0; cell < cells->grid->count[d]; cell++) {
        const material *inside = domain_material(region, cell);
        read = inside == last ? read : values_read(problem, inside->values);
        last = inside;
        jacobian->holds[cell] |= read;
    }
    for (entity_t facet = 0; region->facet_terms && facet < cells->grid->count[d - 1]; facet++)
        if (region->facet_terms[facet] >= 0)
            jacobian->holds[layout_owner(cells, d - 1, facet).cell] |=
                values_read(problem, problem->conditions[region->facet_terms[facet]].values);
}

strata_status constants_find(pool *memory, const cell_operator *op, const space *of,
                             null_space *found)
{
    SCRATCH_POOL(scratch);
    const count_t parts = of->cells->grid->part_count;
    labelling job = {of};
    ALLOCATE(scratch, job.vector_of, of->component_count * parts);
    *found = (null_space){0};
    for (int c = 0; c < of->component_count; c++) {
        int32_t *vector_of = job.vector_of + c * parts;
        mark_held_parts(op, c, vector_of);
        TRY(share_held_parts(of, parts, vector_of));
        for (count_t part = 0; part < parts; part++) {
            if (vector_of[part] < 0)
                continue;
            if (found->count == 0)
                found->begin = of->components[c].first;
            found->end = of->components[c].first + of->components[c].nodes->count;
            vector_of[part] = found->count++;
        }
    }
    found->shared = sharing_slice(&of->shared, found->begin, found->end);
    if (found->count == 0 || (found->count == 1 && parts == 1))
        return STRATA_OK;
    job.begin = found->begin;
    ALLOCATE(memory, job.part, found->end - found->begin);
    ALLOCATE(memory, found->work, 2 * (count_t)found->count);
    parallel_for(found->end - found->begin, label_unknowns, &job);
    found->part = job.part;
    return STRATA_OK;
}

strata_status constants_sum(pool *memory, const null_space *constants, const double *x,
                            double **sums, double **absolute_sums)
{
    ALLOCATE(memory, *sums, constants->count);
    ALLOCATE(memory, *absolute_sums, constants->count);
    const count_t first = constants->begin;
    for (owned_range own = {0};
         sharing_next_owned(&constants->shared, constants->end - first, &own);)
        for (count_t i = first + own.begin; i < first + own.end; i++) {
            const int part = null_space_part(constants, i);
            if (part >= 0) {
                (*sums)[part] += x[i];
                (*absolute_sums)[part] += fabs(x[i]);
            }
        }
    sharing_reduce(&constants->shared, RANKS_SUM, constants->count, *sums);
    sharing_reduce(&constants->shared, RANKS_SUM, constants->count, *absolute_sums);
    return STRATA_OK;
}

/* With m the integrals of the basis functions, on each part: a load loses (sum x / sum m) m, and a
 * solution loses sum (m x) / sum m. */
static strata_status shift(const state *at, const null_space *constants, bool is_load, double *x)
{
    if (constants->count == 0)
        return STRATA_OK;
    SCRATCH_POOL(scratch);
    double *masses, *measures, *totals, *unused;
    ALLOCATE(scratch, masses, at->of->size);
    TRY(moments_of_one(at, masses));
    TRY(constants_sum(scratch, constants, masses, &measures, &unused));
    if (!is_load)
        vector_multiply(at->of->size, 1, x, masses, masses);
    TRY(constants_sum(scratch, constants, is_load ? x : masses, &totals, &unused));
    for (count_t i = constants->begin; i < constants->end; i++) {
        const int part = null_space_part(constants, i);
        if (part >= 0)
            x[i] -= totals[part] / measures[part] * (is_load ? masses[i] : 1);
    }
    return STRATA_OK;
}

strata_status constants_balance(const state *at, const null_space *constants, double *load)
{
    return shift(at, constants, true, load);
}

strata_status constants_remove_mean(const state *at, const null_space *constants, double *x)
{
    return shift(at, constants, false, x);
}
