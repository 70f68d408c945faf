#include "fem/integrate/walk.h"

#include "core/base/parallel.h"

#include <math.h>

int walk_capacity(int max_points)
{
    return LANES * MAX(BLOCK_ROWS, max_points);
}

double fine_cell_size(const space *of, entity_t cell)
{
    const int dimension = of->cells->dimension;
    const count_t given =
        subdomain_whole_cell(of->cells->own, cell) >> dimension * of->region->refinements;
    const double measure = mesh_cell_measure(of->region->problem->grid, (entity_t)given);
    const double cube = measure * (dimension == 3 ? 6 : dimension);
    return ldexp(pow(cube, 1.0 / dimension), -space_refinements(of));
}

static void load_cell_sizes(void *owner)
{
    walk *self = owner;
    for (int lane = 0; self->sized != self->group && lane < LANES; lane++)
        self->batch.cell_size[lane] = fine_cell_size(self->of, self->group->cells[lane]);
    self->sized = self->group;
    for (int q = LANES; q < self->batch.size; q++)
        self->batch.cell_size[q] = self->batch.cell_size[q - LANES];
}

strata_status walks_create(pool *memory, const space *of, int max_points, double time, walk **walks)
{
    const model *problem = of->region->problem;
    const int capacity = walk_capacity(max_points), rows = capacity / LANES;
    ALLOCATE(memory, *walks, parallel_threads());
    for (walk *self = *walks; self < *walks + parallel_threads(); self++) {
        self->of = of;
        self->revolves = problem->grid->is_axisymmetric;
        self->kernels = SIMD_PICK(walk_kernels_table);
        TRY(batch_create(memory, problem, capacity, &self->batch));
        self->batch.time = time;
        self->batch.load_cell_size = load_cell_sizes;
        self->batch.owner = self;
        ALLOCATE(memory, self->frames, rows);
        ALLOCATE(memory, self->weights, rows);
        ALLOCATE(memory, self->values, rows * MAX(problem->row_count, MAX_QUANTITY_COMPONENTS));
        if (of->cells->grid->bulge)
            ALLOCATE(memory, self->nodes, 3 * of->cube_size);
    }
    return STRATA_OK;
}

void walk_enter(walk *self, const cell_batch *group)
{
    self->group = group;
    self->is_curved = domain_kind_is_curved(group->kind);
    self->batch.inside = domain_kind_material(self->of->region, group->kind);
    self->kernels->map_cells(self);
}

void walk_start(walk *self, const rule *points, const facet_cursor *side, const condition *on_facet)
{
    self->points = points;
    self->facet = side ? side->facet : WHOLE_CELL;
    self->next_set = 0;
    self->set = NULL;
    self->batch.on_facet = on_facet;
    self->batch.watched = side ? side->lanes : ALL_LANES;
}

static bool advance(walk *self, int max_micro_cells)
{
    self->first += self->micro_cells;
    while (!self->set || self->first == self->set->micro_cells->count) {
        if (self->next_set == self->points->set_count)
            return false;
        const micro_cell_rule *set = &self->points->sets[self->next_set++];
        self->set = set->micro_cells->facet == self->facet ? set : NULL;
        self->first = 0;
    }
    self->micro_cells = MIN(max_micro_cells, MAX(1, BLOCK_ROWS / self->set->points));
    self->micro_cells = MIN(self->micro_cells, self->set->micro_cells->count - self->first);
    self->rows = self->micro_cells * self->set->points;
    self->batch.size = self->rows * LANES;
    self->kernels->map_block(self);
    batch_begin(&self->batch);
    return true;
}

bool walk_next(walk *self)
{
    return advance(self, BLOCK_ROWS);
}

void walk_first_micro_cell(walk *self)
{
    advance(self, 1);
}

void walk_load_state(walk *self, const lanes *cubes, variable_set uses)
{
    for (int c = 0; c < self->of->component_count; c++) {
        const variable_set jet = uses >> variable_of_component(c, 0) & ((1U << JET) - 1);
        if (jet)
            self->kernels->interpolate(self, c, jet > 1, cubes + c * self->of->cube_size,
                                       (lanes *)self->batch.state);
    }
}

void walk_load_state_and_rate(walk *self, const lanes *cubes, const lanes *past)
{
    walk_load_state(self, cubes, USES_FIELDS);
    strata_batch *batch = &self->batch;
    batch->has_past = past != NULL;
    for (int c = 0; past && c < self->of->component_count; c++)
        self->kernels->interpolate(self, c, true, past + c * self->of->cube_size,
                                   (lanes *)batch->rate);
    for (int i = 0; i < batch->problem->row_count * batch->size; i++)
        batch->rate[i] = batch->state[i] - (past ? batch->rate[i] : 0);
}

void walk_integrate(const walk *self, const double *outputs, part_set written, lanes *cubes)
{
    const model *problem = self->batch.problem;
    for (int c = 0; c < self->of->component_count; c++) {
        const lanes *parts[2] = {NULL, NULL};
        for (strata_part part = STRATA_VALUE; part <= STRATA_GRADIENT; part++)
            if (written & part_of(problem->field_of[c], part))
                parts[part] = (const lanes *)outputs + problem->row_of[c][part] * self->rows;
        if (parts[0] || parts[1])
            self->kernels->integrate(self, self->of->components[c].degree, parts[0], parts[1],
                                     cubes + c * self->of->cube_size);
    }
}

void walk_store(const walk *self, const double *outputs, part_set written, lanes *cubes)
{
    const model *problem = self->batch.problem;
    for (int c = 0; c < self->of->component_count; c++) {
        const double *values = written & part_of(problem->field_of[c], STRATA_VALUE)
                                   ? outputs + problem->row_of[c][STRATA_VALUE] * self->batch.size
                                   : self->batch.zeros;
        self->kernels->store(self, (const lanes *)values, cubes + c * self->of->cube_size);
    }
}

double walk_sum(const walk *self, const double *values)
{
    return self->kernels->sum(self, (const lanes *)values,
                              self->batch.watched & ((1U << self->group->width) - 1));
}
