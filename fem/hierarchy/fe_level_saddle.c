/* A level's blocks, and the parts that block preconditioners ask for. */
#include "fem/hierarchy/fe_level.h"

#include "core/base/parallel.h"
#include "fem/integrate/moments.h"
#include "fem/operator/tensor.h"

#include <float.h>
#include <math.h>

void fe_level_step_block(level *system, saddle_side row, saddle_side column, const level_step *step)
{
    const fe_level *self = system->data;
    fe_level_step(self, self->blocks[row][step->multiplier ? 2 : column], step);
}

strata_status fe_level_split_blocks(pool *memory, fe_level *self)
{
    const int primal = self->of->component_count - 1;
    const space *sides[3] = {[2] = self->of};
    TRY(space_select(memory, self->of, 0, primal, NULL, &sides[SADDLE_PRIMAL]));
    TRY(space_select(memory, self->of, primal, 1, NULL, &sides[SADDLE_CONSTRAINT]));
    for (int row = 0; row < 2; row++)
        for (int column = 0; column < 3; column++)
            TRY(operator_select(memory, self->op, sides[row], sides[column],
                                &self->blocks[row][column]));

    return STRATA_OK;
}

static bool has_reaction(const cell_operator *op)
{
    const mesh *grid = op->of->cells->grid;
    for (entity_t cell = 0; cell < grid->count[grid->dimension]; cell++)
        if (op->holds[cell] >> tensor_reacting_component(op->of->region->problem) & 1)
            return true;
    return false;
}

/* The pressure alone, on the P1 lattice. */
static strata_status outline_schur(pool *memory, const fe_level *self, schur_model schur,
                                   bool fixes_open, fe_level *outline)
{
    const space *linear;
    TRY(refinement_space(memory, self->meshes, space_refinements(self->of), 1, &linear));
    const bool is_open = fixes_open && linear->region->open[0];
    TRY(space_select(memory, linear, linear->component_count - 1, 1,
                     is_open ? linear->region->open : NULL, &outline->of));
    TRY(fe_level_recipe_below(memory, self, outline->of, &outline->recipe));
    outline->recipe.schur = schur;
    outline->recipe.is_newton = false;
    return STRATA_OK;
}

static strata_status find_part(level *system, saddle_part which, level **part)
{
    fe_level *self = system->data;
    *part = NULL;
    if (which == SADDLE_LAPLACIAN && !ranks_any(has_reaction(self->op)))
        return STRATA_OK;
    if (!self->parts[which]) {
        cell_operator *primal = self->blocks[SADDLE_PRIMAL][SADDLE_PRIMAL];
        fe_level outline = {self->meshes, primal->of, self->recipe, ROLE_OPERATOR};
        if (which == SADDLE_PRIMAL_BLOCK) {
            outline.op = primal;
            outline.whole_rows = self->blocks[SADDLE_PRIMAL][2];
        } else
            TRY(outline_schur(system->memory, self,
                              which == SADDLE_MASS ? SCHUR_MASS : SCHUR_LAPLACIAN,
                              which != SADDLE_MASS, &outline));
        TRY(fe_level_create_from(system->memory, &outline, &self->parts[which]));
    }
    *part = self->parts[which]->system;
    return STRATA_OK;
}

static strata_status unit_force(level *system, double *load)
{
    const fe_level *self = system->data;
    state at = fe_level_state(self, NULL);
    at.of = self->blocks[SADDLE_PRIMAL][SADDLE_PRIMAL]->of;
    TRY(moments_of_one(&at, load));
    space_clear_fixed(at.of, load);
    slip_project(self->wall, load);
    return STRATA_OK;
}

typedef struct averaging {
    const space *of;
    const double *flow;
    double *means;
} averaging;

/* Over the components, and the nodes but for the vertices, whose functions have next to no
 * integral. */
static void average_cells(void *context, count_t begin, count_t end)
{
    const averaging *job = context;
    const layout *cells = job->of->cells;
    const numbering *nodes = job->of->components[0].nodes;
    for (entity_t cell = (entity_t)begin; cell < end; cell++) {
        double sum = 0, count = 0;
        for (lattice_index_t at = 0; at < nodes->points.indices; at++) {
            if (corner_count(nodes->corners[at]) < MIN(nodes->points.size, 2))
                continue;
            const count_t index = numbering_node(nodes, cell, at);
            for (int c = 0; c < cells->dimension; c++, count++)
                sum += fabs(job->flow[job->of->components[c].first + index]);
        }
        job->means[cell] = sum / count;
    }
}

static strata_status find_darcy(level *system, const double *flow, bool is_for_smoother,
                                level **laplacian)
{
    /* A cell with no free node still gets this share of the greatest permeability. */
    static const double LEAST_SHARE = 1e-6;
    const fe_level *self = system->data;
    const count_t cells = self->of->cells->grid->count[self->of->cells->dimension];
    averaging job = {self->of, flow};
    ALLOCATE(system->memory, job.means, cells);
    parallel_for_grain(cells, 256, average_cells, &job);
    double largest = DBL_MIN / LEAST_SHARE;
    for (count_t cell = 0; cell < cells; cell++)
        largest = MAX(job.means[cell], largest);
    sharing_reduce(&self->of->shared, RANKS_MAX, 1, &largest);
    for (count_t cell = 0; cell < cells; cell++)
        job.means[cell] = MAX(job.means[cell], LEAST_SHARE * largest);

    fe_level outline = {self->meshes, .role = ROLE_OPERATOR}, *made;
    TRY(outline_schur(system->memory, self, SCHUR_LAPLACIAN, !is_for_smoother, &outline));
    outline.recipe.permeability = job.means;
    outline.recipe.permeability_refinements = self->of->region->refinements;
    TRY(fe_level_create_from(system->memory, &outline, &made));
    *laplacian = made->system;
    if (is_for_smoother) /* a few steps need no projection */
        made->system->constants = (null_space){0};
    return STRATA_OK;
}

const saddle_methods fe_level_saddle_methods = {fe_level_step_block, find_part, unit_force,
                                                find_darcy};
