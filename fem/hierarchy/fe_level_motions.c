/* The vectors of low energy that aggregation builds on: a constant for each component and, for a
 * vector field whose components are coupled, its rotations. */
#include "fem/hierarchy/fe_level.h"

#include "core/algebra/vector.h"

static bool is_coupled_vector(const fe_level *self)
{
    const model *problem = self->meshes->problem;
    const int dimension = problem->dimension;
    if (!problem->fields[problem->field_of[self->of->first_selected]].is_vector)
        return false;
    for (int b = 0; b < self->op->block_count; b++) {
        const operator_block *block = &self->op->blocks[b];
        if (block->test < dimension && block->trial < block->test)
            return true;
    }
    return false;
}

bool fe_level_positions(const level *system, count_t first, count_t count, double *x)
{
    const fe_level *self = system->data;
    numbering_positions(self->of->components[0].nodes, first, count, x, 1, 3);
    return is_coupled_vector(self);
}

strata_status fe_level_rigid_motions(level *system, int *count, const double **vectors)
{
    SCRATCH_POOL(scratch);
    const fe_level *self = system->data;
    const space *of = self->of;
    const int dimension = of->cells->dimension;
    const int rotations = is_coupled_vector(self) ? dimension * (dimension - 1) / 2 : 0;
    double *motions, *x;
    *count = of->component_count + rotations;
    ALLOCATE(system->memory, motions, *count * of->size);
    *vectors = motions;
    for (int c = 0; c < of->component_count; c++)
        vector_fill(of->components[c].nodes->count, 1,
                    motions + c * of->size + of->components[c].first);

    const count_t nodes = rotations ? of->components[0].nodes->count : 0;
    ALLOCATE(scratch, x, 3 * nodes);
    numbering_positions(of->components[0].nodes, 0, nodes, x, nodes, 1);
    for (int r = 0; r < rotations; r++) {
        double *motion = motions + (of->component_count + r) * of->size;
        const int a = r, b = (r + 1) % dimension;
        for (count_t i = 0; i < nodes; i++) {
            motion[a * nodes + i] = x[b * nodes] - x[b * nodes + i];
            motion[b * nodes + i] = x[a * nodes + i] - x[a * nodes];
        }
    }
    for (int v = 0; v < *count; v++)
        space_clear_fixed(of, motions + v * of->size);
    return STRATA_OK;
}
