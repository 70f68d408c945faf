#include "fem/hierarchy/fe_level.h"

#include "fem/hierarchy/constants.h"
#include "fem/hierarchy/free_body.h"
#include "fem/hierarchy/nesting.h"
#include "fem/hierarchy/transfers.h"

/* On a shallow lattice with fewer unknowns, a matrix is soon assembled and stays in the cache. */
enum { FEW_UNKNOWNS = 20000 };

/* P1 on the cells themselves has fewer entries than its elements have work, and so has all in 1D.
 */
static bool matrix_is_quicker(const level *system, const space *of)
{
    return operator_is_shallow(of) &&
           (of->micro_cells.points.size == 1 || of->cells->dimension == 1 ||
            level_whole_size(system) < FEW_UNKNOWNS);
}

static bool drops_degree(const space *of)
{
    for (int c = 0; c < of->component_count; c++)
        if (of->components[c].degree == 1)
            return false;
    return true;
}

void fe_level_step(const fe_level *self, const cell_operator *op, const level_step *step)
{
    if (self->slides)
        sliding_step(self->slides, op, step);
    else
        operator_apply(op, step->x, *step, false);
}

static void step(level *system, const level_step *asked)
{
    const fe_level *self = system->data;
    if (self->assembled)
        self->assembled->methods->step(self->assembled, asked);
    else
        fe_level_step(self, asked->multiplier ? self->whole_rows : self->op, asked);
}

static bool can_release_weights(const fe_level *self)
{
    return self->assembled && !self->op->borrows_weights && !self->slides && !self->origin &&
           !self->recipe.values && self->of->whole == self->of && !self->system->is_saddle_point &&
           level_whole_size(self->system) >= FEW_UNKNOWNS;
}

void fe_level_release_weights(const fe_level *self)
{
    if (!can_release_weights(self))
        return;
    pool_free(self->system->memory, self->op->weights);
    self->op->weights = NULL;
}

strata_status fe_level_restore_weights(const fe_level *self)
{
    if (!self->op || self->op->weights)
        return STRATA_OK;
    cell_operator *again;
    TRY(operator_create(self->system->memory, self->of, self->op->work, &self->recipe, &again));
    *self->op = *again;
    return STRATA_OK;
}

static strata_status diagonal(level *system, double *values)
{
    const fe_level *self = system->data;
    if (self->assembled && !self->slides)
        return level_diagonal(self->assembled, values);
    operator_diagonal(self->op, values);
    if (self->slides)
        sliding_amend_diagonal(self->slides, values);
    return STRATA_OK;
}

static strata_status absolute_row_sums(level *system, double *sums)
{
    const fe_level *self = system->data;
    if (can_release_weights(self))
        return level_matrix_row_sums(system, sums);
    operator_absolute_row_sums(self->op, sums);
    if (self->slides)
        sliding_amend_row_sums(self->slides, sums);
    return STRATA_OK;
}

static strata_status assemble(level *system, const sparse **matrix)
{
    const fe_level *self = system->data;
    return self->slides ? sliding_assemble(system->memory, self->slides, self->op, matrix)
                        : operator_assemble(system->memory, self->op, matrix);
}

static strata_status give_rows(level *system, pool *memory, sparse_rows *rows)
{
    const fe_level *self = system->data;
    return self->slides ? STRATA_OK : operator_rows(memory, self->op, rows);
}

static strata_status inject(pool *memory, const count_t *injection, count_t size,
                            const double **values)
{
    if (!*values)
        return STRATA_OK;
    double *injected;
    ALLOCATE(memory, injected, size);
    for (count_t i = 0; i < size; i++)
        injected[i] = (*values)[injection[i]];
    *values = injected;
    return STRATA_OK;
}

strata_status fe_level_recipe_below(pool *memory, const fe_level *self, const space *below,
                                    operator_recipe *recipe)
{
    SCRATCH_POOL(scratch);
    *recipe = self->recipe;
    recipe->is_coarse = true;
    if (!recipe->values && !recipe->past)
        return STRATA_OK;
    /* A problem's transfer keeps its injection, for all its linearizations. */
    level *coarse = NULL;
    transfer *link = NULL;
    if (self->origin && self->origin->system->levels_below > 0)
        TRY(level_coarser(self->origin->system, &coarse, &link));
    const count_t *injection;
    if (coarse && ((const fe_level *)coarse->data)->of == below)
        TRY(transfer_injection(link, &injection));
    else
        TRY(nesting_injection(scratch, below->whole, self->of->whole, &injection));
    TRY(inject(memory, injection, below->whole->size, &recipe->values));
    return inject(memory, injection, below->whole->size, &recipe->past);
}

static strata_status space_below(pool *memory, const fe_level *self, const space **below)
{
    const space *of = self->of;
    const bool drops = drops_degree(of) && (!self->keeps_degree || self->system->meshes == 1);
    TRY(refinement_space(memory, self->meshes, space_refinements(of) - !drops,
                         drops ? 1 : of->degree, below));
    if (of->whole == of)
        return STRATA_OK;
    const bool is_open = self->recipe.schur == SCHUR_LAPLACIAN && (*below)->region->open[0];
    return space_select(memory, *below, of->first_selected, of->component_count,
                        is_open ? (*below)->region->open : NULL, below);
}

static strata_status coarser(level *system, level **coarse, transfer **link)
{
    const fe_level *self = system->data;
    fe_level outline = {self->meshes, .role = self->role, .keeps_degree = self->keeps_degree,
                        .free_bodies = self->free_bodies},
             *next;
    if (self->origin) {
        TRY(level_coarser(self->origin->system, coarse, link));
        outline.origin = (*coarse)->data;
        outline.of = outline.origin->of;
    } else {
        TRY(space_below(system->memory, self, &outline.of));
    }
    TRY(fe_level_recipe_below(system->memory, self, outline.of, &outline.recipe));
    if (self->op && !self->assembled)
        TRY(operator_lower_degree(system->memory, self->op, outline.of, &outline.op));
    TRY(fe_level_create_from(system->memory, &outline, &next));
    fe_level_release_weights(next);
    *coarse = next->system;
    return self->origin ? STRATA_OK
                        : transfer_between(system->memory, next->of, next->wall, self->of,
                                           &self->meshes->store.work, link);
}

/* The twin shares all but the levels below. */
static strata_status keeping_degree(level *system, level **twin)
{
    const fe_level *self = system->data;
    if (self->keeps_degree || !drops_degree(self->of) || system->meshes == 1)
        return STRATA_OK;
    fe_level *copy;
    ALLOCATE(system->memory, copy, 1);
    ALLOCATE(system->memory, *twin, 1);
    *copy = *self;
    **twin = *system;
    copy->keeps_degree = true;
    copy->system = *twin;
    (*twin)->data = copy;
    (*twin)->kept.coarse = NULL;
    if (!self->origin)
        return STRATA_OK;
    level *origin;
    TRY(level_keeping_degree(self->origin->system, &origin));
    copy->origin = origin->data;
    return STRATA_OK;
}

static void mark_fixed(const level *system, bool *is_fixed)
{
    const fe_level *self = system->data;
    space_mark_fixed(self->of, is_fixed);
}

static void impose(const level *system, double *x)
{
    const fe_level *self = system->data;
    fixed_values_impose(&self->fixed, x);
}

static void list_fields(const space *of, level *system)
{
    const model *problem = of->region->problem;
    system->field_count = 0;
    for (int c = 0; c < of->component_count;
         c += system->fields[system->field_count++].components) {
        const model_field *field = &problem->fields[problem->field_of[of->first_selected + c]];
        system->fields[system->field_count] = (level_field){
            of->components[c].first, of->components[c].nodes->count, field->components};
    }
}

static strata_status create_level(pool *memory, fe_level *self, bool is_nonlinear)
{
    static const level_methods linear = {.step = step,
                                         .diagonal = diagonal,
                                         .absolute_row_sums = absolute_row_sums,
                                         .matrix = assemble,
                                         .rows = give_rows,
                                         .coarser = coarser,
                                         .near_null_space = fe_level_rigid_motions,
                                         .traits = fe_level_find_traits,
                                         .clusters = fe_level_clusters,
                                         .keeping_degree = keeping_degree,
                                         .mark_fixed = mark_fixed,
                                         .impose = impose,
                                         .positions = fe_level_positions};
    level_methods *own;
    ALLOCATE(memory, own, 1);
    *own = linear;
    own->round = self->of->region->slips_obliquely ? NULL : fe_level_round;
    static const level_methods nonlinear = {.coarser = coarser,
                                            .keeping_degree = keeping_degree,
                                            .mark_fixed = mark_fixed,
                                            .impose = impose};
    const space *of = self->of;
    const model *problem = self->meshes->problem;
    TRY(level_create(memory, is_nonlinear ? &nonlinear : own, self, of->size, &self->system));
    level *system = self->system;
    system->shared = of->shared;
    system->free_size = space_count_free(of);
    system->parts = problem->grid->part_count;
    system->meshes = space_refinements(of) - self->meshes->coarsest + 1;
    system->levels_below = system->meshes - 1 + drops_degree(of);
    system->is_matrix_free = !matrix_is_quicker(system, of);
    system->is_saddle_point = problem->form->has_pressure && of->whole == of;
    system->is_nonlinear = is_nonlinear;
    list_fields(of, system);
    if (self->role == ROLE_PROBLEM) {
        system->equation = &fe_level_equation_methods;
        system->has_bounds =
            model_has(problem, problem->form->lower) || model_has(problem, problem->form->upper);
    }
    return STRATA_OK;
}

static strata_status add_operator(pool *memory, fe_level *self)
{
    level *system = self->system;
    if (!self->op)
        TRY(operator_create(memory, self->of, &self->meshes->store.work, &self->recipe, &self->op));
    TRY(sliding_create(memory, self->op, &self->slides));
    self->wall = self->slides ? self->slides->wall : NULL;
    system->is_symmetric = self->op->is_symmetric;
    system->has_energy = system->equation && system->is_symmetric && !system->is_saddle_point;
    /* A Jacobian may miss a constant that its problem sees. */
    if (self->origin &&
        (!self->recipe.is_newton || system->is_saddle_point || self->origin->system->has_bounds))
        system->constants = self->origin->system->constants;
    else if (!system->has_bounds) /* a bound holds the solution where nothing else does */
        TRY(constants_find(memory, self->op, self->of, &system->constants));
    if (system->is_saddle_point) {
        system->saddle = &fe_level_saddle_methods;
        TRY(fe_level_split_blocks(memory, self));
    }
    system->takes_multiplier =
        (system->is_saddle_point || (self->whole_rows && !self->op->elements)) &&
        !self->of->region->slips_obliquely;
    if (system->is_matrix_free)
        return STRATA_OK;
    const sparse *matrix;
    const bool *is_fixed;
    TRY(level_matrix(system, &matrix));
    TRY(level_fixed(system, &is_fixed));
    return level_from_share(memory, matrix, is_fixed, system->is_symmetric, &system->shared,
                            &self->assembled);
}

strata_status fe_level_create_from(pool *memory, const fe_level *outline, fe_level **created)
{
    fe_level *self;
    ALLOCATE(memory, self, 1);
    *self = *outline;
    self->fixed = (fixed_values){self->of};
    self->part = FULL_LOADING;
    const bool is_problem = self->role == ROLE_PROBLEM;
    const bool is_nonlinear = is_problem && model_is_nonlinear(self->meshes->problem);
    TRY(create_level(memory, self, is_nonlinear));
    TRY(is_nonlinear ? fe_level_sample_traits(memory, self) : add_operator(memory, self));
    TRY(free_bodies_enter(memory, self));
    *created = self;
    return is_problem ? fe_level_set_time(self, self->recipe.time) : STRATA_OK;
}

strata_status fe_level_create(pool *memory, const refinement *meshes, const space *of,
                              const operator_recipe *recipe, fe_level **created)
{
    TRY(fe_level_create_from(memory, &(fe_level){meshes, of, *recipe, ROLE_PROBLEM}, created));
    return free_bodies_find(memory, *created);
}

strata_status fe_level_set_time(fe_level *self, double time)
{
    self->recipe.time = time;
    return fixed_values_evaluate(self->system->memory, time, &self->fixed);
}

state fe_level_state(const fe_level *self, const double *values)
{
    return (state){self->of, &self->meshes->store.work, values, self->recipe.time,
                   values ? self->recipe.past : NULL};
}
