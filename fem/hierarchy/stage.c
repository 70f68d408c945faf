#include "fem/hierarchy/stage.h"

#include "fem/hierarchy/constants.h"
#include "fem/hierarchy/transfers.h"

/* Below this lattice size a sparse matrix takes less memory and time than stencils. */
enum { SMALLEST_STENCIL_LATTICE = 4 };

static bool drops_degree(const space *of)
{
    for (int c = 0; c < of->component_count; c++)
        if (of->components[c].degree == 1)
            return false;
    return true;
}

static void step(level *system, const level_step *asked)
{
    const stage *self = system->data;
    if (self->assembled) {
        self->assembled->methods->step(self->assembled, asked);
        return;
    }
    const sweep_finish finish = {asked->y,    asked->x,       asked->rhs,   asked->scale,
                                 asked->keep, asked->advance, asked->weight};
    operator_apply(self->form, asked->x, finish, false);
}

static strata_status diagonal(level *system, double *values)
{
    const stage *self = system->data;
    operator_diagonal(self->form, values);
    return STRATA_OK;
}

static strata_status absolute_row_sums(level *system, double *sums)
{
    const stage *self = system->data;
    operator_absolute_row_sums(self->form, sums);
    return STRATA_OK;
}

static strata_status assemble(level *system, const sparse **matrix)
{
    const stage *self = system->data;
    return operator_assemble(system->memory, self->form, matrix);
}

static strata_status coarser(level *system, level **coarse, transfer **link)
{
    const stage *self = system->data;
    const bool drops = drops_degree(self->of);
    const space *below;
    TRY(refinement_space(system->memory, self->meshes, space_refinements(self->of) - !drops,
                         drops ? 1 : self->of->degree, &below));
    operator_recipe recipe = self->recipe;
    recipe.stabilizes = true;
    stage *next;
    TRY(stage_create(system->memory, self->meshes, below, &recipe, &next));
    *coarse = next->system;
    return transfer_between(system->memory, below, self->of, &self->meshes->store.work, link);
}

static void mark_fixed(const level *system, bool *is_fixed)
{
    const stage *self = system->data;
    space_mark_fixed(self->of, is_fixed);
}

static void impose(const level *system, double *x)
{
    const stage *self = system->data;
    fixed_values_impose(&self->fixed, x);
}

static strata_status create_level(pool *memory, stage *self)
{
    static const level_methods methods = {.step = step,
                                          .diagonal = diagonal,
                                          .absolute_row_sums = absolute_row_sums,
                                          .matrix = assemble,
                                          .coarser = coarser,
                                          .mark_fixed = mark_fixed,
                                          .impose = impose};
    const space *of = self->of;
    const model *problem = self->meshes->problem;
    TRY(level_create(memory, &methods, self, of->size, &self->system));
    level *system = self->system;
    system->free_size = of->free_size;
    system->meshes = space_refinements(of) + 1;
    system->levels_below = space_refinements(of) + drops_degree(of);
    system->is_symmetric = self->form->is_symmetric;
    system->is_matrix_free = of->tiles.points.size >= SMALLEST_STENCIL_LATTICE;
    system->field_count = problem->field_count;
    for (int f = 0; f < problem->field_count; f++) {
        const space_component *first = &of->components[problem->fields[f].first];
        system->fields[f] =
            (level_field){first->first, first->nodes->count, problem->fields[f].components};
    }
    return constants_find(memory, self->form, &system->constants);
}

strata_status stage_create(pool *memory, const refinement *meshes, const space *of,
                           const operator_recipe *recipe, stage **created)
{
    stage *self;
    ALLOCATE(memory, self, 1);
    *self = (stage){meshes, of, *recipe, .fixed = {of}};
    TRY(operator_create(memory, of, &meshes->store.work, recipe, &self->form));
    TRY(fixed_values_evaluate(memory, recipe->time, &self->fixed));
    TRY(create_level(memory, self));
    if (!self->system->is_matrix_free) {
        const sparse *matrix;
        const bool *is_fixed;
        TRY(level_matrix(self->system, &matrix));
        TRY(level_fixed(self->system, &is_fixed));
        TRY(level_from_matrix(memory, matrix, is_fixed, self->form->is_symmetric,
                              &self->assembled));
    }
    *created = self;
    return STRATA_OK;
}

state stage_state(const stage *self, const double *values)
{
    return (state){self->of, &self->meshes->store.work, values, self->recipe.time};
}
